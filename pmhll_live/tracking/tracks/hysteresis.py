"""Chooses the tracks to report. A track starts above the threshold, and stays while it is not far below it."""

from ...vector.compiled import kernel
from .state import LAST_TRACK_ID, REPORTED, Tracks


@kernel
def choose_reported(tracks: Tracks) -> None:
    """Fill `tracks.order` with the tracks that pass, the most confident first, and give each new one its id.

    A track that is reported already counts as more confident by the hysteresis, also against a rival for its place.
    """
    tracks.counts[REPORTED] = 0
    for place in range(len(tracks.order)):
        best, to_beat = -1, tracks.threshold
        for index, slot in enumerate(tracks.slots):
            confidence = slot["confidence"] / (tracks.rules.hold if slot["reported"] else 1.0)
            if slot["missed"] == 0 and confidence > to_beat and index not in tracks.order[:place]:
                best, to_beat = index, confidence
        if best < 0:
            break
        tracks.order[place], tracks.counts[REPORTED] = best, place + 1

    for index, slot in enumerate(tracks.slots):
        slot["reported"] = index in tracks.order[: tracks.counts[REPORTED]]
        if slot["reported"] and slot["track_id"] == 0:
            tracks.counts[LAST_TRACK_ID] += 1
            slot["track_id"] = tracks.counts[LAST_TRACK_ID]
