"""Renders a tune on a live run's clock: the count-in's clicks, and then the recording or a plain tone."""

import bisect

import numpy as np

from ...music.notes import hz_of
from ...practice.tune import Tune, TuneNote
from ...vector.lanes import Floats

CLICKS, CLICK_S, CLICK_KEY = 4, 0.04, 91
HARMONICS = np.array([0.15, 0.07, 0.04, 0.02])  # amplitudes; the overtones carry a low note on a laptop's speakers
EDGE_S = 0.015


class TuneSound:
    def __init__(self, tune: Tune, count_in_s: float, rate_hz: int, a4_hz: float) -> None:
        """The sound is at the recording's rate if the tune has audio, and otherwise at `rate_hz`."""
        self.rate_hz, self._a4_hz = tune.rate_hz if tune.audio is not None else rate_hz, a4_hz
        self._audio, self._start = tune.audio, round(count_in_s * self.rate_hz)
        clicks_s = [count_in_s * beat / CLICKS + 0.05 for beat in range(CLICKS)]
        self._notes = [TuneNote(at_s, at_s + CLICK_S, CLICK_KEY) for at_s in clicks_s]
        self._notes += tune.notes if tune.audio is None else []

    def between(self, start_s: float, end_s: float) -> Floats:
        first, end = round(start_s * self.rate_hz), round(end_s * self.rate_hz)
        sound, times_s = np.zeros(end - first, np.float32), np.arange(first, end) / self.rate_hz
        if self._audio is not None and end > self._start:
            part = self._audio[max(first - self._start, 0) : end - self._start]
            sound[max(self._start - first, 0) :][: len(part)] = part
        for index in range(bisect.bisect_left(self._notes, start_s, key=lambda note: note.end_s), len(self._notes)):
            note = self._notes[index]
            if note.start_s >= end_s:
                break
            hz = hz_of(note.midi_key, self._a4_hz) * np.arange(1, len(HARMONICS) + 1)
            tone = np.sin(2 * np.pi * np.outer(times_s - note.start_s, hz)) @ (HARMONICS * (hz < self.rate_hz / 2))
            sound += tone * np.clip(np.minimum(times_s - note.start_s, note.end_s - times_s) / EDGE_S, 0, 1)
        return sound
