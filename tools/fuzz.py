"""Runs fuzz targets one after another, and prints a line for each. `make fuzz` builds them."""
import argparse
import re
import resource
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "fuzz"
HANG_SECONDS = 60


def children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def fuzz(target: str, seconds: int) -> bool:
    corpus, findings, log = (BUILD / part / target for part in ("corpus", "findings", "logs"))
    for folder in (corpus, findings, log.parent):
        folder.mkdir(parents=True, exist_ok=True)
    before_s = children_cpu_s()
    with log.open("w") as output:
        status = subprocess.call(
            [BUILD / "tests" / "fuzz" / "fuzzer", f"--target={target}", f"--seeds-to={corpus}",
             f"-max_total_time={seconds}", f"-timeout={HANG_SECONDS}", "-print_final_stats=1",
             f"-artifact_prefix={findings}/", corpus], stdout=output, stderr=output, cwd=ROOT)
    runs = re.search(r"executed_units: (\d+)", log.read_text(errors="replace"))
    verdict = "ok" if status == 0 else f"FAILED, see {log.relative_to(ROOT)}"
    print(f"{target:18} {runs[1] if runs else 0:>9} inputs in {children_cpu_s() - before_s:4.0f} s"
          f" of CPU: {verdict}", flush=True)
    return status == 0


def main() -> int:
    known = sorted(path.stem for path in (ROOT / "tests" / "fuzz" / "targets").glob("*.c"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=int, required=True)
    parser.add_argument("targets", nargs="*", help=", ".join(known))
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - set(known):
        parser.error(f"no target {', '.join(unknown)}; there are {', '.join(known)}")
    passed = [fuzz(target, arguments.seconds) for target in arguments.targets or known]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
