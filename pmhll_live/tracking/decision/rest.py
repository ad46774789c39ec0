"""When the judge may sit a tick out and let its last verdict stand. It is a dear stage, and often has no news."""

from ...vector.compiled import inline
from ...vector.lanemath import highest
from ...vector.lanes import Floats
from .evidence import FAST_DB, FAST_POWER, PEAK_DB, SILENCE_DB, SLOW_POWER, STRIDE_POWER, Evidence
from .voices import REPORTED, Voices

# A pause: no loop is more confident than this; it is so many dB below the recent peak, as in steady noise every tick
# counts; and it is rested through for so many ticks in a row. The judge for several voices is slower to wake.
PAUSE_FOR_ONE, PAUSE_FOR_SEVERAL = (0.15, 10, 5), (0.06, 12, 3)
SWELLING = 1.3  # times the slow power: something is beginning
SURE, LOCKED = 0.97, 0.95  # a lone voice's confidence, and its loop's newest correlation
STEADY_TICKS = 1  # in a row


@inline
def may_rest(evidence: Evidence, voices: Voices, confidence: Floats, rested: int) -> bool:
    loudness = evidence.loudness
    if max(loudness[STRIDE_POWER], loudness[FAST_POWER]) > SWELLING * loudness[SLOW_POWER]:
        return False
    if voices.counts[REPORTED] == 0:
        nothing, below_db, ticks = PAUSE_FOR_ONE if evidence.alone else PAUSE_FOR_SEVERAL
        quiet = loudness[FAST_DB] < max(loudness[PEAK_DB] - below_db, SILENCE_DB)
        return rested < ticks and quiet and highest(confidence, 0.0) < nothing
    voice = voices.slots[voices.order[0]]
    steady = voice["confidence"] > SURE and evidence.newest_correlation[voice["loop"]] > LOCKED
    return rested < STEADY_TICKS and voices.counts[REPORTED] == 1 and steady
