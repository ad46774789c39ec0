"""What is said of a recorded take. The notes are given, so nothing here depends on the tracker."""

import mido
import numpy as np
import pytest

from pmhll_live.outputs.feedback import measures_of, tune_lines
from pmhll_live.outputs.midi import MidiWriter
from pmhll_live.outputs.note_book import NoteBook
from pmhll_live.practice.take import assess
from pmhll_live.practice.verdicts import Doubt, hits_in

from ..support.tunes import melody, notes_of, tune_of


@pytest.fixture
def rng(seed):
    return np.random.default_rng(seed)


def numbers(attempt):
    return [verdict.number for verdict in attempt.verdicts if verdict.sung]


def field(attempt, name):
    return [getattr(verdict, name) for verdict in attempt.verdicts]


def said(assessment):
    return "\n".join(tune_lines(assessment))


def talk(rng, start_s, count=30):
    return notes_of(55 + rng.normal(0, 2, count), rng.uniform(0.1, 0.3, count), start_s)


@pytest.mark.parametrize("key", [-17.4, -5.9, -2.3, 0, 0.5, 5.9, 13.4])
def test_the_key_is_told_from_the_errors_within_it(rng, key):
    keys, flat = melody(rng, 24), 0.7 * (np.arange(24) == 9)
    assessment = assess(notes_of(keys + key - flat, 0.55, 7), tune_of(keys))
    (attempt,), wanted = assessment.attempts, 100 * ((key + 6) % 12 - 6)
    assert field(attempt, "in_key_cents") == pytest.approx(-100 * flat, abs=1e-6)
    assert attempt.verdicts[0].cents == pytest.approx(wanted)
    figures = {"tune_notes": 24, "notes_hit": 23, "key_cents": wanted, "error_cents": 0}
    assert measures_of(assessment) == pytest.approx(figures, abs=1e-6)
    assert (attempt.drift_cents, attempt.pace) == (0, pytest.approx(0.55 / 0.4))


@pytest.mark.parametrize("seconds", [0.12, 1.6])
def test_any_tempo_will_do(rng, seconds):
    keys = melody(rng, 16)
    assert hits_in(assess(notes_of(keys - 3, seconds), tune_of(keys)).verdicts) == 16


def test_a_singer_may_change_octave_midway(rng):
    keys = melody(rng, 20)
    (attempt,) = assess(notes_of(keys - 12 * (keys > 66)), tune_of(keys)).attempts
    assert hits_in(attempt.verdicts) == 20


def test_a_passage_with_wrong_notes_is_found_in_its_place(rng):
    for _ in range(20):
        keys, first, flat = melody(rng, 150), rng.integers(10, 120), np.isin(np.arange(20), (3, 8, 12, 16))
        (attempt,) = assess(notes_of(keys[first : first + 20] - flat), tune_of(keys)).attempts
        assert field(attempt, "number") == list(range(first + 1, first + 21))
        assert field(attempt, "is_hit") == (~flat).tolist()


def test_each_attempt_has_its_own_key_and_tempo(rng):
    keys, notes = melody(rng, 60), []
    for start_s, key, seconds in ((10, 0, 0.4), (30, -2.5, 0.6), (50, 1, 0.3)):
        notes += notes_of(keys[20:32] + key, seconds, start_s)
    assessment = assess(notes, tune_of(keys))
    assert [field(attempt, "number") for attempt in assessment.attempts] == [list(range(21, 33))] * 3
    assert [attempt.key_cents for attempt in assessment.attempts] == pytest.approx([0, -250, 100])
    assert (
        "  Attempt 2  12 of 12 hit, from 0:30: notes 21-32 of 60 (0:08-0:13 in the tune)\n"
        "             2.5 semitones below the tune's key, 67% of the tune's tempo\n"
    ) in said(assessment)
    assert "  Notes hit  36 of 36, within 50 cents\n" in said(assessment)


def test_talk_before_and_between_attempts_is_left_out(rng):
    def is_right():
        keys = melody(rng, 60)
        notes = [note for at_s in (0, 20) for note in talk(rng, at_s) + notes_of(keys[20:36], 0.4, at_s + 9)]
        return [field(one, "number") for one in assess(notes, tune_of(keys)).attempts] == [list(range(21, 37))] * 2

    assert np.mean([is_right() for _ in range(40)]) >= 0.85


