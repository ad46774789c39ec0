"""Tracks as notes."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..notes import A4_NUMBER
from ..settings import Settings
from ..tracking.frames import Rows, by_track
from ..vector.lanes import Doubles

STEP_S = 0.01  # notes are cut on this grid, whatever the hop
SHORTEST_S = 0.06
SWING_S = 0.125  # half a cycle of the slowest vibrato
CHANGE_COST = 5.0  # in semitones off the note, summed over steps: a neighbour must hold for about 70 ms
SAY_IN_VIBRATO = 0.25  # a swing across a change of note looks like a note between the two
TICKS_PER_S = 1000  # 500 to the beat at MIDI's default tempo


class Note(NamedTuple):
    start_s: float
    end_s: float
    number: int
    level_dbfs: float


def write_midi(path: Path, rows: Rows, settings: Settings, duration_s: float) -> None:
    events, last_tick = [], math.floor(duration_s * TICKS_PER_S + 1e-6)
    for note in _without_overlap([note for track in by_track(rows) for note in notes_of(track, settings, duration_s)]):
        velocity = int(np.clip(127 + 1.5 * note.level_dbfs, 20, 127))
        events.append((round(note.start_s * TICKS_PER_S), "note_on", note.number, velocity))
        events.append((min(round(note.end_s * TICKS_PER_S), last_tick), "note_off", note.number, 0))
    messages, now = mido.MidiTrack([mido.MetaMessage("set_tempo", tempo=500_000)]), 0
    for tick, kind, number, velocity in sorted(events):  # at one tick, "note_off" sorts first
        messages.append(mido.Message(kind, note=number, velocity=velocity, time=tick - now))
        now = tick
    mido.MidiFile(type=0, ticks_per_beat=TICKS_PER_S // 2, tracks=[messages]).save(path)


def notes_of(track: Rows, settings: Settings, duration_s: float = math.inf) -> Iterator[Note]:
    hop_s = settings.hop_ms / 1000
    early_s = max(hop_s - STEP_S, 0) / 2  # a row of a long hop stands for the time on both sides of it
    for rows in np.split(track, np.flatnonzero(np.diff(track["time_s"]) > hop_s + SHORTEST_S / 2) + 1):
        start_s, end_s = max(rows["time_s"][0] - early_s, 0), min(rows["time_s"][-1] + hop_s - early_s, duration_s)
        time_s = np.arange(start_s, end_s - 1e-9, STEP_S)
        numbers = np.interp(time_s, rows["time_s"], A4_NUMBER + 12 * np.log2(rows["f0_hz"] / settings.a4_hz))
        levels = np.interp(time_s, rows["time_s"], rows["level_dbfs"])
        path = _cheapest_path(*_without_vibrato(numbers))
        edges = [0, *(np.flatnonzero(np.diff(path)) + 1), len(path)]
        for start, end in itertools.pairwise(edges):
            if (end - start) * STEP_S >= SHORTEST_S - 1e-9:
                yield Note(
                    time_s[start], min(time_s[end - 1] + STEP_S, duration_s), int(path[start]), levels[start:end].max()
                )


def _without_vibrato(numbers: Doubles) -> tuple[Doubles, Doubles]:
    """Where the pitch turns back again and again without resting, the middle of its swings; and each step's say."""
    steady, say = numbers.copy(), np.ones(len(numbers))
    smooth = sliding_window_view(np.pad(numbers, 1, "edge"), 3).mean(axis=1)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(smooth) + 1e-12))) + 1
    swings = np.abs(np.diff(smooth[turns]))
    quick = (np.diff(turns) * STEP_S <= SWING_S) & (swings > 0.3) & (swings < 6)
    for run in np.split(np.arange(len(quick)), np.flatnonzero(np.diff(quick)) + 1):
        if len(run) >= 3 and quick[run[0]]:
            starts, ends = turns[run], turns[run + 1]
            reach = round(SWING_S / STEP_S)
            steps = np.arange(max(starts[0] - reach, 0), min(ends[-1] + reach, len(numbers)))
            at, middles = (starts + ends) / 2, (smooth[starts] + smooth[ends]) / 2
            centres = middles[np.searchsorted((at[:-1] + at[1:]) / 2, steps)]
            swinging = np.abs(numbers[steps] - centres) < 0.65 * np.median(swings[run])
            steady[steps[swinging]] = centres[swinging]
            say[steps] = SAY_IN_VIBRATO
    return steady, say


def _cheapest_path(numbers: Doubles, say: Doubles) -> NDArray[np.int64]:
    """The whole notes that stay closest to the pitch with the fewest changes (Viterbi)."""
    choices = np.arange(round(numbers.min()), round(numbers.max()) + 1)
    distance = say[:, None] * np.minimum(np.abs(numbers[:, None] - choices), 1.5)
    costs, stayed, best = np.zeros(len(choices)), np.zeros(distance.shape, bool), np.zeros(len(numbers), int)
    for step in range(len(numbers)):
        best[step] = costs.argmin()
        stayed[step] = costs <= costs[best[step]] + CHANGE_COST
        costs = np.minimum(costs, costs[best[step]] + CHANGE_COST) + distance[step]
    path, choice = np.zeros(len(numbers), np.int64), int(costs.argmin())
    for step in reversed(range(len(numbers))):
        path[step] = choices[choice]
        choice = choice if stayed[step, choice] else best[step]
    return path


def _without_overlap(notes: list[Note]) -> list[Note]:
    """One key cannot be down twice."""
    kept: list[Note] = []
    for note in sorted(notes, key=lambda note: (note.number, note.start_s)):
        if kept and kept[-1].number == note.number and kept[-1].end_s > note.start_s + 1e-6:
            kept[-1] = kept[-1]._replace(end_s=max(kept[-1].end_s, note.end_s))
        else:
            kept.append(note)
    return kept
