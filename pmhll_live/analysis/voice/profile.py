"""Measures the level of each harmonic of a pitch, at the input's rate.

A window of a few periods is correlated with the multiples of one linear chirp. The chirp starts at the reported pitch
and is then fitted to the window's harmonics: at the tenth, a vibrato or a few cents of error would cost decibels.
"""

import math

import numpy as np

from ...tracking.constants import TINY_POWER
from ...tracking.frames import QUIETEST_DBFS, Rows
from ...vector.compiled import entry, inline, kernel
from ...vector.lanes import (
    WIDTH,
    Doubles,
    Floats,
    Lanes,
    aligned_zeros,
    greater,
    lane_numbers,
    span,
    splat,
    to_float,
    to_int,
    total,
)
from ..tape import Tape
from .octaves import BAND, OCTAVES, lower_rates

HARMONICS = 10
FEWEST_PERIODS = 4  # in a window: a neighbouring harmonic is then 50 dB down
ALONE_S = 0.04  # a lone voice's window; a longer one would hold more of a vibrato than a chirp can follow
MOST_PERIODS = 12  # in that window
AMONG_OTHERS_S = 0.05  # the window among other voices
STEADY_S = 0.2  # the long window, which resolves two voices' harmonics 12 Hz apart if the voice is steady
STEADY_POWER_SHARE = 0.8  # the long window is used only if it finds this share of the short window's power
REACH_S = STEADY_S  # the longest window, which is also four periods of the lowest pitch
MOST_FITS = 6  # iterations of the fit
LARGEST_STEP = 0.02  # the share of the pitch by which one iteration may move it
LOWEST_RATE_HZ = 5000  # after decimation: windows are whole vectors of samples, which must not lengthen them much
CONVERGED_TURNS = 0.003  # cycles at the window's edge: a smaller step of the fit changes no level

# The window is (1 - u²)⁵, for u from -1 to 1.
AREA = 0.738817
MEAN_U2 = 1 / 13  # its weighted mean of u²
MEAN_U4 = 1 / 65  # and of u⁴
LOBE = 3.0  # the half width of its main lobe, in cycles per window

# Rows of the work array. A harmonic's clearance runs from 0, on another voice's harmonic, to 1, well clear of any.
CLEARANCE, POWER, STEADY_POWER = range(3)


def harmonic_levels(tape: Tape, rows: Rows, rate_hz: int, delay_s: float) -> Doubles:
    """Return the RMS levels in dBFS as [row, harmonic], for rows in whole hops.

    They are NaN without a pitch, and above half the rate. A window that would pass the recording's start or the tape's
    end is moved inwards.
    """
    levels_dbfs = np.full((len(rows), HARMONICS), np.nan)
    work, sums = np.empty((STEADY_POWER + 1, HARMONICS)), aligned_zeros(HARMONICS, 6, WIDTH)
    has_company = (np.diff(rows["time_s"]) == 0).any()
    lower = lower_rates(tape.samples if has_company else tape.samples[:0], tape.first)
    _measure_rows(tape.samples, lower, tape.first, rows, float(rate_hz), float(delay_s), work, sums, levels_dbfs)
    return levels_dbfs


@entry
def _measure_rows(
    samples: Floats,
    lower: Floats,
    first: int,
    rows: Rows,
    rate_hz: float,
    delay_s: float,
    work: Doubles,
    sums: Floats,
    out: Doubles,
) -> None:
    start = stop = 0  # of the hop
    for index, row in enumerate(rows):
        while stop < len(rows) and rows[stop]["time_s"] == row["time_s"]:
            start, stop = index, stop + 1
        if row["track"] == 0:
            continue
        f0_hz, among_others = row["f0_hz"], stop - start > 1
        # Several voices are far more work, so they are measured on decimated audio.
        down, enough_hz = 0, max(HARMONICS * f0_hz / BAND, LOWEST_RATE_HZ)
        while among_others and down < OCTAVES and enough_hz < rate_hz / (2 << down):
            down += 1
        own_first, own_hz = first >> down, rate_hz / (1 << down)
        own = lower[down - 1, : ((first + len(samples)) >> down) - own_first] if down else samples
        centre, earliest = round((row["time_s"] - delay_s) * own_hz) - own_first, max(-own_first, 0)
        window_s = max(AMONG_OTHERS_S if among_others else min(ALONE_S, MOST_PERIODS / f0_hz), FEWEST_PERIODS / f0_hz)
        _find_clear(rows[start:stop], index - start, LOBE / window_s, rate_hz, work[CLEARANCE])
        begin, end = _around(own, centre, window_s * own_hz, earliest)
        pitch, power = _fit(own[begin:end], f0_hz / own_hz, work[CLEARANCE], sums, work[POWER])
        best, count = POWER, min(HARMONICS, int(rate_hz / 2 / f0_hz))
        if _is_any_unclear(work[CLEARANCE, :count]):
            begin, end = _around(own, centre, STEADY_S * own_hz, earliest)
            if _fit(own[begin:end], pitch, work[CLEARANCE], sums, work[STEADY_POWER])[1] > STEADY_POWER_SHARE * power:
                best = STEADY_POWER
        for k in range(count):
            found = work[best if work[CLEARANCE, k] < 1 else POWER, k]
            out[index, k] = max(10 * math.log10(found + TINY_POWER), QUIETEST_DBFS)


