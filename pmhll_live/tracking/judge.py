"""A small recurrent network that tells, for every loop, how likely it is to be on a pitch.

All loops share the weights. Each hears its own evidence, a few words from the loops at harmonic
intervals (which is how a subharmonic learns that its harmonics are spoken for), and the loudest opinion in
the bank. Everything lives on one board, a row a unit and a column a loop, with empty margins so
that "the loop an octave up" is just a shifted read. `benchmarks/training` fits the weights.
"""

import functools
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..compiled import inline, kernel
from ..settings import Settings
from .bank import Bank
from .evidence import feature_count, reading_rows
from .lanemath import clip, exp, exp2, softsign
from .lanes import WIDTH, Floats, Ints, aligned, aligned_zeros, greater, largest, padded, span, splat

UNITS_AT_ONCE = 8  # as many sums as fit in registers
LOGIT, CORRECTION, FIRST_WEIGHT = range(3)  # rows of the last layer
LARGEST_CORRECTION = 1.0  # steps from the loop's own frequency


class Layer(NamedTuple):
    taps: Ints  # where on the flattened board each input of the first loop lies
    weights: Floats  # [block of units, bias or tap, unit]
    first_row: int
    floor: float  # 0 rectifies


class Judge(NamedTuple):
    board: Floats  # the evidence comes first
    cells: Floats  # the same memory, flat
    margin: int
    alive: Floats  # 1 for a loop, 0 for a spare lane
    sense: Layer
    update: Layer
    verdict: Layer
    output: Layer
    memory_row: int
    pool_row: int
    readings: Ints


@functools.cache
def load_model(name: str) -> dict[str, NDArray[Any]]:
    with np.load(Path(__file__).with_name("judges") / f"{name}.npz") as file:
        return dict(file)


def model_for(settings: Settings) -> dict[str, NDArray[Any]]:
    """One voice needs only a quarter of the network that several do."""
    return load_model("solo" if settings.voices == 1 else "ensemble")


def new_judge(bank: Bank, settings: Settings) -> Judge:
    model = model_for(settings)
    matrices = [model[f"layer{index}"] for index in range(4)]
    sense, update, verdict, output = (matrix.shape[1] for matrix in matrices)
    sizes = [feature_count(len(model["windows_ms"])), sense, update, update // 2, int(model["pooled"]), verdict, output]
    rows = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    evidence_rows, sense_rows, update_rows, memory_rows, pool_rows, verdict_rows, output_rows = rows
    margin = padded(math.ceil(model["intervals"].max() * settings.loops_per_octave / 12))
    board = aligned_zeros(sum(sizes), len(bank.home) + 2 * margin)

    def own(rows: Ints) -> Ints:
        return np.asarray(rows * board.shape[1] + margin)

    def heard(rows: Ints, semitones: NDArray[Any]) -> Ints:
        loops = np.sign(semitones) * np.maximum(1, np.round(np.abs(semitones) * settings.loops_per_octave / 12))
        return np.ravel(np.add.outer(loops.astype(int), own(rows[: model["told"]])))

    def layer(index: int, taps: list[Ints], rows: Ints, floor: float) -> Layer:
        blocks = matrices[index].reshape(-1, len(rows) // UNITS_AT_ONCE, UNITS_AT_ONCE).swapaxes(0, 1)
        return Layer(np.concatenate(taps).astype(np.int32), aligned(blocks), int(rows[0]), floor)

    relatives, neighbours = model["intervals"], np.array([-1, 1])
    recalled = [own(memory_rows), heard(memory_rows, neighbours), own(pool_rows)]
    return Judge(
        board,
        board.reshape(-1),
        margin,
        alive=aligned(np.arange(len(bank.home)) < bank.design.loops),
        sense=layer(0, [own(evidence_rows)], sense_rows, 0.0),
        update=layer(1, [own(sense_rows), heard(sense_rows, relatives), *recalled], update_rows, -math.inf),
        verdict=layer(2, [own(memory_rows), heard(memory_rows, relatives), own(pool_rows)], verdict_rows, 0.0),
        output=layer(3, [own(verdict_rows)], output_rows, -math.inf),
        memory_row=int(memory_rows[0]),
        pool_row=int(pool_rows[0]),
        readings=np.array(reading_rows(len(model["windows_ms"])), np.int32),
    )


@inline
def weigh(judge: Judge, bank: Bank, confidence: Floats, period: Floats) -> None:
    """From the evidence on the board: each loop's confidence, and its period as best we know it."""
    _apply(judge, judge.sense)
    _apply(judge, judge.update)
    _remember(judge)
    _apply(judge, judge.verdict)
    _apply(judge, judge.output)

    output = judge.board[judge.output.first_row :]
    for first in range(0, len(judge.alive), WIDTH):
        group, cell = span(first), span(judge.margin + first)
        confidence[group] = judge.alive[group] / (1 + exp(-output[LOGIT][cell]))
        # The network makes no frequency of its own: it says how far to trust each reading of the loop's.
        mean, shift = judge.board[judge.readings[0]][cell], output[CORRECTION][cell]
        for index, row in enumerate(judge.readings[1:]):
            shift += output[FIRST_WEIGHT + index][cell] * (judge.board[row][cell] - mean)
        steps = mean + clip(shift, -LARGEST_CORRECTION, LARGEST_CORRECTION)
        period[group] = bank.home[group] * exp2(steps * (-1 / bank.design.steps_per_octave))


@kernel
def _apply(judge: Judge, layer: Layer) -> None:
    for first in range(0, len(judge.alive), WIDTH):
        for block in range(len(layer.weights)):
            w = layer.weights[block, 0]
            a, b, c, d = splat(w[0]), splat(w[1]), splat(w[2]), splat(w[3])
            e, f, g, h = splat(w[4]), splat(w[5]), splat(w[6]), splat(w[7])
            for index in range(len(layer.taps)):
                x, w = judge.cells[span(first + layer.taps[index])], layer.weights[block, 1 + index]
                a, b, c, d = a + w[0] * x, b + w[1] * x, c + w[2] * x, d + w[3] * x
                e, f, g, h = e + w[4] * x, f + w[5] * x, g + w[6] * x, h + w[7] * x
            for unit, value in enumerate((a, b, c, d, e, f, g, h)):
                row = judge.board[layer.first_row + UNITS_AT_ONCE * block + unit]
                row[span(judge.margin + first)] = greater(value, layer.floor) * judge.alive[span(first)]


@kernel
def _remember(judge: Judge) -> None:
    """A gate moves each memory unit towards its candidate; the first few are pooled over all loops."""
    board, units = judge.board, judge.pool_row - judge.memory_row
    for unit in range(units):
        gates, candidates = board[judge.update.first_row + unit], board[judge.update.first_row + units + unit]
        memory, loudest = board[judge.memory_row + unit], splat(0)
        for first in range(judge.margin, judge.margin + len(judge.alive), WIDTH):
            cell = span(first)
            memory[cell] += (0.5 + 0.5 * softsign(gates[cell])) * (softsign(candidates[cell]) - memory[cell])
            loudest = greater(loudest, memory[cell])
        if judge.pool_row + unit < judge.verdict.first_row:
            for first in range(judge.margin, judge.margin + len(judge.alive), WIDTH):
                board[judge.pool_row + unit][span(first)] = largest(loudest)
