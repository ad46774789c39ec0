"""Groups that sound several pitches at once, all of which count as the lead."""

import numpy as np

from ..dsp import equalized, gain, log_uniform, resampled, unit
from ..scene import Note, Scene, Sound, line, together
from ..surroundings.microphone import small_microphone
from . import music, soloists, voices
from .instruments import Instrument
from .player import Player
from .soloists import player

SPREAD_DB = 4.5  # the members' levels lie within so much of their mean
OVERSAMPLING = 4


def talkers(scene: Scene) -> Sound:
    return _balanced(scene, [scene.one_of({soloists.talker: 1, soloists.recorded_talker: 1})(scene) for _ in range(2)])


def parts(scene: Scene) -> Sound:
    """Draw a duet to a quintet: players or singers in harmony, or soloists who each go their own way."""
    count = scene.one_of({2: 38, 3: 20, 4: 38, 5: 4})
    kind = scene.one_of({"blown": 35, "held": 42, "plucked": 4, "sung": 11, "free": 8})
    if kind == "free":
        sources = {soloists.singer: 1, soloists.melody: 1, soloists.wind_or_bow: 1}
        return _balanced(scene, [scene.one_of(sources)(scene) for _ in range(min(count, 3))])
    lines = music.harmony(scene, count, (max(scene.fmin_hz * 1.1, min(75, scene.fmax_hz / 3)), scene.fmax_hz))
    if kind == "sung" and any(lines):
        return _balanced(scene, [_sung(scene, notes) for notes in lines if notes])
    return _balanced(scene, [_player_for(scene, kind, notes).play_lines([notes]) for notes in lines])


def piano(scene: Scene) -> Sound:
    keys = player(scene, scene.one_of({"piano": 76, "struck": 9, "plucked": 15}))
    return keys.play_lines(music.piano_piece(scene, scene.fmin_hz, scene.fmax_hz))


def guitar(scene: Scene) -> Sound:
    return player(scene, scene.one_of({"guitar": 4, "plucked": 1})).play_lines(music.guitar_piece(scene))


def electric_guitar(scene: Scene) -> Sound:
    """Draw one string or two, through an amplifier that is anything from clean to clipping hard."""
    rng, semitones = scene.rng, scene.one_of({0: 2, 7: 6, 5: 1, scene.rng.integers(3, 11): 1})
    roots = scene.one_of({music.melody: 1, music.lone_notes: 1})(scene, 73, 300 if scene.chance(0.4) else 130)
    above = [Note(note.start_ms, note.length_ms, note.hz * 2 ** (semitones / 12)) for note in roots]
    strings = player(scene, scene.one_of({"guitar": 1, "plucked": 2})).play_lines([roots, above][: 1 + bool(semitones)])
    drive = log_uniform(rng, 0.5, 200)
    fine = resampled(unit(strings.audio), scene.rate_hz, OVERSAMPLING * scene.rate_hz)
    clipped = resampled(np.tanh(drive * fine + rng.uniform(0, 0.4)), OVERSAMPLING * scene.rate_hz, scene.rate_hz)
    cabinet = small_microphone(scene, rng.uniform(50, 120)) * gain(-12 * np.log2(1 + (scene.bins_hz / 3500) ** 2))
    sound = strings.with_audio(equalized(clipped - clipped[0], cabinet))
    if not semitones:
        return sound
    # Even slight clipping fills in the harmonics of the strings' common fundamental, so that may be reported too.
    common_hz = sound.f0_hz[:, 0] / {7: 2, 5: 3}.get(semitones, round(1 / (2 ** (semitones / 12) - 1)))
    sound.f0_hz[np.abs(common_hz) > scene.fmin_hz] = -np.abs(sound.f0_hz[np.abs(common_hz) > scene.fmin_hz])
    return together([sound, line(np.zeros(scene.size), -np.abs(common_hz))])


def _balanced(scene: Scene, sounds: list[Sound]) -> Sound:
    return together([sound.at_level(scene.rng.uniform(-SPREAD_DB, SPREAD_DB)) for sound in sounds])


def _player_for(scene: Scene, kind: str, notes: list[Note]) -> Player:
    """Return an instrument of this kind that can reach all these notes."""
    for _ in range(20):
        instrument = player(scene, "held" if kind == "sung" else kind)
        if all(instrument.lowest_hz < note.hz < instrument.highest_hz for note in notes):
            return instrument
    return Instrument(scene, "blown")


def _sung(scene: Scene, notes: list[Note]) -> Sound:
    index = np.maximum(np.searchsorted([note.start_ms for note in notes], np.arange(scene.length_ms)) - 1, 0)
    semitones = 12 * np.log2([note.hz / notes[0].hz for note in notes])
    return voices.singer(scene, notes[0].hz, semitones[index])
