"""Draws how loud things are against each other, and when. The tracker knows no absolute level."""

import numpy as np

from ..dsp import Signal, gain, smooth, to_rate, wander
from ..scene import Scene, Sound

Onsets = list[tuple[int, float]]


def signal_to_noise_db(scene: Scene, noisy: float, is_plain: bool, is_group: bool) -> float:
    """Draw an SNR, which is low with the chance `noisy`. A generator's tone has the widest span."""
    if scene.chance(noisy):
        return scene.rng.uniform(*(-1, 16) if is_group else (-8, 10) if is_plain else (-4, 16))
    return scene.rng.uniform(18, 130 if is_plain and scene.chance(0.4) else 60)


def dynamics(scene: Scene, snr_db: float, is_voice: bool) -> tuple[Signal | float, float]:
    """Return a gain for each sample, and its lowest value in dB: a sudden change, a singer who moves about, or none."""
    rng, deepest_db = scene.rng, min(snr_db - 10, 34 if is_voice else 48)
    if deepest_db < 12 or scene.chance(0.78):
        return 1.0, 0.0
    if scene.chance(0.6):
        after = np.arange(scene.length_ms) > rng.uniform(0.1, 0.7) * scene.length_ms
        db = -rng.uniform(8, deepest_db) * smooth(1.0 * (after ^ scene.chance(0.2)), 20)
    else:
        db = rng.uniform(2, deepest_db / 5) * wander(rng, scene.length_ms, rng.uniform(500, 2500))
    return to_rate(gain(db - db.max()), scene.rate_hz), db.min() - db.max()


def fluttering(scene: Scene, sound: Sound) -> Sound:
    """Return the sound with a level that dips 4 to 34 times a second, as in a tremolo, a rolled r or a lip trill."""
    rng, ms = scene.rng, np.arange(scene.length_ms)
    rate_hz = rng.uniform(4, 34) * (1 + rng.uniform(0, 0.1) * scene.chance(0.5) * wander(rng, len(ms), 300))
    swing = np.sin(2 * np.pi * (np.cumsum(rate_hz) / 1000 + rng.random()))
    opening = np.maximum(swing, 0) if scene.chance(0.5) else (1 + swing) / 2
    floor = gain(-rng.uniform(4, 24))
    return sound.with_audio(sound.audio * to_rate(floor + (1 - floor) * opening, scene.rate_hz))


def switched(scene: Scene, audio: Signal, f0_hz: Signal, onsets: Onsets) -> tuple[Signal, Signal, Onsets]:
    """Now and then, put digital silence at one end. Return the audio, its labels, and the onsets that still count."""
    if scene.chance(0.14):
        cut_ms = int(scene.rng.uniform(50, min(0.35 * scene.length_ms, 1500)))
        silent = slice(0, cut_ms) if scene.chance(0.65) else slice(scene.length_ms - cut_ms, scene.length_ms)
        audio.reshape(scene.length_ms, -1)[silent] = f0_hz[silent] = 0
        onsets = onsets + [(cut_ms, hz) for hz in f0_hz[cut_ms] if silent.start == 0]
    return audio, f0_hz, [(ms, hz) for ms, hz in onsets if np.any(np.abs(f0_hz[ms + 15 : ms + 60 : 5] - hz) < 0.1 * hz)]
