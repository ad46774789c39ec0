"""The demo's audio: a synthesised phrase with vibrato and then a chord that builds up, repeated endlessly."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...music.notes import hz_of
from .. import Block, Recording

RATE_HZ = 16_000
LENGTH_S = 10.0
PIECE = RATE_HZ // 50  # samples in a block. Blocks are synthesised on demand, so the demo starts at once
# The singer's pitch contour, as breakpoints: times in seconds, and MIDI note numbers.
PHRASE_S = (0.2, 0.32, 0.8, 0.9, 1.3, 1.4, 1.8, 1.9, 2.9, 3.3, 4.4)
PHRASE = (55.5, 57, 57, 59, 59, 61, 61, 64, 64, 57, 57)
CHORD = ((4.8, 50), (5.9, 57), (7.0, 66))  # each tone's entry time in seconds, and its MIDI note number
CHORD_END_S = 9.5
FORMANTS_HZ = (650, 1100)

Signal = NDArray[np.float64]


def demo_recording() -> Recording:
    return Recording("demo (synthesised)", RATE_HZ, 1, None, _blocks())


def _blocks() -> Iterator[Block]:
    rng, phases = np.random.default_rng(0), np.zeros(1 + len(CHORD))
    harmonics = np.arange(1, 11)[:, None]
    for start in itertools.cycle(range(0, round(LENGTH_S * RATE_HZ), PIECE)):
        time_s = (start + np.arange(PIECE)) / RATE_HZ
        audio = 0.001 * rng.standard_normal(PIECE)
        for voice, (number, level) in enumerate(_parts(time_s)):
            if level.any():
                f0_hz = hz_of(0, 440) * 2 ** (number / 12)
                phase = phases[voice] + 2 * np.pi * np.cumsum(f0_hz) / RATE_HZ
                phases[voice] = phase[-1] % (2 * np.pi)
                vowel = 1 + (voice == 0) * sum(1.5 / (1 + ((harmonics * f0_hz - hz) / 120) ** 2) for hz in FORMANTS_HZ)
                audio += 0.1 * level * np.sum(vowel * np.sin(harmonics * phase) / harmonics, axis=0)
        yield audio.astype(np.float32)[:, None]


def _parts(time_s: Signal) -> Iterator[tuple[Signal, Signal]]:
    """Yield each voice's MIDI note number and gain at these times."""
    depth = np.interp(time_s, (2.0, 2.4, 2.9, 3.0, 3.5, 3.9), (0, 0.45, 0.45, 0, 0, 0.3))
    yield np.interp(time_s, PHRASE_S, PHRASE) + depth * np.sin(11 * np.pi * time_s), _fade(time_s, 0.2, 4.4)
    for entry_s, number in CHORD:
        yield np.full(PIECE, float(number)), 0.7 * _fade(time_s, entry_s, CHORD_END_S)


def _fade(time_s: Signal, start_s: float, end_s: float) -> Signal:
    return np.clip(np.minimum(time_s - start_s, end_s - time_s) / 0.04, 0, 1)
