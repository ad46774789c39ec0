"""Finds the melody in a MIDI file."""

import io
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import mido
import numpy as np

from ..errors import SettingsError
from ..practice.tune import TuneNote
from ..text import printable, reason

DRUMS = 9  # General MIDI's drum channel, counted from 0
TOGETHER_S = 0.03  # notes whose onsets are closer than this form a chord
# The share of a note that a following lower note may overlap. With more overlap, the lower note is accompaniment.
LEGATO = 0.3
NAMED = re.compile(r"melod|vocal|voice|vox|lead|\bsing|sopran|cant[ou]|gesang|chant|tune", re.IGNORECASE)
NAMED_AS_OTHER = re.compile(r"back|harmon|bass|chord|accomp|left|drum", re.IGNORECASE)
SUNG_KEY = 69  # the MIDI key (A4) around which melodies usually lie


@dataclass
class _Part:
    label: str
    name: str
    notes: list[TuneNote] = field(default_factory=list)


def read_melody(data: bytes, file_name: str) -> tuple[str, list[TuneNote]]:
    """Return a label for the track that holds the melody, and the melody's notes.

    Both are empty if there are no notes.
    """
    try:
        file = mido.MidiFile(file=io.BytesIO(data), clip=True)
        seconds = _clock(file)
    except Exception as error:  # mido raises whatever a wrong byte leads to
        raise SettingsError(f"{file_name} is a damaged MIDI file: {reason(error) or 'it ends too soon'}.") from None
    parts = [part for number, track in enumerate(file.tracks, 1) for part in _parts_of(track, number, seconds)]
    if not parts:
        return "", []
    syllables_s = seconds(
        [tick for track in file.tracks for tick, one in _timed(track) if one.type in ("lyrics", "text")]
    )
    tops = [_top_line(part.notes) for part in parts]
    most_s = max(map(_sounding_s, tops))
    best = max(range(len(parts)), key=lambda n: _merit(parts[n], tops[n], most_s, syllables_s))
    part = parts[best]
    return part.label + f" '{printable(part.name[:40])}'" * bool(part.name), tops[best]


def _timed(track: Any) -> Iterator[tuple[int, Any]]:
    return zip(itertools.accumulate(message.time for message in track), track, strict=True)


def _clock(file: Any) -> Callable[[list[int]], Any]:
    """Return a function that converts MIDI ticks to seconds, following every change of tempo."""
    if file.ticks_per_beat < 0:  # SMPTE timing: the two bytes give frames per second and ticks per frame
        return lambda ticks: np.array(ticks) / (-(file.ticks_per_beat >> 8) * max(file.ticks_per_beat & 0xFF, 1))
    tempos = {0: 500_000} | {
        tick: one.tempo for track in file.tracks for tick, one in _timed(track) if one.type == "set_tempo"
    }
    changes = np.array(sorted(tempos))
    tick_s = np.array([tempos[tick] / (1e6 * file.ticks_per_beat) for tick in changes.tolist()])
    starts_s = np.r_[0, np.cumsum(np.diff(changes) * tick_s[:-1])]

    def seconds(ticks: list[int]) -> Any:
        last = np.searchsorted(changes, ticks, "right") - 1
        return starts_s[last] + (np.array(ticks) - changes[last]) * tick_s[last]

    return seconds


def _parts_of(track: Any, number: int, seconds: Callable[[list[int]], Any]) -> Iterator[_Part]:
    """Yield a part for each MIDI channel on which the track has notes, other than the drums."""
    down: dict[tuple[int, int], int] = {}
    notes, tick = defaultdict(list), 0
    for tick, message in _timed(track):
        if message.type in ("note_on", "note_off") and message.channel != DRUMS:
            if (start := down.pop((message.channel, message.note), None)) is not None:
                notes[message.channel].append((start, tick, message.note))
            if message.type == "note_on" and message.velocity:
                down[message.channel, message.note] = tick
    for (channel, key), start in down.items():
        notes[channel].append((start, tick, key))
    for channel, own in sorted(notes.items()):
        starts, ends, keys = map(list, zip(*own, strict=True))
        timed = map(TuneNote, seconds(starts).tolist(), seconds(ends).tolist(), keys)
        if heard := sorted(note for note in timed if note.end_s > note.start_s):
            several = len(notes) > 1
            yield _Part(f"track {number}" + f", channel {channel + 1}" * several, track.name.strip(), heard)


def _top_line(notes: list[TuneNote]) -> list[TuneNote]:
    line: list[TuneNote] = []
    for note in notes:
        last = line[-1] if line else None
        if last and note.start_s < last.start_s + TOGETHER_S:
            line[-1] = max(last, note, key=lambda one: one.midi_key)
        elif (
            not last
            or note.midi_key >= last.midi_key
            or last.end_s - note.start_s <= LEGATO * (last.end_s - last.start_s)
        ):
            line[-1:] = [last._replace(end_s=min(last.end_s, note.start_s)), note] if last else [note]
    return line


def _sounding_s(notes: list[TuneNote]) -> float:
    """Return the notes' total duration, counting at most a second for each, so that a drone adds little."""
    return sum(min(note.end_s - note.start_s, 1) for note in notes)


def _merit(part: _Part, top: list[TuneNote], most_s: float, syllables_s: Any) -> float:
    """Score how likely a part is to be the melody.

    A melody has a fitting track name, coincides with the lyrics, is monophonic, lies high but not very high, moves by
    steps, and sounds for much of the piece.
    """
    starts_s, _, keys = np.array(top).T
    steps = np.abs(np.diff(keys)) if len(keys) > 1 else np.zeros(1)
    merit = 3 * bool(NAMED.search(part.name)) - 3 * bool(NAMED_AS_OTHER.search(part.name))
    if len(syllables_s) > 10:
        nearest = np.minimum(np.searchsorted(starts_s, syllables_s - TOGETHER_S), len(top) - 1)
        merit += 4 * np.mean(np.abs(starts_s[nearest] - syllables_s) <= TOGETHER_S)
    merit += (
        len(top) / len(part.notes) + np.mean((steps > 0) & (steps <= 2)) + 2 * min(2 * _sounding_s(top) / most_s, 1)
    )
    height = np.median(keys) - SUNG_KEY
    return float(merit - max(-height / 8, (height - 8) / 8, -height / 40))