def test_going_back_without_a_pause_begins_an_attempt(rng):
    keys = melody(rng, 40)
    attempts = assess(notes_of(np.r_[keys[:20], keys[8:]]), tune_of(keys)).attempts
    first, second = map(numbers, attempts)  # where the two places are alike, a note may go to either
    assert len(first + second) == 52
    assert (first[:18], second[-30:]) == (list(range(1, 19)), list(range(11, 41)))


@pytest.mark.parametrize(("pause_s", "key", "lengths"), [(1, 0, [36]), (3, 3, [20, 16]), (15, 0, [20, 16])])
def test_going_on_is_a_new_attempt_after_a_break_or_in_a_new_key(rng, pause_s, key, lengths):
    keys = melody(rng, 60)
    assessment = assess(notes_of(keys[:20]) + notes_of(keys[20:36] + key, 0.5, 8 + pause_s), tune_of(keys))
    assert [hits_in(attempt.verdicts) for attempt in assessment.attempts] == lengths


def test_an_interlude_need_not_be_waited_for(rng):
    keys = melody(rng, 30)
    (attempt,) = assess(notes_of(keys), tune_of(keys, 0.4 + 30 * (np.arange(30) == 14))).attempts
    assert hits_in(attempt.verdicts) == 30


def test_notes_that_are_left_out_in_time_are_missed_and_a_cut_is_not(rng):
    keys = melody(rng, 50)
    is_kept = (np.arange(50) < 15) | (np.arange(50) >= 35)
    (attempt,) = assess(notes_of(keys * is_kept), tune_of(keys)).attempts
    assert field(attempt, "is_hit") == is_kept.tolist()
    assessment = assess(notes_of(keys[:15]) + notes_of(keys[35:], start_s=7), tune_of(keys))
    assert [hits_in(assessment.verdicts), len(assessment.verdicts), len(assessment.attempts)] == [30, 30, 2]


@pytest.mark.parametrize(("first", "end", "counted"), [(3, 27, (1, 30)), (4, 26, (5, 26))])
def test_only_a_few_notes_at_the_tunes_ends_count_as_missed(rng, first, end, counted):
    keys = melody(rng, 30)
    (attempt,) = assess(notes_of(keys[first:end]), tune_of(keys)).attempts
    assert (attempt.verdicts[0].number, attempt.verdicts[-1].number) == counted
    assert hits_in(attempt.verdicts) == end - first


def test_wrong_notes_at_a_passages_ends_still_count(rng):
    keys = melody(rng, 60)
    (attempt,) = assess(notes_of(keys[20:40] + 1.3 * np.isin(np.arange(20), (0, 19))), tune_of(keys)).attempts
    assert field(attempt, "is_hit") == [False, *[True] * 18, False]


def test_repeated_notes_on_one_vowel_are_hit_unless_cut_short():
    tune = tune_of([64, 64, 64, 67, 65, 62, 62, 69, 67, 60, 64])
    notes = notes_of([64, 67, 65, 62, 0, 69, 67, 60, 64], [1.2, *[0.4] * 8])
    (attempt,) = assess(notes, tune).attempts
    assert np.flatnonzero(field(attempt, "is_tied")).tolist() == [1, 2]
    assert field(attempt, "is_hit") == [number != 7 for number in range(1, 12)]


def test_the_tune_divides_a_held_note_at_a_faint_onset_for_every_output(tmp_path):
    book, notes = (
        NoteBook(tune_of([60, 64, 64, 64, 67, 65, 62])),
        notes_of([60, 64, 67, 65, 62], [0.4, 1.2, 0.4, 0.4, 0.4]),
    )
    notes[1] = notes[1]._replace(faint_onsets=((0.5, 0.3), (1.25, 0.1)))
    book.add(notes, -100)
    verdicts = book.assessment.verdicts
    assert [(one.is_hit, one.is_tied) for one in verdicts[1:4]] == [(True, False), (True, True), (True, False)]
    assert verdicts[3].late_s == pytest.approx(0.05)
    assert np.array([note[:2] for note in book.notes[1:3]]) == pytest.approx(np.array([(0.4, 1.25), (1.25, 1.57)]))
    MidiWriter(tmp_path / "take.mid", book=book).finish(3)
    assert [one.note for one in mido.MidiFile(tmp_path / "take.mid") if one.type == "note_on"] == [
        60,
        64,
        64,
        67,
        65,
        62,
    ]


