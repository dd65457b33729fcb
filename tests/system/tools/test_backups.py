"""backup, restore and diff, and virtual twins."""
import configparser

import pytest

from harness import ROOT, run
from harness.files import SAVED_AS
from harness.models import FAMILIES, bench_file, booted, family_of, read_values

MODELS = [family.models[0] for family in FAMILIES.values()]
PROGRAMS = {"rs434544": "top:\nmov SPEED, 1500\njmp top\n", "lvd1": "LD 90.1\nOUT 91.0\nEND\n"}
RS = "[backup]\nformat = 1\nmodel = rs434544\n[parameters]\n"


@pytest.fixture
def path(folder):
    return folder.parent / "press.ini"


def disabled(model):
    """An LVD takes a program only with its enable input off."""
    return bench_file(model).replace("in0 = 1", "in0 = 0")


def commissioned(model, path):
    """Backs up a drive with settings and a program of its own."""
    lines = [f"{name}={value}" for name, value in family_of(model).settings.items()]
    if model in PROGRAMS:
        source = path.with_suffix(".asm")
        source.write_text(PROGRAMS[model])
        lines.append(f"program load {source} --save")
    run("shell", f"sim:{model}", input="\n".join([*lines, f"backup {path}"]))
    return path.read_text()


@pytest.mark.parametrize("model", MODELS)
def test_a_backup_brings_a_factory_new_drive_back(serve, path, model):
    """Field case 15."""
    commissioned(model, path)
    bench = serve(ini=disabled(model))
    bench.step(0.1)
    changes = bench.run_stepping("restore", "m", path, "--dry-run").stdout
    assert all(name in changes for name in family_of(model).settings)
    assert ("program line" in changes) == (model in PROGRAMS)
    assert bench.run_stepping("diff", "m", path, status=1).stdout == changes

    assert bench.run_stepping("restore", "m", path).stdout == changes
    bench.power_cycle("m")
    assert bench.run_stepping("backup", "m", "-").stdout == path.read_text()


@pytest.mark.parametrize("model", MODELS)
def test_a_twin_starts_from_a_backup(serve, path, model):
    text = commissioned(model, path)
    bench = booted(serve, model, extra="backup = press.ini\n", ready=False)
    assert bench.run_stepping("backup", "m", "-").stdout == text


def test_other_keys_amend_a_twin_and_its_link_settings_hold(serve, path):
    path.write_text(RS + "SPEED = 700\nREF_CURRENT = 3000\n[link]\nSLAVE_ADDRESS_MODBUS = 9\n")
    bench = serve(ini=bench_file("rs434544", extra="set.SPEED = 800\nbackup = press.ini\n"))
    assert read_values(bench, f"rs4345@{bench.tty('b')},address=9", ["SPEED", "REF_CURRENT"]) == {
        "SPEED": 800, "REF_CURRENT": 3000}


def test_a_twin_of_another_model_is_refused(folder, path):
    path.write_text(RS)
    ini = folder.parent / "bench.ini"
    ini.write_text("[drive m]\nmodel = dmac23\nbackup = press.ini\n")
    assert "bench.ini:3" in run("serve", ini, status=2).stderr


@pytest.mark.parametrize("model", MODELS)
def test_a_backup_is_ordinary_ini(path, model):
    parser = configparser.ConfigParser(inline_comment_prefixes=";", delimiters="=",
                                       interpolation=None)
    parser.read_string(commissioned(model, path))
    assert parser["backup"]["format"] == "1"
    for name, value in family_of(model).settings.items():
        text = parser["parameters"][name]
        assert (int(text, 16) if text.startswith("0x") else float(text)) == value


@pytest.mark.parametrize("form", SAVED_AS)
@pytest.mark.parametrize("model", ["rs434544", "lvd1"])
def test_a_backup_reads_the_same_however_it_was_saved(path, model, form):
    """Field case 16."""
    other = path.with_name("other.ini")
    other.write_bytes(SAVED_AS[form]("; Pressé à 20 °C\n" + commissioned(model, path)))
    assert run("diff", path, other).stdout == ""


