"""Statistics of the leading voice. Histograms keep the memory flat, however long the run."""

import math

import numpy as np
from numpy.typing import NDArray

from .. import notes
from ..settings import HIGHEST_HZ, LOWEST_HZ
from ..text import clock
from ..tracking.frames import Rows
from ..tracking.measures.cycles import Perturbation
from ..vector.compiled import entry, inline
from .table import Measures

STEPS_PER_OCTAVE = 4800
LOWEST_DB, HIGHEST_DB, STEPS_PER_DB = -40, 100, 10

Counts = NDArray[np.int64]


class Summary:
    def __init__(self, a4_hz: float, target_hz: tuple[float, float] | None) -> None:
        self._a4_hz, self._target_hz = a4_hz, target_hz
        self._pitches = np.zeros(math.ceil(STEPS_PER_OCTAVE * math.log2(HIGHEST_HZ / LOWEST_HZ)) + 1, np.int64)
        self._ratios = np.zeros((2, (HIGHEST_DB - LOWEST_DB) * STEPS_PER_DB + 1), np.int64)  # SNR and HNR
        self.hops = self.voiced = self.in_target = 0

    def add(self, rows: Rows) -> None:
        """Whole hops only."""
        hops, voiced, in_target = _count(rows, self._pitches, self._ratios, *map(float, self._target_hz or (0, 0)))
        self.hops, self.voiced, self.in_target = self.hops + hops, self.voiced + voiced, self.in_target + in_target

    def f0_hz(self, *percentiles: float) -> list[float]:
        return [LOWEST_HZ * 2 ** (step / STEPS_PER_OCTAVE) for step in _percentiles(self._pitches, percentiles)]

    def measures(self, duration_s: float, perturbation: Perturbation) -> Measures:
        found = {"duration_s": duration_s}
        if self.hops:
            found["voiced_percent"] = 100 * self.voiced / self.hops
        if self.voiced:
            found["f0_p5_hz"], found["f0_median_hz"], found["f0_p95_hz"] = self.f0_hz(5, 50, 95)
            found["snr_db"], found["hnr_db"] = self._median_ratios_db()
            steps = np.flatnonzero(self._pitches)
            variance = np.cov(steps, fweights=self._pitches[steps], ddof=0)
            found["f0_sd_semitones"] = 12 * math.sqrt(variance) / STEPS_PER_OCTAVE
            if self._target_hz:
                found["in_target_percent"] = 100 * self.in_target / self.voiced
        if perturbation.jitter_percent is not None:
            found["jitter_percent"], found["periods"] = perturbation.jitter_percent, perturbation.periods
        if perturbation.shimmer_percent is not None:
            found["shimmer_percent"] = perturbation.shimmer_percent
        return found

    def lines(
        self, duration_s: float, lost_s: float, perturbation: Perturbation, hum_hz: int | None = None
    ) -> list[str]:
        duration = f"{duration_s:.2f} s" if duration_s < 60 else clock(duration_s)
        facts = {"Duration": duration + (f", voiced {self.voiced / self.hops:.0%}" if self.hops else "")}
        if self.voiced:
            low, median, high = map(self._named, self.f0_hz(5, 50, 95))
            snr_db, hnr_db = self._median_ratios_db()
            facts["Median f0"] = f"{median}; 5th to 95th percentile {low} to {high}"
            facts["Median SNR"] = f"{snr_db:.1f} dB (voice against noise: compare this with Praat's HNR)"
            facts["Median HNR"] = f"{hnr_db:.1f} dB (the loop's own figure, not Praat's)"
            if perturbation.jitter_percent is not None:
                periods = f"{'' if perturbation.whole else 'the first '}{perturbation.periods} periods"
                facts["Jitter"] = f"{perturbation.jitter_percent:.2f}% (local, over {periods})"
            if perturbation.shimmer_percent is not None:
                facts["Shimmer"] = f"{perturbation.shimmer_percent:.2f}% (local)"
            if self._target_hz:
                band = "{:.0f}-{:.0f} Hz".format(*self._target_hz)
                facts["In target"] = f"{self.in_target / self.voiced:.0%} of voiced time within {band}"
        if hum_hz:
            facts["Hum"] = f"{hum_hz} Hz mains taken out"
        facts["Lost audio"] = f"{lost_s:.2f} s" if lost_s else "none"
        return [f"  {name:<11}{fact}" for name, fact in facts.items()]

    def _median_ratios_db(self) -> list[float]:
        return [LOWEST_DB + _percentiles(counts, (50,))[0] / STEPS_PER_DB for counts in self._ratios]

    def _named(self, hz: float) -> str:
        return f"{hz:.1f} Hz ({notes.nearest(hz, self._a4_hz)[0]})"


@entry
def _count(rows: Rows, pitches: Counts, ratios: Counts, low_hz: float, high_hz: float) -> tuple[int, int, int]:
    hops = voiced = in_target = 0
    time_s = -math.inf
    for row in rows:
        if row["time_s"] > time_s:
            time_s, hops = row["time_s"], hops + 1
            if row["track"] > 0:
                _tally(pitches, STEPS_PER_OCTAVE * math.log2(row["f0_hz"] / LOWEST_HZ))
                _tally(ratios[0], STEPS_PER_DB * (row["snr_db"] - LOWEST_DB))
                _tally(ratios[1], STEPS_PER_DB * (row["hnr_db"] - LOWEST_DB))
                voiced, in_target = voiced + 1, in_target + (low_hz <= row["f0_hz"] <= high_hz)
    return hops, voiced, in_target


@inline
def _tally(counts: Counts, step: float) -> None:
    counts[min(max(round(step), 0), len(counts) - 1)] += 1


def _percentiles(counts: Counts, percentiles: tuple[float, ...]) -> list[int]:
    running = np.cumsum(counts)
    return [int(np.searchsorted(running, math.ceil(running[-1] * percentile / 100))) for percentile in percentiles]
