"""What speaks for and against each loop, as numbers of about unit size that do not depend on level.

Time moves in strides of 5 ms; every second stride ends a tick, when the features is written out, one
row a feature and one column a loop, and a few features more of the sound as a whole. Frequencies are in steps
from each loop's home: semitones, or the loops' spacing where that is wider. The scales and limits here are those
that the models were fitted with: change one, and they need fitting again.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import Settings
from ...vector.compiled import inline, kernel
from ...vector.lanemath import clip, highest, log2
from ...vector.lanes import (
    WIDTH,
    Doubles,
    Floats,
    Lanes,
    aligned,
    aligned_zeros,
    greater,
    span,
    sqrt,
)
from ..constants import FAST_GAIN, STRIDE_MS, TINY_POWER
from ..loops.bank import HNR, MATCH, NOW_POWER, PERIOD, PERIODS, SLOPE_MATCH, SLOPE_POWER, SUMS, THEN_POWER, TURN, Bank
from .contrast import BANDS, PER_BAND
from .harmonics import ROWS as PER_SPECTRUM
from .harmonics import Harmonics, describe_harmonics, new_harmonics, score_pitches

MEMORIES = ((4, 0.6), (14, 1.5))  # a fast and a slow time constant: at least so many ms, and so many periods
SLOW_GAIN = 0.15  # a stride, of the slow running power
PEAK_FALL_DB, FLOOR_RISE_DB = 0.06, 0.1  # a tick
# The lead's level outlasts its pauses. Only a periodic sound raises it, so that a bang does not.
LEAD_RISE, LEAD_FALL_DB, LEAD_REACH_DB = 0.15, 0.007, 45  # the first two are for a tick
PERIODIC, CLEARLY_PERIODIC = 0.5, 0.8  # correlations
USUAL_GAIN = 0.004  # a tick, of the power over the last seconds
CENTRE_GAIN, WAVER_GAIN = 0.2, 0.08  # a tick: a vibrato swings around the first, and the second spans a cycle of it
SWELLING = 1.3  # times the slow power: something is beginning
SILENCE_DB = -180  # of a power summed over a stride, so about -200 dBFS: only digital silence is this quiet

# Rows of the features. First six for each memory:
CORRELATION, CLOSENESS, SLOPE_CORRELATION, GROWTH, MEAN_FC, MEASURED = range(6)
FAST, SLOW = 0, 6
NEWEST_CORRELATION, LOOP_HNR, FC, SHARE, HEIGHT, HEIGHT_IN_BAND, SWING, WAVER = range(12, 20)
SHORT_SPECTRUM, LONG_SPECTRUM, LONGEST_SPECTRUM = range(20, 20 + 3 * PER_SPECTRUM, PER_SPECTRUM)  # rows of `harmonics`

# The overall features. Above the band, a hiss says that a vowel has ended, though the room still rings with it.
ONE, ATTACK, SWELL, BELOW_PEAK, ABOVE_FLOOR, OUTSIDE_BAND, INPUT_SWELL, RATE = range(8)
BELOW_LEAD, LEAD_ABOVE_FLOOR, ABOVE_USUAL, FIRST_BAND = range(8, 12)
OVERALL_ROWS = FIRST_BAND + BANDS * PER_BAND

# Entries of `Features.loudness`
STRIDE_POWER, FAST_POWER, SLOW_POWER, FAST_DB, SLOW_DB, PEAK_DB, FLOOR_DB, INPUT_DB, SLOW_INPUT_POWER = range(9)
LEAD_DB, USUAL_POWER, USUAL_WEIGHT, LOUDNESS = range(9, 13)


class Features(NamedTuple):
    rate_hz: float
    stride: int
    keep: Floats  # [memory, loop]: the share that outlives a stride
    averages: Floats  # [memory, row of Bank.sums, loop]
    newest_correlation: Floats
    centres: Floats  # of each loop's pitch, lately
    wavers: Floats  # the mean distance from those
    loudness: Doubles
    harmonics: tuple[Harmonics, Harmonics, Harmonics]  # always three, so that all models share one compiled kernel
    spectrum_count: int
    longest_due: NDArray[np.int64]  # one tick


def feature_count(windows: int) -> int:
    return SHORT_SPECTRUM + PER_SPECTRUM * windows


def new_features(bank: Bank, settings: Settings, windows_ms: tuple[int, ...]) -> Features:
    """With up to three spectra, shortest first."""
    rate_hz = settings.internal_rate_hz
    home_ms = 1000 * bank.home / rate_hz
    keep = [np.exp(-STRIDE_MS / np.maximum(ms, periods * home_ms)) for ms, periods in MEMORIES]
    harmonics = [new_harmonics(bank, ms * rate_hz // 1000) for ms in windows_ms]
    loudness = np.full(LOUDNESS, TINY_POWER)
    loudness[[PEAK_DB, LEAD_DB, FLOOR_DB]] = -math.inf, -math.inf, math.inf
    return Features(
        rate_hz=float(rate_hz),
        stride=STRIDE_MS * rate_hz // 1000,
        keep=aligned(np.array(keep)),
        averages=aligned_zeros(len(MEMORIES), SUMS, len(bank.home)),
        newest_correlation=aligned_zeros(len(bank.home)),
        centres=aligned_zeros(len(bank.home)),
        wavers=aligned(np.full(len(bank.home), 0.1)),
        loudness=loudness,
        harmonics=(harmonics[0], harmonics[:2][-1], harmonics[-1]),
        spectrum_count=len(harmonics),
        longest_due=np.zeros(1, np.int64),
    )


@kernel
def take_sums(features: Features, bank: Bank) -> None:
    """Move the bank's sums over the last stride into the running averages."""
    sums = bank.sums
    for first in range(0, bank.design.loops, WIDTH):
        group = span(first)
        features.newest_correlation[group] = correlation(sums, group)
        # Weighted as TURN is, so that the two describe the same moments.
        sums[SLOPE_POWER][group] += TINY_POWER
        sums[PERIODS][group] *= sums[SLOPE_POWER][group] * (1 / features.stride)
        for row in range(SUMS):
            for memory in range(len(MEMORIES)):
                average = features.averages[memory, row]
                average[group] = sums[row][group] + features.keep[memory][group] * (average[group] - sums[row][group])
            sums[row][group] = 0


