"""Tunes, as MIDI files and as sung."""

import mido
import numpy as np

from pmhll_live import config
from pmhll_live.analysis.notes.measuring import Intonation
from pmhll_live.analysis.notes.score import Note
from pmhll_live.pipeline.reference import load_tune
from pmhll_live.practice.tune import Tune, TuneNote

from .people import faded, hz_of
from .sounds import RATE, silence

SCALE = np.array([60, 62, 64, 65, 67, 69, 71, 72])


def sung(make, keys, seconds=0.8, vibrato=(5.5, 0.35), gap_s=0.1):
    """Return the keys as sung notes, each with a scoop and a vibrato of (Hz, semitones). A key of 0 is a rest."""
    time_s = np.arange(round(seconds * RATE)) / RATE
    bend = vibrato[1] * np.sin(2 * np.pi * vibrato[0] * time_s) - 1.2 * np.exp(-((time_s / 0.06) ** 2))
    audio = np.concatenate(
        [np.r_[faded(make.tone(hz_of((key or 60) + bend))) * (key > 0), silence(gap_s)] for key in keys]
    )
    return audio + make.noise(len(audio) / RATE, 40)


def part(keys, beats=1, channel=0, name=None):
    """Return a MIDI track that plays the keys in turn. A tuple of keys is a chord."""
    messages = [mido.MetaMessage("track_name", name=name)] if name else []
    for chord in map(np.atleast_1d, keys):
        messages += [mido.Message("note_on", channel=channel, note=int(key), velocity=80) for key in chord]
        for place, key in enumerate(chord):
            messages.append(
                mido.Message("note_off", channel=channel, note=int(key), time=round(480 * beats) * (not place))
            )
    return mido.MidiTrack(messages)


def save(path, *tracks, kind=1):
    mido.MidiFile(type=kind, tracks=list(tracks) if kind else [mido.merge_tracks(tracks)]).save(path)
    return path


def load(path, data=None, with_audio=False, **choice):
    """Return the tune in a file, which is first written if there is text or bytes for it."""
    if data is not None:
        path.write_bytes(data.encode() if isinstance(data, str) else data)
    return load_tune(config.TuneChoice(path, **choice), config.build({}), with_audio)


def keys_in(tune):
    return [note.midi_key for note in tune.notes]


def words_in(notes):
    """Return the notes' words, with `-` between the syllables of a word and ` / ` between lines."""
    syllables = filter(None, (note.syllable for note in notes))
    return "".join((" / " if is_line else " " if is_word else "-") + text for text, is_word, is_line in syllables)[3:]


def melody(rng, count, lowest=60):
    """Return random steps, thirds and fourths in a major scale, with no note repeated."""
    degrees = [rng.integers(2, 6)]
    while len(degrees) < count:
        if 0 <= (degree := degrees[-1] + rng.choice([-3, -2, -1, -1, 1, 1, 2, 3])) < len(SCALE):
            degrees.append(degree)
    return lowest - 60 + SCALE[degrees]


def tune_of(keys, seconds=0.4, start_s=0.0):
    """Return a tune of these keys, with one length for all or one for each."""
    times_s = start_s + np.r_[0, np.cumsum(np.broadcast_to(seconds, len(keys)))]
    return Tune("tune", list(map(TuneNote, times_s[:-1].tolist(), times_s[1:].tolist(), np.asarray(keys).tolist())))


def notes_of(keys, seconds=0.4, start_s=0.0, level_dbfs=-20.0):
    """Return the notes that a perfect segmenter would cut from these keys, sung with short gaps. 0 is a rest."""
    return [
        Note(start, end - 0.03, round(key), level_dbfs, 1.0, Intonation(key))
        for start, end, key, *_ in tune_of(keys, seconds, start_s).notes
        if key
    ]


def syllables(make, keys, seconds=0.4):
    """Return the keys as dead steady tones with 30 ms between them, as no voice could sing them. 0 is a rest."""
    lengths_s = np.broadcast_to(seconds, len(keys))
    parts = (faded(make.tone(hz_of(key or 60), s - 0.03)) * (key > 0) for key, s in zip(keys, lengths_s, strict=True))
    return np.concatenate([np.r_[tone, silence(0.03)] for tone in parts])
