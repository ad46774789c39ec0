"""Which voice a track belongs to."""

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.display.history import History
from pmhll_live.palette import Palette

from .support.people import in_room, talker
from .support.sounds import RATE


def colours(*tracks, voices=4):
    """Each track is its start, its end and its note number. Returns the colour that each ends with."""
    palette, found = Palette(voices), {}
    for step in range(round(100 * max(end_s for _, end_s, _ in tracks))):
        numbers = {n: number for n, (start_s, end_s, number) in enumerate(tracks, 1) if start_s <= step / 100 < end_s}
        now = palette.follow(step / 100, numbers)
        assert len(set(now.values())) == len(numbers)
        found |= now
    return [found[track] for track in sorted(found)]


def test_a_lone_voice_keeps_its_colour_however_far_it_leaps_or_long_it_rests():
    for voices in (1, 4):
        assert colours((0, 1, 60), (1, 2, 72), (2.05, 3, 55), (20, 21, 80), voices=voices) == [0, 0, 0, 0]


def test_a_note_that_begins_under_the_last_ones_echo_is_the_same_voice():
    assert colours((0, 1.3, 60), (1, 2.4, 67), (2, 3, 64)) == [0, 0, 0]


def test_a_stray_pitch_does_not_draw_the_voice_to_its_colour():
    assert colours((0, 2, 60), (1, 1.2, 72), (2.5, 3, 72)) == [0, 1, 0]


def test_each_of_two_singers_gets_their_own_back():
    together = (0, 2, 48), (0.1, 2, 67)
    assert colours(*together, (2.5, 4, 69), (3, 4, 50)) == [0, 1, 1, 0]
    assert colours(*together, (2.5, 4, 64), (2.5, 4, 52)) == [0, 1, 1, 0]


def test_a_singer_who_comes_in_as_the_other_stops_stays_apart():
    assert colours((0, 3.2, 48), (0.1, 2, 67), (3, 4, 69)) == [0, 1, 1]


def test_a_voice_that_is_left_alone_after_a_moments_company_has_the_first_colour():
    assert colours((0, 0.2, 60), (0, 2, 67), (2.2, 3, 66), (3.2, 4, 68)) == [0, 0, 0, 0]


@pytest.mark.parametrize("decay_s", [0.4, 1.2])
@pytest.mark.parametrize("centre_hz", [115, 220])
def test_one_talker_in_a_room_is_drawn_in_the_first_colour(make, centre_hz, decay_s):
    settings, audio = Settings(fmin_hz=80, fmax_hz=400), in_room(make, talker(make, centre_hz, 30)[0], decay_s)
    history = History(settings)
    history.add(track(audio + make.noise(30, 35), RATE, settings))
    points = history.last(30)
    for stretch in np.array_split(points[np.diff(points["time_s"], prepend=0) > 0], 6):
        assert np.mean(stretch["colour"] == 0) > 0.9
