"""What is kept of each track, and the few thresholds that apply after the model. Periods are in samples."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import Settings
from ...vector.compiled import inline
from ...vector.lanes import Ints

SPARE_CANDIDATES = 2  # are followed beyond those that can be reported
LONG_GONE = 1000  # ticks, for a slot that has never held a track

TRACK = np.dtype(
    [
        ("track_id", np.int64),  # 0 until it is first reported
        ("loop", np.int64),
        ("missed", np.int64),  # ticks since it last had a candidate
        ("reported", np.bool_),
        ("period", np.float64),
        ("glide", np.float64),  # what the last tick added to the period
        ("confidence", np.float64),
        ("share", np.float64),  # of the power in the band
        ("leading", np.float64),  # the model's probability that this is the lead, and no accompaniment
        ("salience", np.float64),  # by which it is ranked
    ],
    align=True,
)

# Entries of `Tracks.counts`: how many tracks are reported; the last id that was given out; and the lead's id.
REPORTED, LAST_TRACK_ID, LEAD_ID = range(3)


class Rules(NamedTuple):
    """The rules after the model. They are state, so that `benchmarks.rules` can measure each by leaving it out."""

    hold: float = 0.85  # the hysteresis: a reported track stays while it has this share of the threshold
    lead_probability: float = 0.65  # in the lead's pauses, nothing is reported unless some track has this much
    gates_leftovers: bool = True  # a sound as faint as what the low-pass or the hum's removal leave has no pitch


class Tracks(NamedTuple):
    threshold: float
    rules: Rules
    shortest: float  # the periods at the ends of the range
    longest: float
    slots: NDArray[Any]  # of TRACK
    candidates: Ints  # the loops that have a pitch at this tick
    order: Ints  # the reported slots, the lead first. It has room for as many as the settings allow
    counts: NDArray[np.int64]


def new_tracks(settings: Settings) -> Tracks:
    slots = np.zeros(2 * (settings.voices + SPARE_CANDIDATES), TRACK)
    slots["missed"] = LONG_GONE
    return Tracks(
        threshold=settings.threshold,
        rules=Rules(),
        shortest=settings.internal_rate_hz / settings.fmax_hz,
        longest=settings.internal_rate_hz / settings.fmin_hz,
        slots=slots,
        candidates=np.zeros(settings.voices + SPARE_CANDIDATES, np.int32),
        order=np.zeros(settings.voices, np.int32),
        counts=np.zeros(LEAD_ID + 1, np.int64),
    )


@inline
def period_at(track: Any, ticks: float) -> float:
    """Return a track's period a fraction of a tick before or after the last tick."""
    return float(track["period"] + ticks * track["glide"])
