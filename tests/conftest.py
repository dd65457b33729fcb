"""Runs each cmocka program as one pytest item, and ends the run with one line of totals."""
import os
import re
import subprocess
from pathlib import Path

import pytest

PROGRAMS = Path(__file__).resolve().parents[1] / "build" / "checked" / "tests" / "unit"


def output_of(name):
    return subprocess.run([PROGRAMS / name], stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          text=True, errors="replace", timeout=300, cwd=PROGRAMS)


class UnitFailure(Exception):
    pass


class UnitTest(pytest.Item):
    def runtest(self):
        done = output_of(self.path.stem)
        if done.returncode != 0 or "[  PASSED  ]" not in done.stdout:
            raise UnitFailure(re.sub(r"\[ RUN +\].*\n\[ +OK \].*\n", "", done.stdout))

    def repr_failure(self, excinfo):
        return str(excinfo.value)

    def reportinfo(self):
        return self.path, 0, self.name


class UnitProgram(pytest.File):
    def collect(self):
        yield UnitTest.from_parent(self, name=self.path.stem)


def pytest_collect_file(parent, file_path):
    if file_path.match("test_*.c") and "unit" in file_path.parts:
        return UnitProgram.from_parent(parent, path=file_path)


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        def count(*outcomes):
            return sum(len(reporter.stats.get(outcome, [])) for outcome in outcomes)
        print(f"{count('passed')} passed, {count('failed', 'error')} failed")


def pytest_configure(config):
    """Gives each worker a process group of its own. The group of a CI job has no parent in its
    session, and the kernel hangs up on what is suspended in such a one when a `run` ends there."""
    if hasattr(config, "workerinput"):
        os.setpgid(0, 0)
