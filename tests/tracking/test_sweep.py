"""A quick sweep of plain sounds, for holes. `make bench ARGS=sweep` has more draws, and the figures."""

import numpy as np
import pytest

from benchmarks.sweep import FAMILIES, sweep, verdict
from benchmarks.sweep.draws import Draw
from pmhll_live.tracking.frames import ROW

from ..support.rates import most_misses, usually

DRAWS = 40
NOT_MUTE = 0.99
OVERDRIVEN = "the amplifier adds tones that are really there, and those are reported too"
PARTIALS = "a partial of a bass note without its fundamental is often reported"
KNOWN_TO_FAIL = {  # by family and look-ahead. docs/accuracy.md names each
    ("overdriven-dyad/4", False): OVERDRIVEN,
    ("overdriven-dyad/4", True): OVERDRIVEN,
    ("below-the-range/1", True): PARTIALS,
    ("below-the-range/4", False): PARTIALS,
    ("below-the-range/4", True): PARTIALS,
}


@pytest.mark.parametrize("look_ahead", [False, True], ids=["causal", "look-ahead"])
@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_has_no_hole(family, look_ahead, request):
    draws = DRAWS
    if reason := KNOWN_TO_FAIL.get((family, look_ahead)):
        request.applymarker(pytest.mark.xfail(reason=reason, strict=True))
        draws *= 4  # so that it cannot pass by luck
    right, mute = sweep(family, look_ahead, draws, seed=1)
    assert round(draws * (1 - right)) <= most_misses(draws)
    assert round(draws * mute) <= most_misses(draws, NOT_MUTE)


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
