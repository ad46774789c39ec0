"""`--listen` through the real PortAudio, with a second null sink as the loudspeaker."""

import re
import signal

import numpy as np
import pytest

from pmhll_live.config import build
from pmhll_live.pipeline.one_pass import OnePass

from ...support.command import logged_s, parse_log, run, running, wait_until
from ...support.sounds import RATE, SINE, Sounds, sdr_db
from ...support.terminal import Terminal, terminal_env

OUT_HZ = 44_100


def levels_db(sound, *bands_hz):
    """Of its loudest stretches, so that a dropout on a busy machine does not matter."""
    frames = sound[: len(sound) // 4410 * 4410].reshape(-1, 4410)
    power, hz = np.abs(np.fft.rfft(frames * np.hanning(4410))) ** 2, 10 * np.arange(2206)
    power = power[power.sum(axis=1) > 0.25 * np.quantile(power.sum(axis=1), 0.9)]
    return np.array(
        [10 * np.log10(np.median(power[:, (low < hz) & (hz < high)].sum(axis=1))) for low, high in bands_hz]
    )


def test_each_sound_is_heard(mic, wav):
    make, heard, found = Sounds(0), mic.add_loudspeaker(OUT_HZ), {}
    path = wav(audio=make.tone(300, 3) + make.noise(3, 10))
    for kind in ("input", "harmonic", "residual"):
        start = len(heard())
        said = run("--input", path, "--listen", kind, "--block-ms", 80, "--voices", 1, env=mic.env).stderr
        assert re.search(rf"Listening  {kind} on speaker: \d+ ms late in all, \d+ of them ours, \d+ dropout", said)
        assert "headphones" not in said
        found[kind] = levels_db(heard()[start:, 0], (270, 330), (400, 500))
    (tone_kept, noise_less), (tone_less, noise_kept) = (
        found["input"] - found[kind] for kind in ("harmonic", "residual")
    )
    assert max(abs(tone_kept), abs(noise_kept)) < 2
    assert noise_less > 6
    assert tone_less > 20


@pytest.mark.parametrize("channels", [1, 2])
def test_a_stereo_recording_keeps_its_sides(mic, wav, channels):
    make, heard = Sounds(0), mic.add_loudspeaker(OUT_HZ, channels)
    path = wav(audio=np.column_stack([make.tone(hz, 2, SINE) for hz in (300, 500)]))
    run("--input", path, "--listen", "input", "--block-ms", 80, env=mic.env)
    left_over_right = [np.subtract(*levels_db(side, (270, 330), (470, 530))) for side in heard().T]
    assert np.clip(left_over_right, -30, 30) == pytest.approx([30, -30] if channels == 2 else [0], abs=1)


def test_the_microphone_is_heard_and_the_status_line_has_the_delay(mic):
    heard = mic.add_loudspeaker(OUT_HZ)
    mic.play(Sounds(0).tone(300, 60), RATE)
    with Terminal("--listen", "harmonic", env=terminal_env(mic.env)) as terminal:
        terminal.wait_for("Use headphones")
        terminal.wait_for("to the ear")
        wait_until(lambda: heard()[-OUT_HZ:].std() > 0.05, "the tone")


def test_a_missing_output_is_refused_with_the_list(mic, tmp_path):
    log = tmp_path / "log.csv"
    said = run("--demo", "--listen", "input", "--output-device", "attic", "--csv", log, env=mic.env, status=2).stderr
    assert "No output device matches 'attic'. Choose one by number: 0: default (ALSA)" in said
    assert not log.exists()
    assert "Output 0: default (ALSA), for --output-device (the default)" in run("devices", env=mic.env).stdout


@pytest.mark.parametrize("options", ["--listen everything", "--output-device 0", "--listen reference"])
def test_wrong_usage(options):
    assert "listen" in run("--demo", *options.split(), status=2).stderr


@pytest.mark.parametrize("fate", ["disconnect", "unplug", "freeze"])
def test_an_output_that_goes_away_draws_a_warning_and_costs_no_row(mic, tmp_path, fate):
    heard, log, errors = mic.add_loudspeaker(OUT_HZ), tmp_path / "log.csv", tmp_path / "errors"
    with (
        errors.open("wb") as file,
        running("--demo", "--listen", "input", "--csv", log, env=mic.env, stderr=file) as process,
    ):
        wait_until(lambda: logged_s(log) > 1 and heard().any(), "the sound")
        mic.disconnect("speaker") if fate == "disconnect" else getattr(mic, fate)()
        wait_until(lambda: "Tracking goes on without sound" in errors.read_text(), "the warning")
        lost_at_s = logged_s(log)
        wait_until(lambda: logged_s(log) > lost_at_s + 0.5, "more rows")
        process.send_signal(signal.SIGTERM)
        assert process.wait(60) == 0
    assert errors.read_text().count("The output device") == 1
    assert np.allclose(np.diff(np.unique(parse_log(log.read_text())["time_s"])), 0.01)


@pytest.mark.parametrize("look_ahead", [False, True])
@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_after_lost_audio_the_sounds_go_on_in_step(rate, look_ahead):
    make, tracking = Sounds(0), OnePass(rate, build({"voices": 1, "look_ahead": look_ahead}), ["harmonic"])
    tone = make.tone(np.geomspace(200, 300, rate), rate=rate).astype(np.float32)[:, None]
    tracking.process(tone[::-1].copy())
    tracking.skip(1000 * rate + 37)
    harmonic = np.concatenate(
        [tracking.process(frames, not len(frames)).sound("harmonic") for frames in (tone, tone[:0])]
    )
    assert harmonic.shape == tone.shape
    assert sdr_db(harmonic[rate // 4 : -rate // 10], tone[rate // 4 : -rate // 10]) > 20
