"""A passage of a tune, in another key, and how its places are named."""

import numpy as np
import pytest

from pmhll_live import SettingsError
from pmhll_live.music.naming import Naming
from pmhll_live.outputs.feedback import tune_lines
from pmhll_live.practice import along, take
from pmhll_live.practice.passage import cut_as_typed
from pmhll_live.practice.tune import bar_at, retimed, transposed

from ..support.scores import score
from ..support.tunes import keys_in, load, notes_of, tune_of

VOICE = "q=120 |: C4=a G4=b | [1 E4=c A4=d 1] :| | [2 Bb4=e D4=f 2] | F4=g C5=h | A4=i E4=j | r*2"


@pytest.fixture(scope="module")
def tune(tmp_path_factory):
    parts = {"Voice": VOICE, "Piano": "C3*2 | C3*2 | F2*2 | ~F2*2 | ~F2*2"}
    return load(tmp_path_factory.mktemp("score") / "song.xml", score(parts, fifths=-1))


@pytest.mark.parametrize(
    ("typed", "first", "count"),
    [("1-2", 1, 4), ("1-3", 5, 4), ("2 – 3", 3, 6), ("4", 9, 2), ("0:01-0:02.5", 3, 3), ("4-1:00", 9, 4)],
)
def test_a_passage_keeps_its_notes_numbers(tune, typed, first, count):
    passage = cut_as_typed(tune, typed)
    assert passage.notes == tune.notes[first - 1 :][:count]
    assert (passage.number_of(0), passage.notes_after) == (first, 13 - first - count)


def test_it_has_its_own_bars_and_what_sounds_in_them(tune):
    passage = retimed(cut_as_typed(tune, "4"), 10)
    assert (passage.accompaniment, passage.bars) == ([(14, 15, 41, 80)], [("4", 14, 15, (14, 14.5), 2, 0.5)])
    assert [bar_at(passage.bars, time_s) for time_s in (13, 14.7, 15)] == [None, passage.bars[0], None]


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("5-9", "no bar 9. Its bars are 1-6"),
        ("5-3", "as 3-5"),
        ("6", "no notes in 6. Its notes are at 0:00-0:06, in bars 1-5"),
        ("0:04-0:02", "does not end after"),
        ("chorus", "not FROM-TO"),
        ("", "not FROM-TO"),
    ],
)
def test_a_passage_that_is_not_there(tune, typed, words):
    with pytest.raises(SettingsError, match=words):
        cut_as_typed(tune, typed)


def test_a_tune_without_bars_asks_for_times():
    with pytest.raises(SettingsError, match=r"no bars\. Give the passage as times, within 0:00-0:02"):
        cut_as_typed(tune_of([60] * 4), "1-2")


def test_transposing_moves_the_accompaniment_and_the_spelling(tune):
    higher = transposed(tune, 4)
    assert (higher.notes[1].name, higher.notes[2].name, higher.accompaniment[0].midi_key) == ("B4", "G#4", 52)
    assert (tune.spelling, higher.spelling, higher.transpose) == ("flats", "sharps", 4)
    assert transposed(higher, -4) == tune


def test_the_summary_names_bars_and_numbers_notes_in_the_whole_tune(tune):
    passage = cut_as_typed(tune, "3-5")
    notes = notes_of(np.array(keys_in(passage)) - [0.7, 0, 0, 0, 0, 0], 0.5, 3)
    for assessment in take.assess(notes, passage), along.assess(passage, notes, [], [(0, 9)]):
        assert [verdict.number for verdict in assessment.verdicts] == list(range(7, 13))
        said = "\n".join(tune_lines(assessment, Naming(has_flats=True)))
        assert "song.xml, part 1 'Voice', bars 3-5" in said
        assert "bar 3, Bb4 on 'e' (note 7): 70 cents flat" in said
    assert "bars 3-5 (notes 7-12 of 12)" in "".join(tune_lines(take.assess(notes, passage)))
