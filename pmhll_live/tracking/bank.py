"""All the loops at once: the steps of `loop`, sixteen loops to an instruction.

Periods are in samples. The loops share one delay line, `signal`, which holds the past in front of
the samples to run. Lanes beyond `loops` fill the last group; they run, and nobody reads them.
Where only a ratio or a sign matters, a low-pass leaves out its input gain.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..compiled import inline, kernel
from ..settings import Settings
from .lanemath import arctan2, between, clip, exp
from .lanes import (
    WIDTH,
    Doubles,
    Floats,
    Ints,
    Lanes,
    aligned,
    aligned_zeros,
    lane_numbers,
    padded,
    read_fours,
    read_pairs,
    span,
    splat,
    to_float,
    to_int,
    where,
    write_pairs,
)
from .loop import TINY_POWER

ROAM = 0.75  # loop spacings each way: neighbours overlap, so a glide is handed on without a gap
LOW_SHELF = 0.5  # times fc; what lies below would only push a loop upwards
HIGH_SHELF = 3.0  # times fc; jitter and noise spoil the high harmonics first
LONGEST_RUN = 30  # samples
ROW = 2 * WIDTH  # of a ring: (y_p, y_m) for each loop of a group

# Rows of `Bank.state`
PERIOD, PHASE, C_REAL, C_IMAG, POWER_P, POWER_M, HNR, CONTROL, NOW_LOW, NOW_BAND, THEN_LOW, THEN_BAND = range(12)
# Rows of `Bank.strobes`: samples since the last strobe point, and from the one before to that
SINCE_STROBE, BETWEEN_STROBES = range(2)
# Rows of `Bank.gains`
HNR_KEEP, SMOOTHING_GAIN, CONTROL_KEEP, STEP_DOWN, STEP_UP, LOW_GAIN, BAND_GAIN = range(7)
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
    run: int  # samples in which no period can change by half a sample


class Bank(NamedTuple):
    design: Design
    home: Floats  # the period at which each loop starts
    shortest: Floats
    longest: Floats
    state: Floats
    gains: Floats
    sums: Floats  # added to by `run`, taken and cleared by `evidence`
    strobes: Ints
    rings: Floats  # the stabilized outputs of the last period or so, one group after another
    ring_edges: Ints
    clock: Ints  # samples so far, wrapping
    taps: Floats  # [sample of a run, lane]: the delay line, as each loop of a group sees it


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
    ring_rows = 2 ** np.ceil(np.log2(longest.reshape(-1, WIDTH).max(axis=1) + 2))
    ring_edges = np.cumsum([0, *ROW * ring_rows]).astype(np.int32)
    log_step = math.log(1 + 1 / (2 * settings.harmonics)) / settings.catch_periods
    design = Design(
        loops=count,
        steps_per_octave=12 if settings.start_hz else min(settings.loops_per_octave, 12),
        published=settings.published,
        image_gain=1 - math.exp(-1 / settings.image_periods),
        hnr_periods=settings.hnr_periods,
        smoothing_periods=settings.hnr_smoothing_periods,
        control_periods=settings.control_periods,
        log_step_per_period=log_step,
        run=min(1 + int(0.49 / np.max(longest * np.expm1(log_step / shortest))), LONGEST_RUN),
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
        strobes=np.array([0 * home, np.ceil(home)], np.int32),
        rings=aligned_zeros(ring_edges[-1]),
        ring_edges=ring_edges,
        clock=np.zeros(1, np.int32),
        taps=aligned_zeros(LONGEST_RUN + 2, WIDTH),
    )


def stabilized_images(bank: Bank) -> Callable[[int], Floats]:
    """A snapshot. For a loop it gives one period of y_p's image, halved to the input's scale."""
    rings, now, periods = bank.rings.copy(), int(bank.clock[0]), bank.state[PERIOD].astype(int)
    since, between = bank.strobes.copy()

    def image(loop: int) -> Floats:
        group, lane = divmod(range(bank.design.loops)[loop], WIDTH)
        ring = rings[bank.ring_edges[group] : bank.ring_edges[group + 1]].reshape(-1, WIDTH, 2)[:, lane, 0]
        at = WIDTH * group + lane
        after_strobe = np.arange(periods[at])
        rows = now - since[at] + after_strobe - between[at] * (after_strobe >= since[at])
        return np.asarray(ring[rows % len(ring)] * np.float32(bank.design.image_gain / 2))

    return image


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
        gains[HNR_KEEP][group] = exp(cycles * (-1 / design.hnr_periods))
        gains[SMOOTHING_GAIN][group] = 1 - exp(cycles * (-1 / design.smoothing_periods))
        gains[CONTROL_KEEP][group] = exp(cycles * (-1 / design.control_periods))
        gains[STEP_DOWN][group] = exp(cycles * design.log_step_per_period)
        gains[STEP_UP][group] = 1 / gains[STEP_DOWN][group]
        gains[LOW_GAIN][group] = 1 - exp(cycles * (-2 * math.pi * LOW_SHELF))
        gains[BAND_GAIN][group] = 1 - exp(cycles * (-2 * math.pi * HIGH_SHELF))


@kernel
def run(bank: Bank, signal: Floats, start: int, stop: int) -> None:
    """Take every loop through signal[start:stop]."""
    for first in range(0, bank.design.loops, WIDTH):
        if bank.design.published:  # a constant in each branch: two specialised copies of the loop
            _run_group(bank, first, signal, start, stop, True)
        else:
            _run_group(bank, first, signal, start, stop, False)
    bank.clock[0] += stop - start


@inline
def _run_group(bank: Bank, first: int, signal: Floats, start: int, stop: int, published: bool) -> None:
    state, gains, strobes, group = bank.state, bank.gains, bank.strobes, span(first)
    period, phase, control = state[PERIOD][group], state[PHASE][group], state[CONTROL][group]
    since_strobe, between_strobes = strobes[SINCE_STROBE][group], strobes[BETWEEN_STROBES][group]
    c_real, c_imag = state[C_REAL][group], state[C_IMAG][group]
    power_p, power_m, hnr = state[POWER_P][group], state[POWER_M][group], state[HNR][group]
    now_low, now = state[NOW_LOW][group], state[NOW_BAND][group]
    then_low, then = state[THEN_LOW][group], state[THEN_BAND][group]
    sums = _read_sums(bank.sums, group)
    ring = bank.rings[bank.ring_edges[first // WIDTH] : bank.ring_edges[first // WIDTH + 1]]
    row, wrap, image_keep = ROW * bank.clock[0], len(ring) - 1, 1 - bank.design.image_gain

    for begin in range(start, stop, bank.design.run):
        samples = signal[begin : min(begin + bank.design.run, stop)]
        centre = _fetch_taps(bank.taps, signal, begin, len(samples), period)
        for n in range(len(samples)):
            # Step 3: the signal now and one period ago, whose sum and difference are the two combs.
            x, delayed = splat(samples[n]), _delayed(bank.taps, n, centre, period)
            if published:
                now_slope, then_slope, now, then = x - now, delayed - then, x, delayed
            else:
                now_low, now, now_slope = _shelve(x, now_low, now, gains, group)
                then_low, then, then_slope = _shelve(delayed, then_low, then, gains, group)
            sums = _add_to_sums(sums, now, then, now_slope, then_slope, period)

            # Step 4: their stabilized images. What came as long after the previous strobe point is in the ring.
            y_p, y_m = read_pairs(ring, (2 * lane_numbers() + row - ROW * between_strobes) & wrap)
            y_p, y_m = image_keep * y_p + (now + then), image_keep * y_m + (now - then)
            write_pairs(ring, row & wrap, y_p, y_m)
            row += ROW

            # Step 5: the HNR.
            power_p = gains[HNR_KEEP][group] * power_p + (y_p * y_p + TINY_POWER)
            power_m = gains[HNR_KEEP][group] * power_m + (y_m * y_m + TINY_POWER)
            hnr += gains[SMOOTHING_GAIN][group] * (power_p / power_m - hnr)

            # Step 6: the control signal. Without the arctangent, loud samples count for more.
            turn = y_m * c_real - y_p * c_imag
            if published:
                turn = arctan2(turn, y_p * c_real + y_m * c_imag)
            control = gains[CONTROL_KEEP][group] * control + turn
            c_real, c_imag = y_p, y_m

            # Equations 2 and 3: strobe points.
            phase, since_strobe = phase + 1 / period, since_strobe + 1
            strobe = phase >= 1
            phase, between_strobes = where(strobe, phase - 1, phase), where(strobe, since_strobe, between_strobes)
            since_strobe = where(strobe, 0, since_strobe)

            # Step 7: adaptation.
            factor = where(control < 0, gains[STEP_UP][group], where(control > 0, gains[STEP_DOWN][group], 1))
            period = clip(period * factor, bank.shortest[group], bank.longest[group])

    state[PERIOD][group], state[PHASE][group], state[CONTROL][group] = period, phase, control
    strobes[SINCE_STROBE][group], strobes[BETWEEN_STROBES][group] = since_strobe, between_strobes
    state[C_REAL][group], state[C_IMAG][group] = c_real, c_imag
    state[POWER_P][group], state[POWER_M][group], state[HNR][group] = power_p, power_m, hnr
    state[NOW_LOW][group], state[NOW_BAND][group] = now_low, now
    state[THEN_LOW][group], state[THEN_BAND][group] = then_low, then
    for index, value in enumerate(sums):
        bank.sums[index][group] = value


@inline
def _fetch_taps(taps: Floats, signal: Floats, begin: int, length: int, period: Lanes) -> Lanes:
    """Each loop's stretch of the past for a whole run, around the whole period that is returned."""
    centre = to_int(period + 0.5)
    for n in range(0, length + 2, 4):
        for step, tap in enumerate(read_fours(signal, (begin + n - 1) - centre)):
            taps[n + step][span(0)] = tap
    return to_float(centre)


