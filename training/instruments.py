"""Synthetic instruments and laboratory tones, a partial at a time."""

from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.random import Generator

from .dsp import Signal, bumps_db, gain, log_uniform, to_rate, wander
from .voices import UNSURE, Sound

MOST_PARTIALS = 40
OVERTONE_SEMITONES = (12, 19, 24, 28, 31, 36)
VOICINGS = (
    *((0, interval) for interval in (1, 5, 7)),
    *((0, 4, 7), (0, 4, 7), (0, 4, 7), (0, 3, 7), (0, 3, 7), (0, 3, 6), (0, 4, 8), (0, 5, 7), (0, 4, 10)),
    *((0, 4, 7, 10), (0, 4, 7, 10), (0, 4, 7, 11), (0, 3, 7, 10), (0, 3, 6, 10), (0, 3, 6, 9)),
)


@dataclass
class Note:
    start_ms: int
    length_ms: int
    hz: float


class Instrument:
    """A timbre and a way of playing, drawn once and used for every note."""

    def __init__(self, rng: Generator, kind: str) -> None:
        """`kind` is "blown" (or bowed), "plucked" or "electronic"."""
        self.rng, self.kind = rng, kind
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
        self.decay_db_per_s = log_uniform(rng, 3, 40) * (kind == "plucked")
        self.stiffness = log_uniform(rng, 1e-5, 5e-4) * (kind == "plucked")
        self.vibrato_semitones = log_uniform(rng, 0.05, 0.35 if natural else 1) * (rng.random() < 0.35)
        self.drift_semitones = rng.uniform(0.01, 0.08) * natural
        self.glides = kind == "electronic" and rng.random() < 0.3
        self.noise = gain(rng.uniform(-50, -22)) * natural

    def play(self, notes: list[Note], length_ms: int, rate_hz: int) -> Sound:
        sound = Sound(np.zeros(length_ms * rate_hz // 1000), np.zeros(length_ms))
        for note in notes:
            if note.start_ms < length_ms - 2:
                self._add(note, sound, rate_hz)
        return sound

    def _add(self, note: Note, sound: Sound, rate_hz: int) -> None:
        rng = self.rng
        length_ms = min(note.length_ms + int(6 * self.release_ms) + 2, len(sound.f0_hz) - note.start_ms)
        ms = np.arange(length_ms)
        semitones = self.drift_semitones * (wander(rng, length_ms, 120) + rng.normal(0, 5) * np.exp(-ms / 30))
        semitones += self.vibrato_semitones * np.sin(2 * np.pi * (rng.uniform(4.5, 7) * ms / 1000 + rng.random()))
        semitones += self.glides * rng.normal(0, 6) * ms / max(note.length_ms, 400)
        f0_hz = note.hz * 2 ** (semitones / 12)

        n = np.arange(1, max(1, min(MOST_PARTIALS, int(0.47 * rate_hz / note.hz))) + 1)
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

        first = note.start_ms * rate_hz // 1000
        sound.audio[first : first + len(audio)] += audio
        held = (ms < note.length_ms + 0.7 * self.release_ms) & (ms >= 0.15 * self.attack_ms)
        label = np.where(self.decay_db_per_s * ms < 45_000, f0_hz, UNSURE)
        sound.f0_hz[note.start_ms + ms[held]] = label[held]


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


def melody(rng: Generator, length_ms: int, low_hz: float, high_hz: float) -> list[Note]:
    notes, now = [], int(rng.uniform(0, 500)) * (rng.random() < 0.8)
    typical_ms, rests, hz = log_uniform(rng, 150, 2500), rng.uniform(0, 0.9), log_uniform(rng, low_hz, high_hz)
    while now < length_ms:
        notes.append(Note(now, int(typical_ms * rng.uniform(0.5, 1.5)), hz))
        now += notes[-1].length_ms + int(log_uniform(rng, 20, 600)) * (rng.random() < rests)
        leap = rng.choice([0, 1, 2, 2, 3, 4, 5, 7, 12, 12, 12, 19, rng.uniform(0, 24)]) * rng.choice([-1, 1])
        hz = next((h for h in hz * 2 ** (np.array([leap, -leap]) / 12) if low_hz <= h <= high_hz), hz)
    return notes


def harmony(
    rng: Generator, length_ms: int, parts: int, range_hz: tuple[float, float], doubling: bool
) -> list[list[Note]]:
    """Parts that move through chords together, from the bass up."""
    low_hz, high_hz = range_hz
    lines: list[list[Note]] = [[] for _ in range(parts)]
    typical_ms, out_of_tune = log_uniform(rng, 450, 2500), rng.choice([0.05, 0.1, 0.15] if doubling else [0, 0, 0.1])
    spread = rng.uniform(3, 10) if parts > 2 else rng.uniform(2, 22)
    bass_hz = log_uniform(rng, low_hz, max(low_hz, min(300 + low_hz, high_hz * 2 ** (-spread * (parts - 1) / 12))))
    entries_ms = rng.uniform(0, 2500, parts) * (rng.random() < 0.3)
    now = int(rng.uniform(0, 300)) * (rng.random() < 0.7)
    while now < length_ms:
        length = int(typical_ms * rng.uniform(0.6, 1.4))
        shape = np.array([[0, 4, 7], [0, 3, 7], [0, 4, 7, 10], range(12)][rng.choice(4, p=[0.4, 0.3, 0.1, 0.2])])
        tones = np.sort((shape + rng.integers(12) + 12 * np.arange(-2, 9)[:, None]).ravel())
        taken = [-99]
        for part, line in enumerate(lines):
            free = tones[tones > taken[-1] + 1]
            doubled = np.isin(free, np.add.outer(taken, OVERTONE_SEMITONES)) & (not doubling)
            taken.append(free[(np.abs(free - part * spread - rng.normal(0, 2)) + 99 * doubled).argmin()])
            hz = bass_hz * 2 ** ((taken[-1] + rng.normal(0, out_of_tune)) / 12)
            start = max(now + int(rng.normal(0, 20)), int(entries_ms[part]))
            end = now + length - int(rng.uniform(0, 120)) * (rng.random() < 0.4)
            if line and abs(np.log2(line[-1].hz / hz)) < 0.03 and rng.random() < 0.6:
                line[-1].length_ms = end - line[-1].start_ms
            elif end > start + 80 and rng.random() < 0.95:
                if line:
                    line[-1].length_ms = min(line[-1].length_ms, start - line[-1].start_ms)
                line.append(Note(start, end - start, hz))
        now += length
    return lines


def block_chords(rng: Generator, length_ms: int, low_hz: float, high_hz: float) -> list[list[Note]]:
    lines: list[list[Note]] = [[] for _ in range(4)]
    now, stagger_ms = int(rng.uniform(0, 300)) * (rng.random() < 0.5), rng.choice([0, 0, 30, 400])
    while now < length_ms:
        semitones = np.array(VOICINGS[rng.integers(len(VOICINGS))])
        semitones[: rng.integers(len(semitones)) * (rng.random() < 0.5)] += 12  # an inversion
        semitones = np.sort(semitones) - semitones.min()
        bass_hz, length = (
            log_uniform(rng, low_hz, max(low_hz, high_hz * 2 ** (-semitones[-1] / 12))),
            rng.integers(500, 2500),
        )
        for place, (line, step) in enumerate(zip(lines, semitones, strict=False)):
            if (late_ms := place * stagger_ms) < length - 100:
                line.append(Note(now + late_ms, length - late_ms, bass_hz * 2 ** (step / 12)))
        now += length + int(rng.uniform(0, 300)) * (rng.random() < 0.6)
    return lines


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
