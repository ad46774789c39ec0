"""Formats rows as CSV bytes. This is compiled, because Python's formatting would take a sixth of an analysis's time."""

import math

import numpy as np
from numpy.typing import NDArray

from ..music.naming import PLAIN, Naming
from ..music.notes import HIGHEST_KEY, midi_key_of
from ..settings import Settings
from ..text import more_decimals
from ..tracking.frames import Rows
from ..vector.compiled import entry, inline, kernel
from ..vector.lanes import Doubles

COLUMNS = "time_s,track,f0_hz,hnr_db,snr_db,confidence,level_dbfs,cents,note"
RAW_COLUMNS = "time_s,loop,fc_hz,hnr_db,strobe"
LONGEST_ROW, LONGEST_NAME = 176, 16

Bytes = NDArray[np.uint8]
COMMA, NEWLINE, MINUS, POINT, ZERO = b",\n-.0"
_TENS = 10 ** np.arange(19, dtype=np.uint64)
_NO_STAMPS = np.zeros((0, 0), np.uint8)

_midi_key_of = inline(midi_key_of)


def time_decimals(settings: Settings) -> int:
    """Return the fewest decimals, from 3 to 6, that show every hop's time exactly. A quick scale may take up to 9."""
    hop_ns = round(settings.hop_ms * 1e6)
    most = min(6 + more_decimals(settings.scale), 9)
    return next((places for places in range(3, most) if hop_ns % 10 ** (9 - places) == 0), most)


def hz_decimals(settings: Settings) -> int:
    return 3 + more_decimals(1 / settings.scale)


class CsvText:
    def __init__(self, settings: Settings, raw: bool, timestamps: bool = False, naming: Naming = PLAIN) -> None:
        self.header = f"{RAW_COLUMNS if raw else COLUMNS}{',utc' * timestamps}\n".encode()
        self._raw, self._timestamps, self._a4_hz = raw, timestamps, settings.a4_hz
        self._decimals = time_decimals(settings), hz_decimals(settings)
        midi_keys, names = zip(*naming.notes, strict=True)
        spelled = np.array(names, f"S{LONGEST_NAME}").view(np.uint8).reshape(-1, LONGEST_NAME)
        self._notes = np.array(midi_keys, float), np.array(naming.borders, float), spelled

    def of(self, rows: Rows, epoch_s: float = 0.0) -> bytes:
        """Return the rows as CSV lines. `epoch_s` is the Unix time at which `time_s` was 0."""
        out, stamps = np.empty(LONGEST_ROW * len(rows), np.uint8), _NO_STAMPS
        if self._timestamps:
            moments = np.round(1000 * (epoch_s + rows["time_s"])).astype(np.int64).astype("datetime64[ms]")
            stamps = np.datetime_as_string(moments, timezone="UTC").astype("S24").view(np.uint8).reshape(-1, 24)
        if self._raw:
            return out[: _write_raw(rows, self._decimals, stamps, out)].tobytes()
        return out[: _write_tracks(rows, self._decimals, self._a4_hz, *self._notes, stamps, out)].tobytes()


@entry
def _write_tracks(
    rows: Rows,
    decimals: tuple[int, int],
    a4_hz: float,
    note_keys: Doubles,
    borders: Doubles,
    names: Bytes,
    stamps: Bytes,
    out: Bytes,
) -> int:
    at = 0
    for index, row in enumerate(rows):
        pitched = row["track"] > 0
        at = _cell(out, at, row["time_s"], decimals[0])
        at = _cell(out, at, row["track"] if pitched else math.nan, 0)
        at = _cell(out, at, row["f0_hz"], decimals[1])
        at = _cell(out, at, row["hnr_db"], 1)
        at = _cell(out, at, row["snr_db"], 1)
        at = _cell(out, at, row["confidence"], 3)
        at = _cell(out, at, row["level_dbfs"], 1)
        midi_key = _midi_key_of(row["f0_hz"], a4_hz) if pitched else math.nan
        if 0 <= midi_key <= HIGHEST_KEY:
            note = _bisect(borders, midi_key)
            at = _name_cell(out, _cell(out, at, 100 * (midi_key - note_keys[note]), 1), names, note)
        else:
            at = _cell(out, _cell(out, at, math.nan, 0), math.nan, 0)
        at = _end_row(out, at, stamps, index)
    return at


@entry
def _write_raw(rows: Rows, decimals: tuple[int, int], stamps: Bytes, out: Bytes) -> int:
    at = 0
    for index, row in enumerate(rows):
        at = _cell(out, at, row["time_s"], decimals[0])
        at = _cell(out, at, float(row["loop"]), 0)
        at = _cell(out, at, row["fc_hz"], decimals[1])
        at = _cell(out, at, row["hnr_db"], 2)
        at = _cell(out, at, float(row["strobe"]), 0)
        at = _end_row(out, at, stamps, index)
    return at


@kernel
def _cell(out: Bytes, at: int, value: float, decimals: int) -> int:
    """Write a number, or nothing for NaN, and then a comma. Return where the next cell starts."""
    if math.isfinite(value):
        digits = np.uint64(min(abs(value) * _TENS[decimals] + 0.5, 1e17))  # unsigned, which is quicker to divide
        if value < 0 and digits:
            out[at], at = MINUS, at + 1
        count = decimals + 1
        while digits >= _TENS[count]:
            count += 1
        at += count + (decimals > 0)
        out[at - decimals - 1] = POINT
        for place in range(count):
            digits, last = divmod(digits, _TENS[1])
            out[at - 1 - place - (0 < decimals <= place)] = ZERO + np.uint8(last)
    out[at] = COMMA
    return at + 1


@inline
def _bisect(borders: Doubles, midi_key: float) -> int:
    """Return the index of the nearest note, as `Naming.nearest` finds it."""
    low, high = 0, len(borders)
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if midi_key < borders[middle] else (middle + 1, high)
    return low


@inline
def _name_cell(out: Bytes, at: int, names: Bytes, note: int) -> int:
    for byte in names[note]:
        if not byte:
            break
        out[at], at = byte, at + 1
    out[at] = COMMA
    return at + 1


@kernel
def _end_row(out: Bytes, at: int, stamps: Bytes, index: int) -> int:
    if len(stamps):
        for byte in stamps[index]:
            out[at], at = byte, at + 1
        at += 1
    out[at - 1] = NEWLINE
    return at
