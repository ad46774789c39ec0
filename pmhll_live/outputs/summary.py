"""Statistics of the leading voice, without faint background. Histograms keep the memory flat, however long the run."""

import math
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ..analysis.background import FAINT_DB, GRADES, UNCOUNTED, Background, Grades
from ..analysis.tuning import Tuning
from ..analysis.voice.cycles import Perturbation
from ..analysis.voice.held import HeldPitches
from ..analysis.voice.unbroken import Unbroken
from ..config import Config
from ..music import notes
from ..settings import HIGHEST_HZ, LOWEST_HZ
from ..text import clock, hertz, hertz_range, more_decimals, printable
from ..tracking.frames import Rows
from ..vector.compiled import entry, inline
from .table import Measures

if TYPE_CHECKING:
    from ..tracking.hum.finder import Found

STEPS_PER_OCTAVE = 4800
LOWEST_DB, HIGHEST_DB, STEPS_PER_DB = -40, 100, 10
HELD_MS = 50  # the lowest and the highest pitch must last this long
LEAST_BACKGROUND_S = 0.1  # less background than this gets no line in the summary
MOST_FURTHER_PITCHES = 0.35  # per voiced hop, beside the lead; with more, jitter and shimmer are not shown
LEAST_LESS_DB = 3  # a smaller reduction of hum is called hardly above the noise
MOST_OF_THE_TIME = 0.75  # for hum that was there for a smaller share of the time, the share is given

Counts = NDArray[np.uint32]  # [grade of level, step]
Bounds = NDArray[np.int64]  # [histogram, end]: the first step that has a count, and the one after the last
PITCHES, SNRS, HNRS, TARGETED = range(4)  # the histograms


