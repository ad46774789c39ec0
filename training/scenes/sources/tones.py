"""Draws test tones and chords from their whole space of pitch, interval and spectrum."""

from collections.abc import Callable

import numpy as np

from ..dsp import Signal, gain, log_uniform
from ..labels import told_apart
from ..scene import Note, Scene, Sound, line, together
from . import music
from .instruments import Instrument
from .spectra import ABSENT_DB, N

LOWEST_ROOT_HZ = 55  # of a chord of two tones. Fuller chords have to lie higher to be told apart
STEPS = np.arange(1, 20)  # semitones between neighbours in a chord
STEP_SHARES = np.array([1, 3, 8, 8, 8, 3, 8, 3, 3, 2, 2, 1, 1, 1, 1.5, 1.5, 1.5, 0.5, 0.5])  # consonances most often


def tone(scene: Scene) -> Sound:
    """Draw anything from a drone to a tune. Low tones are the hardest, and get more than their share."""
    low_hz, high_hz = scene.fmin_hz, min(scene.fmax_hz, 2.5 * scene.fmin_hz if scene.chance(0.35) else np.inf)
    tune = scene.one_of({music.drone: 3.5, music.lone_notes: 3.5, music.melody: 3})
    generator = Instrument(scene, "steady" if scene.chance(0.6) else "electronic")
    sound = generator.play(tune(scene, low_hz, high_hz))
    return _with_sidebands(scene, sound) if scene.chance(0.06) else sound


def residues(scene: Scene) -> Sound:
    """Draw tones that are only a run of upper harmonics. Of all single tones, they are most like a chord."""
    rng, generator = scene.rng, Instrument(scene, "steady")
    lowest, count = round(log_uniform(rng, 1.6, 7)), round(log_uniform(rng, 2.5, 10))
    levels_db = rng.normal(0, rng.choice([0, 1, 4]), len(N)) - rng.uniform(0, 4) * scene.chance(0.4) * (N - lowest)
    generator.partials_db = np.where((lowest <= N) & (lowest + count > N), levels_db, ABSENT_DB)
    high_hz = min(scene.fmax_hz, max(scene.band_hz / (lowest + 2), 1.3 * scene.fmin_hz))
    return generator.play(scene.one_of({music.drone: 1, music.lone_notes: 1})(scene, scene.fmin_hz, high_hz))


def chords(scene: Scene) -> Sound:
    """Draw two to five tones at a time, at any intervals."""
    return _chords(scene, scene.one_of({2: 50, 3: 28, 4: 19, 5: 3}), _any_intervals)


def voicings(scene: Scene) -> Sound:
    """Draw triads and sevenths in any inversion and spacing. Of all chords, they are most like a single tone."""
    return _chords(scene, scene.one_of({3: 75, 4: 25}), _voicing)


def thin_chords(scene: Scene) -> Sound:
    """Draw chords of tones without their bass, as from a small loudspeaker. Some upper harmonics are missing too."""
    rng, lowest = scene.rng, scene.one_of({2: 4, 3: 5, 4: 1})
    heard = (lowest <= N) & (lowest + rng.integers(4, 10) > N) & (rng.random(len(N)) > rng.choice([0, 0.2]))
    partials_db = np.where(heard | (lowest == N), rng.normal(0, 2, len(N)), ABSENT_DB)
    return _chords(scene, scene.one_of({2: 30, 3: 62, 4: 8}), _any_intervals, partials_db)


def _chords(
    scene: Scene, most: int, semitones_of: Callable[[Scene, int], Signal], partials_db: Signal | None = None
) -> Sound:
    """Draw a sequence of chords, whose tones begin together or in turn, and mostly share one spectrum."""
    rng = scene.rng
    lines: list[list[Note]] = [[] for _ in range(most)]
    now_ms, stagger_ms = int(rng.uniform(0, 200)) * scene.chance(0.5), rng.choice([0, 0, 0, 0, 30, 300])
    spread_db = rng.uniform(0, 3) if scene.chance(0.7) else rng.uniform(3, 5.5)
    while now_ms < scene.length_ms:
        length_ms = int(rng.uniform(600, 3500))
        chord_hz = rng.permutation(_chord_hz(scene, semitones_of(scene, most)))
        for place, (notes, hz) in enumerate(zip(lines, chord_hz, strict=True)):
            if (late_ms := place * stagger_ms) < length_ms - 100:
                notes.append(Note(now_ms + late_ms, length_ms - late_ms, hz, rng.uniform(-spread_db, spread_db)))
        now_ms += length_ms + int(rng.uniform(0, 300)) * scene.chance(0.6)
    generators = [Instrument(scene, "steady", in_a_chord=True) for _ in range(1 if scene.chance(0.75) else most)]
    if partials_db is not None:
        generators[0].partials_db, generators = partials_db, generators[:1]
    return told_apart(together([generators[n % len(generators)].play(notes) for n, notes in enumerate(lines)]))


def _any_intervals(scene: Scene, count: int) -> Signal:
    """Draw a chord's semitones above its root. The more tones it has, the rarer are wide steps."""
    rng, shares = scene.rng, STEP_SHARES * np.where(STEPS > 5, 2.0 ** (2 - count), 1)
    if count > 2 and scene.chance(0.4):  # most chords in music are stacked thirds
        shares = 1.0 * np.isin(STEPS, (3, 4))
    return np.cumsum([0, *rng.choice(STEPS, count - 1, p=shares / shares.sum())])


def _voicing(scene: Scene, count: int) -> Signal:
    triad = scene.one_of({(0, 4, 7): 55, (0, 3, 7): 30, (0, 5, 7): 7, (0, 3, 6): 5, (0, 4, 8): 3})
    semitones = np.sort([*triad, scene.rng.integers(9, 12)][:count] + 12 * scene.rng.integers(0, 2, count))
    return semitones - semitones[0]


def _chord_hz(scene: Scene, semitones: Signal) -> Signal:
    """Return a chord's frequencies on a random root: tempered, slightly out of tune, or between the keys."""
    rng, count = scene.rng, len(semitones)
    ratios = 2 ** ((semitones + rng.normal(0, rng.choice([0, 0.02, 0.02, 0.08, 0.25]), count)) / 12)
    low_hz = max(scene.fmin_hz, LOWEST_ROOT_HZ * (count - 1) ** 0.6)
    high_hz = min(scene.fmax_hz / ratios[-1], np.inf if scene.chance(0.7) else 2.5 * low_hz)
    return ratios * log_uniform(rng, low_hz, max(high_hz, 1.05 * low_hz))


def _with_sidebands(scene: Scene, sound: Sound) -> Sound:
    """Add faint amplitude modulation, as from a fan or a poor power supply. Its sidebands may imply a lower pitch."""
    rng, f0_hz = scene.rng, sound.f0_hz[:, 0]
    cycles = np.abs(f0_hz).max() / rng.integers(2, 6) * rng.normal(1, 0.02) / scene.rate_hz * np.arange(scene.size)
    return line(sound.audio * (1 + gain(-rng.uniform(22, 42)) * np.sin(2 * np.pi * cycles)), f0_hz, sound.onsets)
