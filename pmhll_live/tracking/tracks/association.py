"""Associates the pitches of this tick with the tracks of the last, so that one sound keeps one id."""

import math
from typing import Any

from numpy.typing import NDArray

from ...vector.compiled import inline, kernel
from ...vector.lanes import Floats, Ints
from .state import Tracks

FAINTEST = 0.2  # times the threshold: a less confident loop is no candidate
SAME_SEMITONES = 0.85  # two loops that are closer than this have the same pitch
RANGE_MARGIN = 0.006  # ten cents: a pitch this far outside the range still counts as on its edge
STEP_SEMITONES = 2.5  # a track may move this far in a tick
DRIFT_SEMITONES = 0.15  # and this much further for each tick that it has missed
PATIENCE_TICKS = 12  # a sound that is back within this time keeps its id
STEEPEST_GLIDE = 0.05  # of the period, in a tick. More is a leap


@kernel
def associate(tracks: Tracks, confidence: Floats, period: Floats) -> None:
    """Continue or start a track for each candidate. The arrays have an entry for each loop."""
    candidates = tracks.candidates[: _find_candidates(tracks, confidence, period)]
    for slot in tracks.slots:
        slot["missed"] += 1
    _continue_tracks(tracks.slots, candidates, confidence, period)
    for loop in candidates:
        if loop >= 0:
            _start_track(tracks.slots, loop, confidence, period)


@kernel
def _find_candidates(tracks: Tracks, confidence: Floats, period: Floats) -> int:
    """List the most confident loops, one for each distinct pitch, and return how many there are."""
    same = 2 ** (SAME_SEMITONES / 12)
    shortest, longest = (1 - RANGE_MARGIN) * tracks.shortest, (1 + RANGE_MARGIN) * tracks.longest
    for count in range(len(tracks.candidates)):
        best, to_beat = -1, FAINTEST * tracks.threshold
        for loop in range(len(confidence)):
            if confidence[loop] > to_beat and shortest < period[loop] < longest:
                distinct = True
                for other in tracks.candidates[:count]:
                    distinct &= not period[other] / same < period[loop] < period[other] * same
                if distinct:
                    best, to_beat = loop, confidence[loop]
        if best < 0:
            return count
        tracks.candidates[count] = best
    return len(tracks.candidates)


@kernel
def _continue_tracks(slots: NDArray[Any], candidates: Ints, confidence: Floats, period: Floats) -> None:
    """Pair tracks with candidates greedily, the cheapest pair first. A candidate that is taken becomes -1."""
    while True:
        least, best_slot, best_candidate = math.inf, -1, -1
        for index, slot in enumerate(slots):
            if 0 < slot["missed"] <= PATIENCE_TICKS:
                for position, loop in enumerate(candidates):
                    if loop >= 0:
                        semitones = 12 * abs(math.log2(period[loop] / slot["period"]))
                        # A recent track, one that has been reported, and a confident candidate have the first pick.
                        cost = semitones + 0.1 * slot["missed"] + (slot["track_id"] == 0) - 2 * confidence[loop]
                        if semitones < STEP_SEMITONES + DRIFT_SEMITONES * slot["missed"] and cost < least:
                            least, best_slot, best_candidate = cost, index, position
        if best_slot < 0:
            return
        _assign(slots[best_slot], candidates[best_candidate], confidence, period)
        candidates[best_candidate] = -1


@kernel
def _start_track(slots: NDArray[Any], loop: int, confidence: Floats, period: Floats) -> None:
    """Start a track in the slot that has been idle for longest."""
    slot = slots[0]
    for other in slots:
        if other["missed"] > slot["missed"]:
            slot = other
    slot["track_id"], slot["reported"], slot["salience"] = 0, False, 0.0
    _assign(slot, loop, confidence, period)


@inline
def _assign(slot: Any, loop: int, confidence: Floats, period: Floats) -> None:
    gliding = slot["missed"] == 1 and abs(period[loop] / slot["period"] - 1) < STEEPEST_GLIDE
    slot["loop"], slot["missed"], slot["glide"] = loop, 0, period[loop] - slot["period"] if gliding else 0.0
    slot["period"], slot["confidence"] = period[loop], confidence[loop]
