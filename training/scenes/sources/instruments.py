"""Synthetic instruments and signal generators, by additive synthesis."""

import numpy as np
from numba import njit

from ..dsp import Signal, bumps_db, gain, log_uniform, to_rate, wander
from ..labels import is_one_tone
from ..scene import Note, Scene
from .player import Played, Player
from .spectra import MOST_PARTIALS, spectrum_db

# The kinds, each with its chance of a vibrato. "blown" stands for bowed too, and the last two are signal generators.
KINDS = {"blown": 0.35, "plucked": 0.15, "mallet": 0.1, "electronic": 0.55, "steady": 0}


class Instrument(Player):
    """A timbre and a way of playing, drawn once and used for every note."""

    shortest_ms = 2

    def __init__(self, scene: Scene, kind: str, in_a_chord: bool = False) -> None:
        self.scene, self.kind, self.sustains = scene, kind, kind == "blown"
        rng, natural = scene.rng, kind not in ("electronic", "steady")
        self.partials_db = spectrum_db(scene, natural and not scene.chance(0.3 * (kind == "plucked")), in_a_chord)
        self.body_hz = np.geomspace(10, 10_000, 60)
        self.body_db = bumps_db(rng, self.body_hz, rng.uniform(0, 7) * natural)
        if natural and rng.random() < 0.5:  # a small body radiates little bass
            self.body_db -= rng.uniform(6, 16) * np.maximum(0, np.log2(log_uniform(rng, 120, 550) / self.body_hz))
        self.scatter_db = rng.uniform(0.5, 5) * natural
        self.flutter_db = rng.uniform(0.2, 2.5) * natural
        self.attack_ms = log_uniform(rng, 10, 90) if kind == "blown" else log_uniform(rng, 0.5, 12)
        self.release_ms = log_uniform(rng, 6, 45) if natural else log_uniform(rng, 0.3, 8)
        struck = kind in ("plucked", "mallet")
        self.decay_db_per_s = log_uniform(rng, 3, 70 if struck else 20) * (
            struck or (not natural and scene.chance(0.3))
        )
        self.uneven_decay = natural or scene.chance(0.5)
        self.stiffness = log_uniform(rng, 1e-5, 5e-4) * (
            kind == "plucked" or (self.decay_db_per_s > 0 and not natural and scene.chance(0.4))
        )
        self.vibrato_semitones = log_uniform(rng, 0.05, 0.35 if natural else 2.5) * scene.chance(KINDS[kind])
        self.drift_semitones = rng.uniform(0.01, 0.08) * natural
        self.glides = kind == "electronic" and scene.chance(0.35)
        self.noise = gain(rng.uniform(-50, -22)) * natural
        self.modes = np.arange(1.0, MOST_PARTIALS + 1)
        if kind == "mallet":  # a bar has few modes, and they lie far apart
            self.modes = np.array([1, rng.choice([2.76, 3, 4, 4, 4]) * rng.normal(1, 0.004), rng.uniform(7, 11.5)])
            self.partials_db = -rng.uniform([0, 8, 4], [0, 45, 40])
            self.body_db *= 0.2

    def _render(self, note: Note) -> Played:
        rng, rate_hz = self.scene.rng, self.scene.rate_hz
        length_ms = min(note.length_ms + int(6 * self.release_ms) + 2, self.scene.length_ms - note.start_ms)
        ms = np.arange(length_ms)
        semitones = self.drift_semitones * (wander(rng, length_ms, 120) + rng.normal(0, 5) * np.exp(-ms / 30))
        semitones += self.vibrato_semitones * np.sin(2 * np.pi * (rng.uniform(4.5, 7) * ms / 1000 + rng.random()))
        semitones += self.glides * rng.normal(0, 6) * ms / max(note.length_ms, 400)
        f0_hz = note.hz * 2 ** (semitones / 12)

        n = self.modes[: max(1, np.searchsorted(self.modes[: len(self.partials_db)], 0.47 * rate_hz / note.hz))]
        partials_db = self.partials_db[: len(n)] + np.interp(n * note.hz, self.body_hz, self.body_db)
        partials_db += rng.normal(0, self.scatter_db, len(n))
        heard_db = partials_db[: max(1, int(self.scene.band_hz / note.hz))]
        if not is_one_tone(heard_db) or heard_db.max() < self.partials_db.max() - 60:
            partials_db[0] = partials_db.max() - rng.uniform(-6, 12)
        partials = gain(partials_db) * gain(rng.normal(0, 2.5) * (self.flutter_db > 0))
        partials /= np.linalg.norm(gain(partials_db))
        knots = np.arange(length_ms // 60 + 2)[:, None]
        faster = (1 + rng.uniform(0, 0.25) * (n - 1)) * rng.uniform(0.6, 1.4, len(n)) if self.uneven_decay else 1
        decay_db = self.decay_db_per_s * 0.06 * knots * faster
        gains = partials * gain(rng.normal(0, self.flutter_db, (len(knots), len(n))) * 0.6 - decay_db)

        envelope = np.minimum((ms + 0.5) / self.attack_ms, 1) * np.exp(
            np.minimum(note.length_ms - ms, 0) / self.release_ms
        )
        if self.kind == "blown":
            envelope *= gain(1.5 * wander(rng, length_ms, 300))
        ratios = n * np.sqrt((1 + self.stiffness * n**2) / (1 + 4 * self.stiffness))
        audio = additive(f0_hz, ratios, gains, rng.uniform(0, 2 * np.pi, len(n)), rate_hz) * to_rate(envelope, rate_hz)
        scrape = self.noise * (envelope * gain(-self.decay_db_per_s * ms / 500) + 5 * np.exp(-ms / 15))
        if self.noise:
            audio += rng.standard_normal(len(audio)) * to_rate(scrape, rate_hz)

        label = np.where(self.decay_db_per_s * ms < 45_000, f0_hz, -f0_hz) * (ms >= 0.15 * self.attack_ms)
        held = ms < note.length_ms + 0.7 * self.release_ms
        return Played(audio * gain(note.level_db), label[held], int(np.ceil(0.15 * self.attack_ms)))


@njit(cache=True, fastmath=True)
def additive(f0_hz: Signal, ratios: Signal, gains: Signal, phases: Signal, rate_hz: int) -> Signal:
    """Return a sum of partials at these `ratios` to the pitch. `gains` has a row every 60 ms and a column for each."""
    per_ms = rate_hz // 1000
    out = np.zeros(len(f0_hz) * per_ms)
    real, imag = np.cos(phases), np.sin(phases)
    cos, sin, level, swell = np.empty((4, len(ratios)))
    for ms in range(len(f0_hz)):
        if ms % 4 == 0:
            knot, u = ms // 60, ms % 60 / 60
            for k in range(len(ratios)):
                angle = 2 * np.pi * ratios[k] * f0_hz[min(ms + 2, len(f0_hz) - 1)] / rate_hz
                cos[k], sin[k] = np.cos(angle), np.sin(angle)
                level[k] = ((1 - u) * gains[knot, k] + u * gains[knot + 1, k]) * (angle < 3.1)
                swell[k] = (gains[knot + 1, k] - gains[knot, k]) / (60 * per_ms) * (angle < 3.1)
        for n in range(ms * per_ms, (ms + 1) * per_ms):
            value = 0.0
            for k in range(len(ratios)):
                real[k], imag[k] = real[k] * cos[k] - imag[k] * sin[k], real[k] * sin[k] + imag[k] * cos[k]
                value += level[k] * imag[k]
                level[k] += swell[k]
            out[n] = value
    return out
