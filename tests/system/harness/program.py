import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[3]

# Tests run the build with sanitizers, unless they simulate so much that they ask for RELEASE.
RELEASE = ROOT / "build" / "drivebench"
PROGRAM = Path(os.environ.get("DRIVEBENCH_PROGRAM", ROOT / "build" / "checked" / "drivebench"))

# A sanitizer's usual status, 1, would pass for a drive's refusal.
os.environ["ASAN_OPTIONS"] = os.environ["UBSAN_OPTIONS"] = "exitcode=99"


def run(*words, status=0, program=PROGRAM, timeout=120, **options):
    """Runs one command, checks its exit status unless that is None, and returns the result."""
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    done = subprocess.run([program, *map(str, words)], capture_output=True, text=True,
                          timeout=timeout, **options)
    assert status in (None, done.returncode), f"status {done.returncode}: {done.stderr}"
    return done


def shared_file(name):
    """The path of a maker's file beside the checkout; skips the test where there is none."""
    path = ROOT.parent / "shared" / name
    if not path.exists():
        pytest.skip(f"../shared/{name} is absent")
    return path