class Summary:
    def __init__(self, config: Config) -> None:
        self._config, self._a4_hz, self._target_hz = config, config.settings.a4_hz, config.target_hz
        self._lowest_step_hz = LOWEST_HZ * config.settings.scale  # of the pitches' histogram
        self._is_musical = config.settings.scale == 1 and config.naming.is_equal  # so a better A4 can be told
        pitches = math.ceil(STEPS_PER_OCTAVE * math.log2(HIGHEST_HZ / LOWEST_HZ)) + 1
        ratios = (HIGHEST_DB - LOWEST_DB) * STEPS_PER_DB + 1
        self._counts = tuple(np.zeros((GRADES, steps), np.uint32) for steps in (pitches, ratios, ratios, 2))
        self._bounds = np.zeros((len(self._counts), 2), np.int64)
        self.restart()

    def restart(self, softest_grade: int | None = None) -> None:
        """Forget all rows. With a `softest_grade`, what is background does not depend on those to come."""
        for counts, (first, end) in zip(self._counts, self._bounds.tolist(), strict=True):
            counts[:, first:end] = 0
        self._bounds[:] = self._counts[PITCHES].shape[1], 0
        self._background, self._tuning, self.hops = Background(softest_grade), Tuning(self._a4_hz), 0
        self._further = 0  # pitches beside the lead
        self._held, self._unbroken = HeldPitches(HELD_MS, self._config.settings), Unbroken(self._config.settings)
        self._lowest_hz, self._highest_hz = np.full(GRADES, math.inf), np.zeros(GRADES)  # that were held, by grade

    def add(self, rows: Rows) -> None:
        """Count rows, which must be whole hops."""
        low_hz, high_hz = map(float, self._target_hz or (0, 0))
        grades = self._background.add(rows)
        hops = _count(rows, grades, self._counts, self._bounds, self._lowest_step_hz, low_hz, high_hz)
        self.hops, self._further = self.hops + hops, self._further + len(rows) - hops
        if self._is_musical:
            self._tuning.add(rows, grades)
        self._unbroken.add(rows, grades)
        if len(held := self._held.add(rows, grades)):
            np.minimum.at(self._lowest_hz, held["grade"], held["f0_hz"])
            np.maximum.at(self._highest_hz, held["grade"], held["f0_hz"])

    @property
    def voiced(self) -> int:
        return int(self._background.hops[self._background.softest_grade :].sum())

    @property
    def softest_grade(self) -> int:
        return self._background.softest_grade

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
        return int(self._counts[TARGETED][self.softest_grade :, 1].sum())

    def f0_hz(self, *percentiles: float) -> list[float]:
        steps = self._percentiles(PITCHES, percentiles)
        return [self._lowest_step_hz * 2 ** (step / STEPS_PER_OCTAVE) for step in steps]

    def measures(
        self, duration_s: float, perturbation: Perturbation, hum_hz: int | None = None, cpps_db: float | None = None
    ) -> Measures:
        found = {"duration_s": duration_s} | ({"hum_hz": hum_hz} if hum_hz else {})
        if self.hops:
            found["voiced_percent"] = 100 * self.voiced / self.hops
            found["background_percent"] = 100 * self.left_out / self.hops
        if self.voiced:
            found["f0_p5_hz"], found["f0_median_hz"], found["f0_p95_hz"] = self.f0_hz(5, 50, 95)
            found["snr_db"], found["hnr_db"] = self._median_ratios_db()
            found["f0_sd_semitones"] = self._spread_semitones()
            found["longest_voiced_s"] = self._longest_s(duration_s)
            found |= zip(("f0_min_hz", "f0_max_hz"), self._held_ends_hz(), strict=False)
            if self._target_hz:
                found["in_target_percent"] = 100 * self.in_target / self.voiced
        if perturbation.jitter_percent is not None:
            found["jitter_percent"], found["periods"] = perturbation.jitter_percent, perturbation.periods
        if perturbation.shimmer_percent is not None:
            found["shimmer_percent"] = perturbation.shimmer_percent
        if cpps_db is not None:
            found["cpps_db"] = cpps_db
        return found

    def lines(
        self,
        duration_s: float,
        lost_s: float,
        perturbation: Perturbation,
        hum_hz: int | None = None,
        cpps_db: float | None = None,
    ) -> list[str]:
        decimals = 2 + more_decimals(self._config.settings.scale)
        duration = f"{duration_s:.2f} s" if duration_s < 60 else clock(duration_s)
        facts = {"Duration": duration + (f", voiced {self.voiced / self.hops:.0%}" if self.hops else "")}
        if self.voiced:
            low, median, high = map(self._named, self.f0_hz(5, 50, 95))
            snr_db, hnr_db = self._median_ratios_db()
            facts["Median f0"] = f"{median}; 5th to 95th percentile {low} to {high}"
            if ends_hz := self._held_ends_hz():
                facts["Held f0"] = "lowest {}, highest {}".format(*map(self._named, ends_hz))
            facts["Longest"] = f"{self._longest_s(duration_s):.{decimals}f} s of unbroken sound"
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
                band = hertz_range(*self._target_hz)
                facts["In target"] = f"{self.in_target / self.voiced:.0%} of voiced time within {band}"
        if cpps_db is not None:
            facts["CPPS"] = f"{cpps_db:.1f} dB (of all the sound, pauses included)"
        if (left_out_s := duration_s * self.left_out / max(self.hops, 1)) >= LEAST_BACKGROUND_S:
            facts["Left out"] = f"{left_out_s:.1f} s of faint pitches, over {FAINT_DB} dB below the voice"
        if hum_hz:
            facts["Hum"] = f"{hum_hz} Hz mains taken out before tracking, with its harmonics"
        if caption := self._config.naming.caption:
            facts["Note names"] = printable(caption)
        facts["Lost audio"] = f"{lost_s:.2f} s" if lost_s else "none"
        return [f"  {name:<11}{fact}" for name, fact in facts.items()]

    def note_at(self, hz: float) -> str:
        """Return the nearest note's name in brackets, to follow a frequency, or nothing if the range has no names."""
        return (
            f" ({self._config.naming.nearest(notes.midi_key_of(hz, self._a4_hz)).name})" * self._config.has_note_names
        )

    def _held_ends_hz(self) -> tuple[float, ...]:
        """Return the lowest and the highest pitch that was held, or nothing if none was."""
        softest = self.softest_grade
        ends_hz = float(self._lowest_hz[softest:].min()), float(self._highest_hz[softest:].max())
        return ends_hz if ends_hz[1] else ()

    def _longest_s(self, duration_s: float) -> float:
        return min(self._unbroken.longest_s(self.softest_grade), duration_s)  # a hop may reach beyond an interval

    def _spread_semitones(self) -> float:
        counts = self._of_the_lead(PITCHES)
        steps, shares = np.arange(len(counts)), counts / counts.sum()
        return 12 * math.sqrt((shares * (steps - (shares * steps).sum()) ** 2).sum()) / STEPS_PER_OCTAVE

    def _median_ratios_db(self) -> list[float]:
        return [LOWEST_DB + self._percentiles(histogram, (50,))[0] / STEPS_PER_DB for histogram in (SNRS, HNRS)]

    def _percentiles(self, histogram: int, percentiles: tuple[float, ...]) -> list[float]:
        """Return steps of a histogram, interpolated between the two nearest hops, since an interval has few."""
        running, first = self._of_the_lead(histogram).cumsum(dtype=np.int64), self._bounds.item(histogram, 0)
        steps = []
        for percentile in percentiles:
            rank, share = divmod((running.item(-1) - 1) * percentile / 100, 1)
            lower, upper = running.searchsorted((int(rank), int(rank) + (share > 0)), "right").tolist()
            steps.append(first + lower + share * (upper - lower))
        return steps

    def _of_the_lead(self, histogram: int) -> Counts:
        """Return a histogram between its bounds, without faint background."""
        first, end = self._bounds[histogram].tolist()
        return np.asarray(self._counts[histogram][self.softest_grade :, first:end].sum(axis=0, dtype=np.uint32))

    def _named(self, hz: float) -> str:
        return hertz(hz) + self.note_at(hz)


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
def _count(
    rows: Rows,
    grades: Grades,
    counts: tuple[Counts, ...],
    bounds: Bounds,
    lowest_step_hz: float,
    low_hz: float,
    high_hz: float,
) -> int:
    """Add the leading rows to the histograms, and return the number of hops."""
    pitches, snrs, hnrs, targeted = counts
    hops, time_s = 0, -math.inf
    for index, row in enumerate(rows):
        hops, time_s, grade = hops + (row["time_s"] > time_s), row["time_s"], grades[index]
        if grade != UNCOUNTED:
            _tally(pitches[grade], bounds[PITCHES], STEPS_PER_OCTAVE * math.log2(row["f0_hz"] / lowest_step_hz))
            _tally(snrs[grade], bounds[SNRS], STEPS_PER_DB * (row["snr_db"] - LOWEST_DB))
            _tally(hnrs[grade], bounds[HNRS], STEPS_PER_DB * (row["hnr_db"] - LOWEST_DB))
            _tally(targeted[grade], bounds[TARGETED], 1.0 if low_hz <= row["f0_hz"] <= high_hz else 0.0)
    return hops


@inline
def _tally(counts: Counts, bounds: Bounds, value: float) -> None:
    step = min(max(round(value), 0), len(counts) - 1)
    counts[step] += 1
    bounds[0], bounds[1] = min(bounds[0], step), max(bounds[1], step + 1)