@inline
def take_power(features: Features, signal: Floats, now: int) -> None:
    """Of the stride that ends just before signal[now]."""
    power, loudness = TINY_POWER, features.loudness
    for n in range(now - features.stride, now):
        power += signal[n] * signal[n]
    loudness[STRIDE_POWER] = power
    loudness[FAST_POWER] += FAST_GAIN * (power - loudness[FAST_POWER])
    loudness[SLOW_POWER] += SLOW_GAIN * (power - loudness[SLOW_POWER])


@kernel
def describe(features: Features, bank: Bank, signal: Floats, now: int, tick: int, out: tuple[Floats, Floats]) -> None:
    """Write this tick's features: the loops' rows, and the overall ones."""
    rows, overall = out
    for first in range(0, bank.design.loops, WIDTH):
        group = span(first)
        home, hnr, steps = bank.home[group], bank.state[HNR][group], bank.design.steps_per_octave
        _describe_combs(features.averages[0], group, home, steps, rows[FAST:])
        _describe_combs(features.averages[1], group, home, steps, rows[SLOW:])
        rows[NEWEST_CORRELATION][group] = features.newest_correlation[group]
        rows[LOOP_HNR][group] = clip(0.2 * log2(hnr), -1, 2)
        rows[FC][group] = steps * log2(home / bank.state[PERIOD][group])
        share = features.averages[1, NOW_POWER][group] / features.loudness[SLOW_POWER]
        rows[SHARE][group] = clip(0.5 + 0.25 * log2(share + 1e-6), -2, 1)
        rows[HEIGHT][group] = 0.5 * log2(features.rate_hz / 250 / home)
        rows[HEIGHT_IN_BAND][group] = 0.5 * log2(20 / home)

    for index in range(features.spectrum_count):
        harmonics, section = features.harmonics[index], rows[SHORT_SPECTRUM + PER_SPECTRUM * index :]
        if index < 2:
            score_pitches(harmonics, signal, now)
        elif tick >= features.longest_due[0]:  # it costs the most, and changes the least
            score_pitches(harmonics, signal, now)
            features.longest_due[0] = tick + 2
        for first in range(0, bank.design.loops, WIDTH):
            describe_harmonics(harmonics, span(first), rows[FAST + MEAN_FC][span(first)], section)
    for first in range(0, bank.design.loops, WIDTH):
        _describe_movement(features, span(first), rows)
    _describe_overall(features, overall)


@inline
def correlation(sums: Floats, group: slice) -> Lanes:
    """Of the signal with itself a period ago: (y_p² - y_m²) / (y_p² + y_m²), but blind to a change of level."""
    return sums[MATCH][group] / (sqrt(sums[NOW_POWER][group]) * sqrt(sums[THEN_POWER][group]) + TINY_POWER)


@inline
def _describe_combs(sums: Floats, group: slice, home: Lanes, steps: int, rows: Floats) -> None:
    r, slope_power, slope_match = correlation(sums, group), sums[SLOPE_POWER][group], sums[SLOPE_MATCH][group]
    rows[CORRELATION][group] = r
    rows[CLOSENESS][group] = -0.25 * log2(greater(1 - r, 0) + 0.003)
    rows[SLOPE_CORRELATION][group] = 2 * slope_match / slope_power
    growth = (sums[NOW_POWER][group] + TINY_POWER) / (sums[THEN_POWER][group] + TINY_POWER)
    rows[GROWTH][group] = clip(0.5 * log2(growth), -2, 2)

    # One Newton step from the dithering period towards the top of the correlation.
    period = sums[PERIODS][group] / slope_power
    move = 0.5 * sums[TURN][group] / greater(slope_match, 0.15 * slope_power)  # a short step where there is no top
    rows[MEAN_FC][group] = steps * log2(home / period)
    rows[MEASURED][group] = steps * log2(home / clip(period + move, 0.94 * period, 1.06 * period))


