"""Every fuzz target on its seeds, and on the inputs that once made it fail."""
import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
TARGETS = sorted(path.stem for path in HERE.glob("targets/*.c"))


@pytest.mark.parametrize("target", TARGETS)
def test_seeds_and_kept_inputs_pass(target):
    done = subprocess.run([ROOT / "build/checked/tests/fuzz/replay", target], cwd=ROOT, text=True,
                          capture_output=True, errors="replace", timeout=300)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) > len(list(HERE.glob(f"inputs/{target}/*")))


def test_every_kept_input_has_a_target():
    assert {path.name for path in HERE.glob("inputs/*")} <= set(TARGETS)
