"""Estimates whether the leading voice's notes are consistently sharp or flat of the keys, and by how much."""

import cmath
import math

import numpy as np

from ..music.notes import A4_KEY, midi_key_of
from ..tracking.frames import Rows
from ..vector.compiled import entry, inline
from ..vector.lanes import Doubles
from .background import GRADES, UNCOUNTED, Grades

SMOOTHING_S = 0.06  # time constant of two low-passes in series, which leave a fifth of a vibrato
SETTLED_SEMITONES = 0.12  # the pitch counts only while the two low-passes agree this closely
SETTLING_S = 0.15  # and from this long after a leap or a pause
LEAST_S = 1.5  # of settled pitch that an estimate needs
FEWEST_NOTES = 3  # pitch classes that it needs
LEAST_NOTE_SHARE = 0.04  # each with more than this share of the time
LEAST_RESULTANT = 0.7  # the length of the offsets' circular mean, with a semitone as the circle
LEAST_CENTS = 15  # a smaller offset is not reported

TIME_S, SINCE_S, ONCE, TWICE = range(4)  # entries of the state

_midi_key_of = inline(midi_key_of)


class Tuning:
    def __init__(self, a4_hz: float) -> None:
        self._a4_hz, self._state = a4_hz, np.zeros(TWICE + 1)
        # [grade, pitch class]: seconds, and sums of the offset's cosine and sine.
        self._sums = np.zeros((GRADES, 12, 3))

    def add(self, rows: Rows, grades: Grades) -> None:
        _add(rows, grades, self._a4_hz, self._state, self._sums)

    def cents_off(self, softest_grade: int) -> float | None:
        """Return the offset in cents, or None unless several notes agree on one that is large enough to report."""
        by_note = self._sums[softest_grade:].sum(axis=0)
        seconds, cosines, sines = by_note.sum(axis=0)
        if seconds < LEAST_S or np.sum(by_note[:, 0] > LEAST_NOTE_SHARE * seconds) < FEWEST_NOTES:
            return None
        length, radians = cmath.polar(complex(cosines, sines) / seconds)
        cents = 100 * radians / (2 * math.pi)
        return cents if length > LEAST_RESULTANT and abs(cents) >= LEAST_CENTS else None


@entry
def _add(rows: Rows, grades: Grades, a4_hz: float, state: Doubles, sums: Doubles) -> None:
    for index, row in enumerate(rows):
        if grades[index] == UNCOUNTED:
            continue
        semitones, step_s = _midi_key_of(row["f0_hz"], a4_hz) - A4_KEY, row["time_s"] - state[TIME_S]
        state[TIME_S] = row["time_s"]
        if step_s > 4 * SMOOTHING_S or abs(semitones - state[TWICE]) > 1.5:
            state[SINCE_S], state[ONCE], state[TWICE] = row["time_s"], semitones, semitones
        gain = step_s / (step_s + SMOOTHING_S)
        state[ONCE] += gain * (semitones - state[ONCE])
        state[TWICE] += gain * (state[ONCE] - state[TWICE])
        if row["time_s"] > state[SINCE_S] + SETTLING_S and abs(state[ONCE] - state[TWICE]) < SETTLED_SEMITONES:
            own, radians = sums[grades[index], (round(state[TWICE]) + 120) % 12], 2 * math.pi * state[TWICE]
            own[0], own[1], own[2] = (
                own[0] + step_s,
                own[1] + step_s * math.cos(radians),
                own[2] + step_s * math.sin(radians),
            )