@inline
def _describe_movement(features: Features, group: slice, rows: Floats) -> None:
    """Voices waver, and keys do not."""
    swing = rows[SHORT_SPECTRUM][group] - features.centres[group]
    features.centres[group] += CENTRE_GAIN * swing
    features.wavers[group] += WAVER_GAIN * (abs(swing) + 0.01 - features.wavers[group])
    rows[SWING][group] = 3 * swing / (0.5 + abs(swing))
    rows[WAVER][group] = 1.5 + 0.5 * log2(features.wavers[group])


@inline
def follow_loudness(features: Features, input_power: float) -> None:
    """Once a tick. Peak and floor stay within reach of the present level, so a bang or a mute is soon forgotten."""
    loudness = features.loudness
    fast_db, slow_db = 10 * math.log10(loudness[FAST_POWER]), 10 * math.log10(loudness[SLOW_POWER])
    loudness[FAST_DB], loudness[SLOW_DB] = fast_db, slow_db
    loudness[PEAK_DB] = min(max(loudness[PEAK_DB] - PEAK_FALL_DB, slow_db), slow_db + 50)
    loudness[FLOOR_DB] = max(min(loudness[FLOOR_DB] + FLOOR_RISE_DB, fast_db), fast_db - 50)
    loudness[INPUT_DB] = 10 * math.log10(input_power)
    loudness[SLOW_INPUT_POWER] += 2 * SLOW_GAIN * (input_power - loudness[SLOW_INPUT_POWER])

    loudness[USUAL_WEIGHT] += USUAL_GAIN * (1 - loudness[USUAL_WEIGHT])  # so that the start is no silence
    loudness[USUAL_POWER] += USUAL_GAIN / loudness[USUAL_WEIGHT] * (loudness[FAST_POWER] - loudness[USUAL_POWER])
    periodic = (highest(features.newest_correlation, PERIODIC) - PERIODIC) / (CLEARLY_PERIODIC - PERIODIC)
    lead_db = max(loudness[LEAD_DB] - LEAD_FALL_DB, slow_db - 20)
    lead_db += LEAD_RISE * min(periodic, 1) * max(slow_db - lead_db, 0)
    loudness[LEAD_DB] = min(lead_db, loudness[PEAK_DB] + LEAD_REACH_DB)


@inline
def periodic_powers(features: Features, loops: int, powers: Floats) -> None:
    """Of the band's power, the part that repeats with each loop's period."""
    for first in range(0, loops, WIDTH):
        powers[span(first)] = features.loudness[FAST_POWER] * greater(correlation(features.averages[1], span(first)), 0)


@inline
def below_lead_db(features: Features) -> float:
    return float(features.loudness[LEAD_DB] - features.loudness[FAST_DB])


@inline
def is_swelling(features: Features, power: int) -> bool:
    """STRIDE_POWER tells it soonest, but noise alone often lifts it; FAST_POWER is surer."""
    return bool(features.loudness[power] > SWELLING * features.loudness[SLOW_POWER])


@kernel
def _describe_overall(features: Features, overall: Floats) -> None:
    loudness, bands = features.loudness, features.harmonics[0].contrast.bands
    fast_db = loudness[FAST_DB]
    overall[ONE] = 1
    overall[ATTACK] = max(10 * math.log10(loudness[STRIDE_POWER]) - fast_db, -10) / 5
    overall[SWELL] = max(fast_db - loudness[SLOW_DB], -20) / 8
    overall[BELOW_PEAK] = 1 + max(fast_db - loudness[PEAK_DB], -60) / 15
    overall[ABOVE_FLOOR] = (fast_db - loudness[FLOOR_DB]) / 20 - 1
    overall[OUTSIDE_BAND] = min(max(loudness[INPUT_DB] - fast_db, -2), 18) / 6
    overall[INPUT_SWELL] = max(loudness[INPUT_DB] - 10 * math.log10(loudness[SLOW_INPUT_POWER]), -20) / 6
    overall[RATE] = math.log2(features.rate_hz / 5000)
    overall[BELOW_LEAD] = 1 + max(-below_lead_db(features), -45) / 10
    overall[LEAD_ABOVE_FLOOR] = min(loudness[LEAD_DB] - loudness[FLOOR_DB], 60) / 15 - 1.5
    overall[ABOVE_USUAL] = max(loudness[SLOW_DB] - 10 * math.log10(loudness[USUAL_POWER]), -30) / 8 + 0.5
    for band in range(BANDS):
        own = overall[FIRST_BAND + PER_BAND * band :]
        own[0], own[1] = 3 * bands[band, 0] - 1.5, 10 * bands[band, 1] - 1
        own[2], own[3] = 6 * bands[band, 2], 3 * bands[band, 3] - 0.5
