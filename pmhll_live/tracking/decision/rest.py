"""When the dear stages may sit a tick out: they often have no news.

The judge rests in a pause and on a steady voice, and its last verdict stands. In a deep pause the loops doze too.
They remember little, so it is enough that they run through the last moments before the judge next looks at them.
"""

import math
from typing import NamedTuple

from ...settings import Settings
from ...vector.compiled import inline
from ...vector.lanemath import highest
from ...vector.lanes import Floats
from ..constants import STRIDE_MS
from .evidence import FAST_DB, FAST_POWER, PEAK_DB, SILENCE_DB, STRIDE_POWER, Evidence, is_swelling
from .voices import REPORTED, Voices

SURE, LOCKED = 0.97, 0.95  # a lone voice's confidence, and its loop's newest correlation
PAUSE_TICKS, STEADY_TICKS = 5, 1  # are rested through in a row
DOZING_BELOW_DB = 20  # the recent peak. In a louder noise the voice may only be masked
WAKING_MS, WAKING_PERIODS = 15, 1.5  # the loops catch up on so much; with less, low notes are found late


class Pause(NamedTuple):
    confidence: float  # no loop has more
    below_db: float  # the recent peak. In steady noise every tick counts
    waking_strides: int


def new_pause(settings: Settings) -> Pause:
    """The judge for several voices is slower to wake."""
    strides = math.ceil(max(WAKING_MS, WAKING_PERIODS * 1000 / settings.fmin_hz) / STRIDE_MS)
    return Pause(0.15, 10.0, strides) if settings.voices == 1 else Pause(0.06, 12.0, strides)


@inline
def may_doze(pause: Pause, evidence: Evidence, voices: Voices, confidence: Floats) -> bool:
    return _is_quiet(evidence, DOZING_BELOW_DB) and _is_empty(pause, voices, confidence)


@inline
def may_rest(pause: Pause, evidence: Evidence, voices: Voices, confidence: Floats, rested: int) -> bool:
    if is_swelling(evidence, STRIDE_POWER) or is_swelling(evidence, FAST_POWER):
        return False
    if voices.counts[REPORTED] != 1:
        return rested < PAUSE_TICKS and _is_quiet(evidence, pause.below_db) and _is_empty(pause, voices, confidence)
    voice = voices.slots[voices.order[0]]
    return rested < STEADY_TICKS and voice["confidence"] > SURE and evidence.newest_correlation[voice["loop"]] > LOCKED


@inline
def _is_quiet(evidence: Evidence, below_db: float) -> bool:
    return bool(evidence.loudness[FAST_DB] < max(evidence.loudness[PEAK_DB] - below_db, SILENCE_DB))


@inline
def _is_empty(pause: Pause, voices: Voices, confidence: Floats) -> bool:
    return bool(voices.counts[REPORTED] == 0 and highest(confidence, 0.0) < pause.confidence)
