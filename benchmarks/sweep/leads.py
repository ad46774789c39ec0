"""One lead that moves, flutters or has softer company. Each draw lasts two seconds, and pitches are MIDI keys."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from pmhll_live.music.notes import hz_of

from .draws import RATE_HZ, Draw, families, log_uniform, recorded, softer, timbre, tone

TIME_S = np.arange(2 * RATE_HZ) / RATE_HZ
KEYS = np.arange(0, 128, 0.01)
KEYS_HZ = np.array([hz_of(midi_key, 440) for midi_key in KEYS])


def _hz(keys: ArrayLike) -> np.ndarray:
    return np.interp(keys, KEYS, KEYS_HZ)


def _voice(rng: Generator, keys: np.ndarray, fewest: int = 3, most: int = 15) -> np.ndarray:
    return tone(rng, _hz(keys), timbre(rng, fewest, most))


def _wave(rng: Generator, low_hz: float, high_hz: float) -> np.ndarray:
    return np.sin(2 * np.pi * (rng.uniform(low_hz, high_hz) * TIME_S + rng.random()))


def _held(rng: Generator, low: float = 45, high: float = 78) -> np.ndarray:
    return rng.uniform(low, high) + rng.choice([0, 0.1]) * _wave(rng, 2, 6)


def _notes(keys: np.ndarray, note_s: float) -> tuple[np.ndarray, np.ndarray]:
    """Return the key at each sample, and the time since its note began."""
    return keys[(TIME_S // note_s).astype(int)], TIME_S % note_s


def _tune(rng: Generator, note_s: float, low: float = 52, high: float = 72) -> tuple[np.ndarray, np.ndarray]:
    return _notes(rng.uniform(low, high) + np.cumsum(rng.choice([-2, -1, 1, 2], 40)).clip(-5, 5), note_s)


def _draw(rng: Generator, audio: np.ndarray, keys: np.ndarray, scored: ArrayLike = True, **more: object) -> Draw:
    return Draw(recorded(rng, audio), _hz(keys)[:, None], scored=scored & (TIME_S < 1.95), **more)


def wide_vibrato(rng: Generator) -> Draw:
    keys = _held(rng) + rng.uniform(0.5, 1.5) * _wave(rng, 4.5, 7)
    return _draw(rng, _voice(rng, keys), keys)


def siren(rng: Generator) -> Draw:
    keys = rng.uniform(54, 66) + rng.uniform(3, 12) * _wave(rng, 0.2, 0.6)
    return _draw(rng, _voice(rng, keys), keys)


def flutter(rng: Generator) -> Draw:
    """Draw a tremolo, a rolled r or a lip trill: the level falls by 6 to 20 dB, up to 30 times a second."""
    keys, swing = _held(rng, 48), _wave(rng, 4, 30)
    opening = np.maximum(swing, 0) if rng.random() < 0.5 else (1 + swing) / 2
    return _draw(rng, _voice(rng, keys) * (softer(rng, 6, 20) + opening), keys)


def staccato(rng: Generator) -> Draw:
    length_s = rng.uniform(0.08, 0.15)
    keys, since_s = _tune(rng, length_s + rng.uniform(0.05, 0.2))
    envelope = np.clip(np.minimum(since_s, length_s - since_s) / 0.01, 0, 1)
    return _draw(rng, _voice(rng, keys) * envelope, keys, (since_s > 0.04) & (since_s < length_s - 0.02))


def octave_leaps(rng: Generator) -> Draw:
    """Draw a legato line that leaps by octaves. It has 60 ms for each leap."""
    keys, since_s = _notes(
        rng.uniform(44, 57) + 12 * np.resize([0, 1, 2, 1], 12)[rng.integers(4) :], rng.uniform(0.25, 0.5)
    )
    return _draw(rng, _voice(rng, keys), keys, since_s > 0.06)


def run(rng: Generator) -> Draw:
    """Draw plucked notes that stay in one place, and then run down by up to two octaves."""
    steps = np.r_[[0, 2] * 3, np.cumsum(rng.integers(1, 4, 8)) + 2]
    keys, since_s = _notes(rng.uniform(66, 78) - steps, rng.uniform(0.15, 0.2))
    return _draw(rng, _voice(rng, keys) * np.exp(-4 * since_s), keys, since_s > 0.06)


def soft_after_loud(rng: Generator) -> Draw:
    """Draw a note that follows a short pause, 10 to 35 dB softer than the one before."""
    keys, _ = _notes(rng.uniform(48, 72, 3), 0.8)
    keys[TIME_S > 1] = keys[RATE_HZ]
    level = np.where(TIME_S < 0.8, 1, softer(rng, 10, 35) * (TIME_S > 0.9))
    audio = _voice(rng, keys) * level + softer(rng, 60, 90) * rng.standard_normal(len(TIME_S))
    return Draw(softer(rng, 10, 30) * audio, _hz(keys)[:, None], settled_s=1.1)


def struck_bar(rng: Generator) -> Draw:
    """Draw a marimba's note: nearly a sine, which fades by 8 to 50 dB a second. It is scored while it is loud."""
    keys, fading = np.full(len(TIME_S), rng.uniform(42, 79)), 10 ** (-log_uniform(rng, 8, 50) * TIME_S / 20)
    audio = tone(rng, _hz(keys), {1: 1, 4: softer(rng, 15, 40)}) * fading
    return _draw(rng, audio, keys, (TIME_S < 1) & (fading > 0.1), settled_s=0.15)


def second_singer(rng: Generator) -> Draw:
    """Draw a second voice in step with the lead, a third to a sixth above or below, and 8 to 18 dB softer."""
    keys, since_s = _tune(rng, rng.uniform(0.3, 0.7), 57)
    other = keys + rng.normal(rng.choice([-9, -8, -5, -4, -3, 3, 4, 5]), 0.05)
    return _draw(rng, _voice(rng, keys) + softer(rng, 8, 18) * _voice(rng, other), keys, since_s > 0.08)


def drone(rng: Generator) -> Draw:
    """Draw a tanpura, a pipe's drone or an organ's pedal, 6 to 18 dB softer and below the range."""
    keys, since_s = _tune(rng, rng.uniform(0.4, 1), 64, 74)
    low = np.full(len(TIME_S), rng.normal(keys[0] - rng.choice([12, 17, 19, 24]), 0.03))
    audio = _voice(rng, keys) + softer(rng, 6, 18) * _voice(rng, low, 6, 20)
    return _draw(rng, audio, keys, since_s > 0.1, range_hz=(hz_of(keys.min() - 2, 440), 1000))


def whistle(rng: Generator) -> Draw:
    keys = rng.uniform(80, 98) + rng.uniform(0, 3) * _wave(rng, 0.3, 1.5)
    breath = softer(rng, 15, 35) * rng.standard_normal(len(TIME_S))
    return _draw(rng, _voice(rng, keys, 1, 1) + breath, keys, range_hz=(500, 3500))


FAMILIES = {
    **families((1, 4), wide_vibrato, siren, flutter, staccato, octave_leaps, run, soft_after_loud, struck_bar),
    **families((1,), second_singer, drone, whistle),
}
