"""Statistics of the leading voice, without faint background. Histograms keep the memory flat, however long the run."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..analysis.background import FAINT_DB, GRADES, UNCOUNTED, Background, Grades
from ..analysis.tuning import Tuning
from ..analysis.voice.cycles import Perturbation
from ..music import notes
from ..settings import HIGHEST_HZ, LOWEST_HZ
from ..text import clock
from ..tracking.frames import Rows
from ..vector.compiled import entry, inline
from .table import Measures

if TYPE_CHECKING:
    from ..tracking.hum.finder import Found

STEPS_PER_OCTAVE = 4800
LOWEST_DB, HIGHEST_DB, STEPS_PER_DB = -40, 100, 10
LEAST_BACKGROUND_S = 0.1  # less background than this gets no line in the summary
MOST_FURTHER_PITCHES = 0.35  # per voiced hop, beside the lead; with more, jitter and shimmer are not shown
LEAST_LESS_DB = 3  # a smaller reduction of hum is called hardly above the noise
MOST_OF_THE_TIME = 0.75  # for hum that was there for a smaller share of the time, the share is given

Counts = NDArray[np.uint32]  # [grade of level, step]


class Summary:
    def __init__(self, a4_hz: float, target_hz: tuple[float, float] | None) -> None:
        self._a4_hz, self._target_hz = a4_hz, target_hz
        pitches = math.ceil(STEPS_PER_OCTAVE * math.log2(HIGHEST_HZ / LOWEST_HZ)) + 1
        ratios = (HIGHEST_DB - LOWEST_DB) * STEPS_PER_DB + 1
        self._counts = tuple(np.zeros((GRADES, steps), np.uint32) for steps in (pitches, ratios, ratios, 2))
        self._pitches, self._snrs, self._hnrs, self._targeted = self._counts
        self._background, self._tuning, self.hops = Background(), Tuning(a4_hz), 0
        self._further = 0  # pitches beside the lead

    def add(self, rows: Rows) -> None:
        """Count rows, which must be whole hops."""
        low_hz, high_hz = map(float, self._target_hz or (0, 0))
        grades = self._background.add(rows)
        hops = _count(rows, grades, self._counts, low_hz, high_hz)
        self.hops, self._further = self.hops + hops, self._further + len(rows) - hops
        self._tuning.add(rows, grades)

    @property
    def voiced(self) -> int:
        return int(self._background.hops[self._background.softest_grade :].sum())

    @property
    def softest_dbfs(self) -> float:
        """The lowest level that is not faint background."""
        return self._background.softest_dbfs

    @property
    def left_out(self) -> int:
        """The number of hops whose pitch was faint background."""
        return int(self._background.hops.sum()) - self.voiced

    @property
    def in_target(self) -> int:
        return int(self._of_the_lead(self._targeted)[1])

    def f0_hz(self, *percentiles: float) -> list[float]:
        steps = _percentiles(self._of_the_lead(self._pitches), percentiles)
        return [LOWEST_HZ * 2 ** (step / STEPS_PER_OCTAVE) for step in steps]

    def measures(self, duration_s: float, perturbation: Perturbation, hum_hz: int | None = None) -> Measures:
        found = {"duration_s": duration_s} | ({"hum_hz": hum_hz} if hum_hz else {})
        if self.hops:
            found["voiced_percent"] = 100 * self.voiced / self.hops
            found["background_percent"] = 100 * self.left_out / self.hops
        if self.voiced:
            found["f0_p5_hz"], found["f0_median_hz"], found["f0_p95_hz"] = self.f0_hz(5, 50, 95)
            found["snr_db"], found["hnr_db"] = self._median_ratios_db()
            steps = np.flatnonzero(pitches := self._of_the_lead(self._pitches))
            variance = np.cov(steps, fweights=pitches[steps], ddof=0)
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
            facts["Median HNR"] = f"{hnr_db:.1f} dB (harmonics against noise, by the loop: not Praat's figure)"
            is_alone = self._further < MOST_FURTHER_PITCHES * self.voiced  # a chord has no cycles of its own
            if perturbation.jitter_percent is not None and is_alone:
                periods = f"{'' if perturbation.whole else 'the first '}{perturbation.periods} periods"
                facts["Jitter"] = f"{perturbation.jitter_percent:.2f}% (local, over {periods})"
            if perturbation.shimmer_percent is not None and is_alone:
                facts["Shimmer"] = f"{perturbation.shimmer_percent:.2f}% (local)"
            if (cents := self._tuning.cents_off(self._background.softest_grade)) is not None:
                off = f"{abs(cents):.0f} cents {'sharp' if cents > 0 else 'flat'}"
                fitting_hz = notes.hz_of(notes.A4_KEY + cents / 100, self._a4_hz)
                facts["Tuning"] = f"the notes lie {off} of the keys: --a4 {fitting_hz:.0f} would fit"
            if self._target_hz:
                band = "{:.0f}-{:.0f} Hz".format(*self._target_hz)
                facts["In target"] = f"{self.in_target / self.voiced:.0%} of voiced time within {band}"
        if (left_out_s := duration_s * self.left_out / max(self.hops, 1)) >= LEAST_BACKGROUND_S:
            facts["Left out"] = f"{left_out_s:.1f} s of faint pitches, over {FAINT_DB} dB below the voice"
        if hum_hz:
            facts["Hum"] = f"{hum_hz} Hz mains taken out before tracking, with its harmonics"
        facts["Lost audio"] = f"{lost_s:.2f} s" if lost_s else "none"
        return [f"  {name:<11}{fact}" for name, fact in facts.items()]

    def _median_ratios_db(self) -> list[float]:
        medians = (_percentiles(self._of_the_lead(counts), (50,))[0] for counts in (self._snrs, self._hnrs))
        return [LOWEST_DB + step / STEPS_PER_DB for step in medians]

    def _of_the_lead(self, counts: Counts) -> Counts:
        softest, total = self._background.softest_grade, np.zeros(counts.shape[1], np.uint32)
        for grade in softest + np.flatnonzero(self._background.hops[softest:]):
            total += counts[grade]
        return total

    def _named(self, hz: float) -> str:
        return f"{hz:.1f} Hz ({notes.nearest(hz, self._a4_hz)[0]})"


def dehummed_lines(channels: "list[Found | None]") -> list[str]:
    """Return the summary's lines on the hum that was removed from each channel."""

    def told(found: "Found | None") -> str:
        if not found:
            return "no hum found, so left as it was"
        less = f"about {found.less_db} dB less" if found.less_db >= LEAST_LESS_DB else "hardly above the noise"
        part = f", for {found.share:.0%} of the time" * (found.share < MOST_OF_THE_TIME)
        return f"{found.mains_hz} Hz hum at {found.level_dbfs:.0f} dBFS taken out{part}: {less}"

    several = len(channels) > 1 and any(channels)
    facts = [f"channel {number}: " * several + told(found) for number, found in enumerate(channels, 1)]
    return [f"  {'Dehummed' * (not index):<11}{fact}" for index, fact in enumerate(dict.fromkeys(facts))]


