"""Jitter and shimmer: how the leading voice's periods differ from one to the next, measured at the input's rate.

A pitch mark starts on a period's peak. It steps on by the lag, near the reported period, at which the waveform around
it correlates best. Both measures are "local", as Praat defines them, with its limits on which pairs of periods count.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...settings import LOWEST_HZ
from ...tracking.constants import TINY_POWER
from ...tracking.frames import Rows
from ...vector.compiled import entry, inline, kernel
from ...vector.lanes import WIDTH, Doubles, Floats, greater, lane_numbers, largest, span, splat, sqrt, to_float, total
from ..background import GRADES, UNCOUNTED, Background, Grades
from ..tape import Tape

SEARCH_SHARE = 0.2  # lags are searched this share of the reported period to each side
ROUGH_HZ = 6000  # the coarse search takes samples at about this rate
LEAST_MATCH = 0.3  # with a lower normalised correlation, no period is found
PERIOD_FACTOR, AMPLITUDE_FACTOR = 1.3, 1.6  # neighbours that differ by a larger ratio are a break in the voice
PULSE_SHARE = 0.2  # a pulse's amplitude is taken over this share of a period to each side of the mark
PEAK_EVERY_PERIODS = 16  # the mark drifts off the peak as the vowel changes, so the peak is found again this often
LONGEST_HOP_S = 0.1  # in a longer hop, the row's pitch is trusted only for this long before its time
OTHERS_BELOW_DB = 15  # with other voices less far below the lead, a hop is skipped: they would be measured too
FEWEST_PAIRS = 10

# Lagrange interpolation between whole lags: weights for ORDER lags to each side, at 16 points FINE_STEP apart.
ORDER, FINE_STEP = 4, 0.1
_FINE, _LAGS = FINE_STEP * (np.arange(WIDTH) - (WIDTH - 1) / 2), range(-ORDER, ORDER + 1)
_LAGRANGE = np.concatenate([math.prod((_FINE - m) / (n - m) for m in _LAGS if m != n) for n in _LAGS], dtype="f")

# Entries of the state. The mark is a sample number with its fraction; a period of 0 means that the last step failed.
# The time is that of the last tally. A new mark may start before it, but the tallies stay in order.
TRACK, MARK, STEPS, PERIOD, TIME_S = range(5)
PERIODS, AMPLITUDES = range(2)  # rows of the sums
PAIRS, CHANGE, SIZE = range(3)  # and their columns

# The sums over the periods of one hop, with the time in the audio at which they lie, and the hop's grade of level.
TALLY = np.dtype([("time_s", np.float64), ("grade", np.int64), ("sums", np.float64, (2, SIZE + 1))])


@dataclass(frozen=True)
class Perturbation:
    """Jitter and shimmer, each of which is None if there were too few periods."""

    jitter_percent: float | None = None
    shimmer_percent: float | None = None
    periods: int = 0
    whole: bool = True  # False if the measurement stopped at its limit of periods


class Periods:
    """Adds up tallies by their grade of level."""

    def __init__(self, most_periods: float = math.inf) -> None:
        """`most_periods` is the limit with which they were measured."""
        self._sums, self._most_periods = np.zeros((GRADES, 2, SIZE + 1)), most_periods

    def add(self, tallies: Rows) -> None:
        if len(tallies):
            np.add.at(self._sums, tallies["grade"], tallies["sums"])

    def perturbation(self, softest_grade: int = 0) -> Perturbation:
        """Return the jitter and shimmer of the periods from this grade up."""
        sums = self._sums[softest_grade:].sum(axis=0)
        jitter, shimmer = (100 * change / size if n >= FEWEST_PAIRS else None for n, change, size in sums.tolist())
        periods = int(sums[PERIODS, PAIRS])
        return Perturbation(jitter, shimmer, periods, whole=periods < self._most_periods)


class _Design(NamedTuple):
    rate_hz: float
    back_s: float  # from a row's time back to the start of the sound that it stands for
    most_periods: float


class Cycles:
    def __init__(self, rate_hz: int, hop_ms: float, delay_s: float, most_periods: float = math.inf) -> None:
        """Measuring stops after `most_periods`, so that the rest of the audio costs nothing."""
        self._design = _Design(float(rate_hz), delay_s + min(hop_ms / 1000, LONGEST_HOP_S) / 2, float(most_periods))
        self._tape = Tape(rate_hz, reach_s=LONGEST_HOP_S + 5 / LOWEST_HZ)
        self._state, self._pairs = np.zeros(TIME_S + 1), np.zeros(GRADES)  # the periods so far, by grade
        self._background, self._next_sample = Background(), 0
        self._match = np.zeros(WIDTH, np.float32)

    def add(self, mono: Floats, rows: Rows, first_sample: int | None = None) -> Rows:
        """Return the tallies of the next block, whose rows are whole hops. A jump in `first_sample` is lost audio."""
        tape, grades, limited = self._tape, self._background.add(rows), self._design.most_periods < math.inf
        first_sample = self._next_sample if first_sample is None else first_sample
        self._next_sample, softest = first_sample + len(mono), self._background.softest_grade if limited else 0
        if limited and self._pairs[softest:].sum() >= self._design.most_periods:
            return np.zeros(0, TALLY)
        if first_sample != tape.end:
            tape.restart(first_sample)
            self._state[TRACK] = 0
        tape.add(mono)
        times_s, sums = np.zeros(len(rows)), np.zeros((len(rows), 2, SIZE + 1))
        work = self._state, self._pairs, times_s, sums, self._match
        _follow(tape.samples, tape.first, rows, grades, softest, self._design, *work)
        counted = np.flatnonzero(sums[:, :, PAIRS].any(axis=1))
        tallies = np.empty(len(counted), TALLY)
        tallies["time_s"], tallies["grade"], tallies["sums"] = times_s[counted], grades[counted], sums[counted]
        return tallies


@entry
def _follow(
    samples: Floats,
    first: int,
    rows: Rows,
    grades: Grades,
    softest: int,
    design: _Design,
    state: Doubles,
    pairs_by_grade: Doubles,
    times_s: Doubles,
    sums: Doubles,
    match: Floats,
) -> None:
    """Step the mark through the rows' periods, and fill in each row's sums and their time.

    Each row uses only the audio up to its own time, so the result does not depend on where blocks end.
    """
    rate_hz, back_s, most_periods = design
    stride = max(int(rate_hz / ROUGH_HZ), 1)
    pairs = 0.0
    for grade in range(softest, GRADES):
        pairs += pairs_by_grade[grade]
    for index, row in enumerate(rows):
        if index and rows[index - 1]["time_s"] == row["time_s"]:
            continue
        in_company = index + 1 < len(rows) and rows[index + 1]["time_s"] == row["time_s"]
        if grades[index] == UNCOUNTED or (in_company and row["snr_db"] < OTHERS_BELOW_DB):
            state[TRACK] = 0
            continue
        period, now, own = rate_hz / row["f0_hz"], row["time_s"] * rate_hz, sums[index]
        reach = (2 + SEARCH_SHARE) * period + 2 * WIDTH  # samples that a step reads beyond its mark
        if row["track"] != state[TRACK] or state[MARK] < now - reach - period - LONGEST_HOP_S * rate_hz:
            state[TRACK], state[STEPS], state[PERIOD] = row["track"], 0, 0
            state[MARK] = now - back_s * rate_hz + period / 2  # a pitch may be reported in its very first period
        first_mark = state[MARK]
        while period + WIDTH < state[MARK] - first < min(now - first, len(samples)) - reach:
            if pairs >= most_periods:
                return
            before = own[PERIODS, PAIRS]
            state[TIME_S] = times_s[index] = max((first_mark + state[MARK]) / 2 / rate_hz, state[TIME_S])
            _step(samples, first, period, stride, state, own, match)
            pairs_by_grade[grades[index]] += own[PERIODS, PAIRS] - before
            pairs += (own[PERIODS, PAIRS] - before) * (grades[index] >= softest)


@kernel
def _step(samples: Floats, first: int, near: float, stride: int, state: Doubles, sums: Doubles, match: Floats) -> None:
    if state[STEPS] % PEAK_EVERY_PERIODS == 0:
        peak = first + _peak(samples, round(state[MARK]) - first, int(near / 2))
        if abs(peak - state[MARK]) > PULSE_SHARE / 2 * near:
            state[MARK], state[PERIOD] = peak, 0
    mark = round(state[MARK])
    period = _period(samples, mark - first, near, stride, match)
    if period:
        _tally(sums[PERIODS], state[PERIOD], period, PERIOD_FACTOR)
        off, width = state[MARK] - mark, max(PULSE_SHARE * period, 2)
        before, after = (
            _amplitude(samples, mark - first, off, width),
            _amplitude(samples, mark - first, off + period, width),
        )
        if state[PERIOD]:
            _tally(sums[AMPLITUDES], before, after, AMPLITUDE_FACTOR)
    state[MARK], state[PERIOD], state[STEPS] = state[MARK] + (period or near), period, state[STEPS] + 1 if period else 0


@inline
def _tally(sums: Doubles, before: float, after: float, factor: float) -> None:
    if max(before, after) < factor * min(before, after):
        sums[PAIRS] += 1
        sums[CHANGE] += abs(after - before)
        sums[SIZE] += (before + after) / 2


@inline
def _peak(samples: Floats, mark: int, reach: int) -> int:
    around, best, highest = samples[mark - reach : mark + reach + 1], 0, np.float32(0)
    for n, sample in enumerate(around):
        if abs(sample) > highest:
            best, highest = n, abs(sample)
    return mark - reach + best


@inline
def _period(samples: Floats, mark: int, near: float, stride: int, match: Floats) -> float:
    """Return the lag in samples, close to `near`, at which the waveform around the mark repeats, or 0 if none does."""
    half, lag, highest = int(near / 2), 0, -math.inf
    shortest, longest = int((1 - SEARCH_SHARE) * near), math.ceil((1 + SEARCH_SHARE) * near)
    for lowest in range(shortest, longest + 1, WIDTH):
        products = splat(0)
        for n in range(mark - half // stride * stride, mark + half, stride):
            products += samples[n] * samples[span(n + lowest)]
        if largest(products) > highest:
            match[span(0)] = products
            best = _best(match, longest + 1 - lowest)
            if match[best] > highest:
                lag, highest = lowest + best, match[best]
    while shortest <= lag <= longest:
        lowest = max(lag - WIDTH // 2, 1)
        _correlate(samples, mark - half, half, lowest, match)
        best = _best(match, min(longest + ORDER - lowest, WIDTH))
        if ORDER <= best < WIDTH - ORDER:
            return lowest + best + _summit(match, best) if match[best] > LEAST_MATCH else 0.0
        if match[best] <= match[lag - lowest]:
            break
        lag = lowest + best
    return 0.0


@inline
def _best(match: Floats, count: int) -> int:
    best = 0
    for n in range(1, min(count, WIDTH)):
        best = n if match[n] > match[best] else best
    return best


@inline
def _correlate(samples: Floats, start: int, half: int, lowest: int, match: Floats) -> None:
    """Fill `match` with one period's normalised correlation at 16 lags from `lowest`. Its halves run side by side."""
    xy = yy = other_xy = other_yy = splat(0)
    xx = np.float32(0)
    for n in range(start, start + half):
        x, y, other_x, other_y = (
            samples[n],
            samples[span(n + lowest)],
            samples[n + half],
            samples[span(n + half + lowest)],
        )
        xy, yy, other_xy, other_yy = xy + x * y, yy + y * y, other_xy + other_x * other_y, other_yy + other_y * other_y
        xx += x * x + other_x * other_x
    match[span(0)] = (xy + other_xy) / (sqrt(yy + other_yy) * math.sqrt(xx) + TINY_POWER)


