import pytest

from harness.lvd import Lvd


@pytest.fixture
def d(serve):
    """An LVD5 in its factory state, on its serial link."""
    return Lvd(serve("d=lvd5"), "d")
