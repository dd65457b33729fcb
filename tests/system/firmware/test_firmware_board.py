"""The console of the images that have a simulated machine, and what they do as a board."""
import pytest

from harness import RpcError
from harness import rs4345 as r
from harness.emulator import IMAGES, Board
from harness.mcd import HALL, Mcd, bits
from harness.ports import REPLY, REQUEST, Port


@pytest.fixture
def board():
    started = Board(IMAGES / "rs4345.elf")
    started.ask("clock step")
    yield started
    started.stop()


def test_numbers_come_back_as_printf_writes_them(board):
    for text in ["0", "-0.5", "+12", ".25", "3.", "1E2", "0.0001", "0.00001", "-2.4e-5", "1e-300",
                 "0.1234567890123", "9.9999999999996", "99.000000001"]:
        assert board.ask(f"set load_nm {text}") == "ok"
        assert board.ask("get load_nm") == f"{float(text):.12g}"


def test_a_bad_line_is_named_and_changes_nothing(board):
    board.ask("set load_nm 0.25")
    board.ask("set in1 1")
    for line, cause in {
        "spin": "the commands are", "get": "no such signal", "get load": "no such signal",
        "set speed_rpm 5": "read-only", "set load_nm": "not a value", "set in1 0.5": "not a value",
        "set load_nm 1,5": "not a value", "set load_nm nan": "not a value",
        "set load_nm 1e999": "not a value", "set load_nm 1 2": "too many words",
        "step -1": "seconds", "step 1s": "seconds", "clock 10x": "real or step",
        "model lvd5": "no such model", "set load_nm 0." + "1" * 200: "too long",
    }.items():
        with pytest.raises(RpcError, match=cause):
            board.ask(line)
    assert (board.ask("get load_nm"), board.ask(" get\tin1 ")) == ("0.25", "1")


def test_more_requests_than_the_queue_holds_get_every_reply(board):
    with Port.open(board.terminals[0].path) as port:
        port.expect(REQUEST * 100, REPLY * 100)


def test_the_uart_takes_a_new_rate_only_at_the_restart(serve):
    rs = r.Rs(serve("m=rs434544"))
    rs.write(r.BITRATE, 3)
    assert rs["uart.baud"] == pytest.approx(115200, rel=0.005)
    rs.restart()
    assert rs["uart.baud"] == pytest.approx(4800, rel=0.005)
    rs.port.close()


def test_a_capture_longer_than_the_terminal_holds_waits_for_its_reader(serve):
    m = Mcd(serve("m=mcd123114"))
    m["hall_v"] = 0x120D * 5.12 / 65536
    m.arm(bits(HALL), 20000)
    m.step(0.21)
    assert m(0x40, b"\0") == (20000).to_bytes(6, "big")
    m.step(0.01)
    assert m.port.read(40001) == b"\x12\x0D" * 20000 + b"\r"
    m.port.close()
