"""Singing along: the tune sets the tempo, so each of its notes is compared with the leading voice at that time."""

import math

import numpy as np

from ..analysis.notes.contours import MIDI_KEY, TIME_S, TRACK, points_of
from ..analysis.notes.measuring import measure
from ..analysis.notes.score import Note
from ..tracking.frames import Rows, leading
from .tune import Pair, Tune

LATE_S = 0.06  # a singer follows what she hears, and so lags the tune by this much
LEAST_VOICED_SHARE = 0.3  # a note counts as missed unless more than this share of its time has a pitch


class SingAlong:
    def __init__(self, tune: Tune, a4_hz: float) -> None:
        self._tune, self._a4_hz, self._points = tune, a4_hz, np.zeros((0, TRACK + 1))
        self.pairs: list[Pair] = []  # one for each note of the tune that is over

    def add(self, rows: Rows) -> None:
        if not len(rows) or len(self.pairs) == len(self._tune.notes):
            return
        points = np.concatenate((self._points, points_of(leading(rows), self._a4_hz)))
        for wanted in self._tune.notes[len(self.pairs) :]:
            start_s, end_s = wanted.start_s + LATE_S, wanted.end_s + LATE_S
            points = points[points[:, TIME_S].searchsorted(start_s) :]
            if rows["time_s"][-1] < end_s:
                break
            own = points[points[:, TIME_S] < end_s]
            pitched = own[own[:, TRACK] > 0]
            sung = measure(pitched, start_s, end_s) if len(pitched) > LEAST_VOICED_SHARE * len(own) else None
            note = Note(*wanted[:2], round(np.median(pitched[:, MIDI_KEY])), math.nan, 0.0, sung) if sung else None
            self.pairs.append(Pair(note, wanted))
        self._points = points
