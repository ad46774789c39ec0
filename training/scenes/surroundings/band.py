"""A backing track: any of chords, a second tune, a bass and drums, tuned as the lead is."""

import numpy as np

from ..dsp import bumps_db, equalized, gain, log_uniform, resampled
from ..scene import Note, Scene, Sound, together, without_pitch
from ..sources import groups, music
from ..sources.soloists import played_line, player
from .rooms import in_room


def accompaniment(scene: Scene, lead: Sound) -> tuple[Sound, bool]:
    """Draw a backing track. Return it, and whether more than one of its players has pitches."""
    rng = scene.rng
    players = [part for part, (chance, _) in PLAYERS.items() if scene.chance(chance)] or [_piano]
    band = together([part(scene, lead).at_level(rng.normal(PLAYERS[part][1], 4)) for part in players])
    audio = in_room(scene, band.audio, rng.uniform(0, 15)) if scene.chance(0.6) else band.audio
    return band.with_audio(equalized(audio, gain(bumps_db(rng, scene.bins_hz, 3)))), len(set(players) - {_drums}) > 1


def _piano(scene: Scene, _lead: Sound) -> Sound:
    keys = player(scene, scene.one_of({"piano": 6, "struck": 3, "plucked": 1}))
    return keys.play_lines(music.piano_piece(scene, 50, 1500))


def _guitar(scene: Scene, _lead: Sound) -> Sound:
    return groups.guitar(scene)


def _held_chords(scene: Scene, _lead: Sound) -> Sound:
    lines = music.harmony(scene, scene.rng.integers(2, 5), (110, 900), in_tune=True)
    return player(scene, scene.one_of({"pad": 6, "held": 2, "blown": 1, "electronic": 1})).play_lines(lines)


def _second_tune(scene: Scene, _lead: Sound) -> Sound:
    kind = scene.one_of({"held": 4, "pad": 2, "struck": 2, "guitar": 1, "electronic": 1, "blown": 1})
    return played_line(scene, kind, 160, 1200, music.phrases)


def _guide(scene: Scene, lead: Sound) -> Sound:
    """Draw a karaoke track's guide melody, which is not quite as it is sung, and plays on through the breaths."""
    rng, onsets = scene.rng, sorted(onset for onset in lead.onsets if onset[1] > 0)
    starts_ms = [max(int(ms + rng.normal(0, 40)), 0) for ms, _ in onsets]
    octave, lengths_ms = rng.choice([1, 1, 2, 0.5]), np.diff([*starts_ms, scene.length_ms])
    tune = zip(starts_ms, lengths_ms, onsets, strict=True)
    notes = [Note(ms, length_ms, octave * music.on_a_key(hz)) for ms, length_ms, (_, hz) in tune if length_ms > 50]
    return player(scene, scene.one_of({"held": 3, "struck": 2, "pad": 1, "electronic": 1})).play_lines([notes])


def _bass(scene: Scene, _lead: Sound) -> Sound:
    return played_line(scene, scene.one_of({"bass": 4, "plucked": 1, "electronic": 1}), 38, 165, music.phrases)


def _drums(scene: Scene, _lead: Sound) -> Sound:
    rng, audio = scene.rng, np.zeros(scene.size)
    beat = int(log_uniform(rng, 0.14, 0.45) * scene.rate_hz)
    for kit, busy in zip(scene.library.drums, (0.3, 0.22, 0.75), strict=True):
        drum, pattern = kit[rng.integers(len(kit))], rng.random(8) < busy
        hit = resampled(drum.audio[: drum.rate_hz], drum.rate_hz * log_uniform(rng, 0.8, 1.25), scene.rate_hz)
        level_db = rng.normal(0, 4) - 12 * (busy > 0.5)
        for count, first in enumerate(range(0, scene.size, beat)):
            if pattern[count % len(pattern)]:
                audio[first : first + len(hit)] += hit[: scene.size - first] * gain(level_db + rng.normal(0, 2))
    return without_pitch(scene, audio)


# The chance of each, and its usual level in dB
PLAYERS = {
    _piano: (0.45, 0),
    _guitar: (0.3, 0),
    _held_chords: (0.45, 0),
    _second_tune: (0.35, -1),
    _guide: (0.1, -2),
    _bass: (0.65, 3),
    _drums: (0.55, 0),
}
