"""Ranges beyond 20 to 4000 Hz."""

import dataclasses
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmhll_live import Settings, SettingsError, Tracker, trace, track
from pmhll_live.tracking.front.scaling import Scaling

from ...support.rates import usually
from ...support.sounds import RATE, Sounds, cents, share_right, silence


@pytest.mark.parametrize("look_ahead", [False, True])
@pytest.mark.parametrize("scale", [0.002, 40])
def test_the_same_samples_give_the_same_rows_at_any_scale(scale, look_ahead):
    audio = np.r_[silence(0.2), Sounds(0).tone(np.geomspace(150, 200, RATE // 2))]
    usual = track(audio, RATE, Settings(fmin_hz=80, fmax_hz=400, hum="off", look_ahead=look_ahead))
    rows = track(audio, round(RATE * scale), Settings(fmin_hz=80 * scale, fmax_hz=400 * scale, look_ahead=look_ahead))
    usual["time_s"] /= scale
    usual["f0_hz"] *= scale
    assert np.mean(usual["track"] > 0) > 0.5
    for field in rows.dtype.names:
        np.testing.assert_allclose(rows[field], usual[field], rtol=1e-12)


@usually()
def test_a_tone_in_any_range_is_followed_in_true_units(make):
    low_hz = make.between(0.1, 40_000)
    settings = Settings(fmin_hz=low_hz, fmax_hz=4 * low_hz, voices=1)
    rate_hz, f0_hz = min(max(round(low_hz * make.between(10, 3000)), 10), 768_000), low_hz * make.between(1.1, 3.6)
    audio = make.tone(f0_hz, 0.6 / settings.scale, rate=rate_hz)
    rows = track(np.c_[audio, audio], rate_hz, settings)
    assert rows["time_s"] == pytest.approx(np.arange(1, len(rows) + 1) * 0.01 / settings.scale)
    assert share_right(rows[15:], f0_hz) > 0.95
    assert abs(cents(np.nanmedian(rows["f0_hz"]), f0_hz)) < 1
    assert np.median(rows["level_dbfs"]) == pytest.approx(-20, abs=1.5)


def test_a_hop_that_is_given_stays_in_true_milliseconds():
    bats = Settings(fmin_hz=25_000, fmax_hz=90_000)
    assert (bats.scale, bats.hop_ms, bats.internal_rate_hz) == (320, 0.03125, 1_600_000)
    rows = track(silence(0.101, 250_000), 250_000, dataclasses.replace(bats, hop_ms=10))
    assert rows["time_s"] == pytest.approx(np.arange(1, 11) / 100)


def test_the_loops_report_true_units():
    settings = Settings(fmin_hz=2500, fmax_hz=8000, start_hz=(4100,), published=True)
    audio, tracker = Sounds(0).tone(4000, 0.02, rate=44_100), Tracker(44_100, settings)
    tracker.process(audio)
    loop = trace(audio, 44_100, settings)[:, 0]
    assert tracker.loops().fc_hz == pytest.approx([4000], rel=0.02)
    assert (loop["fc_hz"][1000:].mean(), loop["time_s"][-1]) == pytest.approx((4000, 0.02), rel=0.01)
    assert loop["strobe"].sum() == pytest.approx(80, abs=1)


@given(st.floats(0.1, 190_000), st.floats(1.051, 128))
def test_every_range_is_brought_within_what_the_models_know(low_hz, ratio):
    settings = Settings(fmin_hz=low_hz, fmax_hz=min(low_hz * ratio, 200_000))
    scaled = Scaling(768_000, settings).settings
    assert 20 <= scaled.fmin_hz < scaled.fmax_hz <= 4000
    assert scaled.internal_rate_hz * settings.scale == pytest.approx(settings.internal_rate_hz)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"fmin_hz": 10, "fmax_hz": 4000}, "more than 7 octaves. Use 10-1000"),
        ({"fmin_hz": 0.05}, "from 0.1 to 200000"),
        ({"fmin_hz": 1, "fmax_hz": 5, "hum": 50}, "Mains hum is taken out only"),
        ({"fmin_hz": 1, "fmax_hz": 5, "hop_ms": 10}, "Use 15.625 or more"),
        ({"fmin_hz": 25_000, "fmax_hz": 90_000}, "holds no pitch above 7200 Hz"),
    ],
)
def test_what_cannot_work_is_refused(options, words):
    with pytest.raises(SettingsError, match=words):
        Tracker(RATE, Settings(**options))


@pytest.mark.parametrize("band_hz", [(7000, 7200), (20, 20.5)])
def test_the_advice_on_a_narrow_band_works_at_the_same_rate(band_hz):
    with pytest.raises(SettingsError) as caught:
        Settings(fmin_hz=20, band_hz=band_hz)
    advised = tuple(map(float, re.search(r"Use (\S+)-(\S+)\.$", str(caught.value)).groups()))
    assert Tracker(RATE, Settings(fmin_hz=20, band_hz=advised))
