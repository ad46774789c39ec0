"""Turns a model's wiring and weights into the tables that `inference` runs through.

Layers read their inputs from packed words: 16-bit integers, two rows to a word, which halves the multiplications. The
loops' words have empty margins, so that "the loop an octave up" is just a shifted read. A layer that is read ticks
later has several pages of words, which it writes in turn. So the addresses differ from tick to tick, and the tables
have a line for each phase of that round.

Pruning leaves many weights at zero, in blocks of two taps by four units. The tables list only the others.
"""

import functools
import itertools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...vector.lanes import WIDTH, Floats, Ints, aligned, padded
from .wiring import Step, Tap, Wiring

UNITS_AT_ONCE = 4  # as many sums as fit in the registers of AVX2
UNIT_SCALE, WEIGHT_SCALE = 2**9, 2**12  # in 16 bits, units reach 64 and weights 8; sums reach 1024 in 32
BANK_UNIT_SCALE = 2**11  # the bank's units are smaller, and its slow context adds up their rounding
HIGHEST = 2**15 - 1

FIELDS = "kind", "of_bank", "row", "units", "source", "word", "first_block"
STEP = np.dtype([*((name, np.int64) for name in FIELDS), ("pace", np.float64)])


class Sums(NamedTuple):
    """The weights of the loops' layers or of the bank's. An entry is a pair of taps, for one block of units."""

    edges: Ints  # each block's first entry
    taps: NDArray[np.uint32]  # [phase, entry]: where in the words the bank's pair lies, or the first loop's
    weights: Ints  # [entry, unit], in pairs


class Program(NamedTuple):
    steps: NDArray[Any]  # [phase, step], of STEP
    for_loops: Sums
    for_bank: Sums
    margin: int  # words in front of the first loop's. The features come first
    columns: int  # words from one pair of rows to the next
    words: int


@functools.cache
def load_weights(name: str, folder: Path) -> dict[str, Floats]:
    with np.load(folder / f"{name}.npz") as file:
        return {step: matrix.astype(np.float32) for step, matrix in file.items()}


def new_program(wiring: Wiring, weights: dict[str, Floats], lanes: int, loops_per_octave: int) -> Program:
    places, of_loops, of_bank = _Places(wiring, lanes, loops_per_octave), list[_Block](), list[_Block]()
    steps = np.zeros((places.phases, len(wiring.steps)), STEP)
    for index, step in enumerate(wiring.steps):
        blocks, rows = of_bank if step.of_bank else of_loops, (step.rows.start, len(step.rows), step.source_row)
        steps[:, index] = step.kind, step.of_bank, *rows, 0, len(blocks), step.pace
        if not step.of_bank:
            steps["word"][:, index] = places.of(Tap(step.name, wiring.rows[step.name].start, 0, 0))
        if step.taps:
            matrix = weights[step.name]
            blocks += _bank_blocks(step, matrix) if step.of_bank else _loop_blocks(step, matrix, places)
    program = Program(steps, _sums(of_loops), _sums(of_bank), places.margin, places.columns, places.size)
    for table in (steps, *program.for_loops, *program.for_bank):
        table.flags.writeable = False
    return program


class _Places:
    """Finds the address of each tap in the packed words."""

    def __init__(self, wiring: Wiring, lanes: int, loops_per_octave: int) -> None:
        self._rows, self._loops_per_octave = wiring.rows, loops_per_octave
        self.margin = padded(max(self._loops_away(tap.semitones) for step in wiring.steps for tap in step.taps))
        self.columns = lanes + self.margin  # one margin serves the rows on both sides of it
        self._pages = {name: 1 << (ticks - 1).bit_length() for name, ticks in wiring.ticks_kept.items()}
        sizes = (pages * len(self._rows[name]) // 2 * self.columns for name, pages in self._pages.items())
        *starts, self.size = itertools.accumulate(sizes, initial=self.margin)
        self._starts, self.phases = dict(zip(self._pages, starts, strict=True)), max(self._pages.values())

    def of(self, tap: Tap) -> NDArray[np.int64]:
        """Return the address of a tap for the first loop, in each phase."""
        rows, page = self._rows[tap.layer], (np.arange(self.phases) - tap.ticks_ago) % self._pages[tap.layer]
        pair = (page * len(rows) + tap.row - rows.start) // 2
        return self._starts[tap.layer] + pair * self.columns + self._loops_away(tap.semitones)

    def _loops_away(self, semitones: int) -> int:
        loops = max(1, round(abs(semitones) * self._loops_per_octave / 12))
        return loops * ((semitones > 0) - (semitones < 0))


class _Block(NamedTuple):
    taps: NDArray[Any]
    weights: NDArray[Any]


def _bank_blocks(step: Step, matrix: Floats) -> list[_Block]:
    """Return the blocks of a layer of the bank. The matrix is [tap, unit]."""
    rows = [tap.row for tap in step.taps]
    by_row = np.zeros((padded(max(rows) + 1), padded(matrix.shape[1])), np.float32)
    by_row[rows, : matrix.shape[1]] = matrix
    return _blocks(np.arange(len(by_row) // 2)[None], by_row, WIDTH)


def _loop_blocks(step: Step, matrix: Floats, places: _Places) -> list[_Block]:
    return _blocks(np.column_stack([places.of(tap) for tap in step.taps[::2]]), matrix, UNITS_AT_ONCE)


def _blocks(taps: NDArray[Any], matrix: Floats, units: int) -> list[_Block]:
    whole = np.round(matrix * WEIGHT_SCALE).clip(-HIGHEST, HIGHEST).astype(np.int16)
    pairs = np.stack((whole[::2], whole[1::2]), axis=2).view(np.int32)[..., 0]
    blocks = np.hsplit(pairs, pairs.shape[1] // units)
    return [_Block(taps[:, block.any(axis=1)], block[block.any(axis=1)]) for block in blocks]


def _sums(blocks: list[_Block]) -> Sums:
    taps, weights = np.hstack([block.taps for block in blocks]), np.vstack([block.weights for block in blocks])
    edges = np.cumsum([0] + [len(block.weights) for block in blocks], dtype=np.int32)
    return Sums(edges, np.ascontiguousarray(taps, np.uint32), aligned(weights.view(np.float32)).view(weights.dtype))
