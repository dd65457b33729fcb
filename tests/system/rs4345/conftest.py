import pytest

from harness.rs4345 import Rs


@pytest.fixture
def rs(serve):
    """A factory RS 434544 called m, on the stepped clock."""
    drive = Rs(serve("m=rs434544"))
    yield drive
    drive.port.close()
