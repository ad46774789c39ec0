"""All the loops at once: the steps of `loop`, sixteen loops to an instruction.

Periods are in samples. The loops share one delay line, `signal`, which holds the past in front of
the samples to run. Lanes beyond `loops` fill the last group; they run, and nobody reads them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..compiled import inline, kernel
from ..settings import Settings
from .lanemath import arctan2, clip, exp
from .lanes import (
    WIDTH,
    Doubles,
    Floats,
    Ints,
    Lanes,
    aligned,
    aligned_zeros,
    padded,
    read_pairs,
    span,
    to_float,
    to_int,
    where,
    write_pairs,
)
from .loop import TINY_POWER

ROAM = 0.75  # loop spacings each way: neighbours overlap, so a glide is handed on without a gap
LOW_SHELF = 0.5  # times fc; what lies below would only push a loop upwards
HIGH_SHELF = 3.0  # times fc; jitter and noise spoil the high harmonics first

# Rows of `Bank.state`
PERIOD, PHASE, SINCE_STROBE, STROBES, C_REAL, C_IMAG, POWER_P, POWER_M, HNR, CONTROL = range(10)
NOW_LOW, NOW_BAND, THEN_LOW, THEN_BAND = range(10, 14)
# Rows of `Bank.gains`
HNR_GAIN, SMOOTHING_GAIN, CONTROL_GAIN, STEP, LOW_GAIN, BAND_GAIN = range(6)
# Rows of `Bank.sums`, which compare the signal now with the signal then, one period ago
NOW_POWER, THEN_POWER, MATCH, SLOPE_POWER, SLOPE_MATCH, TURN, PERIODS = range(7)
SUMS = 7


class Design(NamedTuple):
    """What all loops have in common. The four time constants are in periods."""

    loops: int
    steps_per_octave: int  # the unit in which `evidence` gives frequencies
    published: bool  # no shelving filters, and the control signal is a true angle
    image_gain: float
    hnr_periods: float
    smoothing_periods: float
    control_periods: float
    log_step_per_period: float


class Bank(NamedTuple):
    design: Design
    home: Floats  # the period at which each loop starts
    shortest: Floats
    longest: Floats
    state: Floats
    gains: Floats
    sums: Floats  # added to by `run`, taken and cleared by `evidence`
    images: Floats  # (y_p, y_m) pairs, one loop after another
    image_start: Ints


def home_frequencies_hz(settings: Settings) -> Doubles:
    if settings.start_hz:
        return np.array(settings.start_hz)
    loops = math.log2(settings.fmax_hz / settings.fmin_hz) * settings.loops_per_octave
    count = math.ceil(loops - 1e-9)
    steps = np.arange(count) + 0.5 - (count - loops) / 2
    return np.asarray(settings.fmin_hz * 2 ** (steps / settings.loops_per_octave))


def new_bank(settings: Settings) -> Bank:
    home_hz = home_frequencies_hz(settings)
    count, lanes = len(home_hz), padded(len(home_hz))
    home = settings.internal_rate_hz / np.pad(home_hz, (0, lanes - count), "edge")
    roam = math.inf if settings.start_hz else 2 ** (ROAM / settings.loops_per_octave)
    # A loop dithers, so to read a pitch at the range's very end it needs room beyond it.
    room = 1.0 if settings.published or settings.start_hz else 1.02
    shortest = np.maximum(home / roam, settings.internal_rate_hz / settings.fmax_hz / room)
    longest = np.minimum(home * roam, settings.internal_rate_hz / settings.fmin_hz * room)
    image_ends = np.cumsum(2 * (np.ceil(longest).astype(int) + 2))
    design = Design(
        loops=count,
        steps_per_octave=12 if settings.start_hz else min(settings.loops_per_octave, 12),
        published=settings.published,
        image_gain=1 - math.exp(-1 / settings.image_periods),
        hnr_periods=settings.hnr_periods,
        smoothing_periods=settings.hnr_smoothing_periods,
        control_periods=settings.control_periods,
        log_step_per_period=math.log(1 + 1 / (2 * settings.harmonics)) / settings.catch_periods,
    )
    state = aligned_zeros(THEN_BAND + 1, lanes)
    state[PERIOD], state[HNR] = home, 1
    return Bank(
        design,
        aligned(home),
        aligned(shortest),
        aligned(longest),
        state,
        gains=aligned_zeros(BAND_GAIN + 1, lanes),
        sums=aligned_zeros(SUMS, lanes),
        images=aligned_zeros(image_ends[-1]),
        image_start=np.r_[0, image_ends[:-1]].astype(np.int32),
    )


def stabilized_images(bank: Bank) -> Callable[[int], Floats]:
    """A snapshot. For a loop it gives one period of y_p's image, halved to the input's scale."""
    images, periods = bank.images[::2] / np.float32(2), bank.state[PERIOD, : bank.design.loops].astype(int)
    starts = bank.image_start[: bank.design.loops] // 2
    return lambda loop: images[starts[loop] : starts[loop] + periods[loop]]


@kernel
def nearest_home(bank: Bank, loop: int, period: float) -> int:
    """Neighbours vouch for a pitch too, but the loop whose home is nearest is the one locked to it."""
    for other in (loop - 1, loop + 1):
        if 0 <= other < bank.design.loops and abs(bank.home[other] - period) < abs(bank.home[loop] - period):
            return other
    return loop


@kernel
def retune(bank: Bank) -> None:
    """Tie the time constants to the present periods. Every few milliseconds is often enough."""
    design, gains = bank.design, bank.gains
    for first in range(0, design.loops, WIDTH):
        group = span(first)
        cycles = 1 / bank.state[PERIOD][group]
        gains[HNR_GAIN][group] = 1 - exp(cycles * (-1 / design.hnr_periods))
        gains[SMOOTHING_GAIN][group] = 1 - exp(cycles * (-1 / design.smoothing_periods))
        gains[CONTROL_GAIN][group] = 1 - exp(cycles * (-1 / design.control_periods))
        gains[STEP][group] = exp(cycles * design.log_step_per_period)
        gains[LOW_GAIN][group] = 1 - exp(cycles * (-2 * math.pi * LOW_SHELF))
        gains[BAND_GAIN][group] = 1 - exp(cycles * (-2 * math.pi * HIGH_SHELF))


@kernel
def run(bank: Bank, signal: Floats, start: int, stop: int) -> None:
    """Take every loop through signal[start:stop]."""
    for first in range(0, bank.design.loops, WIDTH):
        if bank.design.published:  # a constant in each branch: two specialised copies of the loop
            _run_group(bank, span(first), signal, start, stop, True)
        else:
            _run_group(bank, span(first), signal, start, stop, False)


@inline
def _run_group(bank: Bank, group: slice, signal: Floats, start: int, stop: int, published: bool) -> None:
    state, gains, sums = bank.state, bank.gains, bank.sums
    period, phase, since_strobe = state[PERIOD][group], state[PHASE][group], state[SINCE_STROBE][group]
    c_real, c_imag, control = state[C_REAL][group], state[C_IMAG][group], state[CONTROL][group]
    power_p, power_m, hnr = state[POWER_P][group], state[POWER_M][group], state[HNR][group]
    now_low, now = state[NOW_LOW][group], state[NOW_BAND][group]
    then_low, then = state[THEN_LOW][group], state[THEN_BAND][group]
    step_down, step_up = gains[STEP][group], 1 / gains[STEP][group]

    for n in range(start, stop):
        # Step 3: the signal now and one period ago, whose sum and difference are the two combs.
        whole = to_int(period)
        older, newer = read_pairs(signal, (n - 1) - whole)
        delayed = newer + (period - to_float(whole)) * (older - newer)
        last_now, last_then = now, then
        if published:
            now, then = 0 * now + signal[n], delayed
        else:
            now_low, now = _shelve(signal[n], now_low, now, gains[LOW_GAIN][group], gains[BAND_GAIN][group])
            then_low, then = _shelve(delayed, then_low, then, gains[LOW_GAIN][group], gains[BAND_GAIN][group])

        # Step 4: their stabilized images.
        entry = bank.image_start[group] + 2 * to_int(since_strobe)
        y_p, y_m = read_pairs(bank.images, entry)
        y_p += bank.design.image_gain * (now + then - y_p)
        y_m += bank.design.image_gain * (now - then - y_m)
        write_pairs(bank.images, entry, y_p, y_m)

        # Step 5: the HNR.
        power_p += gains[HNR_GAIN][group] * (y_p * y_p + TINY_POWER - power_p)
        power_m += gains[HNR_GAIN][group] * (y_m * y_m + TINY_POWER - power_m)
        hnr += gains[SMOOTHING_GAIN][group] * (power_p / power_m - hnr)

        # Step 6: the control signal. Without the arctangent, loud samples count for more.
        turn = y_m * c_real - y_p * c_imag
        if published:
            turn = arctan2(turn, y_p * c_real + y_m * c_imag)
        control += gains[CONTROL_GAIN][group] * (turn - control)
        c_real, c_imag = y_p, y_m

        _add_to_sums(sums, group, now, then, last_now, last_then, period)

        # Equations 2 and 3: strobe points.
        phase += 1 / period
        strobe = where(phase >= 1, 1, 0)
        phase -= strobe
        since_strobe = (since_strobe + 1) * (1 - strobe)
        state[STROBES][group] += strobe

        # Step 7: adaptation.
        factor = where(control < 0, step_up, where(control > 0, step_down, 1))
        period = clip(period * factor, bank.shortest[group], bank.longest[group])

    state[PERIOD][group], state[PHASE][group], state[SINCE_STROBE][group] = period, phase, since_strobe
    state[C_REAL][group], state[C_IMAG][group], state[CONTROL][group] = c_real, c_imag, control
    state[POWER_P][group], state[POWER_M][group], state[HNR][group] = power_p, power_m, hnr
    state[NOW_LOW][group], state[NOW_BAND][group] = now_low, now
    state[THEN_LOW][group], state[THEN_BAND][group] = then_low, then


@inline
def _shelve(x: Lanes, low: Lanes, band: Lanes, low_gain: Lanes, band_gain: Lanes) -> tuple[Lanes, Lanes]:
    """The paper's two optional filters: keep what lies between a loop's shelves."""
    return low + low_gain * (x - low), band + band_gain * (x - (low + band))


@inline
def _add_to_sums(
    sums: Floats, group: slice, now: Lanes, then: Lanes, last_now: Lanes, last_then: Lanes, period: Lanes
) -> None:
    now_slope, then_slope = now - last_now, then - last_then
    sums[NOW_POWER][group] += now * now
    sums[THEN_POWER][group] += then * then
    sums[MATCH][group] += now * then
    sums[SLOPE_POWER][group] += now_slope * now_slope + then_slope * then_slope
    sums[SLOPE_MATCH][group] += now_slope * then_slope
    sums[TURN][group] += now_slope * then - then_slope * now
    sums[PERIODS][group] += period
