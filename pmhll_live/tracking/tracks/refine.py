"""Refines a reported period to a fraction of a cent, and measures its share of the power.

A loop dithers by design, and its linear interpolation caps the HNR near 25 dB. Here the signal is
compared with itself through a sinc interpolator, starting from the loop's period.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from ...vector.compiled import inline, kernel
from ...vector.lanes import (
    WIDTH,
    Doubles,
    Floats,
    aligned,
    aligned_zeros,
    greater,
    lane_numbers,
    padded,
    span,
    splat,
    to_float,
    total,
)
from ..constants import TINY_POWER

TAPS, PHASES = 16, 256
WINDOW_PERIODS = 1.2  # the shortest window
SHARE_WINDOW_MS = 25.0
FILTERS_DELAY = 3  # samples, of the filters in front of the bank


class Comparison(NamedTuple):
    """How the signal is compared with itself."""

    across_ms: float  # the lag: a whole number of periods of about this length
    over_ms: float  # the window
    error: float  # the standard error assumed of the model's period, as a share of it


ALONE = Comparison(9.0, 12.0, 0.006)  # one voice is read 10 ms late
CENTRED = Comparison(8.0, 27.5, 0.015)  # with look-ahead a longer window costs no delay, and deserves more trust
AMONG_OTHERS = Comparison(15.0, 25.0, 0.006)


class Refiner(NamedTuple):
    samples_per_ms: float
    alone: Comparison
    among_others: Comparison
    sinc: Floats  # [phase, tap]
    sinc_slope: Floats
    scratch: Floats


def new_refiner(rate_hz: int, longest: float, voices: int, centred: bool) -> Refiner:
    per_ms, alone = rate_hz / 1000, CENTRED if centred else ALONE
    longest_ms = max(comparison.across_ms + comparison.over_ms for comparison in (alone, AMONG_OTHERS))
    periods = voices + 2  # the lag and the window, and a period for each comb that cancels another voice
    reach = longest_ms * per_ms + periods * (1.1 * longest + 2 * TAPS) + 4 * WIDTH
    return Refiner(per_ms, alone, AMONG_OTHERS, *_sinc_tables(), aligned_zeros(padded(math.ceil(reach))))


@functools.cache
def _sinc_tables() -> tuple[Floats, Floats]:
    def taps(fraction: Doubles) -> Doubles:
        distance = np.arange(TAPS) - (TAPS // 2 - 1) - fraction[:, None]
        window = np.i0(4.5 * np.sqrt(np.maximum(1 - (distance / 8.5) ** 2, 0))) / np.i0(4.5)
        return np.asarray(np.sinc(distance) * window)

    fractions = np.arange(PHASES) / PHASES
    return aligned(taps(fractions)), aligned((taps(fractions + 1e-3) - taps(fractions - 1e-3)) / 2e-3)


@inline
def refine_alone(refiner: Refiner, signal: Floats, now: int, period: float) -> float:
    """Return the refined period of the only voice."""
    lag, window = _lag_and_window(refiner, refiner.alone, period)
    return period * _refine(refiner, signal, now, lag, window, refiner.alone.error)


@kernel
def refine_among(refiner: Refiner, signal: Floats, now: int, periods: Floats, voice: int) -> float:
    """Return the refined period of one voice. Each other one is first cancelled by its suppressive comb."""
    scratch, end, comparison = refiner.scratch, len(refiner.scratch), refiner.among_others
    lag, window = _lag_and_window(refiner, comparison, 1.0 * periods[voice])
    needed = lag + window + 2 * TAPS + 2 * WIDTH
    for other, period in enumerate(periods):
        needed += (other != voice) * (_whole_periods(period, 0.0) + TAPS)
    oldest = max(0, end - int(needed)) // WIDTH * WIDTH
    for first in range(oldest, end, WIDTH):
        scratch[span(first)] = signal[span(now - end + first)]
    for other, period in enumerate(periods):
        if other != voice:
            oldest = _cancel(refiner, oldest, _whole_periods(period, 0.0))
    # The fuller the chord, the likelier that what is left is a missed tone, which misleads more than noise would.
    return float(periods[voice]) * _refine(refiner, scratch, end, lag, window, comparison.error / (len(periods) - 1))


@kernel
def samples_back(refiner: Refiner, periods: Floats, voice: int) -> float:
    """Return the delay of a voice's refinement: from its newest sample to the moment whose pitch it gives."""
    comparison = refiner.alone if len(periods) == 1 else refiner.among_others
    lag, window = _lag_and_window(refiner, comparison, 1.0 * periods[voice])
    length = lag + window
    for other, period in enumerate(periods):
        length += (other != voice) * _whole_periods(period, 0.0)
    return length / 2 + FILTERS_DELAY


