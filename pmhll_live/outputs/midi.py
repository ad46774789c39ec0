"""The MIDI export."""

import dataclasses
import math
from pathlib import Path

import mido
import numpy as np

from ..settings import Settings
from ..tracking.constants import TICK_MS
from ..tracking.frames import Rows
from ..tracking.notes.score import Note, notes_of
from ..tracking.stream import Stream
from ..vector.lanes import Floats

TICKS_PER_S = 1000  # 500 to the beat at MIDI's default tempo
VELOCITY_PER_DB, SOFTEST, LOUDEST = 1.5, 10, 127  # full scale is the loudest


class MidiWriter:
    """Only hindsight can tell where a note begins. So this tracks for itself, whatever the log's hop and look-ahead."""

    def __init__(self, path: Path, rate_hz: int, settings: Settings) -> None:
        self._path, settings = path, dataclasses.replace(settings, look_ahead=True, hop_ms=TICK_MS, channel=None)
        self._stream, self._rows, self._onsets = Stream(rate_hz, settings, onsets=True), list[Rows](), list[Rows]()

    def add(self, mono: Floats, _rows: Rows) -> None:
        self._keep(self._stream.process(mono[:, None])[0])

    def finish(self) -> None:
        self._keep(self._stream.finish()[0])
        notes = notes_of(np.concatenate(self._rows), np.concatenate(self._onsets), self._stream.settings)
        write_midi(self._path, notes, self._stream.samples / self._stream.rate_hz)

    def _keep(self, rows: Rows) -> None:
        self._rows.append(rows[rows["track"] > 0])
        self._onsets.append(self._stream.onsets)


def write_midi(path: Path, notes: list[Note], duration_s: float) -> None:
    events, last_tick = list[tuple[int, str, int, int]](), math.floor(duration_s * TICKS_PER_S + 1e-6)
    for note in notes:
        start, end = round(note.start_s * TICKS_PER_S), min(round(note.end_s * TICKS_PER_S), last_tick)
        velocity = int(np.clip(LOUDEST + VELOCITY_PER_DB * note.level_dbfs, SOFTEST, LOUDEST))
        if end > start:
            events += (start, "note_on", note.number, velocity), (end, "note_off", note.number, 0)
    messages, now = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=500_000)]), 0
    for tick, kind, number, velocity in sorted(events):  # at one tick, "note_off" sorts first
        messages.append(mido.Message(kind, note=number, velocity=velocity, time=tick - now))
        now = tick
    mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_S // 2, tracks=[messages]).save(path)
