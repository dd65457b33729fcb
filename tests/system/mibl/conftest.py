import pytest

from harness.mibl import Mibl


@pytest.fixture
def connect(serve):
    drives = []

    def start(model="mibl0510"):
        drives.append(Mibl(serve(f"m={model}")))
        return drives[-1]

    yield start
    for drive in drives:
        drive.port.close()


@pytest.fixture
def m(connect):
    return connect()
