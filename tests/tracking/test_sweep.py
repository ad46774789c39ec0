"""A quick sweep of plain sounds, for holes. `make bench ARGS=sweep` has ten times the draws, and the figures."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.sweep import FAMILIES, sweep, verdict
from pmhll_live.tracking.frames import ROW

DRAWS = 40
MUTE = 0.01
RIGHT = {"single": 0.99, "no-fundamental": 0.96, "low-dyad-dull": 0.9, "low-dyad-bright": 0.96, "dyad-sines": 0.92}
RIGHT |= {"dyad": 0.97, "triad": 0.97, "any-rate": 0.99, "any-range": 0.97, "distorted": 0.97, "mains": 0.97}
RIGHT["dyad, overdriven"] = 0.45  # the amplifier adds tones that are really there, and which count as wrong
OTHERS_RIGHT = 0.9


def most_slips(share):
    """That a model which slips in this share of all draws shows in these, but for one time in 300."""
    return stats.binom.isf(1 / 300, DRAWS, share)


@pytest.mark.parametrize("look_ahead", [False, True], ids=["causal", "look-ahead"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_has_no_hole(family, look_ahead):
    right, mute = sweep(family, look_ahead, DRAWS, seed=1)
    assert round(DRAWS * mute) <= most_slips(MUTE)
    assert round(DRAWS * (1 - right)) <= most_slips(1 - RIGHT.get(family.split("/")[0], OTHERS_RIGHT))


@pytest.mark.parametrize(
    ("found_hz", "right_and_mute"),
    [
        ([301, 199], (True, False)),
        ([200], (False, False)),
        ([200, 300, 100], (False, False)),
        ([200, 310], (False, False)),
        ([np.nan], (False, True)),
    ],
)
def test_the_verdict(found_hz, right_and_mute):
    rows = np.zeros((100, len(found_hz)), ROW)
    rows["time_s"], rows["f0_hz"], rows["track"] = np.arange(100)[:, None] / 100, found_hz, np.isfinite(found_hz)
    assert verdict(rows.ravel(), np.array([200, 300])) == right_and_mute