@kernel
def _find_clear(hop: Rows, voice: int, lobe_hz: float, rate_hz: float, clear: Doubles) -> None:
    for k in range(HARMONICS):
        hz, gap_hz = (k + 1) * hop[voice]["f0_hz"], lobe_hz
        for other, row in enumerate(hop):
            if other != voice:
                gap_hz = min(gap_hz, abs(hz - row["f0_hz"] * max(round(hz / row["f0_hz"]), 1)))
        clear[k] = (gap_hz / lobe_hz) ** 4 * (hz < rate_hz / 2)


@inline
def _is_any_unclear(clear: Doubles) -> bool:
    least = 1.0
    for share in clear:
        least = min(least, share)
    return least < 1


@kernel
def _around(samples: Floats, centre: int, length: float, earliest: int) -> tuple[int, int]:
    count = min(math.ceil(length / WIDTH), len(samples) // WIDTH) * WIDTH
    start = min(max(centre - count // 2, earliest), len(samples) - count)
    return start, start + count


@kernel
def _fit(window: Floats, pitch: float, clear: Doubles, sums: Floats, powers: Doubles) -> tuple[float, float]:
    """Fit the chirp, and fill `powers`. Return the refined pitch in cycles a sample, and the fit's weighted power."""
    half = len(window) / 2
    turns, glide, weights = pitch * half, 0.0, 0.0
    for _ in range(MOST_FITS):
        _correlate(window, turns, glide, sums)
        weights, faster, steeper = TINY_POWER, 0.0, 0.0
        for k in range(HARMONICS):
            plain = _phasor(sums[k], 0)
            power, weight = plain.real**2 + plain.imag**2, clear[k] * (k + 1)
            powers[k] = 2 * power / (AREA * half) ** 2
            # One least-squares step, from how this harmonic's phase leads the chirp's in proportion to u and to u².
            weights += weight * (k + 1) * power
            faster += weight * (_phasor(sums[k], 1) * plain.conjugate()).imag / MEAN_U2
            steeper += weight * (_phasor(sums[k], 2) * plain.conjugate()).imag / (MEAN_U4 - MEAN_U2**2)
        limit = LARGEST_STEP * turns
        faster = min(max(faster / (2 * math.pi * weights), -limit), limit)
        steeper = min(max(steeper / (2 * math.pi * weights), -limit), limit)
        turns, glide = turns + faster, glide + steeper
        if abs(faster) + abs(steeper) < CONVERGED_TURNS:
            break
    return turns / half, weights / half**2


@inline
def _phasor(sums: Floats, order: int) -> complex:
    return complex(float(total(sums[2 * order][span(0)])), -float(total(sums[2 * order + 1][span(0)])))


@kernel
def _correlate(window: Floats, turns: float, glide: float, sums: Floats) -> None:
    """Correlate the window with the cosine and sine of each multiple of `turns` u + `glide` u², times 1, u and u²."""
    flat = sums.reshape(-1)
    for first in range(0, len(flat), WIDTH):
        flat[span(first)] = 0
    for first in range(0, len(window), 2 * WIDTH):  # two vectors at once hide latency, and halve the stores
        u, twice_cos, real, imag, real_before = _first_harmonic(window, first, turns, glide)
        second = _first_harmonic(window, first + WIDTH, turns, glide)
        v, other_twice_cos, other_real, other_imag, other_real_before = second
        imag_before = other_imag_before = splat(0)
        for k in range(HARMONICS):
            _add_moments(flat[6 * k * WIDTH :], u, real, v, other_real)
            _add_moments(flat[(6 * k + 1) * WIDTH :], u, imag, v, other_imag)
            # Chebyshev's recurrence
            real, real_before = twice_cos * real - real_before, real
            imag, imag_before = twice_cos * imag - imag_before, imag
            other_real, other_real_before = other_twice_cos * other_real - other_real_before, other_real
            other_imag, other_imag_before = other_twice_cos * other_imag - other_imag_before, other_imag


@inline
def _first_harmonic(window: Floats, first: int, turns: float, glide: float) -> tuple[Lanes, ...]:
    """Return one vector of u, of 2 cos(phase), and of the windowed samples times cos(phase), sin(phase) and 1."""
    u = (to_float(min(first, len(window) - WIDTH) + lane_numbers()) + 0.5) * (2 / len(window)) - 1
    arch, (cos, sin) = greater(1 - u * u, 0) * (1.0 if first < len(window) else 0.0), _cos_sin(u * (turns + glide * u))
    plain = window[span(min(first, len(window) - WIDTH))] * arch * (arch * arch) * (arch * arch)
    return u, 2 * cos, plain * cos, plain * sin, plain


@inline
def _add_moments(sums: Floats, u: Lanes, x: Lanes, v: Lanes, y: Lanes) -> None:
    sums[span(0)] += x + y
    sums[span(2 * WIDTH)] = sums[span(2 * WIDTH)] + u * x + v * y
    sums[span(4 * WIDTH)] = sums[span(4 * WIDTH)] + (u * u) * x + (v * v) * y


@inline
def _cos_sin(turns: Lanes) -> tuple[Lanes, Lanes]:
    """Return the cosine and sine of an angle in turns, within 2e-5: series for a quarter of it, doubled twice."""
    turns = turns - to_float(to_int(turns))
    x = (turns - to_float(to_int(2 * turns))) * (math.pi / 2)
    s = x * x
    cos, sin = 1 - s * (1 / 2 - s * (1 / 24 - s * (1 / 720))), x * (1 - s * (1 / 6 - s * (1 / 120 - s * (1 / 5040))))
    for _ in range(2):
        cos, sin = cos * cos - sin * sin, 2 * cos * sin
    return cos, sin
