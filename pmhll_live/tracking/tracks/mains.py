"""Keeps mains hum as a pitch while it is being measured, however little confidence the model has in it.

A transformer's or a rectifier's hum is mostly its second harmonic, so the model takes it for a tone above the range.
"""

from ...vector.compiled import kernel
from ...vector.lanes import Floats
from .refine import Refiner, periodic_share
from .state import LAST_TRACK_ID, REPORTED, Tracks

SAME_PERIOD = 0.04  # a little over half the way to the next loop
LEAST_SHARE = 0.8  # of the power has to repeat with the hum's period


@kernel
def hum_loop(refiner: Refiner, signal: Floats, now: int, homes: Floats, hum_period: float) -> int:
    """Return the loop whose home is at the hum's period, or -1 if the sound before signal[now] is not that hum."""
    for loop, home in enumerate(homes):
        if abs(home / hum_period - 1) < SAME_PERIOD:
            return loop if periodic_share(refiner, signal, now, hum_period) > LEAST_SHARE else -1
    return -1


@kernel
def report_hum(tracks: Tracks, loop: int, period: float, confidence: float) -> None:
    """Make the hum the only track that is reported at this tick. It goes on with the last lead, if that was at it."""
    track = tracks.slots[tracks.order[0]]
    if not (track["reported"] and abs(track["period"] / period - 1) < SAME_PERIOD):
        tracks.counts[LAST_TRACK_ID] += 1
        track["track_id"] = tracks.counts[LAST_TRACK_ID]
    for slot in tracks.slots:
        slot["missed"], slot["reported"] = slot["missed"] + 1, False
    track["loop"], track["missed"], track["reported"], tracks.counts[REPORTED] = loop, 0, True, 1
    track["period"], track["glide"], track["confidence"] = period, 0.0, confidence
