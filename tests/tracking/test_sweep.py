"""A quick sweep of plain sounds, for holes. `make bench ARGS=sweep` has ten times the draws, and the figures."""

import numpy as np
import pytest

from benchmarks.sweep import FAMILIES, sweep, verdict
from benchmarks.sweep.draws import Draw
from pmhll_live.tracking.frames import ROW

from ..support.rates import most_misses, usually

DRAWS = 40
NOT_MUTE = 0.99
KNOWN_TO_FAIL = {  # docs/accuracy.md names each
    "overdriven-dyad/4": "the amplifier adds tones that are really there, and those are reported too",
}


def case(family):
    marks = [pytest.mark.xfail(reason=KNOWN_TO_FAIL[family], strict=True)] if family in KNOWN_TO_FAIL else []
    return pytest.param(family, marks=marks)


@pytest.mark.parametrize("look_ahead", [False, True], ids=["causal", "look-ahead"])
@pytest.mark.parametrize("family", list(map(case, FAMILIES)))
def test_a_family_has_no_hole(family, look_ahead):
    right, mute = sweep(family, look_ahead, DRAWS, seed=1)
    assert round(DRAWS * (1 - right)) <= most_misses(DRAWS)
    assert round(DRAWS * mute) <= most_misses(DRAWS, NOT_MUTE)


@pytest.mark.parametrize(
    ("true_hz", "found_hz", "right_and_mute"),
    [
        ([200, 300], [301, 199], (True, False)),
        ([200, 300], [200], (False, False)),
        ([200, 300], [200, 201], (False, False)),
        ([200, 300], [200, 300, 100], (False, False)),
        ([200, 300], [200, 310], (False, False)),
        ([200, 300], [np.nan], (False, True)),
        ([], [np.nan], (True, False)),
        ([], [200], (False, False)),
    ],
)
def test_the_verdict(true_hz, found_hz, right_and_mute):
    rows = np.zeros((100, len(found_hz)), ROW)
    rows["time_s"], rows["f0_hz"], rows["track"] = np.arange(100)[:, None] / 100, found_hz, np.isfinite(found_hz)
    assert verdict(rows.ravel(), Draw(np.zeros(16_000), true_hz), 0) == right_and_mute


def test_a_test_by_rate_forgives_a_rare_miss_and_no_common_one(pytestconfig):
    def missing(share):
        @usually(100)
        def test(make):
            assert make.rng.random() > share

        test(pytestconfig=pytestconfig)

    missing(0.03)
    with pytest.raises(AssertionError, match="draws miss"):
        missing(0.25)