def test_link_settings_are_restored_only_when_asked(serve, path):
    path.write_text(RS + "SPEED = 700\n[link]\nSLAVE_ADDRESS_MODBUS = 9\n")
    bench = serve(ini=bench_file("rs434544"))
    port = f"rs4345@{bench.tty('b')}"
    assert "--link" in bench.run("restore", "m", path).stderr
    bench.power_cycle("m")
    assert read_values(bench, port, ["SPEED"]) == {"SPEED": 700}
    assert "SLAVE_ADDRESS_MODBUS: 1 -> 9" in bench.run("restore", "m", path, "--link").stdout
    bench.power_cycle("m")
    assert read_values(bench, port + ",address=9", ["SPEED"]) == {"SPEED": 700}


@pytest.mark.parametrize("text, cause", [
    (RS + "SPEED = 700\nSPEEED = 1\n", "press.ini:6: unknown parameter 'SPEEED'; the nearest is"),
    (RS + "SPEED = 700\nREF_CURRENT = 99999\n", "press.ini:6: REF_CURRENT: 99999 is out of"),
    (RS + "SPEED = 700\nspeed = 800\n", "press.ini:6: SPEED is given twice"),
    (RS + "SPEED = 700\nSPEED_VALID = 1\n", "not a setting that the drive stores"),
    (RS + "SPEED = 700\n[program]\n1 = mov SPEED, 99\n2 = frob\n", "press.ini:8:"),
    (RS + "SPEED = 700\n[programm]\n", "the nearest is 'program'"),
    (RS + "SPEED = 700\nREF_CURR", "press.ini:6"),
    (RS.replace("= 1", "= 2") + "SPEED = 700\n", "newer drivebench"),
    (RS.replace("44\n", "46\n") + "SPEED = 700\n", "rs434546"),
    ("[drive m]\nmodel = rs434544\n", "is not a backup"),
    ("", "is not a backup"),
])
def test_a_bad_file_changes_nothing(serve, path, text, cause):
    path.write_text(text)
    bench = serve(ini=bench_file("rs434544", extra="set.SPEED = 1000\n"))
    assert cause in bench.run("restore", "m", path, status=2).stderr
    assert read_values(bench, "m", ["SPEED"]) == {"SPEED": 1000}


@pytest.mark.parametrize("model", [m for m in MODELS if family_of(m).jogs])
def test_a_running_drive_is_not_restored(serve, path, model):
    commissioned(model, path)
    bench = booted(serve, model)
    bench.run_stepping("jog", "m", 500, "--detach")
    bench.step(1)
    before = read_values(bench, "m", family_of(model).settings)
    bench.run_stepping("restore", "m", path, status=1)
    assert read_values(bench, "m", family_of(model).settings) == before


@pytest.mark.parametrize("model", MODELS)
def test_a_save_that_the_drive_cannot_make_is_an_error(serve, folder, path, model):
    commissioned(model, path)
    bench = serve(ini=disabled(model))
    bench.step(0.1)
    (folder / "m.nvm").unlink()
    (folder / "m.nvm").mkdir()
    assert "incomplete" in bench.run_stepping("restore", "m", path, status=1).stderr


def test_a_failed_backup_leaves_the_file(serve, path):
    path.write_text("precious")
    bench = serve(ini=bench_file("rs434544", extra="power = 0\n"))
    bench.run("backup", "m,timeout_ms=20", path, status=3)
    assert path.read_text() == "precious"
    assert [file.name for file in path.parent.glob("press*")] == ["press.ini"]


def test_diff_names_each_difference(path):
    other = path.with_name("other.ini")
    path.write_text(RS + "SPEED = 700\nREF_CURRENT = 3000\n")
    other.write_text(RS + "SPEED = 800\nPOSITION_N = 2\n")
    assert run("diff", path, other, status=1).stdout.splitlines() == [
        "SPEED: 700 rpm -> 800 rpm", "POSITION_N: (none) -> 2", "REF_CURRENT: 3000 mA -> (none)"]
    assert "no-such.ini" in run("diff", path, ROOT / "no-such.ini", status=2).stderr
