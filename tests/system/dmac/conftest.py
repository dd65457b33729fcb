import pytest

from harness.dmac import Node, Slcan


@pytest.fixture
def attach():
    """attach(bench, bus) opens that bus's SLCAN port."""
    ports = []

    def open_port(bench, bus):
        ports.append(Slcan(bench.slcan(bus)))
        return ports[-1]

    yield open_port
    for port in ports:
        port.close()


@pytest.fixture
def connect(serve, attach):
    """connect(model, *bench_file_lines) gives a master of a new drive called `d`."""
    def start(model, *lines, node_id=1, **options):
        bench = serve(ini="\n".join(["[drive d]", f"model = {model}", f"address = {node_id}",
                                     *lines]), **options)
        return Node(bench, attach(bench, "d"), "d", node_id)
    return start


@pytest.fixture
def d(connect):
    return connect("dmac23")