def test_a_scoop_and_a_split_note_are_not_extra_but_an_added_note_is(rng):
    keys = melody(rng, 14)
    notes = notes_of(keys, 0.8)
    scoop = notes[3]._replace(start_s=2.3, end_s=2.4, intonation=None, midi_key=int(keys[3]) - 3)
    split, added = notes[6]._replace(start_s=5.3), notes_of([keys[10] + 6], 0.3, 8.5)[0]
    notes[6], notes[10] = notes[6]._replace(end_s=5.3), notes[10]._replace(end_s=8.45)
    (attempt,) = assess(sorted([*notes, scoop, split, added]), tune_of(keys)).attempts
    assert (hits_in(attempt.verdicts), attempt.extras) == (14, 1)


def test_softer_voices_beneath_the_singer_are_passed_over(rng):
    keys = melody(rng, 16)
    band = [note for low in (36, 43, 48, 50, 53) for note in notes_of(melody(rng, 16, low), 0.4, 0.01, -30)]
    (attempt,) = assess(sorted(notes_of(keys) + band), tune_of(keys)).attempts
    assert (hits_in(attempt.verdicts), attempt.extras) == (16, 0)


@pytest.mark.parametrize("shape", [np.linspace(0, 1, 40), np.arange(40) >= 22], ids=["slowly", "at once"])
def test_a_key_that_sinks_is_followed_and_measured(rng, shape):
    keys = melody(rng, 40)
    assessment = assess(notes_of(keys - 2 * shape), tune_of(keys))
    (attempt,) = assessment.attempts
    assert (numbers(attempt), attempt.drift_cents) == (list(range(1, 41)), pytest.approx(-200))
    assert "the key sank by 2.0 semitones as you sang\n             against the moving key, 40 notes" in said(
        assessment
    )
    assert "Work on" not in said(assessment)


def test_scattered_errors_are_seldom_called_a_drift(rng):
    keys = melody(rng, 30)
    takes = [assess(notes_of(keys + rng.normal(0, 0.4, 30)), tune_of(keys)) for _ in range(60)]
    assert np.mean([bool(take.attempts[0].drift_cents) for take in takes]) <= 0.05


def test_of_like_verses_the_first_is_named_and_the_others_are_admitted(rng):
    verse, chorus = melody(rng, 14), melody(rng, 20)
    assessment = assess(notes_of(verse), tune_of(np.r_[chorus[:7], verse, chorus, verse, chorus[::-1]]))
    assert "notes 8-21 of 75 (0:02-0:09 in the tune)\n             or the like passage from note 42\n" in said(
        assessment
    )


@pytest.mark.parametrize("keys", [[60, 62, 64], [60, 64, 67], [67, 67, 67], [60, 67], [60]])
def test_a_tune_of_a_few_notes_is_scored(keys):
    assert hits_in(assess(notes_of(np.subtract(keys, 0.3), 0.6, 1), tune_of(keys)).verdicts) == len(keys)


def test_a_short_exercise_may_be_repeated_a_semitone_higher_each_time():
    keys = np.array([60, 64, 67, 64, 60])
    notes = [note for step in range(4) for note in notes_of(keys + step, 0.4, 3.2 * step)]
    assert [attempt.key_cents for attempt in assess(notes, tune_of(keys)).attempts] == pytest.approx([0, 100, 200, 300])


def test_other_tunes_talk_and_a_drone_get_no_score(rng):
    takes = [notes_of(melody(rng, 40), rng.choice([0.25, 0.5, 0.75], 40)) for _ in range(50)]
    takes += [talk(rng, 0, 100), notes_of([62] * 30), notes_of([62], 9)]
    assessments = [assess(notes, tune_of(melody(rng, 40))) for notes in takes]
    assert {(one.doubt, len(one.attempts), len(measures_of(one))) for one in assessments} == {(Doubt.OTHER_TUNE, 0, 0)}


def test_the_notes_to_work_on_are_those_that_fail_again():
    keys, notes = np.array([60, 64, 62, 67, 65, 69, 72, 71, 67, 64]), []
    for attempt in range(3):
        off = np.isin(np.arange(10), 4) * -0.8 + (np.arange(10) == 7) * (attempt == 1) * 1.2
        notes += notes_of(keys + off, 0.4, 6 * attempt)
    assert said(assess(notes, tune_of(keys))).splitlines()[-2:] == [
        "  Work on    note 5 (F4, 0:01.6 in the tune): 80 cents flat, 3 of 3 times",
        "             note 8 (B4, 0:02.8 in the tune): 120 cents sharp, 1 of 3 times",
    ]
