"""Runs a small recurrent network that tells, for every loop, how likely it is to be on a pitch.

`shapes` has the networks, and `program` their tables. The loops' rows live on one board, a column a loop.
"""

import functools
import math
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...vector.compiled import inline, kernel
from ...vector.lanemath import clip, exp, exp2, highest
from ...vector.lanes import WIDTH, Floats, Ints, aligned, aligned_zeros, dot, pack, span, splat, to_float, to_int
from ..features.extraction import OVERALL_ROWS
from ..loops.bank import Bank
from .architectures import CORRECTION, FEATURES, FIRST_WEIGHT, LEADS, LOGIT, Architecture, Kind
from .program import (
    BANK_UNIT_SCALE,
    HIGHEST,
    UNIT_SCALE,
    UNITS_AT_ONCE,
    WEIGHT_SCALE,
    Program,
    Sums,
    load_weights,
    new_program,
)
from .wiring import Wiring

WEIGHTS = Path(__file__).with_name("weights")  # the fit points this elsewhere, to try new ones
LARGEST_CORRECTION = 1.0  # steps from the loop's own frequency
ROUNDING = 2**16 + 0.5  # with this added, cutting a unit down to its lowest 16 bits rounds it, whatever its sign

LINEAR, RELU, GATED, MAX_POOL = map(int, Kind)


class Model(NamedTuple):
    program: Program
    phase: Ints
    board: Floats  # [row, loop]; the features comes first
    overall: Floats  # the bank's rows; the features comes first
    words: Ints
    bank_words: Ints
    alive: Floats  # 1 for a loop, 0 for a spare lane
    logit_bias: float
    features_rows: int
    output_row: int  # the first
    readings: Ints  # [reading, its row and ticks ago]
    due: Floats  # [phase, reading, loop]: each reading waits here for its tick


