"""Association, the hysteresis and the ranking, on confidences that are written out by hand."""

import numba
import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.tracking.tracks.association import PATIENCE_TICKS, associate
from pmhll_live.tracking.tracks.hysteresis import choose_reported
from pmhll_live.tracking.tracks.ranking import PAUSE_DB, rank
from pmhll_live.tracking.tracks.state import REPORTED, Rules, new_tracks


@numba.njit
def one_tick(tracks, confidence, period, leading, below_lead_db):
    associate(tracks, confidence, period)
    choose_reported(tracks)
    for index in tracks.order[: tracks.counts[REPORTED]]:
        slot = tracks.slots[index]
        slot["share"], slot["leading"] = 1.0, leading[slot["loop"]]
    rank(tracks, below_lead_db)


def follow(ticks, voices=1, accompanying_hz=0, below_lead_db=0):
    """Each tick is {Hz: confidence}. Returns the (id, Hz) that are reported at each, with a threshold of 0.5."""
    tracks, found = new_tracks(Settings(voices=voices, threshold=0.5))._replace(rules=Rules(hold=0.6)), []
    for pitches in ticks:
        hz, confidence = np.array([*pitches], np.float32), np.array([*pitches.values()], np.float32)
        one_tick(tracks, confidence, 5000 / hz, np.where(hz == accompanying_hz, 0.1, 1), float(below_lead_db))
        slots = tracks.slots[tracks.order[: tracks.counts[REPORTED]]]
        found.append([(int(slot["track_id"]), round(5000 / slot["period"])) for slot in slots])
    return found


def test_a_pitch_starts_above_the_threshold_and_stays_above_a_share_of_it():
    found = follow([{200: confidence} for confidence in (0.49, 0.51, 0.31, 0.29, 0.49, 0.51)])
    assert found == [[], [(1, 200)], [(1, 200)], [], [], [(1, 200)]]


def test_a_rival_needs_the_same_margin_to_take_a_tracks_place():
    assert follow([{200: 0.55}, {200: 0.55, 300: 0.9}, {200: 0.55, 300: 0.95}]) == [[(1, 200)], [(1, 200)], [(2, 300)]]


def test_no_more_tracks_are_reported_than_are_allowed_and_the_most_confident_first():
    assert follow([{200: 0.6, 300: 0.9, 500: 0.7}], voices=2) == [[(1, 300), (2, 500)]]


def test_two_loops_on_one_pitch_are_one_track_and_a_pitch_outside_the_range_is_none():
    assert follow([{200: 0.8, 205: 0.9, 1020: 0.99, 63: 0.99}], voices=4) == [[(1, 205)]]


def test_a_step_keeps_the_id_and_a_leap_does_not():
    assert follow([{200: 0.9}, {225: 0.9}, {300: 0.9}]) == [[(1, 200)], [(1, 225)], [(2, 300)]]


@pytest.mark.parametrize(("gap", "track_id"), [(PATIENCE_TICKS - 1, 1), (PATIENCE_TICKS, 2)])
def test_a_pitch_that_is_soon_back_keeps_its_id(gap, track_id):
    assert follow([{200: 0.9}, *[{}] * gap, {200: 0.9}])[-1] == [(track_id, 200)]


def test_a_slot_that_is_used_again_keeps_nothing_of_its_last_track():
    leaps = [{hz: 0.9} for hz in (100, 140, 200, 280, 400, 560)]
    assert follow([*leaps, {800: 0.4}, {800: 0.9}])[-2:] == [[], [(7, 800)]]


def test_the_lead_comes_first_and_accompaniment_is_left_out_of_its_pauses():
    both, alone = {200: 0.7, 300: 0.9}, {300: 0.9}
    assert follow([both, alone], 4, accompanying_hz=300) == [[(2, 200), (1, 300)], [(1, 300)]]
    assert follow([both, alone], 4, accompanying_hz=300, below_lead_db=PAUSE_DB + 1) == [[(2, 200), (1, 300)], []]
