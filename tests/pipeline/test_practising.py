"""Rounds, keys and warm-ups. A stand-in singer sings whatever is due, and no clock is involved."""

import numpy as np
import pytest

from pmhll_live import config
from pmhll_live.analysis.voice.meter import NO_READINGS
from pmhll_live.outputs.history import HistoryFile, read_history
from pmhll_live.pipeline.practising import Practice
from pmhll_live.practice.rounds import Manner, Plan, Request
from pmhll_live.practice.warm_ups import ASK_AGAIN, ASK_HIGH, ASK_LOW, exercises

from ..support.people import faded, hz_of
from ..support.sounds import RATE, Sounds, silence
from ..support.tunes import SCALE, syllables, tune_of

STEP, TUNE, MAKE = RATE // 4, tune_of(SCALE[:5], 0.5, 10), Sounds(0)


class Singer:
    def __init__(self, plan, folder, **values):
        self.samples, self._audio, self._tune, self._path = 0, MAKE.noise(60, 50), None, folder / "history.csv"
        history, chosen = HistoryFile(self._path, "mic", None), config.resolve("singing", values)
        self.practice = Practice(plan, RATE, chosen, lambda: self.samples / RATE, history=history)
        self.offs, self.starts_s = [], []  # her errors in the rounds to come, and when each round's first note was due

    def sing(self, audio, at_s):
        first = round(at_s * RATE)
        self._audio[first:] = MAKE.noise(60, 50)[first:]
        self._audio[first : first + len(audio)] += audio[: len(self._audio) - first]

    def go(self, seconds, *requests, waits=False):
        for _ in range(round(seconds * RATE / STEP)):
            if (tune := self.practice.progress().tune) is not self._tune:
                self._tune, (starts_s, ends_s, keys) = tune, tune.array.T
                self.starts_s.append(starts_s[0])
                keys = keys + (self.offs.pop(0) if self.offs else 0)
                self.sing(syllables(MAKE, keys[:9], (ends_s - starts_s)[:9]), starts_s[0])
            block, self.samples = self._audio[self.samples :][:STEP].astype(np.float32), self.samples + STEP
            self.practice.add(self.samples - STEP, block, NO_READINGS)
            self.practice.go_on(requests, waits)
            requests = ()
        return self.practice.progress()

    def kept(self, *columns):
        self.practice.finish()
        return [tuple(row[name] for name in columns) for row in read_history(self._path)]


def test_each_round_of_a_loop_is_an_attempt_and_follows_the_last_at_once(tmp_path):
    singer = Singer(Plan(TUNE, Manner(loops=True)), tmp_path)
    singer.offs = [np.array([0, -1, -1, 0, 0]), np.array([0, -1, 0, 0, 0]), 0]
    results = singer.go(18.5).results
    assert singer.starts_s == pytest.approx([3, 8.5, 14, 19.5])
    assert [(result.name, result.words[:6]) for result in results] == [("Attempt 2", "4 of 5"), ("Attempt 3", "5 of 5")]
    assert singer.kept("notes_hit", "tune_notes") == [("3", "5"), ("4", "5"), ("5", "5")]
    lines = "\n".join(singer.practice.lines())
    assert "Attempt 1  3 of 5" in lines
    assert "Notes hit  12 of 15" in lines
    assert "note 2 (D4, 0:10.5 in the tune): 100 cents flat, 2 of 3 times" in lines


def test_keys_begin_again_in_the_new_manner_and_a_round_counts_as_far_as_it_was_sung(tmp_path):
    singer = Singer(Plan(TUNE, ends_the_run=True), tmp_path)
    singer.go(1)
    singer.go(4.75, Request.AGAIN)  # nothing was sung before it
    singer.go(2, *[Request.SLOWER] * 4, Request.LOWER)
    assert (singer.go(1, Request.PART).manner.part_gain, len(singer.starts_s)) == (0.3, 3)
    assert not singer.practice.has_ended_the_run
    assert singer.go(5.5).is_over
    assert singer.practice.has_ended_the_run
    assert singer.kept("speed", "transpose", "notes_hit", "tune_notes", "warning") == [
        ("1", "0", "3", "3", "Stopped after 3 of 5 notes."),
        ("0.8", "-1", "5", "5", ""),
    ]


def test_a_loop_waits_while_the_view_is_paused_and_a_silent_round_has_no_score(tmp_path):
    singer = Singer(Plan(TUNE, Manner(loops=True)), tmp_path)
    singer.offs = [-SCALE[:5]]
    assert singer.go(45, waits=True).results[0].words == "nothing heard"
    singer.go(7.5)
    assert singer.starts_s[:2] == pytest.approx([3, 48.4])
    assert singer.kept("notes_hit") == [("",), ("5",)]


@pytest.mark.parametrize(
    ("asked", "count", "manner"), [("SLOWER", 20, (0.5, 0)), ("FASTER", 20, (1.5, 0)), ("HIGHER", 20, (1, 12))]
)
def test_the_keys_stop_at_their_limits(asked, count, manner):
    changed = Manner()
    for _ in range(count):
        changed = changed.after(Request[asked])
    assert (changed.speed, changed.semitones) == manner


def test_a_key_that_takes_the_part_out_of_the_range_is_warned_of(tmp_path):
    singer = Singer(Plan(TUNE), tmp_path, range="200-400")
    assert not singer.practice.warnings
    singer.go(0.25, Request.HIGHER)
    assert singer.practice.warnings == [
        "The part, C#4 to G#4, leaves the range that is tracked. Sing it in another octave, or use --range 200-467."
    ]


def slide(start, end):
    return faded(MAKE.tone(hz_of(np.r_[np.linspace(start, end - 1, RATE), np.full(round(1.3 * RATE), end)])))


def test_warm_ups_find_her_range_and_then_score_her_within_it(tmp_path):
    singer = Singer(Plan(None), tmp_path)
    singer.sing(np.r_[slide(62, 55), silence(2), slide(52, 57), silence(2), slide(60, 71)], 0.5)
    assert [singer.go(seconds).prompt for seconds in (3, 2, 4.5, 4)] == [ASK_LOW, ASK_HIGH, ASK_AGAIN, ""]
    assert singer.go(8).voice_range == "G3 to B4"
    assert singer.go(1, Request.NEXT).tune.title == "Warm-up: arpeggios"
    assert singer.kept("tune", "notes_hit") == [("Warm-up: scales", "9")]


@pytest.mark.parametrize("width", [4, 5, 8, 10, 15, 30])
def test_the_exercises_go_up_and_down_and_fill_the_range_without_leaving_it(width):
    for tune in exercises(50, 50 + width):
        starts_s, ends_s, keys = tune.array.T
        assert (keys.min() - 50, 50 + width - keys.max()) == (width >= 10,) * 2
        assert keys[0] == keys[-1] == keys.min()
        assert all(ends_s[:-1] <= starts_s[1:])
        assert ends_s[-1] < 60
