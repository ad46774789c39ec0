"""The path from the air to the file: a microphone's colour, a converter's band, and its faults."""

import numpy as np

from ..dsp import Signal, bumps_db, equalized, gain, log_uniform
from ..scene import Scene


def recorded(scene: Scene, audio: Signal, is_plain: bool) -> Signal:
    rng, hz = scene.rng, scene.bins_hz
    db = np.zeros(len(hz))
    # Above the band, where the tracker hears only the level, recordings differ most.
    if not is_plain or scene.chance(0.7):
        treble_db = -60 if scene.chance(0.3 if is_plain else 0.12) else rng.uniform(-6, 14)
        db += treble_db * np.clip((hz / scene.rate_hz - rng.uniform(0.21, 0.34)) / 0.04, 0, 1)
    if scene.band_hz > 0.3 * scene.rate_hz > 1.5 * scene.fmax_hz and scene.chance(0.15):  # a file of half the rate
        db -= 100 * np.clip((hz / scene.rate_hz - 0.21) / 0.04, 0, 1)
    if db.any():
        audio = equalized(audio, gain(db))
    if is_plain and scene.chance(0.06):  # a whine above the band
        audio = audio + log_uniform(rng, 0.3, 5) * np.sin(rng.uniform(0.85, 0.95) * np.pi * np.arange(scene.size))
    if scene.chance(0.04):
        audio = np.clip(audio, *np.array([-1, rng.uniform(0.6, 1)]) * log_uniform(rng, 0.3, 2))
    return 0.05 * audio


def small_microphone(scene: Scene, corner_hz: float) -> Signal:
    """Draw a response that is uneven, and falls off below its corner, as in a laptop or a telephone."""
    rng, s = scene.rng, 1j * scene.bins_hz / corner_hz
    high_pass = s * s / (s * s + rng.uniform(1.1, 2) * s + 1)
    return gain(bumps_db(rng, scene.bins_hz, rng.uniform(0, 3))) * (
        high_pass * high_pass if scene.chance(0.5) else high_pass
    )
