"""The voice range profile, or phonetogram: the time that the leading voice has spent at each pitch and level.

No pitch is left out for being faint, since the softest notes are half of what is asked.
"""

import math
from typing import NamedTuple

import numpy as np

from ...music import notes
from ...settings import Settings
from ...tracking.frames import QUIETEST_DBFS, Rows
from ..background import Background
from .held import HeldPitches

HELD_MS = 100
STEADY_DB = 2  # the halves of that time may differ by this much. More is a note's start, or its echo dying away
LOUDEST_DBFS = 6  # beyond full scale, which a file of floats may exceed


class Extremes(NamedTuple):
    lowest_hz: float = math.inf
    highest_hz: float = -math.inf
    softest_dbfs: float = math.inf
    loudest_dbfs: float = -math.inf


class RangeProfile:
    def __init__(self, settings: Settings) -> None:
        self.a4_hz = settings.a4_hz
        low, high = (round(notes.midi_key_of(hz, self.a4_hz)) for hz in (settings.fmin_hz, settings.fmax_hz))
        self.midi_keys, self.levels_dbfs = range(low, high + 1), range(round(QUIETEST_DBFS), LOUDEST_DBFS + 1)
        self.seconds = np.zeros((len(self.levels_dbfs), len(self.midi_keys)))  # at the nearest level and key
        self.held_s = 0.0  # their sum
        self.extremes: Extremes | None = None
        self.latest: tuple[int, int] | None = None  # the level and the key that were held last, if in the last rows
        self._held, self._background = HeldPitches(HELD_MS, settings), Background()

    def add(self, rows: Rows) -> None:
        """Count rows, which must be whole hops."""
        held, self.latest = self._held.add(rows, self._background.add(rows)), None
        lowest_hz, highest_hz, softest_dbfs, loudest_dbfs = self.extremes or Extremes()
        for f0_hz, level_dbfs, swell_db, _ in held.tolist():
            if abs(swell_db) <= STEADY_DB:
                level = _nearest(level_dbfs, self.levels_dbfs)
                midi_key = _nearest(notes.midi_key_of(f0_hz, self.a4_hz), self.midi_keys)
                self.seconds[level - self.levels_dbfs.start, midi_key - self.midi_keys.start] += self._held.step_s
                lowest_hz, highest_hz = min(lowest_hz, f0_hz), max(highest_hz, f0_hz)
                softest_dbfs, loudest_dbfs = min(softest_dbfs, level_dbfs), max(loudest_dbfs, level_dbfs)
                self.latest, self.held_s = (level, midi_key), self.held_s + self._held.step_s
        if self.latest:
            self.extremes = Extremes(lowest_hz, highest_hz, softest_dbfs, loudest_dbfs)


def _nearest(value: float, within: range) -> int:
    return min(max(round(value), within[0]), within[-1])
