"""Statistics of the leading voice. Histograms keep the memory flat, however long the run."""

import math

import numpy as np
from numpy.typing import NDArray

from .. import notes
from ..settings import HIGHEST_HZ, LOWEST_HZ
from ..text import clock
from ..tracking.frames import Rows

STEPS_PER_OCTAVE = 4800
LOWEST_DB, HIGHEST_DB, STEPS_PER_DB = -40, 100, 10


class Summary:
    def __init__(self, a4_hz: float, target_hz: tuple[float, float] | None) -> None:
        self._a4_hz, self._target_hz = a4_hz, target_hz
        self._pitches = np.zeros(math.ceil(STEPS_PER_OCTAVE * math.log2(HIGHEST_HZ / LOWEST_HZ)) + 1, np.int64)
        self._hnrs = np.zeros((HIGHEST_DB - LOWEST_DB) * STEPS_PER_DB + 1, np.int64)
        self.hops = self.voiced = self.in_target = 0

    def add(self, rows: Rows) -> None:
        """Whole hops only."""
        first = np.ones(len(rows), bool)
        first[1:] = rows["time_s"][1:] > rows["time_s"][:-1]
        lead = first & (rows["track"] > 0)
        f0_hz, hnr_db = rows["f0_hz"][lead], rows["hnr_db"][lead]
        self.hops += int(np.count_nonzero(first))
        self.voiced += len(f0_hz)
        np.add.at(self._pitches, (STEPS_PER_OCTAVE * np.log2(f0_hz / LOWEST_HZ) + 0.5).astype(int), 1)
        np.add.at(self._hnrs, (STEPS_PER_DB * (hnr_db.clip(LOWEST_DB, HIGHEST_DB) - LOWEST_DB) + 0.5).astype(int), 1)
        if self._target_hz:
            self.in_target += int(np.count_nonzero((f0_hz >= self._target_hz[0]) & (f0_hz <= self._target_hz[1])))

    def f0_hz(self, *percentiles: float) -> list[float]:
        return [LOWEST_HZ * 2 ** (step / STEPS_PER_OCTAVE) for step in _percentiles(self._pitches, percentiles)]

    def lines(self, duration_s: float, lost_s: float) -> list[str]:
        duration = f"{duration_s:.2f} s" if duration_s < 60 else clock(duration_s)
        facts = {"Duration": duration + (f", voiced {self.voiced / self.hops:.0%}" if self.hops else "")}
        if self.voiced:
            low, median, high = map(self._named, self.f0_hz(5, 50, 95))
            facts["Median f0"] = f"{median}; 5th to 95th percentile {low} to {high}"
            facts["Median HNR"] = f"{LOWEST_DB + _percentiles(self._hnrs, (50,))[0] / STEPS_PER_DB:.1f} dB"
            if self._target_hz:
                band = "{:.0f}-{:.0f} Hz".format(*self._target_hz)
                facts["In target"] = f"{self.in_target / self.voiced:.0%} of voiced time within {band}"
        facts["Lost audio"] = f"{lost_s:.2f} s" if lost_s else "none"
        return [f"  {name:<11}{fact}" for name, fact in facts.items()]

    def _named(self, hz: float) -> str:
        return f"{hz:.1f} Hz ({notes.nearest(hz, self._a4_hz)[0]})"


def _percentiles(counts: NDArray[np.int64], percentiles: tuple[float, ...]) -> list[int]:
    running = np.cumsum(counts)
    return [int(np.searchsorted(running, math.ceil(running[-1] * percentile / 100))) for percentile in percentiles]
