"""Synthetic instruments and laboratory tones, a partial at a time."""

import numpy as np
from numba import njit
from numpy.random import Generator

from .dsp import Signal, bumps_db, gain, log_uniform, to_rate, wander
from .player import Played, Player
from .sound import LENGTH_MS, Note

MOST_PARTIALS = 40


class Instrument(Player):
    """A timbre and a way of playing, drawn once and used for every note."""

    shortest_ms = 2

    def __init__(self, rng: Generator, kind: str) -> None:
        """`kind` is "blown" (or bowed), "plucked", "mallet" or "electronic"."""
        self.rng, self.kind, self.sustains = rng, kind, kind == "blown"
        natural = kind != "electronic"
        self.partials_db = _recipe_db(rng, natural)
        self.body_hz = np.geomspace(10, 10_000, 60)
        self.body_db = bumps_db(rng, self.body_hz, rng.uniform(0, 7) * natural)
        if natural and rng.random() < 0.5:  # a small body radiates little bass
            self.body_db -= rng.uniform(6, 16) * np.maximum(0, np.log2(log_uniform(rng, 120, 550) / self.body_hz))
        self.scatter_db = rng.uniform(0.5, 5) * natural
        self.flutter_db = rng.uniform(0.2, 2.5) * natural
        self.attack_ms = log_uniform(rng, 10, 90) if kind == "blown" else log_uniform(rng, 0.5, 12)
        self.release_ms = log_uniform(rng, 6, 45) if natural else log_uniform(rng, 0.3, 8)
        self.decay_db_per_s = log_uniform(rng, 3, 70) * (kind in ("plucked", "mallet"))
        self.stiffness = log_uniform(rng, 1e-5, 5e-4) * (kind == "plucked")
        self.vibrato_semitones = log_uniform(rng, 0.05, 0.35 if natural else 1) * (rng.random() < 0.35)
        self.drift_semitones = rng.uniform(0.01, 0.08) * natural
        self.glides = kind == "electronic" and rng.random() < 0.3
        self.noise = gain(rng.uniform(-50, -22)) * natural
        self.modes = np.arange(1.0, MOST_PARTIALS + 1)
        if kind == "mallet":  # a bar has few modes, and they lie far apart
            self.modes = np.array([1, rng.choice([2.76, 3, 4, 4, 4]) * rng.normal(1, 0.004), rng.uniform(7, 11.5)])
            self.partials_db = -rng.uniform([0, 8, 4], [0, 45, 40])
            self.body_db *= 0.2

    def thin_out(self) -> None:
        """Heard without its bass, and with one partial and its multiples far above the others."""
        rng, n = self.rng, np.arange(1, MOST_PARTIALS + 1)
        strong = rng.choice([2, 3, 3, 3, 4])
        weak_db = rng.uniform(-24, -9) + rng.normal(0, 4, len(n)) - 100 * (n > strong + rng.integers(2, 9))
        self.partials_db = np.where(n % strong, weak_db, -rng.uniform(3, 20) * (n / strong - 1))
        self.partials_db[0] -= rng.choice([0, 10, 100])
        self.body_db, self.scatter_db, self.decay_db_per_s = 0 * self.body_db, 1, min(self.decay_db_per_s, 15)

    def make_thick(self) -> None:
        self.partials_db, self.body_db, self.scatter_db = _thick_db(self.rng), 0 * self.body_db, 1
        self.decay_db_per_s = min(self.decay_db_per_s, 20)

    def make_sine(self) -> None:
        """With as little distortion as a generator has, or as much as a loudspeaker."""
        self.partials_db = np.r_[0, -self.rng.uniform(35, 140) - 6 * np.arange(MOST_PARTIALS - 1)]
        self.glides, self.vibrato_semitones = False, 0

    def make_saw(self, lowest: int = 1) -> None:
        """The commonest test tone, from this harmonic up."""
        n = np.arange(1, MOST_PARTIALS + 1)
        self.partials_db = -20 * np.log10(n) - 100 * ((n < lowest) | (n > lowest + self.rng.integers(7, 30)))
        self.glides, self.vibrato_semitones = False, 0

    def _render(self, note: Note, rate_hz: int) -> Played:
        rng = self.rng
        length_ms = min(note.length_ms + int(6 * self.release_ms) + 2, LENGTH_MS - note.start_ms)
        ms = np.arange(length_ms)
        semitones = self.drift_semitones * (wander(rng, length_ms, 120) + rng.normal(0, 5) * np.exp(-ms / 30))
        semitones += self.vibrato_semitones * np.sin(2 * np.pi * (rng.uniform(4.5, 7) * ms / 1000 + rng.random()))
        semitones += self.glides * rng.normal(0, 6) * ms / max(note.length_ms, 400)
        f0_hz = note.hz * 2 ** (semitones / 12)

        n = self.modes[: max(1, np.searchsorted(self.modes, 0.47 * rate_hz / note.hz))]
        partials_db = self.partials_db[: len(n)] + np.interp(n * note.hz, self.body_hz, self.body_db)
        partials_db += rng.normal(0, self.scatter_db, len(n))
        if np.sum(partials_db > partials_db.max() - 20) < 2 or partials_db.max() < -60:
            partials_db[0] = partials_db.max() + 6  # a lone partial is heard as the pitch
        partials = gain(partials_db) * gain(rng.normal(0, 2.5) * (self.kind != "electronic"))
        partials /= np.linalg.norm(gain(partials_db))
        knots = np.arange(length_ms // 60 + 2)[:, None]
        decay_db = (
            self.decay_db_per_s * 0.06 * knots * (1 + rng.uniform(0, 0.25) * (n - 1)) * rng.uniform(0.6, 1.4, len(n))
        )
        gains = partials * gain(rng.normal(0, self.flutter_db, (len(knots), len(n))) * 0.6 - decay_db)

        envelope = np.minimum((ms + 0.5) / self.attack_ms, 1) * np.exp(
            np.minimum(note.length_ms - ms, 0) / self.release_ms
        )
        if self.kind == "blown":
            envelope *= gain(1.5 * wander(rng, length_ms, 300))
        ratios = n * np.sqrt((1 + self.stiffness * n**2) / (1 + 4 * self.stiffness))
        audio = _partials(f0_hz, ratios, gains, rng.uniform(0, 2 * np.pi, len(n)), rate_hz) * to_rate(envelope, rate_hz)
        scrape = self.noise * (envelope * gain(-self.decay_db_per_s * ms / 500) + 5 * np.exp(-ms / 15))
        audio += rng.standard_normal(len(audio)) * to_rate(scrape, rate_hz)

        label = np.where(self.decay_db_per_s * ms < 45_000, f0_hz, -f0_hz) * (ms >= 0.15 * self.attack_ms)
        held = ms < note.length_ms + 0.7 * self.release_ms
        return Played(audio * gain(note.level_db), label[held], int(np.ceil(0.15 * self.attack_ms)))


def _recipe_db(rng: Generator, natural: bool) -> Signal:
    n = np.arange(1, MOST_PARTIALS + 1)
    db = -20 * np.log10(n) * (1 if not natural and rng.random() < 0.4 else rng.uniform(0, 2.2))
    dice = rng.random()
    if dice < (0.03 if natural else 0.1):  # a sine or a whistle
        db[1:] -= rng.uniform(20, 90)
    elif dice < 0.25:  # hollow, as a clarinet or a square wave
        db[1 : rng.choice([4, 6, MOST_PARTIALS]) : 2] -= rng.uniform(10, 30 if natural else 80)
    elif dice < 0.4:  # a weak fundamental
        db[0] = db[1] - rng.uniform(3, 22)
        db[2::2] -= rng.uniform(0, 8)
    elif dice > 0.9:  # one partial stands far out
        db = rng.uniform(-26, -8, MOST_PARTIALS) - rng.uniform(0, 1.5) * n - 100 * (rng.random(MOST_PARTIALS) < 0.15)
        db[rng.choice([1, 2, 2, 3, 4])] = 0
        db[rng.choice([0, 1, 3, 4], 2, replace=False)] += 4
    elif dice > 0.82 and natural:
        db = _thick_db(rng)
    elif dice < 0.52 and not natural:  # a missing one
        db[: rng.choice([1, 2, 2, 3, 5])] = -100
    elif dice < 0.72 and not natural:  # a few partials, two of them neighbours
        db = np.where((rng.random(MOST_PARTIALS) < 0.5) & (n < 9), rng.normal(0, 3, MOST_PARTIALS), -100)
        db[: rng.choice([0, 0, 2])] = -100
        lower = rng.integers(0, 6)
        db[lower : lower + 2] = 0
    if not natural and rng.random() < 0.5:
        db[rng.integers(7, 21) :] = -100
    return db


def _thick_db(rng: Generator) -> Signal:
    """A thick string: a hump of uneven partials."""
    n = np.arange(1, MOST_PARTIALS + 1)
    db = 20 * np.log10(n / (1 + (n / rng.uniform(2, 8)) ** rng.uniform(2, 4)) * rng.uniform(0.15, 1, MOST_PARTIALS))
    db[0] -= rng.uniform(0, 40)
    return db


@njit(cache=True, fastmath=True)
def _partials(f0_hz: Signal, ratios: Signal, gains: Signal, phases: Signal, rate_hz: int) -> Signal:
    """`gains` has a row every 60 ms and a column for each partial."""
    per_ms = rate_hz // 1000
    out = np.zeros(len(f0_hz) * per_ms)
    real, imag = np.cos(phases), np.sin(phases)
    cos, sin, level = np.empty((3, len(ratios)))
    for ms in range(len(f0_hz)):
        if ms % 4 == 0:
            knot, u = ms // 60, ms % 60 / 60
            for k in range(len(ratios)):
                angle = 2 * np.pi * ratios[k] * f0_hz[min(ms + 2, len(f0_hz) - 1)] / rate_hz
                cos[k], sin[k] = np.cos(angle), np.sin(angle)
                level[k] = ((1 - u) * gains[knot, k] + u * gains[knot + 1, k]) * (angle < 3.1)
        for n in range(ms * per_ms, (ms + 1) * per_ms):
            value = 0.0
            for k in range(len(ratios)):
                real[k], imag[k] = real[k] * cos[k] - imag[k] * sin[k], real[k] * sin[k] + imag[k] * cos[k]
                value += level[k] * imag[k]
            out[n] = value
    return out