@inline
def _summit(match: Floats, best: int) -> float:
    """Return the offset from the best lag to the interpolated maximum. A parabola would misread a bright voice."""
    curve = splat(0)
    for n in range(2 * ORDER + 1):
        curve += (match[best - ORDER + n] - match[best]) * _LAGRANGE[span(n * WIDTH)]
    match[span(0)] = curve
    top = min(max(_best(match, WIDTH), 1), WIDTH - 2)
    before, at, after = match[top - 1], match[top], match[top + 1]
    steps = (after - before) / (2 * (2 * at - before - after) + TINY_POWER)
    return float(_FINE[top] + FINE_STEP * min(max(steps, -1), 1))


@inline
def _amplitude(samples: Floats, mark: int, centre: float, width: float) -> float:
    """Return the RMS under a bell-shaped window that reaches `width` samples to each side of `mark` + `centre`."""
    squares = weights = splat(0)
    for n in range(math.ceil(centre - width), int(centre + width) + 1, WIDTH):
        u = (to_float(lane_numbers()) + (n - centre)) * (1 / width)
        arch, x = greater(1 - u * u, 0), samples[span(mark + n)]
        weight = (arch * arch) * (arch * arch)
        squares, weights = squares + weight * x * x, weights + weight
    return math.sqrt(total(squares) / total(weights))