def new_model(architecture: Architecture, bank: Bank, loops_per_octave: int) -> Model:
    lanes = len(bank.home)
    wiring, program = _prepared(architecture, WEIGHTS, lanes, loops_per_octave)
    return Model(
        program,
        phase=np.zeros(1, np.int32),
        board=aligned_zeros(wiring.loop_rows, lanes),
        overall=aligned_zeros(wiring.bank_rows),
        words=aligned_zeros(program.words).view(np.int32),
        bank_words=np.zeros(wiring.bank_rows // 2, np.int32),
        alive=aligned(np.arange(lanes) < bank.design.loops),
        logit_bias=architecture.logit_bias,
        features_rows=len(wiring.rows[FEATURES]),
        output_row=wiring.steps[-1].rows.start,
        readings=np.array(architecture.readings, np.int32),
        due=aligned_zeros(len(program.steps), len(architecture.readings), lanes),
    )


@functools.lru_cache(maxsize=8)
def _prepared(architecture: Architecture, folder: Path, lanes: int, loops_per_octave: int) -> tuple[Wiring, Program]:
    wiring = Wiring(architecture)
    return wiring, new_program(wiring, load_weights(architecture.name, folder), lanes, loops_per_octave)


@kernel
def weigh(model: Model, bank: Bank, confidence: Floats, period: Floats) -> None:
    """From the features on the board: each loop's confidence, and its period as best we know it."""
    phase, last_phase, output = model.phase[0], len(model.due) - 1, model.board[model.output_row :]
    model.phase[0] = (phase + 1) & last_phase
    _publish(model, 0, model.features_rows, model.program.margin, -HIGHEST)
    _publish_bank(model, 0, OVERALL_ROWS)
    for step in model.program.steps[phase]:
        if step["of_bank"]:
            _run_bank(model, step)
        else:
            _run_loops(model, step, phase)

    for first in range(0, len(model.alive), WIDTH):
        group, readings = span(first), model.due[phase]
        confidence[group] = model.alive[group] / (1 + exp(-model.logit_bias - output[LOGIT][group]))
        for index, reading in enumerate(model.readings):
            model.due[(phase + reading[1]) & last_phase, index][group] = model.board[reading[0]][group]
        # The network makes no frequency of its own: it says how far to trust each reading of the loop's.
        mean, shift = readings[0][group], output[CORRECTION][group]
        for index in range(1, len(readings)):
            shift += output[FIRST_WEIGHT + index - 1][group] * (readings[index][group] - mean)
        steps = mean + clip(shift, -LARGEST_CORRECTION, LARGEST_CORRECTION)
        period[group] = bank.home[group] * exp2(steps * (-1 / bank.design.steps_per_octave))


@inline
def chance_of_leading(model: Model, loop: int) -> float:
    """That this loop's pitch, if it has one, is the lead's and no accompaniment."""
    return float(1 / (1 + math.exp(-model.board[model.output_row + LEADS, loop])))


@inline
def _run_loops(model: Model, step: Any, phase: int) -> None:
    kind, row, units = step["kind"], step["row"], step["units"]
    if kind == GATED:
        gates = model.board[step["source"] :]
        for unit in range(units):
            _remember(model.board[row + unit], gates[unit], gates[units + unit], step["pace"])
    else:
        _sum_for_loops(model, step, phase)
    if kind != LINEAR:  # no layer hears those
        _publish(model, row, units, step["word"], 0 if kind == RELU else -HIGHEST)


@kernel
def _run_bank(model: Model, step: Any) -> None:
    own, source = model.overall[step["row"] : step["row"] + step["units"]], model.overall[step["source"] :]
    if step["kind"] == GATED:
        _remember(own, source, source[len(own) :], step["pace"])
    elif step["kind"] == MAX_POOL:
        for unit in range(len(own)):
            own[unit] = highest(model.board[step["source"] + unit], 0.0)
    else:
        for first in range(0, len(own), WIDTH):
            taps, weights = _entries(model.program.for_bank, 0, step["first_block"] + first // WIDTH)
            whole = to_int(splat(0))
            for index in range(len(taps)):
                whole += dot(weights[index][span(0)], model.bank_words[taps[index]])
            own[span(first)] = to_float(whole) * (1 / (BANK_UNIT_SCALE * WEIGHT_SCALE))
    if step["kind"] != LINEAR:
        _publish_bank(model, step["row"], step["units"])


@inline
def _entries(sums: Sums, phase: int, block: int) -> tuple[Any, Any]:
    first, end = sums.edges[block], sums.edges[block + 1]
    return sums.taps[phase][first:end], sums.weights[first:end]


@kernel
def _publish(model: Model, first_row: int, rows: int, word: int, lowest: int) -> None:
    """Copy these rows of the board into the words."""
    for pair in range(rows // 2):
        even, odd = model.board[first_row + 2 * pair], model.board[first_row + 2 * pair + 1]
        for first in range(0, len(model.alive), WIDTH):
            low = to_int(clip(UNIT_SCALE * even[span(first)] + ROUNDING, ROUNDING + lowest, ROUNDING + HIGHEST))
            high = to_int(clip(UNIT_SCALE * odd[span(first)] + ROUNDING, ROUNDING + lowest, ROUNDING + HIGHEST))
            model.words[span(word + pair * model.program.columns + first)] = pack(low, high)


@kernel
def _publish_bank(model: Model, first_row: int, rows: int) -> None:
    values, words = model.overall[first_row:], model.bank_words[first_row // 2 :]
    for pair in range((rows + 1) // 2):
        words[pair] = _half_word(values[2 * pair]) | _half_word(values[2 * pair + 1]) << 16


@inline
def _half_word(value: float) -> int:
    return int(min(max(BANK_UNIT_SCALE * value, -HIGHEST), HIGHEST) + ROUNDING) & 0xFFFF


@kernel
def _sum_for_loops(model: Model, step: Any, phase: int) -> None:
    for unit in range(0, step["units"], UNITS_AT_ONCE):
        rows, biases = model.board[step["row"] + unit :], model.overall[step["source"] + unit :]
        taps, weights = _entries(model.program.for_loops, phase, step["first_block"] + unit // UNITS_AT_ONCE)
        for first in range(0, len(model.alive), WIDTH):
            a = b = c = d = to_int(splat(0))
            words = model.words[first:]
            for index in range(len(taps)):
                x, w = words[span(taps[index])], weights[index]
                a, b, c, d = a + dot(x, w[0]), b + dot(x, w[1]), c + dot(x, w[2]), d + dot(x, w[3])
            for index, whole in enumerate((a, b, c, d)):
                value = to_float(whole) * (1 / (UNIT_SCALE * WEIGHT_SCALE)) + biases[index]
                rows[index][span(first)] = value * model.alive[span(first)]


@kernel
def _remember(memory: Floats, gates: Floats, candidates: Floats, pace: float) -> None:
    for first in range(0, len(memory), WIDTH):
        group = span(first)
        gate, candidate, held = gates[group], candidates[group], memory[group]
        for_gate, for_candidate = 1 + abs(gate), 1 + abs(candidate)
        # Each is squashed as x / (1 + |x|), the gate into 0 to 1. One division serves both.
        step = (for_gate + gate) * (candidate - held * for_candidate) / (for_gate * for_candidate)
        memory[group] = held + 0.5 * pace * step
