"""Which note a pitch is held against, and what it is called."""

import math

import pytest

from pmhll_live import SettingsError, config
from pmhll_live.music.naming import Naming
from pmhll_live.music.notes import midi_key_of
from pmhll_live.music.temperaments import TEMPERAMENTS, Temperament


def read(naming, midi_key):
    note = naming.nearest(midi_key)
    return note.name, round(note.cents_to(midi_key), 1)


@pytest.mark.parametrize(
    ("options", "midi_key", "name", "cents", "caption"),
    [
        ({}, 39.25, "D#2", 25, ""),
        ({"spelling": "Sharps"}, 61, "C#4", 0, ""),
        ({"spelling": "flats"}, 39.25, "Eb2", 25, "flats"),
        ({"strings": "guitar"}, 39.25, "E2", -75, "nearest string"),
        ({"strings": "Drop-D"}, 39.25, "D2", 125, "nearest string"),
        ({"strings": "d2 a2, D3"}, 30, "D2", -800, "nearest string"),
        ({"strings": ["G4", "C4"]}, 80, "G4", 1300, "nearest string"),
        ({"strings": "violin", "temperament": "pythagorean"}, 55, "G3", 3.9, "nearest string, pythagorean on C"),
        ({"temperament": "just", "tonic": "A"}, midi_key_of(550, 440), "C#5", 0, "just on A"),
        ({"temperament": "Vallotti"}, 60, "C4", -5.9, "vallotti on C"),
        ({"written": "Bb", "spelling": "flats"}, 61, "Eb4", 0, "written in Bb, flats"),
        ({"written": "e flat"}, 60.1, "A4", 10, "written in Eb"),
        ({"written": "F"}, 53, "C4", 0, "written in F"),
        ({"written": "D"}, 62, "C4", 0, "written in D"),
        ({"written": "Bb2"}, 46, "C4", 0, "written in Bb2"),
        ({"written": "C3", "strings": "guitar"}, 40, "E3", 0, "nearest string, written in C3"),
    ],
)
def test_a_pitch_is_named(options, midi_key, name, cents, caption):
    naming = config.build(options).naming
    assert (*read(naming, midi_key), naming.caption) == (name, cents, caption)


@pytest.mark.parametrize("temperament", TEMPERAMENTS.values(), ids=TEMPERAMENTS)
def test_a4_stays_and_every_key_keeps_its_name_on_any_tonic(temperament):
    for tonic_key in range(60, 72):
        naming = Naming(temperament, tonic_key)
        assert read(naming, 69) == ("A4", 0)
        assert all(naming.nearest(key).name == naming.name_of(key) for key in range(128))
        tonic = naming.nearest(tonic_key).midi_key
        assert naming.nearest(tonic_key + 4).midi_key - tonic == pytest.approx(temperament.steps_cents[3] / 100)


def test_a_scale_that_repeats_at_the_twelfth():
    naming = Naming(Temperament("", tuple(1200 * math.log2(3) * step / 13 for step in range(1, 14))), tonic_key=69)
    assert read(naming, midi_key_of(440 * 3, 440)) == ("E6", 0)
    assert read(naming, midi_key_of(440 / 9, 440)) == ("G1", 0)
    assert read(naming, 81) == ("A5", 29.6)


def test_notes_that_share_a_key_are_told_apart_by_their_step():
    naming = Naming(Temperament("", tuple(1200 * step / 31 for step in range(1, 32))), tonic_key=69)
    assert [read(naming, 69 + 12 * step / 31) for step in (-1, 0, 1)] == [("A4:30", 0), ("A4:0", 0), ("A4:1", 0)]


def test_a_scale_without_an_a_has_its_tonic_on_the_key():
    assert read(Naming(Temperament("", (702.0, 386.0, 1200.0))), 64) == ("E4", 14)


def test_the_range_follows_the_strings():
    def range_hz(preset, **flags):
        settings = config.resolve(preset, flags).settings
        return round(settings.fmin_hz), round(settings.fmax_hz)

    assert range_hz(None, strings="bass5") == (21, 208)
    assert range_hz(None, strings="guitar", a4=415) == (52, 659)
    assert range_hz("speech", strings="violin") == (60, 1397)
    assert range_hz(None, strings="guitar", range="70-400") == (70, 400)
    with pytest.raises(SettingsError, match=r"The string E2, at 82\.4 Hz, lies outside the range 100-400"):
        range_hz(None, strings="guitar", range="100-400")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"strings": "banjo"}, "one of guitar, drop-d"),
        ({"strings": "E,A,D"}, "with their octaves"),
        ({"strings": ""}, "not known"),
        ({"strings": "C0"}, "from F0 to A7"),
        ({"temperament": "kirnberger"}, "No such file.*one of equal, just"),
        ({"temperament": 12}, "a Scala file or one of"),
        ({"tonic": "H"}, "such as A or Eb"),
        ({"written": "clarinet"}, "such as Bb"),
        ({"spelling": "german"}, "sharps or flats"),
    ],
)
def test_a_bad_option_is_explained(options, words):
    with pytest.raises(SettingsError, match=words):
        config.build(options)
