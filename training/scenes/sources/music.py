"""Composes what is played: lines of notes, each of which sounds one note at a time."""

import itertools

import numpy as np
from numpy.random import Generator

from pmhll_live.music.notes import hz_of, midi_key_of

from ..dsp import A4_HZ, log_uniform
from ..scene import Note, Scene

CHORDS = (
    *((0, 4, 7), (0, 4, 7), (0, 4, 7), (0, 3, 7), (0, 3, 7), (0, 3, 6), (0, 4, 8), (0, 5, 7), (0, 4, 10)),
    *((0, 4, 7, 10), (0, 4, 7, 10), (0, 4, 7, 11), (0, 3, 7, 10), (0, 3, 6, 10), (0, 3, 6, 9)),
)
SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
OPEN_STRINGS = (40, 45, 50, 55, 59, 64)


def on_a_key(hz: float) -> float:
    return hz_of(round(midi_key_of(hz, A4_HZ)), A4_HZ)


def drone(scene: Scene, low_hz: float, high_hz: float) -> list[Note]:
    return [Note(0, scene.length_ms, log_uniform(scene.rng, low_hz, high_hz))]


def melody(scene: Scene, low_hz: float, high_hz: float) -> list[Note]:
    rng = scene.rng
    notes, now = [], int(rng.uniform(0, 500)) * (rng.random() < 0.8)
    typical_ms, rests, hz = (
        log_uniform(rng, 90, min(2800, scene.length_ms / 2)),
        rng.uniform(0, 0.9),
        log_uniform(rng, low_hz, high_hz),
    )
    while now < scene.length_ms:
        notes.append(Note(now, int(typical_ms * rng.uniform(0.5, 1.5)), hz))
        now += notes[-1].length_ms + int(log_uniform(rng, 20, 600)) * (rng.random() < rests)
        leap = rng.choice([0, 0, 1, 1, 2, 2, 3, 4, 5, 7, 12, 12, 12, 19, rng.uniform(0, 24)]) * rng.choice([-1, 1])
        hz = _within(hz, leap, low_hz, high_hz)
    return notes


def phrases(scene: Scene, low_hz: float, high_hz: float) -> list[Note]:
    """Draw phrases as a wind or a bow plays them: mostly by step, slurred or tongued, with a breath now and then."""
    rng = scene.rng
    notes, now = [], int(rng.uniform(0, 500))
    typical_ms, tongued, hz = log_uniform(rng, 150, 900), rng.random(), on_a_key(log_uniform(rng, low_hz, high_hz))
    while now < scene.length_ms:
        notes.append(Note(now, int(typical_ms * rng.uniform(0.5, 1.5)), hz, rng.normal(0, 3)))
        gap_ms = rng.uniform(150, 700) if rng.random() < 0.13 else rng.uniform(10, 85) * (rng.random() < tongued)
        now += notes[-1].length_ms + int(gap_ms)
        leap = rng.choice([0, 1, 1, 2, 2, 2, 2, 3, 4, 5, 7, 12]) * rng.choice([-1, 1])
        hz = _within(hz, leap, low_hz, high_hz)
    return notes


def _within(hz: float, semitones: float, low_hz: float, high_hz: float) -> float:
    """Return the pitch so many semitones from `hz`, in the other direction if that would leave the limits."""
    return next((h for h in hz * 2 ** (np.array([semitones, -semitones]) / 12) if low_hz <= h <= high_hz), hz)


