"""Tracks and strikes as notes. A track tells how long and how loud; a strike tells that a note is new."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...notes import A4_NUMBER
from ...settings import Settings
from ...vector.lanes import Doubles
from ..constants import TICK_MS
from ..frames import Rows, by_track
from ..measures.background import Background
from .cutting import cut
from .strikes import strikes_of

TICK_S = TICK_MS / 1000
SHORTEST_S, LONGEST_GAP_S = 0.06, 0.035
EARLY_S, LATE_S = 0.1, 0.06  # a strike so long before a track begins, or after, is that beginning's
LEGATO_SEMITONES = 2.5
ON_TRACK = 0.8  # semitones from a strike to its track
ATTACK_TICKS = 25  # that set the velocity
ENOUGH, STRUCK_AGAIN = 0.5, 0.4  # the strength of a new note, and of one that repeats the last
# The gap that a note may have, in seconds; and the strength that a second of holding it adds. Among several voices, a
# pitch that nobody struck is likely to be a ghost, or an old note that shows again.
ALONE, AMONG_OTHERS = (0.05, 3.0), (0.3, 0.3)
CROWDED = 1.2  # voices
UNHELD = 0.5  # the strength of a strike that is a note although no track takes it up


class Note(NamedTuple):
    start_s: float
    end_s: float
    number: int
    level_dbfs: float
    strike: int = -1  # its index, if it has one


def notes_of(rows: Rows, onsets: Rows, settings: Settings) -> list[Note]:
    """From the pitched rows of every tick. In the order of their starts, and without faint background."""

    def numbers(of: Rows) -> Doubles:
        return np.asarray(A4_NUMBER + 12 * np.log2(of["f0_hz"] / settings.a4_hz))

    strikes, pieces = strikes_of(onsets, numbers(onsets)), list[Note]()
    for line in _lines(rows):
        pieces += _pieces(line, numbers(line), strikes)
    if settings.voices > 1:
        pieces += _unheld(strikes, {piece.strike for piece in pieces}, rows)
    strengths = np.append(strikes["strength"], 0)
    # The plain rules find no strikes, so there every note counts as being alone.
    notes, background = _joined(pieces, strengths, rows["time_s"] if len(strikes) else np.zeros(0)), Background()
    background.add(rows)
    softest_dbfs = background.softest_dbfs
    return sorted(note for note in notes if note.level_dbfs >= softest_dbfs)


def _lines(rows: Rows) -> list[Rows]:
    """Unbroken stretches of pitch. A quick step may start a new track, which then goes on with the old one's line."""
    stretches = [
        stretch
        for track in by_track(rows)
        for stretch in np.split(track, np.flatnonzero(np.diff(track["time_s"]) > 1.5 * TICK_S) + 1)
    ]
    lines, open_lines = list[list[Rows]](), list[list[Rows]]()
    for stretch in sorted(stretches, key=lambda stretch: stretch["time_s"][0]):
        first = stretch[0]
        open_lines = [line for line in open_lines if line[-1]["time_s"][-1] > first["time_s"] - LONGEST_GAP_S]
        ended = [line for line in open_lines if line[-1]["time_s"][-1] < first["time_s"]]
        steps = [12 * abs(np.log2(line[-1]["f0_hz"][-1] / first["f0_hz"])) for line in ended]
        if steps and min(steps) < LEGATO_SEMITONES:
            ended[int(np.argmin(steps))].append(stretch)
        else:
            lines.append([stretch])
            open_lines.append(lines[-1])
    return [np.concatenate(line) for line in lines]


def _pieces(rows: Rows, numbers: Doubles, strikes: Rows) -> Iterator[Note]:
    time_s = np.arange(rows["time_s"][0], rows["time_s"][-1] + TICK_S / 2, TICK_S)
    numbers = np.interp(time_s, rows["time_s"], numbers)
    levels_dbfs = np.interp(time_s, rows["time_s"], _own_level_dbfs(rows))
    strengths, indexes = np.zeros(len(time_s)), np.full(len(time_s), -1)
    for index in range(*np.searchsorted(strikes["time_s"], (time_s[0] - EARLY_S, time_s[-1] - SHORTEST_S / 2))):
        since_s, strike = strikes["time_s"][index] - time_s[0], strikes[index]
        tick = round(since_s / TICK_S) * (since_s > LATE_S)
        if (
            strike["strength"] > strengths[tick]
            and np.abs(numbers[tick : tick + 6] - strike["number"]).min() < ON_TRACK
        ):
            strengths[tick], indexes[tick] = strike["strength"], index
    for start, end, number in cut(numbers, strengths):
        start_s = strikes["time_s"][indexes[start]] if indexes[start] >= 0 else time_s[start] - TICK_S / 2
        level_dbfs = np.percentile(levels_dbfs[start:end][:ATTACK_TICKS], 75)
        yield Note(max(start_s, 0), time_s[end - 1] + TICK_S / 2, number, level_dbfs, int(indexes[start]))


def _own_level_dbfs(rows: Rows) -> Doubles:
    return np.asarray(rows["level_dbfs"] - 10 * np.log10(1 + 10 ** (-rows["snr_db"] / 10)))


def _unheld(strikes: Rows, taken: set[int], rows: Rows) -> Iterator[Note]:
    """In a full chord, or an octave above another, a note may be heard to begin and then be lost."""
    for index in np.flatnonzero(strikes["strength"] > UNHELD):
        time_s, number, _ = strikes[index]
        beside = rows[slice(*np.searchsorted(rows["time_s"], (time_s, time_s + 2 * SHORTEST_S)))]
        if index not in taken and len(beside):
            yield Note(time_s, time_s + 2 * SHORTEST_S, round(number), np.median(_own_level_dbfs(beside)), int(index))


def _joined(pieces: list[Note], strengths: Doubles, pitched_s: Doubles) -> list[Note]:
    """One key cannot be down twice, and a piece that was not struck may be the rest of the note before."""
    notes: list[Note] = []
    for piece in sorted(pieces, key=lambda piece: (piece.number, piece.start_s)):
        length_s, strength = piece.end_s - piece.start_s, strengths[piece.strike]
        first, end = np.searchsorted(pitched_s, (piece.start_s, piece.end_s))
        gap_s, held = AMONG_OTHERS if (end - first) * TICK_S > CROWDED * length_s else ALONE
        last = notes[-1] if notes and notes[-1].number == piece.number else None
        if last and piece.start_s < (last.end_s + gap_s if strength < STRUCK_AGAIN else last.start_s + SHORTEST_S):
            notes[-1] = last._replace(end_s=max(last.end_s, piece.end_s))
        elif length_s > SHORTEST_S - TICK_S and strength + held * length_s > ENOUGH:
            if last:
                notes[-1] = last._replace(end_s=min(last.end_s, piece.start_s))
            notes.append(piece)
    return notes