@inline
def _delayed(taps: Floats, n: int, centre: Lanes, period: Lanes) -> Lanes:
    """Linear interpolation, for a period within one sample of `centre`."""
    longer, middle = period >= centre, taps[n + 1][span(0)]
    older, newer = where(longer, taps[n][span(0)], middle), where(longer, middle, taps[n + 2][span(0)])
    return between(newer, older, period - where(longer, centre, centre - 1))


@inline
def _shelve(x: Lanes, low: Lanes, band: Lanes, gains: Floats, group: slice) -> tuple[Lanes, Lanes, Lanes]:
    """The paper's two optional filters: what lies below a loop's shelves, what lies between, and its slope."""
    rest = x - low
    slope = gains[BAND_GAIN][group] * (rest - band)
    return low + gains[LOW_GAIN][group] * rest, band + slope, slope


@inline
def _read_sums(sums: Floats, g: slice) -> tuple[Lanes, ...]:
    return sums[0][g], sums[1][g], sums[2][g], sums[3][g], sums[4][g], sums[5][g], sums[6][g]


@inline
def _add_to_sums(
    sums: tuple[Lanes, ...], now: Lanes, then: Lanes, now_slope: Lanes, then_slope: Lanes, period: Lanes
) -> tuple[Lanes, ...]:
    return (
        sums[NOW_POWER] + now * now,
        sums[THEN_POWER] + then * then,
        sums[MATCH] + now * then,
        sums[SLOPE_POWER] + now_slope * now_slope + then_slope * then_slope,
        sums[SLOPE_MATCH] + now_slope * then_slope,
        sums[TURN] + now_slope * then - then_slope * now,
        sums[PERIODS] + period,
    )
