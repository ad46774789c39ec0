"""The steps of `loop`, sixteen loops to an instruction.

The loops share one delay line, `signal`, which holds the past in front of the samples to run. Where only a ratio or
a sign matters, a low-pass leaves out its input gain.
"""

import math

from ...vector.compiled import inline, kernel
from ...vector.lanemath import arctan2, between, clip, exp
from ...vector.lanes import (
    WIDTH,
    Floats,
    Lanes,
    lane_numbers,
    read_fours,
    read_pairs,
    span,
    splat,
    to_float,
    to_int,
    where,
    write_pairs,
)
from ..constants import TINY_POWER
from .bank import (
    BAND_GAIN,
    BETWEEN_STROBES,
    C_IMAG,
    C_REAL,
    CONTROL,
    CONTROL_KEEP,
    HNR,
    HNR_KEEP,
    LOW_GAIN,
    MATCH,
    NOW_BAND,
    NOW_LOW,
    NOW_POWER,
    PERIOD,
    PERIODS,
    PHASE,
    POWER_M,
    POWER_P,
    ROW,
    SINCE_STROBE,
    SLOPE_MATCH,
    SLOPE_POWER,
    SMOOTHING_GAIN,
    STEP_DOWN,
    STEP_UP,
    THEN_BAND,
    THEN_LOW,
    THEN_POWER,
    TURN,
    Bank,
)

LOW_SHELF = 0.5  # times fc; what lies below would only push a loop upwards
HIGH_SHELF = 3.0  # times fc; jitter and noise spoil the high harmonics first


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
