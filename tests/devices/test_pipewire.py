"""The main job and `--listen` through the real PortAudio, on a private PipeWire."""

import numpy as np
import pytest

from ..support.command import finish, logged_s, parse_log, running, wait_until
from ..support.sounds import RATE, Sounds, pitched
from ..support.virtual_mic import PipeWireMic

OUT_HZ = 48_000
TONE = Sounds(0).tone(220, 60)


@pytest.fixture
def mic():
    with PipeWireMic() as microphone:
        yield microphone


@pytest.fixture
def log(tmp_path):
    return tmp_path / "log.csv"


def wait_for_the_tone(log):
    so_far = log.read_text().count(",A3\n") if log.exists() else 0
    wait_until(lambda: log.exists() and log.read_text().count(",A3\n") > so_far + 100, "the tone in the log")


def test_the_microphone_is_tracked_until_it_is_unplugged(mic, log):
    mic.connect("other")
    mic.play(TONE, RATE)
    with running("--csv", log, env=mic.env) as process:
        wait_for_the_tone(log)
        mic.disconnect("mic")
        assert "Monitor of mic was disconnected" in finish(process, 1)
    assert np.median(pitched(parse_log(log.read_text()))["f0_hz"]) == pytest.approx(220, abs=0.1)


def test_reconnect_finds_the_microphone_again_while_the_default_is_another(mic, log):
    mic.connect("other")
    mic.play(TONE, RATE)
    with running("--csv", log, "--reconnect", env=mic.env) as process:
        wait_for_the_tone(log)
        mic.hush()
        mic.disconnect("mic")
        mic.make_default("other")
        mic.connect("mic")
        mic.play(TONE, RATE)
        wait_for_the_tone(log)
        process.terminate()
        assert "Monitor of mic is back" in finish(process)


def test_listening_plays_the_microphone_and_stops_with_the_headphones(mic, log, tmp_path):
    heard, errors = mic.add_loudspeaker(OUT_HZ), tmp_path / "errors"
    mic.play(TONE, RATE)
    with errors.open("wb") as file, running("--listen", "input", "--csv", log, env=mic.env, stderr=file) as process:
        wait_for_the_tone(log)
        wait_until(lambda: heard()[-OUT_HZ:].std() > 0.05, "the tone")
        assert np.abs(np.fft.rfft(heard()[-OUT_HZ:, 0])).argmax() == pytest.approx(220, abs=2)
        mic.disconnect("speaker")
        wait_until(lambda: "speaker was disconnected. Tracking goes on" in errors.read_text(), "the warning")
        lost_at_s = logged_s(log)
        wait_until(lambda: logged_s(log) > lost_at_s + 0.5, "more rows")
        process.terminate()
        assert process.wait(60) == 0
