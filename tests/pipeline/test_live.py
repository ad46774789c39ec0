"""The headless logger, on the real PortAudio wherever a device is involved."""

import datetime
import fcntl
import resource
import signal
import socket
import time

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from ..support.command import finish, logged_s, parse_log, run, running, wait_until
from ..support.sounds import RATE, Sounds, during, pitched, share_right
from ..support.virtual_mic import VirtualMic

TONE = Sounds(0).tone(220, 20)


def after_onset(rows):
    return during(rows, pitched(rows)["time_s"][0] + 0.2)


def gaps_s(rows):
    steps_s = np.diff(np.unique(rows["time_s"]))
    return steps_s[steps_s > 0.0101]


def wait_for_pitch(log, lines=80):
    wait_until(lambda: log.exists() and log.read_text().count(",A3") > lines, "a pitch in the log")


@pytest.mark.parametrize(
    ("rate_hz", "gains"), [(48_000, [1]), (8000, [0, 1]), (192_000, [1, -1])], ids=["mono", "second only", "opposed"]
)
def test_a_microphone_is_logged_and_its_recording_gives_the_same_rows(tmp_path, rate_hz, gains):
    log, take = tmp_path / "log.csv", tmp_path / "take.wav"
    with (
        VirtualMic(rate_hz, len(gains)) as mic,
        running("--headless", "--range", "80-400", "--csv", log, "--record", take, env=mic.env) as process,
    ):
        wait_until(lambda: logged_s(log))
        mic.play(np.outer(TONE, gains), RATE)
        wait_for_pitch(log)
        process.send_signal(signal.SIGINT)
        assert "220.0 Hz (A3)" in finish(process)
    assert share_right(after_onset(parse_log(log.read_text())), 220) > 0.9
    assert run("analyze", take, "--range", "80-400", "--csv", "-").stdout == log.read_text()


def test_duration_is_exact_and_silence_gets_a_hint(mic):
    before = time.time()
    done = run("--duration", 2.505, "--timestamps", "--block-ms", 7, env=mic.env)
    assert parse_log(done.stdout)["time_s"][-1] == 2.5
    assert done.stderr.count("muted") == 1
    header, *rows = done.stdout.splitlines()
    stamps = [datetime.datetime.fromisoformat(row.split(",")[-1]).timestamp() for row in rows]
    assert header.endswith(",note,utc")
    assert before - 1 < stamps[0] < stamps[-1] < time.time()
    assert stamps == sorted(stamps)


def test_devices_are_listed_and_chosen(mic):
    assert "* 0: default (ALSA)" in run("devices", env=mic.env).stdout
    run("--device", "DEFA", "--duration", 0.1, env=mic.env)
    assert "0: default" in run("--device", "[/bold]nope", env=mic.env, status=2).stderr
    assert "no channel 200" in run("--channel", 200, env=mic.env, status=2).stderr


def test_no_device_is_one_message_and_never_the_demo(mic):
    mic.unplug()
    for arguments in ([], ["devices"]):
        done = run(*arguments, env=mic.env, status=1)
        assert done.stdout == ""
        assert done.stderr == "Error: No input device was found. Connect a microphone, or try --demo or --input FILE.\n"


@pytest.mark.parametrize("fault", [VirtualMic.unplug, VirtualMic.suspend, VirtualMic.freeze])
def test_a_lost_device_ends_the_run_with_a_whole_log(mic, tmp_path, fault):
    log = tmp_path / "log.csv"
    with running("--csv", log, env=mic.env) as process:
        wait_until(lambda: logged_s(log) > 0.3)
        fault(mic)
        errors = finish(process, 1)
    assert errors.count("--reconnect") == 1
    assert "alsa" not in errors.lower()
    assert parse_log(log.read_text())["time_s"][-1] > 0.3


@pytest.mark.parametrize(
    ("fault", "repair"),
    [
        (VirtualMic.unplug, VirtualMic.plug_in),
        (VirtualMic.suspend, lambda mic: mic.suspend(False)),
        (VirtualMic.freeze, VirtualMic.thaw),
    ],
    ids=["unplugged", "suspended", "frozen"],
)
def test_reconnect_carries_on_after_a_gap_of_the_right_length(mic, tmp_path, fault, repair):
    log = tmp_path / "log.csv"
    with running("--csv", log, "--reconnect", env=mic.env) as process:
        wait_until(lambda: logged_s(log) > 1)
        started = time.monotonic() - logged_s(log)
        fault(mic)
        time.sleep(2.5)
        repair(mic)
        wait_until(lambda: logged_s(log) > 4)
        mic.play(TONE, RATE)
        wait_for_pitch(log)
        assert logged_s(log) == pytest.approx(time.monotonic() - started, abs=0.5)
        process.terminate()
        errors = finish(process)
    assert gaps_s(parse_log(log.read_text())).sum() > 2
    assert all(words in errors for words in ("Waiting for it", "is back", "were lost"))


