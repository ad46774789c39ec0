"""Synthetic rooms, and the path from a source to a microphone in one."""

import numpy as np

from ..dsp import Signal, convolve, equalized, gain, log_uniform
from ..scene import Scene
from .microphone import small_microphone

BAND_CENTRES_HZ = (120, 500, 1500, 4000)
LONGEST_S = 1.6


def in_some_room(scene: Scene, audio: Signal, distant: float) -> Signal:
    """Return the audio at the same level: from afar with the chance `distant`, as often from close by, or else dry."""
    rng, nearness = scene.rng, scene.rng.random() / distant
    power = audio @ audio
    if nearness < 2.1:
        audio = in_room(scene, audio, rng.triangular(-9, 3, 9) if nearness < 1 else rng.uniform(9, 30))
    if nearness < 2.5 and scene.chance(0.3):
        audio = equalized(audio, small_microphone(scene, log_uniform(rng, 50, 380)))
    return audio * np.sqrt(power / (audio @ audio + 1e-30))


def in_room(scene: Scene, audio: Signal, direct_db: float) -> Signal:
    """Return the audio in a random room. `direct_db` is the direct-to-reverberant ratio around 500 Hz."""
    rng, rate_hz = scene.rng, scene.rate_hz
    decay_s = log_uniform(rng, 0.08, 0.9) if direct_db > 9 else float(np.clip(rng.lognormal(-0.55, 0.65), 0.1, 2.6))
    size = 1 << int(np.ceil(np.log2(min(0.7 * decay_s, LONGEST_S) * rate_hz)))
    time_s, octaves = np.arange(size) / rate_hz, np.log2(np.fft.rfftfreq(size, 1 / rate_hz) + 1)

    # Walls absorb the treble and a mouth beams it, so the bass is wetter, and rings longer.
    wetter_db, longer = rng.uniform(0, 3), rng.uniform(-0.05, 0.2)
    begun = np.clip((time_s - rng.uniform(0.002, 0.008)) / log_uniform(rng, 0.001, 0.015), 0, 1)
    response, spectrum = np.zeros(size), np.fft.rfft(rng.standard_normal(size))
    for share, hz in zip(np.eye(len(BAND_CENTRES_HZ)), BAND_CENTRES_HZ, strict=True):
        band = np.fft.irfft(spectrum * np.interp(octaves, np.log2(BAND_CENTRES_HZ), share))
        envelope = begun * gain(-60 * time_s / (decay_s * (500 / hz) ** longer))
        response += band * envelope / np.linalg.norm(envelope) * gain(wetter_db * np.log2(500 / hz))

    echoes = rng.integers(0, 8)  # the desk, the floor and the nearest walls
    delays = (np.exp(rng.uniform(np.log(0.001), np.log(0.03), echoes)) * rate_hz).astype(int)
    early = rng.uniform(0.05, 0.6) * (echoes > 0)
    response *= np.sqrt(1 - early)
    response[delays % size] += rng.uniform(0.4, 1.4, echoes) * np.sqrt(early / max(echoes, 1))
    response *= gain(-direct_db)
    response[0] = 1
    return convolve(audio, response)
