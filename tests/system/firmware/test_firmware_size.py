"""tools/firmware_size.py, against the compiler's frame sizes and against a running image."""
import json
import re
import socket
import subprocess
import sys
from collections import defaultdict

import pytest

from harness import RELEASE, ROOT, run
from harness.emulator import IMAGES, Board
from harness.models import FAMILIES

RAM_END = 0x20400000  # firmware/mps2/mps2.ld
TOOL = [sys.executable, ROOT / "tools" / "firmware_size.py"]


def report(*words):
    return subprocess.run([*TOOL, *words], capture_output=True, text=True)


def figures(image, *words):
    done = report(image, *words)
    assert done.returncode == 0, done.stderr
    names, _, cells = [[cell.strip() for cell in line.split("|")[2:-1]]
                       for line in done.stdout.splitlines()[:3]]
    return {name: int(cell or 0) for name, cell in zip(names, cells)}


@pytest.fixture
def link(tmp_path):
    """link(source) gives the tool's arguments for an image whose reset vector is `start`."""
    def build(source):
        (tmp_path / "main.c").write_text(
            source + '\n__attribute__((section(".vectors.cpu"), used)) void (*const v)() = start;')
        subprocess.run(["arm-none-eabi-gcc", "-mcpu=cortex-m4", "-Os", "-g", "-nostdlib", "main.c",
                        "-Wl,--emit-relocs", f"-L{ROOT}/firmware/cortex_m4",
                        f"-T{ROOT}/firmware/mps2/mps2.ld", "-o", "x.elf"], cwd=tmp_path, check=True)
        return tmp_path / "x.elf", "--sources", tmp_path
    return build


def test_every_family_has_its_images():
    families = {rig.stem for rig in (ROOT / "src" / "bench" / "rigs").glob("*.c")}
    assert families <= {image.stem for image in (ROOT / "firmware" / "images").glob("*.c")}


def test_frames_are_no_smaller_than_the_compilers(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "tools")
    from call_graph import disassemble, frame_bytes

    compiled = defaultdict(set)
    for listing in IMAGES.rglob("*.su"):
        for name, size in re.findall(r":([\w.]+)\t(\d+)\tstatic", listing.read_text()):
            compiled[name].add(int(size))
    known = [f for f in disassemble(IMAGES / "lvd-bare.elf") if len(compiled[f.name]) == 1]
    assert len(known) > 100
    assert [f.name for f in known if frame_bytes(f) < min(compiled[f.name])] == []


def test_a_call_through_a_member_reaches_the_deepest_function_given_to_it(link):
    stack = figures(*link("""
        void small(void) { volatile char bytes[100]; bytes[0] = 1; }
        void large(void) { volatile char bytes[1000]; bytes[0] = 1; }
        void other(void) { volatile char bytes[3000]; bytes[0] = 1; }
        struct { void (*go)(void), (*halt)(void); } jobs[] = {
            {.go = small, .halt = other}, {.go = large}};
        int chosen;
        void start(void) { jobs[chosen].go(); }"""))["worst stack"]
    assert 1000 + 108 <= stack < 1000 + 108 + 40


@pytest.mark.parametrize("source, cause", [
    ("volatile int n; void start(void) { if (n--) start(); n++; }", "recursion: start > start"),
    ("int n; void start(void) { volatile char bytes[n]; bytes[0] = 1; }", "no fixed size"),
    ("void (*hook)(void); void start(void) { hook(); }", "no struct's member"),
    ("void f(void) {} void *list[] = {f}; void start(void) {}", "the address of f is taken"),
    ("char a[12000]; void start(void) { volatile char b[2500]; b[0] = 1; }", None),
    ("char a[14000]; void start(void) { volatile char b[2500]; b[0] = 1; }", "of RAM"),
    ("const char a[48 * 1024] = {1}; void start(void) {}", "of flash"),
])
def test_what_has_no_bound_or_is_over_budget_fails(link, source, cause):
    done = report(*link(source))
    assert done.returncode == (1 if cause else 0)
    assert (cause or "") in done.stderr and "Traceback" not in done.stderr


def stack_used(monitor, dump):
    """QEMU's RAM starts as zeros, so the lowest byte that is not marks how far the stack came."""
    size = 16384
    monitor.readline()
    for command, arguments in [("qmp_capabilities", {}), (
            "pmemsave", {"val": RAM_END - size, "size": size, "filename": str(dump)})]:
        print(json.dumps({"execute": command, "arguments": arguments}), file=monitor, flush=True)
        assert json.loads(monitor.readline()) == {"return": {}}
    return len(dump.read_bytes().lstrip(b"\0"))


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_a_bare_image_answers_and_saves_within_its_worst_stack(family, tmp_path):
    image = IMAGES / f"{family.name}-bare.elf"
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.settimeout(120)
        board = Board(image, "-chardev", f"socket,id=qmp,fd={theirs.fileno()}",
                      "-mon", "qmp,mode=control", fds=[theirs.fileno()])
        try:
            scheme = "" if "tty" in family.links else "slcan:"
            drive = f"{family.name}@{scheme}{board.terminals[0].path},timeout_ms=20000"
            run("write", drive, *(f"{name}={value}" for name, value in family.settings.items()),
                "--save", program=RELEASE)
            used = stack_used(ours.makefile("rw"), tmp_path / "stack")
        finally:
            board.stop()
    bound = figures(image)["worst stack"]
    assert bound / 2 < used <= bound
