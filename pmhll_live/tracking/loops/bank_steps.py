"""The steps of `loop`, vectorised over sixteen loops at a time.

The loops share one delay line, `signal`, which holds the past in front of the samples to run. Where only a ratio or
a sign matters, a low-pass leaves out its input gain. The sums and the low shelves stay in memory: as variables they
would crowd the rest out of the sixteen registers of AVX2.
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
    C_IMAG,
    C_REAL,
    CONTROL,
    CONTROL_KEEP,
    ECHO,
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
    SLOPE_MATCH,
    SLOPE_POWER,
    SMOOTHING_GAIN,
    STEP_DOWN,
    STEP_UP,
    STROBED,
    THEN_BAND,
    THEN_LOW,
    THEN_POWER,
    TURN,
    Bank,
)

LOW_SHELF = 0.5  # the corner, as a multiple of fc. Sound below it would only push a loop upwards
HIGH_SHELF = 3.0  # the corner, as a multiple of fc. Jitter and noise spoil the high harmonics first


@kernel
def retune(bank: Bank) -> None:
    """Recompute the filters' gains from the present periods. Every few milliseconds is often enough."""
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
    c_real, c_imag = state[C_REAL][group], state[C_IMAG][group]
    power_p, power_m, hnr = state[POWER_P][group], state[POWER_M][group], state[HNR][group]
    now, then = state[NOW_BAND][group], state[THEN_BAND][group]
    ring = bank.rings[bank.ring_edges[first // WIDTH] : bank.ring_edges[first // WIDTH + 1]]
    row, wrap, image_keep = ROW * bank.clock[0], len(ring) - 1, 1 - bank.design.image_gain
    strobed, echo = strobes[STROBED][group], strobes[ECHO][group] & wrap

    for begin in range(start, stop, bank.design.run):
        samples = signal[begin : min(begin + bank.design.run, stop)]
        centre = _fetch_taps(bank.taps, signal, begin, len(samples), period)
        for n in range(len(samples)):
            # Step 3: the signal now and one period ago, whose sum and difference are the two combs.
            x, delayed = splat(samples[n]), _delayed(bank.taps, n, centre, period)
            if published:
                now_slope, then_slope, now, then = x - now, delayed - then, x, delayed
            else:
                now, now_slope = _shelve(x, state[NOW_LOW], now, gains, group)
                then, then_slope = _shelve(delayed, state[THEN_LOW], then, gains, group)
            _add_to_sums(bank.sums, group, now, then, now_slope, then_slope, period)

            # Step 4: their stabilized images. The ring holds the values from as long after the previous strobe point.
            y_p, y_m = read_pairs(ring, echo)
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

            # Equations 2 and 3: strobe points. At each one, `echo` jumps to the previous strobe point.
            phase += 1 / period
            strobe = phase >= 1
            phase, echo = phase - where(strobe, 1, splat(0)), where(strobe, strobed, echo + ROW) & wrap
            strobed = where(strobe, 2 * lane_numbers() + row, strobed)

            # Step 7: adaptation.
            factor = where(control < 0, gains[STEP_UP][group], where(control > 0, gains[STEP_DOWN][group], 1))
            period = clip(period * factor, bank.shortest[group], bank.longest[group])

    state[PERIOD][group], state[PHASE][group], state[CONTROL][group] = period, phase, control
    strobes[STROBED][group], strobes[ECHO][group] = strobed, echo
    state[C_REAL][group], state[C_IMAG][group] = c_real, c_imag
    state[POWER_P][group], state[POWER_M][group], state[HNR][group] = power_p, power_m, hnr
    state[NOW_BAND][group], state[THEN_BAND][group] = now, then


@inline
def _fetch_taps(taps: Floats, signal: Floats, begin: int, length: int, period: Lanes) -> Lanes:
    """Fill `taps` with each loop's delayed signal for a whole run, with one spare sample at each end.

    Return the delays that were used: the periods, rounded to whole samples.
    """
    centre = to_int(period + 0.5)
    for n in range(0, length + 2, 4):
        for step, tap in enumerate(read_fours(signal, (begin + n - 1) - centre)):
            taps[n + step][span(0)] = tap
    return to_float(centre)


@inline
def _delayed(taps: Floats, n: int, centre: Lanes, period: Lanes) -> Lanes:
    """Return sample `n` of the run delayed by `period`, interpolated linearly.

    `period` must be within 1 of `centre`.
    """
    longer, middle = period >= centre, taps[n + 1][span(0)]
    older, newer = where(longer, taps[n][span(0)], middle), where(longer, middle, taps[n + 2][span(0)])
    return between(newer, older, period - where(longer, centre, centre - 1))


@inline
def _shelve(x: Lanes, low: Floats, band: Lanes, gains: Floats, group: slice) -> tuple[Lanes, Lanes]:
    """Apply the paper's two optional shelving filters. Return the band between them, and its change in this sample.

    `low` holds the part below the low shelf, and is updated in place.
    """
    above = x - low[group]
    slope = gains[BAND_GAIN][group] * (above - band)
    low[group] += gains[LOW_GAIN][group] * above
    return band + slope, slope


@inline
def _add_to_sums(
    sums: Floats, group: slice, now: Lanes, then: Lanes, now_slope: Lanes, then_slope: Lanes, period: Lanes
) -> None:
    sums[NOW_POWER][group] += now * now
    sums[THEN_POWER][group] += then * then
    sums[MATCH][group] += now * then
    sums[SLOPE_POWER][group] = sums[SLOPE_POWER][group] + now_slope * now_slope + then_slope * then_slope
    sums[SLOPE_MATCH][group] += now_slope * then_slope
    sums[TURN][group] = sums[TURN][group] + now_slope * then - then_slope * now
    sums[PERIODS][group] += period
