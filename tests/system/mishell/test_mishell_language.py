"""The `script` command: files, streams, errors and time."""
import os
import pty
import re
import subprocess

import pytest

from harness import PROGRAM, run

SIM = "sim:mibl0510"


@pytest.fixture
def play(tmp_path):
    def play(text, *words, drive=SIM, **options):
        path = tmp_path / "t.MIshell"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return run("script", drive, path, *words, **options)
    return play


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_files_from_windows_give_a_utf8_journal(play, encoding):
    text = "; réglage\r\n\tR01\t; l’identité\r\n$journal µ°€ [@MISH_RepVal H8]"
    done = play(text.encode(encoding), encoding="utf-8")
    assert (done.stdout, done.stderr) == ("µ°€ 39323435\n", "")


def test_a_syntax_error_is_found_before_anything_is_sent(play):
    master, port = pty.openpty()
    os.set_blocking(master, False)
    done = play("W8100010180\n$journal a\n$goto cylce\n$label cycle",
                drive=f"mibl@{os.ttyname(port)}", status=2)
    assert "t.MIshell:3:7: unknown label 'cylce'; the nearest is 'cycle'" in done.stderr
    assert done.stdout == ""
    with pytest.raises(BlockingIOError):
        os.read(master, 1)
    os.close(master)
    os.close(port)


def test_a_late_error_keeps_the_journal_so_far(play):
    done = play("$journal a\n\n@a = 1 / @b\n$journal b", status=2)
    assert done.stdout == "a\n"
    assert "t.MIshell:3: division by zero" in done.stderr


def test_an_empty_file_is_warned_of(play):
    assert "holds no statement" in play("").stderr


def test_check_opens_no_drive(play, tmp_path):
    done = play("$journal [@typo]", "--check", drive=f"mibl@{tmp_path}/absent")
    assert done.stdout == ""
    assert "t.MIshell:1: @typo is never set" in done.stderr
    assert "-:2:2: " in run("script", "--check", "-", input="R00\nR0", status=2).stderr
    assert "name a drive" in run("script", tmp_path / "t.MIshell", status=2).stderr


def test_echo_goes_to_standard_error(play):
    done = play("R00\n$set (echo = ON)\nW1000000012\nR10\n$set (echo = response)\nW1000000000\n"
                "R01\n$set (echo = OFF)\nR05\n$clearjournal")
    assert done.stdout == ""
    assert done.stderr == "> W1000000012\n> R10\n< 1000000012\n< 0139323435\n"


def test_the_command_line_decides_the_link(play):
    done = play("$comsetting (,115200,MIBL)\n$comsetting (COM9,9600,)\nR00")
    assert re.fullmatch(r".*:2: .* instead of COM9\n.*:2: .*115200 baud instead of 9600\n",
                        done.stderr)


def test_stop_on_error(play):
    # The drive is mute for a second after its reboot key.
    script = "$set (StoponError = {})\nR01\nW0F13579BDF\nR00\n$journal [@MISH_RepVal H8]"
    drive = f"{SIM},timeout_ms=20,retries=0"
    stopped = play(script.format("ON"), drive=drive, status=3)
    assert stopped.stdout == "" and "t.MIshell:4: " in stopped.stderr
    assert "may still be running" not in stopped.stderr
    went_on = play(script.format("OFF"), drive=drive)
    assert went_on.stdout == "39323435\n" and "t.MIshell:4: " in went_on.stderr


QUESTIONS = '$message Ready?\n$journal a\n$input "Speed" {10|20}\n$journal [@MISH_INPUT]'


@pytest.mark.parametrize("words, answers, status, journal, said", [
    ([], "\n20\n", 0, "a\n20\n", "Ready?\nSpeed\n"),
    ([], "OK\r\n 10", 0, "a\n10\n", "Ready?\nSpeed\n"),
    (["--yes"], "20\n", 0, "a\n20\n", "Ready?\nSpeed\n"),
    ([], "stop\n20\n", 0, "", "Ready?\n"),
    ([], "", 2, "", ":1: standard input has no answer; --yes"),
    ([], "maybe\n", 2, "", ":1: the answer 'maybe' is neither"),
    (["--yes"], "", 2, "a\n", ":3: standard input has no answer"),
    (["--yes"], "30\n20\n", 2, "a\n", ":3: the answer '30' is not one of 10, 20"),
    (["--yes"], "1" * 257, 2, "a\n", "256 bytes at most"),
])
def test_questions(play, words, answers, status, journal, said):
    done = play(QUESTIONS, *words, input=answers, status=status)
    assert done.stdout == journal
    assert said in done.stderr


def test_a_person_who_mistypes_is_asked_again(play):
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"\n30\n20\n")
    done = play(QUESTIONS, stdin=terminal)
    assert done.stdout == "a\n20\n"
    assert done.stderr.count("10 | 20: ") == 2
    os.close(keyboard)
    os.close(terminal)


@pytest.mark.parametrize("loop", [
    "$goto +0", "$delay 0\n$goto -1", "R44\n$goto -1", "$message a\n$goto -1", "$delay 2147483647",
])
def test_any_loop_meets_its_time_limit(play, loop):
    assert play(loop + "\n$journal never", "--for", "20ms", "--yes").stdout == ""


def test_the_time_limit_holds_while_nobody_answers_or_reads(play, tmp_path):
    unread, unwritten = os.pipe()
    assert play("$message a\n$journal never", "--for", "100ms", stdin=unread).stdout == ""
    (tmp_path / "flood").write_text("$journal " + "x" * 4000 + "\n$goto -1")
    subprocess.run([PROGRAM, "script", SIM, tmp_path / "flood", "--for", "100ms"],
                   stdout=unwritten, timeout=120, check=True)
    os.close(unread)
    os.close(unwritten)


def test_delays_and_stamps_follow_the_simulated_clock(play):
    done = play("$set (TimeInJournal = ON)\n$journal a\n$delay 1500\n$goto -2", "--for", "4s")
    stamps = re.findall(r"^\d\d:\d\d:(\d\d)\.(\d{3}) a$", done.stdout, re.MULTILINE)
    times_ms = [int(seconds + ms) for seconds, ms in stamps]
    assert [(time - times_ms[0]) % 60000 for time in times_ms] == [0, 1500, 3000]
