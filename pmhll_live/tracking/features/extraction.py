"""Extracts the model's input features. They are of about unit size, and do not depend on the input's level.

At each tick they are written with one row for each feature and one column for each loop, and a few more describe the
sound as a whole. Frequencies are in steps from each loop's home: semitones, or the loops' spacing where that is wider.
The models were fitted with the scales and limits in this package. Change one, and they need fitting again.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import Settings
from ...vector.compiled import inline, kernel
from ...vector.lanemath import clip, log2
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
from ..constants import STRIDE_MS, TINY_POWER
from ..loops.bank import HNR, MATCH, NOW_POWER, PERIOD, PERIODS, SLOPE_MATCH, SLOPE_POWER, SUMS, THEN_POWER, TURN, Bank
from .contrast import BANDS, PER_BAND
from .harmonics import ROWS as PER_SPECTRUM
from .harmonics import Harmonics, describe_harmonics, new_harmonics, score_pitches
from .loudness import (
    FAST_DB,
    FLOOR_DB,
    INPUT_DB,
    LEAD_DB,
    PEAK_DB,
    SLOW_DB,
    SLOW_INPUT_POWER,
    SLOW_POWER,
    STRIDE_POWER,
    USUAL_POWER,
    below_lead_db,
    new_loudness,
)

TIME_CONSTANTS = ((4, 0.6), (14, 1.5))  # of the fast and the slow average: at least so many ms, and so many periods
CENTRE_GAIN = 0.2  # for each tick, of the running pitch that a vibrato swings around
WAVER_GAIN = 0.08  # likewise, of the mean size of that swing. It spans about one cycle

# The rows of a loop's features begin with these six for the fast average, and the same for the slow one:
CORRELATION = 0  # of the signal with itself a period ago
CLOSENESS = 1  # the same on a logarithmic scale, which resolves values near 1
SLOPE_CORRELATION = 2  # of the signal's derivative, which rumble does not raise
GROWTH = 3  # the power now over that a period ago
MEAN_FC = 4  # the loop's mean frequency
MEASURED = 5  # the frequency at which the correlation would be highest
FAST, SLOW = 0, 6
NEWEST_CORRELATION = 12  # over the last stride alone
LOOP_HNR, FC = 13, 14  # as the loop has them now
SHARE = 15  # of the band's power that lies between the loop's shelving filters
HEIGHT, HEIGHT_IN_BAND = 16, 17  # the loop's home against 250 Hz, and against the internal rate
SWING, WAVER = 18, 19  # the pitch's distance from its running mean, and the recent size of that distance
SHORT_SPECTRUM, LONG_SPECTRUM, LONGEST_SPECTRUM = range(20, 20 + 3 * PER_SPECTRUM, PER_SPECTRUM)  # see `harmonics`

# The features of the whole sound. ONE is constant, for the biases, and RATE is the internal rate. The others are
# differences of levels. OUTSIDE_BAND is there because a hiss says that a vowel has ended, though the room still rings.
ONE, ATTACK, SWELL, BELOW_PEAK, ABOVE_FLOOR, OUTSIDE_BAND, INPUT_SWELL, RATE = range(8)
BELOW_LEAD, LEAD_ABOVE_FLOOR, ABOVE_USUAL, FIRST_BAND = range(8, 12)
OVERALL_ROWS = FIRST_BAND + BANDS * PER_BAND


class Window(NamedTuple):
    """The window of one spectrum."""

    ms: int
    every: int  # the spectrum is renewed at one in so many extractions. In between, its rows stand


class Features(NamedTuple):
    rate_hz: float
    stride: int
    keep: Floats  # [fast or slow, loop]: the share of an average that outlives a stride
    averages: Floats  # [fast or slow, row of Bank.sums, loop]
    newest_correlation: Floats
    centres: Floats  # the running mean of each loop's pitch
    wavers: Floats  # the mean distance from those
    loudness: Doubles  # see `loudness`
    harmonics: tuple[Harmonics, Harmonics, Harmonics]  # always three, so that all models share one compiled kernel
    every: NDArray[np.int64]  # as in `Window`, for each spectrum that is in use
    extractions: NDArray[np.int64]  # one entry: how many there have been


def feature_count(windows: int) -> int:
    return SHORT_SPECTRUM + PER_SPECTRUM * windows


def new_features(bank: Bank, settings: Settings, windows: tuple[Window, ...]) -> Features:
    """Return the state for up to three spectra, the shortest first."""
    rate_hz = settings.internal_rate_hz
    home_ms = 1000 * bank.home / rate_hz
    keep = [np.exp(-STRIDE_MS / np.maximum(ms, periods * home_ms)) for ms, periods in TIME_CONSTANTS]
    harmonics = [new_harmonics(bank, window.ms * rate_hz // 1000) for window in windows]
    return Features(
        rate_hz=float(rate_hz),
        stride=STRIDE_MS * rate_hz // 1000,
        keep=aligned(np.array(keep)),
        averages=aligned_zeros(len(TIME_CONSTANTS), SUMS, len(bank.home)),
        newest_correlation=aligned_zeros(len(bank.home)),
        centres=aligned_zeros(len(bank.home)),
        wavers=aligned(np.full(len(bank.home), 0.1)),
        loudness=new_loudness(),
        harmonics=(harmonics[0], harmonics[:2][-1], harmonics[-1]),
        every=np.array([window.every for window in windows], np.int64),
        extractions=np.zeros(1, np.int64),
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
            for speed in range(len(TIME_CONSTANTS)):
                average = features.averages[speed, row]
                average[group] = sums[row][group] + features.keep[speed][group] * (average[group] - sums[row][group])
            sums[row][group] = 0


@kernel
def extract(features: Features, bank: Bank, signal: Floats, now: int, rows: Floats, overall: Floats) -> None:
    """Write the features of the tick that ends just before signal[now]. `rows` must still hold those of the last."""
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

    for index, every in enumerate(features.every):
        if features.extractions[0] % every == every // 2 or not features.extractions[0]:  # the long ones take turns
            harmonics, section = features.harmonics[index], rows[SHORT_SPECTRUM + PER_SPECTRUM * index :]
            score_pitches(harmonics, signal, now)
            for first in range(0, bank.design.loops, WIDTH):
                describe_harmonics(harmonics, span(first), rows[FAST + MEAN_FC][span(first)], section)
    features.extractions[0] += 1
    for first in range(0, bank.design.loops, WIDTH):
        _describe_movement(features, span(first), rows)
    _describe_overall(features, overall)


@inline
def correlation(sums: Floats, group: slice) -> Lanes:
    """Return the correlation across one period. It is (y_p² - y_m²) / (y_p² + y_m²), but blind to a change of level."""
    return sums[MATCH][group] / (sqrt(sums[NOW_POWER][group]) * sqrt(sums[THEN_POWER][group]) + TINY_POWER)


@inline
def _describe_combs(sums: Floats, group: slice, home: Lanes, steps: int, rows: Floats) -> None:
    r, slope_power, slope_match = correlation(sums, group), sums[SLOPE_POWER][group], sums[SLOPE_MATCH][group]
    rows[CORRELATION][group] = r
    rows[CLOSENESS][group] = -0.25 * log2(greater(1 - r, 0) + 0.003)
    rows[SLOPE_CORRELATION][group] = 2 * slope_match / slope_power
    growth = (sums[NOW_POWER][group] + TINY_POWER) / (sums[THEN_POWER][group] + TINY_POWER)
    rows[GROWTH][group] = clip(0.5 * log2(growth), -2, 2)

    # One Newton step from the dithering period towards the peak of the correlation.
    period = sums[PERIODS][group] / slope_power
    move = 0.5 * sums[TURN][group] / greater(slope_match, 0.15 * slope_power)  # a short step where there is no peak
    rows[MEAN_FC][group] = steps * log2(home / period)
    rows[MEASURED][group] = steps * log2(home / clip(period + move, 0.94 * period, 1.06 * period))


@inline
def _describe_movement(features: Features, group: slice, rows: Floats) -> None:
    """Write how each loop's pitch has moved lately. A voice wavers, and a keyboard's note does not."""
    swing = rows[SHORT_SPECTRUM][group] - features.centres[group]
    features.centres[group] += CENTRE_GAIN * swing
    features.wavers[group] += WAVER_GAIN * (abs(swing) + 0.01 - features.wavers[group])
    rows[SWING][group] = 3 * swing / (0.5 + abs(swing))
    rows[WAVER][group] = 1.5 + 0.5 * log2(features.wavers[group])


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
    overall[BELOW_LEAD] = 1 + max(-below_lead_db(loudness), -45) / 10
    overall[LEAD_ABOVE_FLOOR] = min(loudness[LEAD_DB] - loudness[FLOOR_DB], 60) / 15 - 1.5
    overall[ABOVE_USUAL] = max(loudness[SLOW_DB] - 10 * math.log10(loudness[USUAL_POWER]), -30) / 8 + 0.5
    for band in range(BANDS):
        own = overall[FIRST_BAND + PER_BAND * band :]
        own[0], own[1] = 3 * bands[band, 0] - 1.5, 10 * bands[band, 1] - 1
        own[2], own[3] = 6 * bands[band, 2], 3 * bands[band, 3] - 0.5
