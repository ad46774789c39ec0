"""A program written against the release."""

import dataclasses

import numpy as np
import pytest
import soundfile

import pmhll_live
from pmhll_live import Settings, SettingsError, Tracker, trace, track

from .release import TAKE, V1, columns_of

AUDIO, RATE_HZ = soundfile.read(TAKE)
FRAME = ["time_s", "track", "f0_hz", "hnr_db", "snr_db", "confidence", "level_dbfs"]
TRACE = ["time_s", "loop", "fc_hz", "hnr_db", "strobe", "y_p", "y_m"]
SETTINGS = {  # the default, and another value
    "fmin_hz": (65, 80),
    "fmax_hz": (1000, 1500),
    "voices": (4, 6),
    "hop_ms": (10, 2.5),
    "channel": (None, 1),
    "a4_hz": (440, 415),
    "threshold": (pytest.approx(0.55, abs=0.15), 0.7),  # its best value goes with the judges' weights
    "start_hz": ((), (110, 220)),
    "published": (False, True),
    "loops_per_octave": (12, 24),
    "harmonics": (7, 5),
    "image_periods": (1, 2),
    "hnr_periods": (0.5, 1),
    "hnr_smoothing_periods": (0.05, 0.1),
    "control_periods": (0.1, 0.2),
    "catch_periods": (3, 4),
}


def assert_begins_with(dtype, names):
    expected = [(name, np.int64 if name in ("track", "loop", "strobe") else np.float64) for name in names]
    assert [(name, dtype[name]) for name in dtype.names[: len(names)]] == expected


def test_the_names():
    assert {"Settings", "SettingsError", "Tracker", "trace", "track"} <= set(pmhll_live.__all__)
    assert isinstance(pmhll_live.__version__, str)
    assert issubclass(SettingsError, ValueError)


@pytest.mark.parametrize("name", SETTINGS)
def test_a_setting(name):
    default, other = SETTINGS[name]
    assert getattr(Settings(), name) == default
    assert getattr(Settings(**{name: other}), name) == other
    assert dataclasses.replace(Settings(), **{name: other}) in {Settings(**{name: other})}


def test_the_limits_of_the_settings_never_narrow():
    Settings(fmin_hz=20, fmax_hz=4000, voices=6, hop_ms=0.05, threshold=0.05, a4_hz=200, loops_per_octave=48)
    Settings(voices=1, hop_ms=60_000, threshold=0.95, a4_hz=900, loops_per_octave=3, channel=256, start_hz=[99] * 64)
    assert [Settings(fmax_hz=hz).internal_rate_hz for hz in (1000, 2000, 4000)] == [5000, 10_000, 20_000]


def test_track_gives_the_stored_logs_frames():
    frames, stored = track(audio=AUDIO, rate_hz=RATE_HZ, settings=None), columns_of((V1 / "plain.csv").read_text())
    assert_begins_with(frames.dtype, FRAME)
    assert np.unique(frames["time_s"]) == pytest.approx(np.unique(stored["time_s"].astype(float)))
    assert frames["f0_hz"][-50:] == pytest.approx(stored["f0_hz"][-50:].astype(float), abs=1)
    assert frames["level_dbfs"][-50:] == pytest.approx(stored["level_dbfs"][-50:].astype(float), abs=0.2)
    assert frames["track"][9] == 0
    assert np.isnan(frames[FRAME[2:6]][9].tolist()).all()


@pytest.mark.parametrize("audio", [list(AUDIO), np.int16(AUDIO * 32768), np.c_[AUDIO, AUDIO].astype(np.float32)])
def test_the_kinds_of_audio(audio):
    last = track(audio, RATE_HZ, Settings(voices=1))[-1]
    assert (last["f0_hz"], last["level_dbfs"]) == pytest.approx((220, -21.2), abs=1)


def test_a_tracker():
    tracker = Tracker(rate_hz=RATE_HZ, settings=Settings())
    assert [len(tracker.process(audio=AUDIO[start:stop])) for start, stop in ((0, 79), (79, 80))] == [0, 1]
    tracker.reset()
    frames = np.concatenate([tracker.process(block) for block in np.array_split(AUDIO, 7)])
    assert frames.tobytes() == track(AUDIO, RATE_HZ).tobytes()

    loops = tracker.loops()
    (locked,) = np.flatnonzero(loops.track == frames["track"][-1])
    assert loops.fc_hz[locked] == pytest.approx(220, abs=3)
    assert loops.hnr_db[locked] > 15
    assert len(loops.image(loop=locked)) == int(5000 / loops.fc_hz[locked])
    assert tracker.flush().shape == (0,)
    assert Tracker(RATE_HZ).process(AUDIO).tobytes() == tracker.process(AUDIO).tobytes()


def test_trace():
    loops = trace(audio=AUDIO[1600:], rate_hz=RATE_HZ, settings=Settings(published=True, start_hz=(215, 225)))
    assert_begins_with(loops.dtype, TRACE)
    assert loops.shape == trace(AUDIO[1600:], RATE_HZ, Settings(start_hz=(215, 225))).shape == (5000, 2)
    assert list(loops["loop"][0]) == [1, 2]
    assert loops["fc_hz"][1000:].mean(axis=0) == pytest.approx(220, abs=1)
    assert loops["strobe"].sum(axis=0) == pytest.approx(220, abs=3)


def test_errors_and_warnings():
    for wrong in (lambda: Settings(voices=0), lambda: Tracker(0), lambda: track(np.zeros((2, 999)), RATE_HZ)):
        with pytest.raises(SettingsError):
            wrong()
    with pytest.raises(TypeError):
        track(["a"], RATE_HZ)
    with pytest.warns(RuntimeWarning):
        track([np.nan] * 99, RATE_HZ)