@kernel
def periodic_share(refiner: Refiner, signal: Floats, now: int, period: float) -> float:
    """Return the correlation across one period. With no other pitch about, that is this one's share of the power."""
    window = max(SHARE_WINDOW_MS * refiner.samples_per_ms, 2 * period)
    return _compare(refiner, signal, now, _whole_periods(period, 0.0), window)[0]


@inline
def _whole_periods(period: float, about: float) -> float:
    """Return a lag of whole periods near `about`, but long enough for the interpolator to need no later samples."""
    return period * max(round(about / period), math.ceil((TAPS // 2 + 2) / period))


@inline
def _lag_and_window(refiner: Refiner, comparison: Comparison, period: float) -> tuple[float, float]:
    window = comparison.over_ms * refiner.samples_per_ms
    return _whole_periods(period, comparison.across_ms * refiner.samples_per_ms), max(window, WINDOW_PERIODS * period)


@kernel
def _refine(refiner: Refiner, signal: Floats, now: int, start: float, window: float, error: float) -> float:
    """Return the factor to lengthen the lag `start` by: two Gauss-Newton steps, trusted according to their variance."""
    lag, variance = start, 0.0
    for _ in range(2):
        _, better, variance = _compare(refiner, signal, now, lag, window)
        lag = min(max(better, start * 0.97, start - 1.5), start * 1.03, start + 1.5)
    trust = 1 / (1 + variance / (error * start) ** 2)
    return 1 + trust * (lag / start - 1)


@inline  # so that `periodic_share` does not pay for the slope
def _compare(refiner: Refiner, signal: Floats, now: int, lag: float, window: float) -> tuple[float, float, float]:
    """Return the correlation at this lag, the lag that least squares prefer, and the variance of that."""
    steps = round(lag * PHASES)
    shift, phase = -steps // PHASES - (TAPS // 2 - 1), -steps % PHASES
    xx = xy = yy = xs = ys = ss = splat(0)
    for back in range(WIDTH, int(window) + WIDTH, WIDTH):
        x, y, slope = signal[span(now - back)], splat(0), splat(0)
        for tap in range(TAPS):
            past = signal[span(now - back + shift + tap)]
            y, slope = y + refiner.sinc[phase, tap] * past, slope + refiner.sinc_slope[phase, tap] * past
        age = (back - 0.5 - to_float(lane_numbers())) * (1 / window)
        weight = greater(age * (1 - age), 0)
        xx, xy, yy = xx + weight * x * x, xy + weight * x * y, yy + weight * y * y
        xs, ys, ss = xs + weight * x * slope, ys + weight * y * slope, ss + weight * slope * slope

    now_power, then_power, match = total(xx) + TINY_POWER, total(yy) + TINY_POWER, total(xy)
    r, gain = match / math.sqrt(now_power * then_power), match / then_power
    if r < 0.05:
        return 0.0, lag, math.inf
    step = (total(xs) - gain * total(ys)) / (gain * total(ss) + TINY_POWER)
    variance = max(1 - r * r, 0) * now_power / (gain * gain * total(ss) * window + TINY_POWER)
    return r, steps / PHASES - step, variance


@kernel
def _cancel(refiner: Refiner, oldest: int, lag: float) -> int:
    """Run a suppressive comb over the scratch, in place and newest first. Return the oldest valid sample."""
    scratch, steps = refiner.scratch, round(lag * PHASES)
    shift, phase = -steps // PHASES - (TAPS // 2 - 1), -steps % PHASES
    first = len(scratch)
    while first - WIDTH + shift >= oldest:
        first -= WIDTH
        then = splat(0)
        for tap in range(TAPS):
            then += refiner.sinc[phase, tap] * scratch[span(first + shift + tap)]
        scratch[span(first)] -= then
    return first