def test_the_duration_ends_while_the_device_is_away(mic, tmp_path):
    log = tmp_path / "log.csv"
    with running("--csv", log, "--reconnect", "--duration", 4, env=mic.env) as process:
        wait_until(lambda: logged_s(log))
        mic.unplug()
        assert "Duration   4.00 s" in finish(process)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_signal_drains_the_queue(mic, tmp_path, number):
    log = tmp_path / "log.csv"
    default_hup = lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)  # noqa: E731
    with running("--csv", log, env=mic.env, preexec_fn=default_hup) as process:
        wait_until(lambda: logged_s(log) > 0.2)
        process.send_signal(number)
        errors = finish(process)
    assert f"Duration   {parse_log(log.read_text())['time_s'][-1]:.2f} s" in errors


def test_kill_leaves_whole_rows_up_to_the_end(tmp_path):
    log, take = tmp_path / "log.csv", tmp_path / "take.wav"
    with running("--demo", "--csv", log, "--record", take) as process:
        wait_until(lambda: take.exists() and take.stat().st_size > 4 * RATE)
        process.kill()
        process.wait()
    assert parse_log(log.read_text())["time_s"][-1] > take.stat().st_size / 4 / RATE - 0.25


@pytest.mark.parametrize("block_ms", [2, 20, 333])
def test_any_block_size_gives_the_rows_of_analyze(wav, block_ms):
    path = wav(audio=TONE[:12_345], rate=22_050)
    assert run("--input", path, "--block-ms", block_ms).stdout == run("analyze", path, "--csv", "-").stdout


def test_clipping_is_reported_once(wav):
    assert run("--input", wav(audio=np.clip(30 * TONE[:8000], -1, 1))).stderr.count("is clipping") == 1


def test_a_stalled_pipe_loses_nothing_within_the_slack(tmp_path):
    take = tmp_path / "take.wav"
    with running("--demo", "--duration", 2, "--hop-ms", 0.2, "--voices", 1, "--record", take) as process:
        fcntl.fcntl(process.stdout, fcntl.F_SETPIPE_SZ, 4096)
        wait_until(lambda: take.exists() and take.stat().st_size > 8 * RATE)  # the callback ran on to the end
        text, errors = process.communicate(timeout=60)
    assert len(parse_log(text.decode())) == 10_000
    assert b"Lost audio none" in errors


def test_a_pipe_that_never_moves_cannot_keep_a_stopped_run(tmp_path):
    take = tmp_path / "take.wav"
    with running("--demo", "--hop-ms", 0.2, "--record", take) as process:
        wait_until(lambda: take.exists() and take.stat().st_size > 4 * RATE)
        process.terminate()
        assert process.wait(60) == 1
        assert len(parse_log(process.stdout.read().decode()))
        assert b"stopped taking data" in process.stderr.read()


def test_a_closed_pipe_ends_quietly():
    with running("--demo") as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.wait(60) == 0
        assert process.stderr.read().decode().splitlines()[1:] == []


def test_a_full_disk_is_reported_and_the_log_ends_on_a_whole_row(tmp_path):
    log = tmp_path / "log.csv"
    limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1501, 1501))  # noqa: E731
    assert "Cannot write" in run("--demo", "--csv", log, preexec_fn=limit, status=1).stderr
    assert len(parse_log(log.read_text())) > 20


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--input", "take.wav", "--csv", "take.wav", "--overwrite"], "is an input"),
        (["--demo", "--record", "take.wav"], "--overwrite"),
        (["--demo", "--record", "new.wav", "--csv", "new.wav"], "two outputs"),
        (["--demo", "--record", "new.mp3"], "new.wav"),
        (["--demo", "--input", "take.wav"], "Give one"),
        (["--demo", "--duration", 0], "positive"),
        (["--demo", "--osc", "9000"], "HOST:PORT"),
    ],
)
def test_wrong_usage_is_refused_before_any_work(wav, tmp_path, options, words):
    before = wav().read_bytes()
    assert words in run(*options, cwd=tmp_path, status=2).stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_osc_carries_each_hop(wav):
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(5)
        rows = parse_log(
            run("--input", wav(), "--duration", 0.3, "--osc", "{}:{}".format(*listener.getsockname())).stdout
        )
        messages = [OscMessage(listener.recv(999)) for _ in range(30 + len(pitched(rows)) + 2)]
    hop, pitch, note_end = messages[-3:]
    assert (note_end.address, note_end.params[1:]) == ("/pmhll/note", [1, 57, 0])
    assert (hop.address, hop.params) == ("/pmhll/hop", pytest.approx([0.3, rows["level_dbfs"][-1], 1], abs=0.06))
    assert (pitch.address, pitch.params) == ("/pmhll/pitch", pytest.approx(rows[-1].tolist()[1:6], abs=0.06))


def test_look_ahead_logs_every_hop_up_to_the_stop_as_analyze_does(tmp_path):
    take = tmp_path / "take.wav"
    log = run("--demo", "--look-ahead", "--duration", 1.2, "--record", take).stdout
    assert parse_log(log)["time_s"][-1] == 1.2
    assert len(pitched(parse_log(log))) > 30
    assert run("analyze", take, "--look-ahead", "--csv", "-").stdout == log
