"""Early and late, against the singer's own tempo."""

import numpy as np
import pytest

from pmhll_live.practice.timing import lateness_s

TUNE_S = np.r_[0, np.cumsum(np.resize([0.5, 0.25, 0.25, 1, 0.75, 0.25, 0.5], 23))]
PLACES = np.arange(len(TUNE_S))


@pytest.mark.parametrize("place", PLACES[1:])
@pytest.mark.parametrize("late_s", [0.2, -0.15])
def test_a_note_out_of_place_leaves_its_neighbours_in_time(place, late_s):
    wanted_s = late_s * (place == PLACES)
    assert lateness_s(5 + 1.3 * TUNE_S + wanted_s, TUNE_S) == pytest.approx(wanted_s, abs=1e-9)


@pytest.mark.parametrize("place", PLACES[1:-2])
def test_a_breath_that_delays_all_that_follows_counts_once(place):
    assert lateness_s(TUNE_S + 0.6 * (place <= PLACES), TUNE_S) == pytest.approx(0.6 * (place == PLACES), abs=1e-9)


def test_slowing_down_by_a_third_is_no_error():
    assert np.abs(lateness_s(TUNE_S + TUNE_S**2 / TUNE_S[-1] / 6, TUNE_S)).max() < 0.06


def test_nothing_is_said_after_an_interlude_or_of_three_notes():
    assert np.flatnonzero(np.isnan(lateness_s(TUNE_S, TUNE_S + 20 * (PLACES >= 9)))).tolist() == [9]
    assert np.isnan(lateness_s(TUNE_S[:3], TUNE_S[:3])).all()
