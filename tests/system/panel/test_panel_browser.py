"""Runs browser.test.mjs, whose tests share one Chromium."""
import os
import subprocess
from pathlib import Path

from harness import PROGRAM, RELEASE


def test_the_page_in_chromium(folder):
    done = subprocess.run(
        ["node", Path(__file__).with_name("browser.test.mjs")], timeout=600, text=True,
        env={**os.environ, "CHECKED": PROGRAM, "RELEASE": RELEASE, "TMPDIR": folder.parent},
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout
