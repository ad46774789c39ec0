"""A small recurrent network that tells, for every loop, how likely it is to be on a pitch.

All loops share the weights. Each hears its own evidence, a few words from the loops at harmonic
intervals (which is how a subharmonic learns that its harmonics are spoken for), and the loudest opinion in
the bank. `training` fits the weights.

Everything lives on one board, a row a unit and a column a loop. The layers read a copy of it in 16-bit
integers, two rows to a word, which halves the multiplications. The copy has empty margins, so that
"the loop an octave up" is just a shifted read.
"""

import functools
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import Settings
from ...vector.compiled import inline
from ...vector.lanemath import clip, exp, exp2, highest, softsign
from ...vector.lanes import (
    WIDTH,
    Floats,
    Ints,
    aligned,
    aligned_zeros,
    dot,
    pack,
    padded,
    span,
    splat,
    to_float,
    to_int,
)
from ..loops.bank import Bank
from .evidence import feature_count, reading_rows

UNITS_AT_ONCE = 8  # as many sums as fit in registers
UNIT_SCALE, WEIGHT_SCALE = 2**11, 2**12  # in 16 bits, units reach 16 and weights 8; sums reach 256 in 32
HIGHEST = 2**15 - 1
LOGIT, CORRECTION, FIRST_WEIGHT = range(3)  # rows of the last layer
LARGEST_CORRECTION = 1.0  # steps from the loop's own frequency


class Layer(NamedTuple):
    taps: Ints  # where in the words each pair of inputs of the first loop lies
    weights: Ints  # [block of units, tap, unit], in pairs
    biases: Floats  # [block of units, unit]
    first_row: int


