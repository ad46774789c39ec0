"""A backing track: any of chords, a second tune, a bass and drums, tuned as the lead is."""

import numpy as np

from ..dsp import bumps_db, equalized, gain, log_uniform, resampled
from ..sources import groups, music
from ..sources.soloists import played_line, player
from ..take import Note, Sound, Take, together, without_pitch
from .rooms import in_room


def accompaniment(take: Take, lead: Sound) -> tuple[Sound, bool]:
    """And whether several of them play pitches."""
    rng = take.rng
    players = [part for part, (chance, _) in PLAYERS.items() if take.chance(chance)] or [_piano]
    band = together([part(take, lead).at_level(rng.normal(PLAYERS[part][1], 4)) for part in players])
    audio = in_room(take, band.audio, rng.uniform(0, 15)) if take.chance(0.6) else band.audio
    return band.with_audio(equalized(audio, gain(bumps_db(rng, take.bins_hz, 3)))), len(set(players) - {_drums}) > 1


def _piano(take: Take, _lead: Sound) -> Sound:
    keys = player(take, take.one_of({"piano": 6, "struck": 3, "plucked": 1}))
    return keys.play_lines(music.piano_piece(take, 50, 1500))


def _guitar(take: Take, _lead: Sound) -> Sound:
    return groups.guitar(take)


def _held_chords(take: Take, _lead: Sound) -> Sound:
    lines = music.harmony(take, take.rng.integers(2, 5), (110, 900), in_tune=True)
    return player(take, take.one_of({"pad": 6, "held": 2, "blown": 1, "electronic": 1})).play_lines(lines)


def _second_tune(take: Take, _lead: Sound) -> Sound:
    kind = take.one_of({"held": 4, "pad": 2, "struck": 2, "guitar": 1, "electronic": 1, "blown": 1})
    return played_line(take, kind, 160, 1200, music.phrases)


def _guide(take: Take, lead: Sound) -> Sound:
    """A karaoke track may play the tune too, though not quite as it is sung, and on through the singer's breaths."""
    rng, onsets = take.rng, sorted(onset for onset in lead.onsets if onset[1] > 0)
    starts_ms = [max(int(ms + rng.normal(0, 40)), 0) for ms, _ in onsets]
    octave, lengths_ms = rng.choice([1, 1, 2, 0.5]), np.diff([*starts_ms, take.length_ms])
    tune = zip(starts_ms, lengths_ms, onsets, strict=True)
    notes = [Note(ms, length_ms, octave * music.on_a_key(hz)) for ms, length_ms, (_, hz) in tune if length_ms > 50]
    return player(take, take.one_of({"held": 3, "struck": 2, "pad": 1, "electronic": 1})).play_lines([notes])


def _bass(take: Take, _lead: Sound) -> Sound:
    return played_line(take, take.one_of({"bass": 4, "plucked": 1, "electronic": 1}), 38, 165, music.phrases)


def _drums(take: Take, _lead: Sound) -> Sound:
    rng, audio = take.rng, np.zeros(take.size)
    beat = int(log_uniform(rng, 0.14, 0.45) * take.rate_hz)
    for kit, busy in zip(take.library.drums, (0.3, 0.22, 0.75), strict=True):
        drum, pattern = kit[rng.integers(len(kit))], rng.random(8) < busy
        hit = resampled(drum.audio[: drum.rate_hz], drum.rate_hz * log_uniform(rng, 0.8, 1.25), take.rate_hz)
        level_db = rng.normal(0, 4) - 12 * (busy > 0.5)
        for count, first in enumerate(range(0, take.size, beat)):
            if pattern[count % len(pattern)]:
                audio[first : first + len(hit)] += hit[: take.size - first] * gain(level_db + rng.normal(0, 2))
    return without_pitch(take, audio)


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
