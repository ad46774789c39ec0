"""Tunes, as MIDI files and as sung."""

import mido
import numpy as np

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
