"""Release 0.1.0, built from this repository's history, to stand beside today's program."""
import subprocess
import sys
from pathlib import Path

from processes import BUILD

COMMIT = "fcf5de8"
FOLDER = BUILD / "release-0.1.0"


def released_program() -> Path | None:
    """None in a copy of the source that lacks that commit."""
    program = FOLDER / "build" / "drivebench"
    if program.exists():
        return program
    try:
        source = subprocess.check_output(["git", "archive", COMMIT], cwd=BUILD.parent,
                                         stderr=subprocess.DEVNULL)
    except (OSError, subprocess.CalledProcessError):
        return None
    FOLDER.mkdir(exist_ok=True)
    subprocess.run(["tar", "-x"], input=source, cwd=FOLDER, check=True)
    for command in (["cmake", "-S", ".", "-B", "build", "-G", "Ninja", "--log-level=WARNING"],
                    ["cmake", "--build", "build", "--target", "drivebench"]):
        subprocess.run(command, cwd=FOLDER, stdout=sys.stderr, check=True)
    return program
