"""Which voice a track belongs to."""

from pmhll_live.palette import Palette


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
