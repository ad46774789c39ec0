import numba
import numpy as np
import pytest
from scipy import signal

from pmhll_live import Settings, Tracker, track
from pmhll_live.tracking.front import filters, resampler
from pmhll_live.tracking.front.resampler import Resampler

run_filter = numba.njit(lambda filter_, samples: filters.run_filter(filter_, samples, samples))


def test_the_low_pass_is_scipys_elliptic():
    zeros, poles, gain = filters.elliptic_low_pass(2000, 48_000)
    ours = signal.freqz_zpk(np.r_[zeros, zeros.conj()], np.r_[poles, poles.conj()], gain)
    theirs = signal.ellip(8, 0.1, 60, 2000, fs=48_000, output="sos")
    np.testing.assert_allclose(ours[1], signal.sosfreqz(theirs)[1], atol=1e-5)


@pytest.mark.parametrize("rate", [5000, 48_000, 768_000])
def test_the_filters_are_scipys_however_the_samples_are_cut(rate):
    rng = np.random.default_rng(0)
    noise = rng.standard_normal(20_000, np.float32)
    sections = np.r_[
        signal.ellip(8, 0.1, 60, 2000, fs=rate, output="sos"), signal.butter(2, 12, "high", fs=rate, output="sos")
    ]
    response = filters.in_series(filters.elliptic_low_pass(2000, rate), filters.butterworth_high_pass(12, rate))
    whole, in_parts, filter_ = noise.copy(), noise.copy(), filters.new_filter(response)
    run_filter(filters.new_filter(response), whole)
    for part in np.split(in_parts, np.cumsum(rng.integers(0, 50, 500))):
        run_filter(filter_, part)
    np.testing.assert_allclose(whole, signal.sosfilt(sections, noise.astype(float)), atol=1e-5)
    assert in_parts.tobytes() == whole.tobytes()


def test_a_filter_comes_to_rest_without_denormal_numbers():
    samples = np.r_[1, np.zeros(48_000)].astype(np.float32)
    run_filter(filters.new_filter(filters.elliptic_low_pass(2000, 48_000)), samples)
    assert np.abs(samples[samples != 0]).min() > np.finfo(np.float32).tiny
    assert not samples[24_000:].any()


@pytest.mark.parametrize("rate", [2400, 5000, 8000, 11_025, 44_100, 48_000, 192_000])
def test_nothing_is_held_back(rate):
    stream, taken, given = Resampler(rate, Settings()), 0, 0
    for length in np.random.default_rng(0).integers(0, 200, 300):
        taken, given = taken + length, given + len(stream.process(np.ones(length, np.float32)))
        assert given == taken * 5000 // rate


def test_an_interpolator_that_falls_behind_delays_rows_and_loses_none(monkeypatch):
    monkeypatch.setattr(resampler, "CUBIC_REACH", 0)
    audio, tracker = np.sin(0.5 * np.arange(2400)), Tracker(2400)
    parts = [tracker.process(block) for block in np.split(audio, 100)]
    assert len(parts[0]) == 0
    rows = np.concatenate([*parts, tracker.flush()])
    assert rows["time_s"].tolist() == [hop / 100 for hop in range(1, 101)]
    np.testing.assert_array_equal(rows["f0_hz"], track(audio, 2400)["f0_hz"])


@pytest.mark.parametrize(("hz", "lowest_db", "highest_db"), [(300, -0.2, 0.1), (1900, -0.2, 0.1), (2600, -200, -59)])
def test_the_band_passes_and_aliases_do_not(hz, lowest_db, highest_db):
    sine = np.sin(2 * np.pi * hz * np.arange(48_000) / 48_000).astype(np.float32)
    samples = Resampler(48_000, Settings()).process(sine)
    assert lowest_db < 10 * np.log10(2 * np.mean(samples[1000:] ** 2)) < highest_db
    assert np.mean(10 ** (track(sine, 48_000)["level_dbfs"][20:] / 10)) == pytest.approx(0.5, rel=0.02)