@entry
def _count(rows: Rows, grades: Grades, counts: tuple[Counts, ...], low_hz: float, high_hz: float) -> int:
    """Add the leading rows to the histograms, and return the number of hops."""
    pitches, snrs, hnrs, targeted = counts
    hops, time_s = 0, -math.inf
    for index, row in enumerate(rows):
        hops, time_s, grade = hops + (row["time_s"] > time_s), row["time_s"], grades[index]
        if grade != UNCOUNTED:
            _tally(pitches[grade], STEPS_PER_OCTAVE * math.log2(row["f0_hz"] / LOWEST_HZ))
            _tally(snrs[grade], STEPS_PER_DB * (row["snr_db"] - LOWEST_DB))
            _tally(hnrs[grade], STEPS_PER_DB * (row["hnr_db"] - LOWEST_DB))
            targeted[grade, int(low_hz <= row["f0_hz"] <= high_hz)] += 1
    return hops


@inline
def _tally(counts: Counts, step: float) -> None:
    counts[min(max(round(step), 0), len(counts) - 1)] += 1


def _percentiles(counts: Counts, percentiles: tuple[float, ...]) -> list[int]:
    running = np.cumsum(counts)
    return [int(np.searchsorted(running, math.ceil(running[-1] * percentile / 100))) for percentile in percentiles]
