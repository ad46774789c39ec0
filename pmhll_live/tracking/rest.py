"""Says when the costly stages may sit a tick out, because they would have no news. This is only for speed.

The model rests in a pause and on a steady voice, and its last output stands. In a deep pause the loops doze too. They
remember little, so it is enough that they run through the last moments before the model next looks at them.
"""

import math
from typing import NamedTuple

from ..settings import Settings
from ..vector.compiled import inline
from ..vector.lanemath import highest
from ..vector.lanes import Doubles, Floats
from .constants import STRIDE_MS
from .features.extraction import Features
from .features.loudness import FAST_DB, FAST_POWER, PEAK_DB, SILENCE_DB, SLOW_POWER, STRIDE_POWER
from .tracks.state import REPORTED, Tracks

WAKING_MS, WAKING_PERIODS = 15, 1.5  # the loops catch up on so much. With less, low notes are found late


class Pause(NamedTuple):
    """The thresholds of rest. They are state, so that `benchmarks.rules` can measure what resting costs."""

    waking_strides: int
    confidence: float  # in a pause no loop has more
    below_peak_db: float  # and the level lies so far below its recent peak. In steady noise every tick counts
    dozing_below_db: float = 20.0  # likewise for the loops. In a louder noise the voice may only be masked
    pause_ticks: int = 5  # are rested through in a row
    steady_confidence: float = 0.97  # a lone voice with more is steady,
    steady_correlation: float = 0.95  # if its loop has this too. Then every other tick is a rest
    swelling: float = 1.3  # a power of so many times the slow one ends any rest


def new_pause(settings: Settings) -> Pause:
    strides = math.ceil(max(WAKING_MS, WAKING_PERIODS * 1000 / settings.fmin_hz) / STRIDE_MS)
    # The model for several voices is slower to gain confidence, so it has to be more sure of a pause.
    return Pause(strides, 0.15, 10.0) if settings.voices == 1 else Pause(strides, 0.06, 12.0)


@inline
def may_doze(pause: Pause, features: Features, tracks: Tracks, confidence: Floats) -> bool:
    """Return whether the loops may stop running."""
    return _is_quiet(features.loudness, pause.dozing_below_db) and _is_empty(pause, tracks, confidence)


@inline
def may_rest(pause: Pause, features: Features, tracks: Tracks, confidence: Floats, rested: int) -> bool:
    """Return whether the model may skip this tick, when it has skipped the last `rested` ones."""
    loudness = features.loudness
    if max(loudness[STRIDE_POWER], loudness[FAST_POWER]) > pause.swelling * loudness[SLOW_POWER]:
        return False
    if tracks.counts[REPORTED] != 1:
        is_pause = _is_quiet(loudness, pause.below_peak_db) and _is_empty(pause, tracks, confidence)
        return rested < pause.pause_ticks and is_pause
    track = tracks.slots[tracks.order[0]]
    is_locked = features.newest_correlation[track["loop"]] > pause.steady_correlation
    return bool(not rested and track["confidence"] > pause.steady_confidence and is_locked)


@inline
def _is_quiet(loudness: Doubles, below_peak_db: float) -> bool:
    return bool(loudness[FAST_DB] < max(loudness[PEAK_DB] - below_peak_db, SILENCE_DB))


@inline
def _is_empty(pause: Pause, tracks: Tracks, confidence: Floats) -> bool:
    return bool(tracks.counts[REPORTED] == 0 and highest(confidence, 0.0) < pause.confidence)
