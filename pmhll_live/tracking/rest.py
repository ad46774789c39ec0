"""When the judge may sit a tick out and let its last verdict stand. It is the dearest stage, and often has no news."""

import math

from ..compiled import inline
from .evidence import FAST_POWER, PEAK_DB, SLOW_POWER, STRIDE_POWER, Evidence
from .lanes import WIDTH, Floats, greater, largest, span, splat
from .voices import REPORTED, Voices

NOTHING = 0.03  # no loop is more confident than this
PAUSE_DB, SILENCE_DB = 12, -180  # below the recent peak, or digital silence: in steady noise, every tick counts
SWELLING = 1.3  # times the slow power: something is beginning
SURE, LOCKED = 0.97, 0.95  # a lone voice's confidence, and its loop's newest correlation
QUIET_TICKS, STEADY_TICKS = 2, 1  # in a row


@inline
def may_rest(evidence: Evidence, voices: Voices, confidence: Floats, rested: int) -> bool:
    loudness = evidence.loudness
    if max(loudness[STRIDE_POWER], loudness[FAST_POWER]) > SWELLING * loudness[SLOW_POWER]:
        return False
    if voices.counts[REPORTED] == 0:
        pause = 10 * math.log10(loudness[FAST_POWER]) < max(loudness[PEAK_DB] - PAUSE_DB, SILENCE_DB)
        return rested < QUIET_TICKS and pause and _highest(confidence) < NOTHING
    voice = voices.slots[voices.order[0]]
    steady = voice["confidence"] > SURE and evidence.newest_correlation[voice["loop"]] > LOCKED
    return rested < STEADY_TICKS and voices.counts[REPORTED] == 1 and steady


@inline
def _highest(values: Floats) -> float:
    highest = splat(0)
    for first in range(0, len(values), WIDTH):
        highest = greater(highest, values[span(first)])
    return largest(highest)
