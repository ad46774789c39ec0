"""Peak picking. The model's onset activations spread over a few ticks and loops, and each such cluster is one onset."""

import numpy as np

from ...music.notes import midi_key_of
from ...tracking.frames import ONSET_ROW, Rows
from ...vector.compiled import entry, inline

APART_S = 0.055  # activations closer than this in time
APART_SEMITONES = 0.75  # and than this in pitch belong to one onset
SMEAR_S = 0.035  # activations are summed over this time to each side of a peak
FULL_ACTIVATION_SUM = 3.5  # the sum of activations for a certain onset, which has strength 1
SETTLING_S = APART_S + SMEAR_S + 0.01  # no new onset is placed this long before the newest activation

# `strength` is roughly the probability that a note begins. `taken` is 1 once a segment starts with the onset.
PICKED_ONSET = np.dtype(
    [("time_s", np.float64), ("midi_key", np.float64), ("strength", np.float64), ("taken", np.int64)]
)

_midi_key_of = inline(midi_key_of)


class OnsetPicker:
    def __init__(self, a4_hz: float) -> None:
        self.found = np.zeros(0, PICKED_ONSET)  # in order of time
        self._a4_hz, self._activations, self._examined = a4_hz, np.zeros(0, ONSET_ROW), 0

    def add(self, activations: Rows, now_s: float) -> None:
        """Add the new activations, which must be all those up to `now_s`, and pick the peaks that are now certain."""
        activations = np.concatenate((self._activations, activations), dtype=ONSET_ROW)
        needed, ready = np.searchsorted(activations["time_s"], (now_s - 2 * APART_S - 0.01, now_s - APART_S)).tolist()
        found, count = np.empty(len(self.found) + len(activations), PICKED_ONSET), len(self.found)
        found[:count] = self.found
        self.found = found[: _find(activations, self._examined, ready, self._a4_hz, found, count)]
        self._activations, self._examined = activations[needed:], ready - needed

    def take_before(self, time_s: float) -> Rows:
        count = np.searchsorted(self.found["time_s"], time_s)
        old, self.found = self.found[:count], self.found[count:]
        return old


@entry
def _find(activations: Rows, start: int, stop: int, a4_hz: float, found: Rows, count: int) -> int:
    """Insert the peaks of activations[start:stop] among the first `count` of `found`, and return the new count."""
    apart, first = 2 ** (APART_SEMITONES / 12), 0
    for index in range(start, stop):
        own, mass, moment, is_peak = activations[index], 0.0, 0.0, True
        while activations[first]["time_s"] <= own["time_s"] - APART_S:
            first += 1
        for place in range(first, len(activations)):
            other = activations[place]
            gap_s = other["time_s"] - own["time_s"]
            if gap_s >= APART_S or not is_peak:
                break
            if own["f0_hz"] / apart < other["f0_hz"] < own["f0_hz"] * apart:
                is_peak = other["chance"] < own["chance"] or (other["chance"] == own["chance"] and place >= index)
                if abs(gap_s) < SMEAR_S:
                    mass, moment = mass + other["chance"], moment + other["chance"] * gap_s
        if is_peak:
            time_s, place = own["time_s"] + moment / mass, count
            while place and found[place - 1]["time_s"] > time_s:
                found[place], place = found[place - 1], place - 1
            onset, count = found[place], count + 1
            onset["time_s"], onset["strength"], onset["taken"] = time_s, mass / FULL_ACTIVATION_SUM, 0
            onset["midi_key"] = _midi_key_of(own["f0_hz"], a4_hz)
    return count
