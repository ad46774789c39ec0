"""Sounds without a pitch. Each has unit power."""

from functools import lru_cache

import numpy as np

from ..dsp import (
    Signal,
    bumps_db,
    equalized,
    gain,
    log_uniform,
    resampled,
    resonate,
    ringing,
    smooth,
    to_rate,
    unit,
    wander,
)
from ..scene import Library, Scene, Sound, without_pitch
from ..sources import soloists
from ..sources.voices import whisperer
from .microphone import small_microphone
from .rooms import in_room

CROWD, CROWD_MS = 60, 7200  # talkers to make babble from


def nothing(scene: Scene) -> Sound:
    """Draw a noise that stands in place of a lead."""
    audio = scene.one_of({coloured: 3, _in_a_band: 2, _restless: 2, _events: 4.5})(scene)
    if scene.chance(0.45):
        audio = equalized(audio, small_microphone(scene, log_uniform(scene.rng, 150, 1800)))
    return without_pitch(scene, audio)


def noise(scene: Scene, steady: bool, babble: bool) -> Signal:
    if steady or scene.chance(0.15):
        return coloured(scene)
    return _restless(scene, babble)


def coloured(scene: Scene) -> Signal:
    rng, hz = scene.rng, scene.bins_hz
    slope = rng.choice([0, 0, 1, 2, rng.uniform(-0.5, 3.5)])
    db = -10 * slope * np.log10(np.maximum(hz, log_uniform(rng, 15, 300)))
    db += bumps_db(rng, hz, rng.uniform(0, 6) * scene.chance(0.5)) - 40 * (hz < rng.uniform(10, 45))
    choice, steepness_db = rng.random(), rng.uniform(12, 50)
    if choice < 0.1:  # hiss
        db -= np.clip(steepness_db * np.log2(log_uniform(rng, 200, 2200) / (hz + 1)), 0, 70)
    elif choice < 0.2:  # rumble through a wall
        db -= np.clip(2 * steepness_db * np.log2((hz + 1) / log_uniform(rng, 150, 1500)), 0, 70)
    return _shaped(scene, db)


def _in_a_band(scene: Scene) -> Signal:
    """Draw band-limited noise. A steep edge is a peak of sorts, which a loop can lock on to."""
    rng, hz = scene.rng, scene.bins_hz + 1
    low_hz = log_uniform(rng, 100, min(1.6 * scene.fmax_hz + 200, 0.8 * scene.band_hz)) if scene.chance(0.6) else 1
    high_hz = log_uniform(rng, max(1000, 2.5 * low_hz), max(scene.rate_hz, 3 * low_hz))
    db = -10 * np.log10(1 + (low_hz / hz) ** rng.uniform(6, 16))
    return _shaped(scene, db - rng.uniform(40, 120) * (hz > high_hz))


def _shaped(scene: Scene, db: Signal) -> Signal:
    return unit(np.fft.irfft(scene.rng.standard_normal(2 * len(db)).view(complex) * gain(db)))


def _restless(scene: Scene, babble: bool = True) -> Signal:
    rng, audio = scene.rng, coloured(scene)
    choice = rng.random()
    if choice < 0.23 and babble:
        audio = 0.2 * audio + _babble(scene)
    elif choice < 0.36:  # gusts and traffic
        gusts_db = rng.uniform(2, 8) * wander(rng, scene.length_ms, log_uniform(rng, 40, 900))
        audio *= to_rate(gain(gusts_db), scene.rate_hz)
    elif choice < 0.52:
        audio = audio * gain(-rng.uniform(0, 25)) + _events(scene)
    elif choice < 0.59:  # wind in a gap: a resonance too broad to be a pitch
        hz = log_uniform(rng, 60, 1200) * 2 ** (0.3 * wander(rng, scene.length_ms, 600))
        howl = resonate(rng.standard_normal(scene.size), hz, np.maximum(hz / rng.uniform(1.5, 6), 50), scene.rate_hz)
        audio = audio * rng.random() + unit(howl)
    for _ in range(rng.integers(1, 4) * scene.chance(0.15)):  # the hollow sound of a duct or a box
        hz, width_hz = log_uniform(rng, 50, 1500), log_uniform(rng, 10, 60)
        audio = unit(audio) + ringing(rng.standard_normal(scene.size), hz, width_hz, scene.rate_hz) * gain(
            rng.uniform(-18, 0)
        )
    return unit(audio)


def _babble(scene: Scene) -> Signal:
    rng, crowd = scene.rng, _crowd(scene.library, scene.rate_hz)
    talkers = rng.choice(len(crowd), rng.integers(4, 20), replace=False)
    chatter = sum(np.resize(np.roll(crowd[index], rng.integers(crowd.shape[1])), scene.size) for index in talkers)
    return unit(in_room(scene, chatter, rng.uniform(0, 20)))


@lru_cache(maxsize=3)
def _crowd(library: Library, rate_hz: int) -> Signal:
    scene = Scene(np.random.default_rng(0), library, CROWD_MS, rate_hz, 60, 500, 0.4 * rate_hz)
    talkers = [soloists.talker, soloists.recorded_talker] * (CROWD // 2)
    return np.array([unit(talker(scene).audio) for talker in talkers], np.float32)


def _events(scene: Scene) -> Signal:
    """Draw sounds that come and go: whispers or knocks."""
    audio = scene.one_of({whisperer: 2, _recorded_knocks: 3, _knocks: 5})(scene)
    return unit(in_room(scene, audio, scene.rng.uniform(-5, 20)) if scene.chance(0.5) else audio)


def _recorded_knocks(scene: Scene) -> Signal:
    rng, knocks, audio = scene.rng, scene.library.knocks, np.zeros(scene.size)
    for index in rng.choice(len(knocks), rng.integers(1, 4)):
        hit = resampled(knocks[index].audio, knocks[index].rate_hz * log_uniform(rng, 0.6, 1.7), scene.rate_hz)
        count = 1 if len(hit) > 1.5 * scene.rate_hz else rng.integers(2, 3 + scene.length_ms // 500)
        for first in rng.integers(scene.size, size=count):
            audio[first : first + len(hit)] += hit[: scene.size - first] * gain(rng.normal(0, 4))
    return audio


def _knocks(scene: Scene) -> Signal:
    """Draw synthetic knocks, as of keys, drops, steps and doors."""
    rng, hits = scene.rng, np.zeros(scene.length_ms)
    count = 1 + int(log_uniform(rng, 0.5, 25) * scene.length_ms / 1000)
    hits[rng.integers(0, scene.length_ms, count)] = gain(rng.normal(0, 7, count))
    envelope = np.convolve(hits, np.exp(-np.arange(200) / log_uniform(rng, 1.5, 40)))[: scene.length_ms]
    knocks = coloured(scene) * to_rate(smooth(envelope, 1), scene.rate_hz)
    for _ in range(rng.integers(0, 4)):
        knocks = unit(knocks) + ringing(knocks, log_uniform(rng, 70, 2000), log_uniform(rng, 20, 200), scene.rate_hz)
    return knocks
