import pytest

from harness.emulator import EmulatedBench


@pytest.fixture
def serve(folder):
    """As everywhere else, but the drive runs in QEMU."""
    benches = []

    def start(*words, **options):
        benches.append(EmulatedBench(folder, *words, **options))
        return benches[-1]

    yield start
    for bench in benches:
        bench.stop()
