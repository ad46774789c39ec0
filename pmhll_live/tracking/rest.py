"""When the dear stages may sit a tick out: they often have no news.

The model rests in a pause and on a steady voice, and its last verdict stands. In a deep pause the loops doze too.
They remember little, so it is enough that they run through the last moments before the model next looks at them.
"""

import math
from typing import NamedTuple

from ..settings import Settings
from ..vector.compiled import inline
from ..vector.lanemath import highest
from ..vector.lanes import Floats
from .constants import STRIDE_MS
from .features.extraction import FAST_DB, FAST_POWER, PEAK_DB, SILENCE_DB, STRIDE_POWER, Features, is_swelling
from .tracks.voices import REPORTED, Voices

SURE, LOCKED = 0.97, 0.95  # a lone voice's confidence, and its loop's newest correlation
PAUSE_TICKS, STEADY_TICKS = 5, 1  # are rested through in a row
DOZING_BELOW_DB = 20  # the recent peak. In a louder noise the voice may only be masked
WAKING_MS, WAKING_PERIODS = 15, 1.5  # the loops catch up on so much; with less, low notes are found late


class Pause(NamedTuple):
    confidence: float  # no loop has more
    below_db: float  # the recent peak. In steady noise every tick counts
    waking_strides: int


def new_pause(settings: Settings) -> Pause:
    """The model for several voices is slower to wake."""
    strides = math.ceil(max(WAKING_MS, WAKING_PERIODS * 1000 / settings.fmin_hz) / STRIDE_MS)
    return Pause(0.15, 10.0, strides) if settings.voices == 1 else Pause(0.06, 12.0, strides)


@inline
def may_doze(pause: Pause, features: Features, voices: Voices, confidence: Floats) -> bool:
    return _is_quiet(features, DOZING_BELOW_DB) and _is_empty(pause, voices, confidence)


@inline
def may_rest(pause: Pause, features: Features, voices: Voices, confidence: Floats, rested: int) -> bool:
    if is_swelling(features, STRIDE_POWER) or is_swelling(features, FAST_POWER):
        return False
    if voices.counts[REPORTED] != 1:
        return rested < PAUSE_TICKS and _is_quiet(features, pause.below_db) and _is_empty(pause, voices, confidence)
    voice = voices.slots[voices.order[0]]
    return rested < STEADY_TICKS and voice["confidence"] > SURE and features.newest_correlation[voice["loop"]] > LOCKED


@inline
def _is_quiet(features: Features, below_db: float) -> bool:
    return bool(features.loudness[FAST_DB] < max(features.loudness[PEAK_DB] - below_db, SILENCE_DB))


@inline
def _is_empty(pause: Pause, voices: Voices, confidence: Floats) -> bool:
    return bool(voices.counts[REPORTED] == 0 and highest(confidence, 0.0) < pause.confidence)
