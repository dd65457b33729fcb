"""What becomes of a drive's memory when the server is killed, the disk is full, or the file is not
as the server left it."""
import resource
import zlib

import pytest

from harness import run
from harness.models import FAMILIES, booted, family_of, read_values

MODELS = [family.models[0] for family in FAMILIES.values()]
AT_VERSION, AT_HEADER_CRC, HEADER_SIZE = 16, 60, 64


def save(bench, model, status=0):
    words = [f"{name}={value}" for name, value in family_of(model).settings.items()]
    return bench.run_stepping("write", "m", *words, "--save", status=status)


def assert_holds_its_settings(bench, model):
    settings = family_of(model).settings
    assert read_values(bench, "m", settings) == pytest.approx(settings, abs=0.01)


def saved_file(serve, model):
    bench = booted(serve, model)
    save(bench, model)
    bench.stop()
    return bench.folder / "m.nvm"


@pytest.mark.parametrize("model", MODELS)
def test_an_acknowledged_save_survives_kill_9(serve, model):
    bench = booted(serve, model)
    save(bench, model)
    bench.process.kill()
    bench.process.wait()
    bench = booted(serve, model)
    assert_holds_its_settings(bench, model)
    assert bench.stderr() == ""


@pytest.mark.parametrize("model, remedy", [*((model, "power cycle") for model in MODELS),
                                           ("mibl0510", "clear")])
def test_a_save_to_a_full_disk_fails_and_a_later_one_works(serve, folder, model, remedy):
    bench = booted(serve, model)
    memory = folder / "m.nvm"
    away = memory.rename(folder / "away")
    memory.symlink_to("/dev/full")
    assert save(bench, model, status=1).stderr
    assert "m.nvm: No space left on device" in bench.stderr()

    away.replace(memory)
    if remedy == "clear":
        bench.run_stepping("clear", "m")
    else:
        bench.power_cycle("m")
    save(bench, model)
    bench.stop()
    assert_holds_its_settings(booted(serve, model), model)


@pytest.mark.parametrize("room", [0, 100])
def test_a_disk_that_fills_is_named_and_leaves_no_part_of_a_file(folder, room):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    assert "cannot write" in run("serve", "m=lvd5", status=2, preexec_fn=limit).stderr
    assert not list(folder.glob("*"))

    folder.mkdir(exist_ok=True)
    backup = folder / "press.ini"
    backup.write_text("precious")
    assert "cannot write" in run("backup", "sim:lvd5", backup, status=2, preexec_fn=limit).stderr
    assert list(folder.iterdir()) == [backup] and backup.read_text() == "precious"


def flipped(contents, place):
    return contents[:place] + bytes([contents[place] ^ 0x10]) + contents[place + 1:]


@pytest.mark.parametrize("model", MODELS)
def test_a_damaged_file_is_kept_and_its_second_copy_is_used(serve, model):
    memory = saved_file(serve, model)
    whole = memory.read_bytes()
    damaged = flipped(whole, whole.index(b"DBR1") + 20)
    memory.write_bytes(damaged)
    bench = booted(serve, model)
    assert "m.nvm.damaged" in bench.stderr()
    assert memory.with_suffix(".nvm.damaged").read_bytes() == damaged
    assert_holds_its_settings(bench, model)


@pytest.mark.parametrize("model", MODELS)
def test_each_ruined_file_is_kept_and_the_drive_still_answers(serve, model):
    memory = saved_file(serve, model)
    ruins = {"damaged": memory.read_bytes()[:HEADER_SIZE + 9], "damaged-2": b"",
             "damaged-3": b"my notes\n"}
    for suffix, ruin in ruins.items():
        memory.write_bytes(ruin)
        bench = booted(serve, model)
        assert f"kept as {memory}.{suffix}\n" in bench.stderr()
        bench.run("status", "m")
        bench.stop()
    assert {suffix: memory.with_suffix(f".nvm.{suffix}").read_bytes() for suffix in ruins} == ruins


@pytest.mark.parametrize("model", MODELS)
def test_a_file_of_a_newer_format_stops_the_start(serve, folder, model):
    memory = saved_file(serve, model)
    newer = bytearray(memory.read_bytes())
    newer[AT_VERSION] += 1
    newer[AT_HEADER_CRC:HEADER_SIZE] = zlib.crc32(newer[:AT_HEADER_CRC]).to_bytes(4, "little")
    memory.write_bytes(newer)
    assert "newer drivebench" in run("serve", "other=bmac", f"m={model}", status=2).stderr
    assert list(folder.iterdir()) == [memory] and memory.read_bytes() == newer


def test_the_file_of_another_model_stops_the_start(serve):
    memory = saved_file(serve, "rs434544")
    before = memory.read_bytes()
    assert "memory of a rs434544" in run("serve", "m=lvd5", status=2).stderr
    assert memory.read_bytes() == before
