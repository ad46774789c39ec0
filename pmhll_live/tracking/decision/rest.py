"""When the judge may sit a tick out and let its last verdict stand. It is a dear stage, and often has no news."""

from ...vector.compiled import inline
from ...vector.lanemath import highest
from ...vector.lanes import Floats
from .evidence import FAST_DB, FAST_POWER, PEAK_DB, SILENCE_DB, SLOW_POWER, STRIDE_POWER, Evidence
from .voices import REPORTED, Voices

NOTHING = 0.15  # no loop is more confident than this
PAUSE_DB = 10  # below the recent peak: in steady noise, every tick counts
SWELLING = 1.3  # times the slow power: something is beginning
SURE, LOCKED = 0.97, 0.95  # a lone voice's confidence, and its loop's newest correlation
QUIET_TICKS, STEADY_TICKS = 5, 1  # in a row


@inline
def may_rest(evidence: Evidence, voices: Voices, confidence: Floats, rested: int) -> bool:
    loudness = evidence.loudness
    if max(loudness[STRIDE_POWER], loudness[FAST_POWER]) > SWELLING * loudness[SLOW_POWER]:
        return False
    if voices.counts[REPORTED] == 0:
        pause = loudness[FAST_DB] < max(loudness[PEAK_DB] - PAUSE_DB, SILENCE_DB)
        return rested < QUIET_TICKS and pause and highest(confidence, 0.0) < NOTHING
    voice = voices.slots[voices.order[0]]
    steady = voice["confidence"] > SURE and evidence.newest_correlation[voice["loop"]] > LOCKED
    return rested < STEADY_TICKS and voices.counts[REPORTED] == 1 and steady
