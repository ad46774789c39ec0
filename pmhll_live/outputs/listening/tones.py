"""A small synthesiser: each note is a few exact harmonics that die away, the higher ones sooner, as on a piano."""

import math

import numpy as np
from numpy.typing import NDArray

from ...vector.compiled import entry
from ...vector.lanes import Doubles, Floats

# A timbre has a row for each partial: its harmonic's number, its amplitude, and its decay in nepers a second.
# The first lasts as long as a singer's note does. Its overtones carry a low note on small loudspeakers.
SUSTAINED = np.array([(1, 1, 0.08), (2, 0.45, 0.3), (3, 0.22, 0.6), (4, 0.1, 1.2), (1, 0.35, 6), (5, 0.05, 5)])
STRUCK = np.array([(1, 1, 1.0), (2, 0.5, 1.6), (3, 0.25, 2.4), (4, 0.12, 3.5), (5, 0.06, 5), (6, 0.03, 7)])
ATTACK_S, RELEASE_S = 0.012, 0.08  # the release is centred on the note's end
MOST_SOUNDING = 48  # notes in one block, so that no file can overload the audio callback

START_S, END_S, F0_HZ, AMPLITUDE = range(4)  # a note's columns


class Tones:
    def __init__(self, notes: Doubles, timbre: Doubles, rate_hz: int) -> None:
        """`notes` has a row for each, in the order of their starts."""
        self._notes, self._timbre, self._rate_hz = np.array(notes, float).reshape(-1, 4), timbre, float(rate_hz)
        self._starts_s = self._notes[:, START_S].copy()
        self._all_over_s = np.maximum.accumulate(self._notes[:, END_S]) + RELEASE_S / 2

    def add_to(self, sound: Floats, first_sample: int) -> None:
        """Add the notes to a block of sound. Nothing is kept from call to call, so any thread may ask."""
        start_s, end_s = first_sample / self._rate_hz, (first_sample + len(sound)) / self._rate_hz
        notes = self._notes[self._all_over_s.searchsorted(start_s) : self._starts_s.searchsorted(end_s)]
        _add(sound, start_s, self._rate_hz, notes, self._timbre, np.empty((len(self._timbre), 2), complex))


def tone(f0_hz: float, length_s: float, rate_hz: int) -> Floats:
    """Return one sustained note, at a comfortable level."""
    sound = np.zeros(round((length_s + RELEASE_S) * rate_hz), np.float32)
    Tones(np.array([0, length_s, f0_hz, 0.2]), SUSTAINED, rate_hz).add_to(sound, 0)
    return sound


@entry
def _add(
    sound: Floats, at_s: float, rate_hz: float, notes: Doubles, timbre: Doubles, phasors: NDArray[np.complex128]
) -> None:
    """Add each note's partials. A partial is a phasor, which a second one turns and shrinks at every sample."""
    room = MOST_SOUNDING * len(sound)
    for note in notes:
        start_s, over_s = note[START_S], note[END_S] + RELEASE_S / 2
        first = max(math.ceil((start_s - at_s) * rate_hz), 0)
        end = min(math.ceil((over_s - at_s) * rate_hz), len(sound), first + room)
        if first >= end:
            continue
        room -= end - first
        for index, partial in enumerate(timbre):
            hz, amplitude = partial[0] * note[F0_HZ], partial[1] * note[AMPLITUDE]
            for column, time_s in enumerate((at_s + first / rate_hz - start_s, 1 / rate_hz)):
                size, angle = math.exp(-partial[2] * time_s), 2 * math.pi * hz * time_s
                phasors[index, column] = complex(size * math.cos(angle), size * math.sin(angle))
            phasors[index, 0] *= amplitude * (hz < 0.45 * rate_hz)
        for n in range(first, end):
            time_s, total = at_s + n / rate_hz, 0.0
            for index in range(len(phasors)):
                total += phasors[index, 0].imag
                phasors[index, 0] *= phasors[index, 1]
            edge = min((time_s - start_s) / ATTACK_S, (over_s - time_s) / RELEASE_S, 1.0)
            sound[n] += total * edge * edge * (3 - 2 * edge)
