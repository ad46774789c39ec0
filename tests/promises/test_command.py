"""Every flag of the release, by what it does, and the exit statuses."""

import re
import shutil
import signal
import socket

import numpy as np
import pytest
import soundfile
from pythonosc.osc_message import OscMessage

from ..support.command import finish, logged_s, run, running, wait_until
from ..support.sounds import RATE, Sounds
from .release import TAKE, columns_of

BOTH = pytest.mark.parametrize("command", [["analyze"], ["--input"]], ids=["analyze", "live"])


def at_end(text, column):
    log = columns_of(text)
    return sorted(log[column][log["time_s"] == log["time_s"][-1]])


@BOTH
def test_the_tracking_flags(command, wav, tmp_path):
    tone, log = Sounds(0).tone, tmp_path / "log.csv"
    take = wav(audio=np.c_[tone(150), tone(220) + tone(311)])
    log.touch()
    flags = "--config guitar --range 80-400 --voices 1 --channel 2 --hop-ms 25 --a4 415 --threshold 0.3"
    done = run(*command, take, *flags.split(), "--target", "200-240", "--csv", log, "--overwrite")
    assert list(columns_of(log.read_text())["time_s"]) == [f"{0.025 * hop:.3f}" for hop in range(1, 41)]
    assert at_end(log.read_text(), "note") in (["A#3"], ["E4"])  # at 440 Hz they are A3 and D#4
    assert "target" in done.stderr.lower()


@BOTH
def test_start_range_and_raw(command):
    text = run(*command, TAKE, "--start", "215,A3", "--raw", "--csv", "-").stdout
    assert at_end(text, "loop") == ["1", "2"]
    assert list(map(float, at_end(text, "fc_hz"))) == pytest.approx([220, 220], abs=3)
    bank = columns_of(run(*command, TAKE, "--range", "200-300", "--raw", "--csv", "-").stdout)
    assert bank["fc_hz"].astype(float) == pytest.approx(250, abs=65)


@pytest.mark.parametrize("preset", ["speech", "singing", "guitar", "bass", "mains", "paper"])
def test_a_preset(preset, wav):
    hz = 50 if preset == "mains" else 220
    text = run("analyze", wav(audio=Sounds(0).tone(hz, 2)), "--config", preset, "--csv", "-").stdout
    assert list(map(float, at_end(text, "f0_hz"))) == pytest.approx([hz], rel=0.02)


def test_where_analyze_writes(tmp_path):
    (tmp_path / "in/monday").mkdir(parents=True)
    take = shutil.copy(TAKE, tmp_path / "in/monday")
    run("analyze", "in", "--out-dir", "out", "--jobs", 2, "--export", "pitchtier,midi,mirex,png", cwd=tmp_path)
    beginnings = {
        "f0.csv": b"time_s,",
        "PitchTier": b"File type",
        "mid": b"MThd",
        "f0.txt": b"0.0",
        "f0.png": b"\x89PNG",
    }
    for ending, beginning in beginnings.items():
        assert (tmp_path / f"out/monday/take.{ending}").read_bytes().startswith(beginning)
    run("analyze", take)
    assert (tmp_path / "in/monday/take.f0.csv").read_bytes() == run("analyze", "-", input=TAKE.read_bytes()).stdout


def test_the_live_flags(mic, tmp_path):
    flags = "--device default --reconnect --duration 0.25 --block-ms 10 --headless --ascii --timestamps"
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(5)
        address = f"127.0.0.1:{listener.getsockname()[1]}"
        text = run(*flags.split(), "--record", tmp_path / "take.wav", "--osc", address, env=mic.env).stdout
        hop = OscMessage(listener.recv(999))
    assert (hop.address, hop.params[:3]) == ("/pmhll/hop", pytest.approx([0.01, -120, 0]))
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z", columns_of(text)["utc"][0])
    assert soundfile.info(tmp_path / "take.wav").duration == pytest.approx(0.25)


def test_the_other_commands(mic, tmp_path):
    assert re.fullmatch(r"pmhll-live \d+\.\d+\.\d+\n", run("--version").stdout)
    assert run("-h").stdout == run("--help").stdout != ""
    assert re.match(r"\* 0: default \(ALSA\), \d+ channel\(s\), \d+ Hz\n", run("devices", env=mic.env).stdout)
    (tmp_path / "figure-8.png").touch()
    assert "Table 1" in run("paper", "--seeds", 1, "--plot", tmp_path, "--overwrite").stdout
    assert all((tmp_path / f"figure-{number}.png").stat().st_size for number in range(1, 9))


@pytest.mark.parametrize(
    ("line", "status"),
    [
        ("analyze bad.wav", 1),
        ("analyze bad.wav take.wav", 1),
        ("analyze take.wav --csv missing/log.csv", 1),
        ("--input bad.wav", 1),
        ("analyze", 2),
        ("--no-such-flag", 2),
        ("analyze take.wav --range 400-80", 2),
        ("analyze take.wav --threshold 2", 2),
        ("analyze take.wav --config missing.toml", 2),
        ("analyze take.wav --csv bad.wav", 2),
        ("analyze take.wav --export nothing", 2),
        ("--demo --input take.wav", 2),
    ],
)
def test_a_failure_is_1_and_wrong_usage_is_2(line, status, wav, tmp_path):
    wav("take.wav", np.zeros(RATE // 10))
    (tmp_path / "bad.wav").write_text("no audio")
    done = run(*line.split(), cwd=tmp_path, status=status)
    assert done.stderr
    assert not done.stdout


def test_an_unknown_device_is_2_and_none_at_all_is_1(mic):
    run("--device", "no such", env=mic.env, status=2)
    mic.unplug()
    run(env=mic.env, status=1)
    run("devices", env=mic.env, status=1)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_being_stopped_is_0(number, tmp_path):
    with running("--demo", "--csv", tmp_path / "log.csv") as process:
        wait_until(lambda: logged_s(tmp_path / "log.csv"))
        process.send_signal(number)
        finish(process, 0)
