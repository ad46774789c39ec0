"""Orders the reported tracks, so that the lead has the first row of a hop."""

import math

from ...vector.compiled import inline, kernel
from .state import LEAD_ID, REPORTED, Tracks

SALIENCE_GAIN = 0.5  # of its running average, for each tick
INCUMBENT = 1.15  # times its salience, for the track that led at the last tick
PAUSE_DB = 8  # with the sound so far below the lead's recent level, the lead may be pausing


@kernel
def rank(tracks: Tracks, below_lead_db: float) -> None:
    """Sort by salience: a track's confidence, times its probability of leading, times its share of the amplitude.

    In the lead's pause, faint accompaniment would come first, and pass for the lead. So then nothing is reported.
    """
    order, likeliest = tracks.order[: tracks.counts[REPORTED]], 0.0
    for done, index in enumerate(order):
        slot = tracks.slots[index]
        salience = slot["confidence"] * slot["leading"] * math.sqrt(slot["share"])
        slot["salience"] += SALIENCE_GAIN * (salience - slot["salience"])
        place, likeliest = done, max(likeliest, slot["leading"])
        while place and _standing(tracks, order[place - 1]) < _standing(tracks, index):
            order[place], place = order[place - 1], place - 1
        order[place] = index
    if len(order):
        tracks.counts[LEAD_ID] = tracks.slots[order[0]]["track_id"]
    if likeliest < tracks.rules.lead_probability and below_lead_db > PAUSE_DB:
        tracks.counts[REPORTED] = 0


@inline
def _standing(tracks: Tracks, index: int) -> float:
    slot = tracks.slots[index]
    return float(slot["salience"] * (INCUMBENT if slot["track_id"] == tracks.counts[LEAD_ID] else 1.0))
