import numpy as np
import pytest
from scipy import signal

from pmhll_live import Settings
from pmhll_live.tracking.filters import elliptic_low_pass
from pmhll_live.tracking.resampler import Resampler


def test_the_low_pass_is_scipys_elliptic():
    gain, sections = elliptic_low_pass(2000, 48_000)
    ours = [[1, b1, 1, 1, a1, a2] for b1, a1, a2 in sections]
    theirs = signal.ellip(8, 0.1, 60, 2000, fs=48_000, output="sos")
    np.testing.assert_allclose(gain * signal.sosfreqz(ours)[1], signal.sosfreqz(theirs)[1], atol=1e-5)


@pytest.mark.parametrize("rate", [2400, 5000, 8000, 11_025, 44_100, 48_000, 192_000])
def test_nothing_is_held_back(rate):
    resampler, taken, given = Resampler(rate, Settings()), 0, 0
    for length in np.random.default_rng(0).integers(0, 200, 300):
        taken, given = taken + length, given + len(resampler.process(np.ones(length, np.float32))[0])
        assert given == taken * 5000 // rate


@pytest.mark.parametrize(("hz", "lowest_db", "highest_db"), [(300, -0.2, 0.1), (1900, -0.2, 0.1), (2600, -200, -59)])
def test_the_band_passes_and_aliases_do_not(hz, lowest_db, highest_db):
    sine = np.sin(2 * np.pi * hz * np.arange(48_000) / 48_000).astype(np.float32)
    samples, power = Resampler(48_000, Settings()).process(sine)
    assert lowest_db < 10 * np.log10(2 * np.mean(samples[1000:] ** 2)) < highest_db
    assert power[1000:].mean() == pytest.approx(0.5, rel=0.02)
