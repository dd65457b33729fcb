import pytest

from harness.mcd import Mcd


@pytest.fixture
def m(serve):
    module = Mcd(serve("m=mcd123114"))
    yield module
    module.port.close()
