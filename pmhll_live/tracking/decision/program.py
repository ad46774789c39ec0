"""A network's wiring and weights as the tables that `judge` runs through.

The loops' layers read their inputs from the "words": 16-bit integers, two rows to a word, which halves the
multiplications. The words have empty margins, so that "the loop an octave up" is just a shifted read. A layer that is
heard ticks later has several pages there, which it writes in turn. So the places differ from tick to tick, and the
tables have a line for each phase of that round.
"""

import functools
import itertools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...vector.lanes import WIDTH, Floats, Ints, aligned, padded
from .wiring import Step, Tap, Wiring

UNITS_AT_ONCE = 8  # as many sums as fit in registers
TAPS_AT_ONCE = 4  # of the bank, so that no sum waits for the one before
UNIT_SCALE, WEIGHT_SCALE = 2**9, 2**12  # in 16 bits, units reach 64 and weights 8; sums reach 1024 in 32
HIGHEST = 2**15 - 1

FIELDS = "kind", "of_bank", "row", "units", "source", "word", "tap", "taps", "weight"
STEP = np.dtype([(name, np.int64) for name in FIELDS])


class Program(NamedTuple):
    steps: NDArray[Any]  # [phase, step], of STEP
    taps: NDArray[np.uint32]  # a row of the bank, or where in the words a pair of inputs of the first loop lies
    loop_weights: Ints  # [step and block of units and tap, unit], in pairs
    bank_weights: Floats  # the same, but flat, and not in pairs
    margin: int  # words in front of the first loop's. The evidence's come first
    columns: int  # words from one pair of rows to the next
    words: int


@functools.cache
def load_weights(name: str) -> dict[str, Floats]:
    with np.load(Path(__file__).with_name("judges") / f"{name}.npz") as file:
        return {step: matrix.astype(np.float32) for step, matrix in file.items()}


def new_program(wiring: Wiring, weights: dict[str, Floats], lanes: int, loops_per_octave: int) -> Program:
    places, packed = _Places(wiring, lanes, loops_per_octave), (list[NDArray[Any]](), list[NDArray[Any]]())
    steps, taps = np.zeros((places.phases, len(wiring.steps)), STEP), list[int]()
    for index, step in enumerate(wiring.steps):
        weight = sum(map(len, packed[step.of_bank]))
        for phase in range(places.phases):
            if step.of_bank:
                own, word = [tap.row for tap in step.taps] + [0] * (-len(step.taps) % TAPS_AT_ONCE), 0
            else:
                own = [places.of(tap, phase) for tap in step.taps[::2]]
                word = places.of(Tap(step.name, wiring.rows[step.name].start, 0, 0), phase)
            rows = step.rows.start, len(step.rows), step.source_row
            steps[phase, index] = step.kind, step.of_bank, *rows, word, len(taps), len(own), weight
            taps += own
        if step.taps:
            packed[step.of_bank].append(_in_order_of_use(weights[step.name], step))
    tables = steps, np.array(taps, np.uint32), np.concatenate(packed[False]), aligned(np.concatenate(packed[True]))
    for table in tables:
        table.flags.writeable = False
    return Program(*tables, places.margin, places.columns, places.size)


class _Places:
    """In the words."""

    def __init__(self, wiring: Wiring, lanes: int, loops_per_octave: int) -> None:
        self._rows, self._loops_per_octave = wiring.rows, loops_per_octave
        self.margin = padded(max(self._loops_away(tap.semitones) for step in wiring.steps for tap in step.taps))
        self.columns = lanes + self.margin  # one margin serves the rows on both sides of it
        self._pages = {name: 1 << (ticks - 1).bit_length() for name, ticks in wiring.ticks_kept.items()}
        sizes = (pages * len(self._rows[name]) // 2 * self.columns for name, pages in self._pages.items())
        *starts, self.size = itertools.accumulate(sizes, initial=self.margin)
        self._starts, self.phases = dict(zip(self._pages, starts, strict=True)), max(self._pages.values())

    def of(self, tap: Tap, phase: int) -> int:
        rows, page = self._rows[tap.layer], (phase - tap.ticks_ago) % self._pages[tap.layer]
        pair = (page * len(rows) + tap.row - rows.start) // 2
        return self._starts[tap.layer] + pair * self.columns + self._loops_away(tap.semitones)

    def _loops_away(self, semitones: int) -> int:
        loops = max(1, round(abs(semitones) * self._loops_per_octave / 12))
        return loops * ((semitones > 0) - (semitones < 0))


def _in_order_of_use(matrix: Floats, step: Step) -> NDArray[Any]:
    """From [tap, unit]."""
    if step.of_bank:
        matrix = np.pad(matrix, ((0, -len(matrix) % TAPS_AT_ONCE), (0, -matrix.shape[1] % WIDTH)))
        return matrix.reshape(len(matrix), -1, WIDTH).transpose(1, 0, 2).ravel()
    whole = np.round(matrix * WEIGHT_SCALE).clip(-HIGHEST, HIGHEST).astype(np.int16)
    pairs = whole.reshape(len(whole) // 2, 2, -1, UNITS_AT_ONCE).transpose(2, 0, 3, 1)
    return pairs.ravel().view(np.int32).reshape(-1, UNITS_AT_ONCE)
