"""Pitched sounds that nobody asked for: a talker in the distance, the street, hum and machines."""

import numpy as np

from ..dsp import Signal, log_uniform, resonate, smooth, to_rate, unit, wander
from ..scene import Note, Scene, Sound, line, together
from ..sources import soloists
from ..sources.instruments import Instrument
from .rooms import in_room

SHARP_HZ = 6  # a narrower resonance may pass for a pitch


def far_talker(scene: Scene) -> Sound:
    """Draw a talker across the room, or on a television."""
    talker = soloists.talker(scene) if scene.chance(0.45) else soloists.recorded_talker(scene)
    return talker.with_audio(in_room(scene, talker.audio, scene.rng.uniform(-9, 10)))


def passers_by(scene: Scene) -> Sound:
    """Draw a few passing sounds, such as a horn, a squeal or a call."""
    rng, sounds = scene.rng, []
    for _ in range(rng.integers(1, 3 + scene.length_ms // 3000)):
        hz, length_ms = log_uniform(rng, 90, 1100), int(log_uniform(rng, 100, 2500))
        since_ms = np.arange(scene.length_ms) - int(rng.uniform(0, scene.length_ms - 100))
        if scene.chance(0.4):
            tone = _whistling(scene, hz, log_uniform(rng, 1, 25), rng.uniform(0, 0.1))
        else:
            tone = Instrument(scene, rng.choice(["blown", "electronic"])).play([Note(-since_ms[0], length_ms, hz)])
        envelope = smooth(1.0 * (since_ms > 0) * (since_ms < length_ms), log_uniform(rng, 10, 400))
        passing = line(tone.audio * to_rate(envelope, scene.rate_hz), tone.f0_hz[:, 0] * (envelope > 0.05))
        sounds.append(passing.at_level(rng.uniform(-6, 0)))
    all_of_them = together(sounds)
    return all_of_them.with_audio(in_room(scene, all_of_them.audio, rng.uniform(-3, 12)))


def hums(scene: Scene, snr_db: float, softest_db: float, beside_a_voice: bool) -> list[Sound]:
    """Draw mains hum and a machine, or neither. Beside a steady lead they are faint, or they would make a chord."""
    rng, sounds = scene.rng, []
    faint_db = softest_db - rng.uniform(22, 48)
    if scene.chance(0.16):
        hz = rng.choice([50, 60, 50, 60, 100, 120]) * rng.uniform(0.997, 1.003)
        loud = beside_a_voice and scene.chance(0.6)
        sounds.append(_mains(scene, hz).at_level(softest_db - rng.uniform(2, 20) if loud else faint_db))
    if scene.chance(0.25 if beside_a_voice else 0.08):
        in_the_noise_db = softest_db - max(snr_db + rng.uniform(2, 18), 8)
        sounds.append(_machine(scene).at_level(in_the_noise_db if beside_a_voice and scene.chance(0.8) else faint_db))
    return sounds


def _mains(scene: Scene, hz: float) -> Sound:
    """Draw hum: nearly a sine with odd harmonics, as from a cable, or a buzz, as from a lamp or a motor."""
    rng, n, hum = scene.rng, np.arange(1, 12), Instrument(scene, "steady")
    if scene.chance(0.45):
        hum.partials_db = -(rng.uniform(10, 35) + rng.uniform(0, 2) * n + 20 * (n % 2 == 0)) * (n > 1)
    hum.scatter_db = rng.uniform(0, 8)
    return hum.play([Note(0, scene.length_ms, hz)])


def _machine(scene: Scene) -> Sound:
    """Draw the tones of a fan or an engine: steady or unsteady, harmonic or not."""
    rng = scene.rng
    if scene.chance(0.5):
        return _mains(scene, log_uniform(rng, 25, 250 if scene.chance(0.8) else 1900))
    tones = [
        _whistling(scene, log_uniform(rng, 50, 1200), log_uniform(rng, 1, 40), 0) for _ in range(rng.integers(1, 5))
    ]
    return together([tone.at_level(rng.normal(0, 4)) for tone in tones])


def _whistling(scene: Scene, hz: float, width_hz: float, wander_octaves: float) -> Sound:
    """Return noise through a resonance. Only a sharp one may be reported as a pitch."""
    f0_hz: Signal = hz * 2 ** (wander_octaves * wander(scene.rng, scene.length_ms, log_uniform(scene.rng, 100, 1000)))
    audio = resonate(scene.rng.standard_normal(scene.size), f0_hz, np.full(scene.length_ms, width_hz), scene.rate_hz)
    return line(unit(audio), -f0_hz * (width_hz < SHARP_HZ))
