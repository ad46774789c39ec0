"""Single notes of many instruments, each named for its MIDI key: is it read right, and as one pitch?"""

from functools import partial
from pathlib import Path

import numpy as np

from pmhll_live.music.notes import hz_of

from ..contest import Figures
from ..corpus import Sounds, recordings, sounds_of
from ..peers import AS_SHIPPED, Tracker
from ..product import Product
from ..scoring import Pitches

TITLE = "Single notes"
RECORDINGS = ("notes/*",)
USUAL_HZ, WIDE_HZ = (65, 1000), (27, 4000)
HELD_S = (0.15, 0.6)  # after the attack, and before a plucked note has died
RIGHT_CENTS, RIGHT_SHARE = 60, 0.9  # the key is all that is known, and an instrument may be out of tune
QUARTER_TONE = 1.03  # notes at the very ends of a range are left out


def measure(corpus: Path, product: Product) -> Figures:
    def track(voices: int, sounds: Sounds, fmin_hz: int, fmax_hz: int) -> list[Pitches]:
        return product.pitches(sounds, f"--range {fmin_hz}-{fmax_hz} --voices {voices}")

    figures = {}
    for range_hz in (USUAL_HZ, WIDE_HZ):
        for voices, name in ((1, "one voice"), (4, "four voices")):
            figures |= _figures(corpus, partial(track, voices), range_hz, name)
    return figures


def _figures(corpus: Path, track: Tracker, range_hz: tuple[int, int], voices: str) -> Figures:
    low, high = range_hz
    true_hz = [hz_of(int(path.stem.rpartition("-")[2]), 440) for path in recordings(corpus, *RECORDINGS)]
    notes = list(zip(track(sounds_of(corpus, *RECORDINGS), low, high), true_hz, strict=True))
    inside = [_held_alone(found, hz) for found, hz in notes if low * QUARTER_TONE < hz < high / QUARTER_TONE]
    figures = {f"read right, {low}-{high} Hz, {voices}": np.mean(inside)}
    if range_hz == USUAL_HZ:
        below = [np.mean(found.f0_hz[:, 0] > 0) for found, hz in notes if hz < low / QUARTER_TONE**2]
        figures[f"hops with a pitch, for notes below {low} Hz, {voices}"] = np.mean(below)
    return figures


def _held_alone(found: Pitches, hz: float) -> bool:
    held_hz = found.f0_hz[(found.time_s > HELD_S[0]) & (found.time_s < HELD_S[1])]
    right = np.abs(1200 * np.log2(np.maximum(held_hz[:, 0], 1) / hz)) < RIGHT_CENTS
    return np.mean(right & (np.count_nonzero(held_hz, axis=1) == 1)) >= RIGHT_SHARE


PEERS = {
    name: partial(_figures, track=peer, range_hz=USUAL_HZ, voices="one voice") for name, peer in AS_SHIPPED.items()
}
