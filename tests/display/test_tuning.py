"""The tuner with strings, and the names on the screen."""

import re

import numpy as np
import pytest

from pmhll_live import track

from ..support.frames import frames_of, last_frame, text_of
from ..support.people import faded, hz_of
from ..support.sounds import Sounds, silence

MAKE = Sounds(0)


def plucked(*keys):
    return np.concatenate([np.r_[silence(0.1), faded(MAKE.tone(hz_of(key), 0.9))[:-800]] for key in keys])


def in_tune(lines):
    names = next(line for line in lines if "A2" in line and "B3" in line)
    marks = next((line for line in lines if re.fullmatch(r"( +(in tune|ok))+ *", line)), "")
    columns = [(mark.start() + mark.end()) // 2 for mark in re.finditer("in tune|ok", marks)]
    return [names[column - 2 : column + 2].strip(" []") for column in columns]


@pytest.mark.parametrize("size", [(40, 10), (80, 24), (160, 50)])
@pytest.mark.parametrize(
    ("key", "words"), [(39.25, "E2 is 75¢ too low: tighten"), (51.2, "D3 is 120¢ too high: loosen")]
)
def test_it_says_which_way_to_turn_and_which_strings_are_in_tune(size, key, words):
    lines = text_of(last_frame(plucked(45, 55.02, 59.06, key), size=size, strings="guitar"))
    assert words in "\n".join(lines)
    assert in_tune(lines) == ["A2", "G3"]


def test_a_string_that_has_slipped_is_no_longer_in_tune_but_another_note_near_it_does_not_count():
    assert in_tune(text_of(last_frame(plucked(45, 55, 44.9, 53.5), strings="guitar"))) == ["G3"]


def test_a_key_plays_a_string_whose_own_tone_never_passes_for_it():
    for count, (view, canvas) in enumerate(frames_of(plucked(45, 45), keys="2", strings="guitar", a4=415)):
        assert "Playing A2" in "".join(text_of(canvas)), count
        sound, rate_hz, _ = view.to_play[0]
    assert np.nanmedian(track(sound, rate_hz)["f0_hz"]) == pytest.approx(415 / 4, rel=2e-4)
    *_, (_, canvas) = frames_of(plucked(45, 45), keys="2", strings="guitar")
    assert in_tune(text_of(canvas)) == []


@pytest.mark.parametrize("keys", ["", "v", "vvv"])
def test_every_view_has_the_written_names_and_says_so(keys):
    audio = np.r_[plucked(61, 61), silence(0.6)]
    text = "\n".join(text_of(last_frame(audio, keys=keys, voices=1, written="Bb", spelling="flats")))
    assert text.startswith("Notes: written in Bb, flats")
    assert (text.count("Eb4") >= 2, "#" in text, "Db4" in text.splitlines()[3]) == (True, False, False)


def test_the_needle_and_the_marks_go_by_the_temperament():
    audio = np.r_[faded(MAKE.tone(550, 1)), silence(0.6)]
    text = "\n".join(text_of(last_frame(audio, voices=1, temperament="just", tonic="A")))
    assert len(re.findall(r"C#5 (?: *550\.\d\d Hz +\+)?0¢", text)) == 2


@pytest.mark.parametrize(
    ("hz", "rate_hz", "label"), [(1.2, 250, r"1\.2\d\d Hz"), (45_000, 384_000, r"4[45]\.\d\d kHz")]
)
def test_a_range_without_note_names_is_shown_in_hertz_alone(hz, rate_hz, label):
    audio = MAKE.tone(hz, 3000 / hz if hz > 100 else 90, rate=rate_hz)
    for keys in ("", "v", "vv"):
        *_, (_, canvas) = frames_of(audio, keys=keys, rate_hz=rate_hz, range=f"{hz / 2}-{2 * hz}", voices=1)
        text = "\n".join(text_of(canvas))
        assert re.search(label, text)
        assert not re.search(r"[A-G]#?-?\d|¢", text)
