"""What is said of singing along. The notes are given, so nothing here depends on the tracker."""

import numpy as np
import pytest

from pmhll_live.music.naming import PLAIN
from pmhll_live.outputs.feedback import tune_lines
from pmhll_live.practice.along import assess
from pmhll_live.practice.marks import marks_of
from pmhll_live.practice.verdicts import Doubt, hits_in

from ..support.tunes import SCALE, melody, notes_of, tune_of

KEYS = melody(np.random.default_rng(0), 16)
TUNE, ALL = tune_of(KEYS, 0.3, 3), [(0, 20)]


def said(*arguments):
    return "\n".join(tune_lines(assess(*arguments)))


@pytest.mark.parametrize("delay_s", [-0.05, 0, 0.15, 0.3, 0.5])
@pytest.mark.parametrize("keys", [KEYS, SCALE, [62] * 8], ids=["melody", "scale", "one pitch"])
def test_the_delay_is_found_and_allowed_for(keys, delay_s):
    assessment = assess(tune_of(keys, 0.3, 3), notes_of(np.subtract(keys, 12), 0.3, 3 + delay_s), [], ALL)
    assert (assessment.delay_s, hits_in(assessment.verdicts)) == (pytest.approx(delay_s), len(keys))


def test_the_key_is_the_tunes_but_another_is_pointed_out():
    lines = said(TUNE, notes_of(KEYS - 2, 0.3, 3.25), [], ALL)
    assert "Key        2.0 semitones below the tune's key; in that key, 16 would be hit\n" in lines
    assert "Delay      your voice came 250 ms behind the tune, which is allowed for\n  Notes hit  0 of 16" in lines


def test_no_delay_is_claimed_for_singing_that_does_not_follow(seed):
    rng = np.random.default_rng(seed)
    notes = notes_of(rng.uniform(55, 70, 60), rng.uniform(0.2, 0.6, 60), 3)
    assert "Delay      not found" in said(tune_of(melody(rng, 60), 0.4, 3), notes, [], [(0, 30)])


def test_a_late_note_is_late_and_not_wrong():
    late_s = 0.2 * (np.arange(16) == 9)
    notes = notes_of(KEYS, 0.5 + np.roll(late_s, -1) - late_s, 3.1)
    verdicts = assess(tune_of(KEYS, 0.5, 3), notes, [], ALL).verdicts
    assert (hits_in(verdicts), [one.late_s for one in verdicts]) == (16, pytest.approx(late_s, abs=1e-6))


def test_a_held_note_is_a_hit_for_its_repeats_and_for_no_other():
    assessment = assess(tune_of([60, 64, 64, 67, 72], 0.5, 3), notes_of([60, 64, 72], [0.5, 1.5, 0.5], 3), [], ALL)
    assert [(one.is_hit, one.is_tied) for one in assessment.verdicts] == [(1, 0), (1, 0), (1, 1), (0, 0), (1, 0)]


def test_notes_count_only_where_the_audio_was_heard():
    notes = notes_of(KEYS * ((np.arange(16) < 4) | (np.arange(16) > 7)), 0.3, 3)[:8]
    lines = said(TUNE, notes, [], [(0, 4.2), (5.1, 6.6)])
    assert "Passage    notes 1-12 of 16" in lines
    assert "8 of 9, within 50 cents; 1 missed\n             3 more fell in lost audio, and did not count" in lines


@pytest.mark.parametrize(
    ("sung", "echo_dbfs", "result"),
    [(8, -40, "8 of 16, within 50 cents; 8 missed"), (15, -25, "15 of 15, within 50 cents\n             1 more were")],
)
def test_the_tunes_own_sound_is_never_a_hit(sung, echo_dbfs, result):
    assert result in said(TUNE, notes_of(KEYS, 0.3, 3)[:sung], notes_of(KEYS, 0.3, 3, echo_dbfs)[sung:], ALL)


@pytest.mark.parametrize(("sung", "echo_dbfs"), [(0, -60), (8, -25)])
def test_there_is_no_score_if_she_may_have_sung_under_it(sung, echo_dbfs):
    assessment = assess(TUNE, notes_of(KEYS, 0.3, 3)[:sung], notes_of(KEYS, 0.3, 3, echo_dbfs)[sung:], ALL)
    assert (assessment.doubt, assessment.verdicts) == (Doubt.ECHO, [])


@pytest.mark.parametrize(("off", "hits"), [(0, 8), (0.15, 16)])
def test_a_faint_exact_copy_is_a_leak_and_a_soft_voice_is_not(off, hits):
    notes = notes_of(KEYS, 0.3, 3)[:8] + notes_of(KEYS + off, 0.3, 3, -45)[8:]
    assert hits_in(assess(TUNE, notes, [], ALL).verdicts) == hits


def test_marks_are_against_the_tune_where_it_has_a_note():
    notes = notes_of([55.2], 0.5, 1) + notes_of([48, 50.2, 55, 60], 0.5, 3.3)
    marks = marks_of(notes, PLAIN, assess(tune_of([60, 64, 67, 72], 0.5, 3), notes, [], ALL))
    assert [mark.label for mark in marks] == ["G3 +20¢", "C3 0¢", "E3 -180¢", "G3 0¢", "C4 0¢"]