class Judge(NamedTuple):
    board: Floats  # the evidence comes first
    words: Ints  # [pair of rows, margin and loop], flat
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
    columns = len(bank.home) + 2 * margin

    def own(rows: Ints) -> Ints:
        return np.asarray(rows[::2] // 2 * columns + margin)

    def heard(rows: Ints, semitones: NDArray[Any]) -> Ints:
        loops = np.sign(semitones) * np.maximum(1, np.round(np.abs(semitones) * settings.loops_per_octave / 12))
        return np.ravel(np.add.outer(loops.astype(int), own(rows[: model["told"]])))

    relatives, neighbours = model["intervals"], np.array([-1, 1])
    recalled = [own(memory_rows), heard(memory_rows, neighbours), own(pool_rows)]
    return Judge(
        board=aligned_zeros(sum(sizes), len(bank.home)),
        words=aligned_zeros(sum(sizes) // 2 * columns).view(np.int32),
        margin=margin,
        alive=aligned(np.arange(len(bank.home)) < bank.design.loops),
        sense=_new_layer(matrices[0], [own(evidence_rows)], sense_rows),
        update=_new_layer(matrices[1], [own(sense_rows), heard(sense_rows, relatives), *recalled], update_rows),
        verdict=_new_layer(
            matrices[2], [own(memory_rows), heard(memory_rows, relatives), own(pool_rows)], verdict_rows
        ),
        output=_new_layer(matrices[3], [own(verdict_rows)], output_rows),
        memory_row=int(memory_rows[0]),
        pool_row=int(pool_rows[0]),
        readings=np.array(reading_rows(len(model["windows_ms"])), np.int32),
    )


def _new_layer(matrix: Floats, taps: list[Ints], rows: Ints) -> Layer:
    """From [bias or input, unit]."""
    whole = np.round(matrix[1:] * WEIGHT_SCALE).clip(-HIGHEST, HIGHEST).astype(np.int16)
    pairs = whole.reshape(len(whole) // 2, 2, -1, UNITS_AT_ONCE).transpose(2, 0, 3, 1)
    weights = np.ascontiguousarray(pairs).view(np.int32)[..., 0]
    biases = matrix[0].reshape(-1, UNITS_AT_ONCE).copy()
    return Layer(np.concatenate(taps).astype(np.int32), weights, biases, int(rows[0]))


@inline
def weigh(judge: Judge, bank: Bank, confidence: Floats, period: Floats) -> None:
    """From the evidence on the board: each loop's confidence, and its period as best we know it."""
    _publish(judge, 0, judge.sense.first_row, False)
    _apply(judge, judge.sense)
    _publish(judge, judge.sense.first_row, judge.update.first_row, True)
    _apply(judge, judge.update)
    _remember(judge)
    _publish(judge, judge.memory_row, judge.verdict.first_row, False)
    _apply(judge, judge.verdict)
    _publish(judge, judge.verdict.first_row, judge.output.first_row, True)
    _apply(judge, judge.output)

    output = judge.board[judge.output.first_row :]
    for first in range(0, len(judge.alive), WIDTH):
        group = span(first)
        confidence[group] = judge.alive[group] / (1 + exp(-output[LOGIT][group]))
        # The network makes no frequency of its own: it says how far to trust each reading of the loop's.
        mean, shift = judge.board[judge.readings[0]][group], output[CORRECTION][group]
        for index, row in enumerate(judge.readings[1:]):
            shift += output[FIRST_WEIGHT + index][group] * (judge.board[row][group] - mean)
        steps = mean + clip(shift, -LARGEST_CORRECTION, LARGEST_CORRECTION)
        period[group] = bank.home[group] * exp2(steps * (-1 / bank.design.steps_per_octave))


@inline
def _publish(judge: Judge, first_row: int, end_row: int, rectified: bool) -> None:
    """Copy these rows of the board into the words."""
    lowest, columns = 0 if rectified else -HIGHEST, len(judge.alive) + 2 * judge.margin
    for pair in range(first_row // 2, end_row // 2):
        even, odd = judge.board[2 * pair], judge.board[2 * pair + 1]
        for first in range(0, len(judge.alive), WIDTH):
            low = to_int(clip(UNIT_SCALE * even[span(first)], lowest, HIGHEST))
            high = to_int(clip(UNIT_SCALE * odd[span(first)], lowest, HIGHEST))
            judge.words[span(pair * columns + judge.margin + first)] = pack(low, high)


@inline
def _apply(judge: Judge, layer: Layer) -> None:
    for block in range(len(layer.weights)):
        rows, biases = judge.board[layer.first_row + UNITS_AT_ONCE * block :], layer.biases[block]
        for first in range(0, len(judge.alive), WIDTH):
            a = b = c = d = e = f = g = h = to_int(splat(0))
            for index in range(len(layer.taps)):
                x, w = judge.words[span(first + layer.taps[index])], layer.weights[block, index]
                a, b, c, d = a + dot(x, w[0]), b + dot(x, w[1]), c + dot(x, w[2]), d + dot(x, w[3])
                e, f, g, h = e + dot(x, w[4]), f + dot(x, w[5]), g + dot(x, w[6]), h + dot(x, w[7])
            for unit, whole in enumerate((a, b, c, d, e, f, g, h)):
                value = to_float(whole) * (1 / (UNIT_SCALE * WEIGHT_SCALE)) + biases[unit]
                rows[unit][span(first)] = value * judge.alive[span(first)]


@inline
def _remember(judge: Judge) -> None:
    """A gate moves each memory unit towards its candidate; the first few are pooled over all loops."""
    board, units = judge.board, judge.pool_row - judge.memory_row
    for unit in range(units):
        gates, candidates = board[judge.update.first_row + unit], board[judge.update.first_row + units + unit]
        memory = board[judge.memory_row + unit]
        for first in range(0, len(judge.alive), WIDTH):
            group = span(first)
            memory[group] += (0.5 + 0.5 * softsign(gates[group])) * (softsign(candidates[group]) - memory[group])
        if judge.pool_row + unit < judge.verdict.first_row:
            loudest = highest(memory, 0.0)
            for first in range(0, len(judge.alive), WIDTH):
                board[judge.pool_row + unit][span(first)] = loudest