def lone_notes(scene: Scene, low_hz: float, high_hz: float) -> list[Note]:
    """Draw notes as for tuning, or in a library of samples: left to ring, and often from the very start."""
    rng = scene.rng
    later = rng.integers(700, scene.length_ms + 1000, rng.integers(2 + scene.length_ms // 2500))
    starts = [int(rng.uniform(0, 500) * scene.chance(0.55)), *sorted(later[later < scene.length_ms])]
    lengths = np.diff([*starts, scene.length_ms + 100]) - rng.integers(0, 100, len(starts))
    notes = [Note(start, ms, log_uniform(rng, low_hz, high_hz)) for start, ms in zip(starts, lengths, strict=True)]
    return [note for note in notes if note.length_ms > 50]


def harmony(scene: Scene, parts: int, range_hz: tuple[float, float], in_tune: bool = False) -> list[list[Note]]:
    """Draw parts that move through chords together, from the bass up."""
    rng, (low_hz, high_hz) = scene.rng, range_hz
    lines: list[list[Note]] = [[] for _ in range(parts)]
    typical_ms, out_of_tune = log_uniform(rng, 450, 2500), 0 if in_tune else rng.choice([0.05, 0.1, 0.15])
    spread = rng.uniform(3, 10) if parts > 2 else rng.uniform(2, 22)
    bass_hz = log_uniform(rng, low_hz, max(low_hz, min(300 + low_hz, high_hz * 2 ** (-spread * (parts - 1) / 12))))
    bass_hz = on_a_key(bass_hz) if in_tune else bass_hz
    entries_ms = rng.uniform(0, 2500, parts) * (rng.random() < 0.3)
    now = int(rng.uniform(0, 300)) * (rng.random() < 0.7)
    while now < scene.length_ms:
        length = int(typical_ms * rng.uniform(0.6, 1.4))
        shape = np.array([[0, 4, 7], [0, 3, 7], [0, 4, 7, 10], range(12)][rng.choice(4, p=[0.4, 0.3, 0.1, 0.2])])
        tones = np.sort((shape + rng.integers(12) + 12 * np.arange(-2, 9)[:, None]).ravel())
        taken = [-99]
        for part, line in enumerate(lines):
            free = tones[tones > taken[-1] + 1]
            taken.append(free[np.abs(free - part * spread - rng.normal(0, 2)).argmin()])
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


def piano_piece(scene: Scene, low_hz: float, high_hz: float) -> list[list[Note]]:
    """Draw runs, broken chords and chords in one key, with the pedal or without. Each key of the piano is a line."""
    rng = scene.rng
    tuning = 2 ** (rng.normal(0, 0.1) / 12)
    scale = np.sort((SCALE + rng.integers(12) + 12 * np.arange(10)[:, None]).ravel())
    scale = scale[[max(0.9 * low_hz, 30) < hz_of(key, A4_HZ) < min(1.1 * high_hz, 2400) for key in scale]]
    if not len(scale):
        return []
    beat_ms, pedal_ms = log_uniform(rng, 100, 450), log_uniform(rng, 350, 2000) * scene.chance(0.35)
    middle = np.abs(scale - rng.normal(64, 5)).argmin()
    hands, keys = rng.choice([1, 2, 2, 3, 3, 4]), {}
    for hand in range(hands):
        place = middle + round((hand - (hands - 1) / 2) * rng.uniform(3, 9))
        beats, level_db = rng.choice([1, 1, 2, 2, 4, 8]), rng.normal(0, 3)
        chord = (0, 2, rng.choice([4, 5, 7]))[: rng.choice([1, 1, 1, 1, 1, 2, 3])]
        steps = [-1, 1, -1, 1, 0, -2, 2, 3, -4] if rng.random() < 0.6 else [-2, 2, -3, 3, 0, -4, 4, 7, -7]
        now = rng.integers(3) * beat_ms
        while now < scene.length_ms:
            length = beat_ms * beats * rng.choice([1, 1, 1, 2])
            place += rng.choice(steps) - np.sign(place - middle) * (abs(place - middle) > 12)
            for key in scale[[at for at in place + np.array(chord) if 0 <= at < len(scale)]] * (rng.random() < 0.92):
                start, end = max(now + rng.normal(0, 10), 0), now + length * rng.uniform(0.55, 1.25)
                end = np.ceil(end / pedal_ms) * pedal_ms + 40 if pedal_ms else end
                note = Note(
                    int(start), int(max(end - start, 50)), tuning * hz_of(key, A4_HZ), level_db + rng.normal(0, 3)
                )
                keys.setdefault(key, []).append(note)
            now += length
    return [_one_at_a_time(notes) for key, notes in keys.items() if key]


def guitar_piece(scene: Scene) -> list[list[Note]]:
    """Draw chords that a hand can finger, strummed or picked. Each string is a line."""
    rng, strings = scene.rng, [list[Note]() for _ in OPEN_STRINGS]
    tuning = rng.normal(0, 0.08) + rng.normal(0, 0.05, len(strings))
    beat_ms, spread_ms = log_uniform(rng, 170, 900), log_uniform(rng, 1, 25)
    ringing, picked = rng.choice([0.4, 0.7, 9, 9]), rng.random() < 0.3
    now = rng.uniform(0, 400)
    while now < scene.length_ms:
        grip, end = _grip(rng), now + beat_ms * rng.choice([1, 2, 4, 4])
        while now < end - 1:
            struck = list(grip)[:: rng.choice([1, 1, -1])][: rng.choice([3, 4, 6, 6, 6])]
            level_db = rng.normal(0, 3)
            for order, string in enumerate(rng.permutation(list(grip))[: rng.integers(1, 3)] if picked else struck):
                start = now + order * spread_ms
                length = max(min(ringing * beat_ms, end - start - rng.uniform(0, 80)), 50)
                hz = hz_of(grip[string] + tuning[string], A4_HZ)
                strings[string].append(Note(int(start), int(length), hz, level_db + rng.normal(0, 4)))
            now += beat_ms / (1 + picked)
    return [_one_at_a_time(notes) for notes in strings if notes]


def _grip(rng: Generator) -> dict[int, int]:
    """Draw a fingering, and return the MIDI key of each string that sounds. The root is in the bass."""
    bass, fret = rng.choice([0, 0, 1, 1, 2]), rng.integers(0, 10)
    grip = {bass: OPEN_STRINGS[bass] + fret}
    tones = (grip[bass] + np.array(CHORDS[rng.integers(len(CHORDS))])) % 12
    for string in range(bass + 1, rng.choice([5, 6, 6])):
        keys = [key for key in OPEN_STRINGS[string] + np.arange(max(fret - 1, 0), fret + 3) if key % 12 in tones]
        if keys and rng.random() < 0.85:
            grip[string] = rng.choice(keys)
    return grip


def _one_at_a_time(notes: list[Note]) -> list[Note]:
    notes = sorted(notes, key=lambda note: note.start_ms)
    for note, following in itertools.pairwise(notes):
        note.length_ms = min(note.length_ms, following.start_ms - note.start_ms)
    return [note for note in notes if note.length_ms > 30]
