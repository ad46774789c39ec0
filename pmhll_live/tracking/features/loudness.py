"""Follows the level of the sound as a whole: its running averages, its peak and floor, and the level of the lead.

A power here is a sum of squares over one stride. The state is one array, whose entries are named below.
"""

import math

import numpy as np

from ...vector.compiled import inline
from ...vector.lanemath import highest
from ...vector.lanes import Doubles, Floats
from ..constants import FAST_GAIN, TINY_POWER

SLOW_GAIN = 0.15  # of the slow running power, for each stride
USUAL_GAIN = 0.004  # of the power over the last seconds, for each tick
PEAK_FALL_DB, FLOOR_RISE_DB = 0.06, 0.1  # in each tick
# The lead's level outlasts its pauses. Only a periodic sound raises it, so that a bang does not.
LEAD_GAIN, LEAD_FALL_DB = 0.15, 0.007  # for each tick
LEAD_REACH_DB = 45  # the most that it stays above the peak
PERIODIC, CLEARLY_PERIODIC = 0.5, 0.8  # the correlations at which a sound begins to raise it, and does so fully
SILENCE_DB = -180  # about -200 dBFS: only digital silence is this quiet

# In the loops' band: the power of the last stride, its two running averages, and those in dB; the peak and the floor.
STRIDE_POWER, FAST_POWER, SLOW_POWER, FAST_DB, SLOW_DB, PEAK_DB, FLOOR_DB = range(7)
# The whole input's level and slow power; the lead's level; and the long average, with the weight that it has gathered.
INPUT_DB, SLOW_INPUT_POWER, LEAD_DB, USUAL_POWER, USUAL_WEIGHT, ENTRIES = range(7, 13)


def new_loudness() -> Doubles:
    loudness = np.full(ENTRIES, TINY_POWER)
    loudness[[PEAK_DB, LEAD_DB, FLOOR_DB]] = -math.inf, -math.inf, math.inf
    return loudness


@inline
def take_power(loudness: Doubles, stride: Floats) -> None:
    """Add one stride of the signal to the running powers."""
    power = TINY_POWER
    for sample in stride:
        power += sample * sample
    loudness[STRIDE_POWER] = power
    loudness[FAST_POWER] += FAST_GAIN * (power - loudness[FAST_POWER])
    loudness[SLOW_POWER] += SLOW_GAIN * (power - loudness[SLOW_POWER])


@inline
def follow_loudness(loudness: Doubles, input_power: float, correlations: Floats) -> None:
    """Update the levels, once a tick. Peak and floor stay within 50 dB of the present, so a bang is soon forgotten."""
    fast_db, slow_db = 10 * math.log10(loudness[FAST_POWER]), 10 * math.log10(loudness[SLOW_POWER])
    loudness[FAST_DB], loudness[SLOW_DB] = fast_db, slow_db
    loudness[PEAK_DB] = min(max(loudness[PEAK_DB] - PEAK_FALL_DB, slow_db), slow_db + 50)
    loudness[FLOOR_DB] = max(min(loudness[FLOOR_DB] + FLOOR_RISE_DB, fast_db), fast_db - 50)
    loudness[INPUT_DB] = 10 * math.log10(input_power)
    loudness[SLOW_INPUT_POWER] += 2 * SLOW_GAIN * (input_power - loudness[SLOW_INPUT_POWER])

    loudness[USUAL_WEIGHT] += USUAL_GAIN * (
        1 - loudness[USUAL_WEIGHT]
    )  # so that the time before the start is no silence
    loudness[USUAL_POWER] += USUAL_GAIN / loudness[USUAL_WEIGHT] * (loudness[FAST_POWER] - loudness[USUAL_POWER])
    periodic = (highest(correlations, PERIODIC) - PERIODIC) / (CLEARLY_PERIODIC - PERIODIC)
    lead_db = max(loudness[LEAD_DB] - LEAD_FALL_DB, slow_db - 20)
    lead_db += LEAD_GAIN * min(periodic, 1) * max(slow_db - lead_db, 0)
    loudness[LEAD_DB] = min(lead_db, loudness[PEAK_DB] + LEAD_REACH_DB)


@inline
def below_lead_db(loudness: Doubles) -> float:
    """Return how far the sound now lies below the lead's recent level."""
    return float(loudness[LEAD_DB] - loudness[FAST_DB])
