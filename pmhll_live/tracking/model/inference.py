"""Runs a model for one tick, in 16-bit integers, and gives each loop a confidence and a period.

`architectures` has the models, and `program` the tables that they are run from. Each layer is computed in floats from
the packed activations of its inputs, and then packed in its turn.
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

WEIGHTS = Path(__file__).with_name("weights")
LARGEST_CORRECTION = 1.0  # steps from the loop's own frequency
ROUNDING = 2**16 + 0.5  # with this added, cutting a unit down to its lowest 16 bits rounds it, whatever its sign

LINEAR, RELU, GATED, MAX_POOL = map(int, Kind)


class Model(NamedTuple):
    program: Program
    phase: Ints  # one entry: the tick, modulo the length of the program's round
    of_loops: Floats  # [row, loop]: the activations of the loops' layers. The features come first
    of_bank: Floats  # likewise for the bank's layers
    packed: Ints  # the loops' activations in 16 bits, two rows to a word
    packed_bank: Ints
    alive: Floats  # 1 for a loop, 0 for a spare lane
    logit_bias: float
    feature_rows: int
    output_row: int  # the output layer's first
    readings: Ints  # [reading, its row and ticks ago]
    due: Floats  # [phase, reading, loop]: each reading waits here for its tick


def new_model(architecture: Architecture, bank: Bank, loops_per_octave: int) -> Model:
    lanes = len(bank.home)
    wiring, program = _prepared(architecture, WEIGHTS, lanes, loops_per_octave)
    return Model(
        program,
        phase=np.zeros(1, np.int32),
        of_loops=aligned_zeros(wiring.loop_rows, lanes),
        of_bank=aligned_zeros(wiring.bank_rows),
        packed=aligned_zeros(program.words).view(np.int32),
        packed_bank=np.zeros(wiring.bank_rows // 2, np.int32),
        alive=aligned(np.arange(lanes) < bank.design.loops),
        logit_bias=architecture.logit_bias,
        feature_rows=len(wiring.rows[FEATURES]),
        output_row=wiring.steps[-1].rows.start,
        readings=np.array(architecture.readings, np.int32),
        due=aligned_zeros(len(program.steps), len(architecture.readings), lanes),
    )


@functools.lru_cache(maxsize=8)
def _prepared(architecture: Architecture, folder: Path, lanes: int, loops_per_octave: int) -> tuple[Wiring, Program]:
    wiring = Wiring(architecture)
    return wiring, new_program(wiring, load_weights(architecture.name, folder), lanes, loops_per_octave)


@kernel
def infer(model: Model, bank: Bank, confidence: Floats, period: Floats) -> None:
    """Set each loop's confidence and period, from the features that have been written into the model's first rows."""
    phase, last_phase, output = model.phase[0], len(model.due) - 1, model.of_loops[model.output_row :]
    model.phase[0] = (phase + 1) & last_phase
    _pack_rows(model, 0, model.feature_rows, model.program.margin, -HIGHEST)
    _pack_bank(model, 0, OVERALL_ROWS)
    for step in model.program.steps[phase]:
        if step["of_bank"]:
            _run_bank(model, step)
        else:
            _run_loops(model, step, phase)

    for first in range(0, len(model.alive), WIDTH):
        group, readings = span(first), model.due[phase]
        confidence[group] = model.alive[group] / (1 + exp(-model.logit_bias - output[LOGIT][group]))
        for index, reading in enumerate(model.readings):
            model.due[(phase + reading[1]) & last_phase, index][group] = model.of_loops[reading[0]][group]
        # The model makes no frequency of its own: it says how far to trust each reading of the loop's.
        mean, shift = readings[0][group], output[CORRECTION][group]
        for index in range(1, len(readings)):
            shift += output[FIRST_WEIGHT + index - 1][group] * (readings[index][group] - mean)
        steps = mean + clip(shift, -LARGEST_CORRECTION, LARGEST_CORRECTION)
        period[group] = bank.home[group] * exp2(steps * (-1 / bank.design.steps_per_octave))


@inline
def probability_of_leading(model: Model, loop: int) -> float:
    """Return the probability that this loop's pitch, if it has one, is the lead's and no accompaniment."""
    return float(1 / (1 + math.exp(-model.of_loops[model.output_row + LEADS, loop])))


@inline
def _run_loops(model: Model, step: Any, phase: int) -> None:
    kind, row, units = step["kind"], step["row"], step["units"]
    if kind == GATED:
        gates = model.of_loops[step["source"] :]
        for unit in range(units):
            _update_gated(model.of_loops[row + unit], gates[unit], gates[units + unit], step["pace"])
    else:
        _sum_for_loops(model, step, phase)
    if kind != LINEAR:  # no layer reads a linear one
        _pack_rows(model, row, units, step["word"], 0 if kind == RELU else -HIGHEST)


@kernel
def _run_bank(model: Model, step: Any) -> None:
    own, source = model.of_bank[step["row"] : step["row"] + step["units"]], model.of_bank[step["source"] :]
    if step["kind"] == GATED:
        _update_gated(own, source, source[len(own) :], step["pace"])
    elif step["kind"] == MAX_POOL:
        for unit in range(len(own)):
            own[unit] = highest(model.of_loops[step["source"] + unit], 0.0)
    else:
        for first in range(0, len(own), WIDTH):
            taps, weights = _entries(model.program.for_bank, 0, step["first_block"] + first // WIDTH)
            whole = to_int(splat(0))
            for index in range(len(taps)):
                whole += dot(weights[index][span(0)], model.packed_bank[taps[index]])
            own[span(first)] = to_float(whole) * (1 / (BANK_UNIT_SCALE * WEIGHT_SCALE))
    if step["kind"] != LINEAR:
        _pack_bank(model, step["row"], step["units"])


@inline
def _entries(sums: Sums, phase: int, block: int) -> tuple[Any, Any]:
    first, end = sums.edges[block], sums.edges[block + 1]
    return sums.taps[phase][first:end], sums.weights[first:end]


@kernel
def _pack_rows(model: Model, first_row: int, rows: int, word: int, lowest: int) -> None:
    """Round these rows of the loops' activations to 16 bits, and pack them. A ReLU has 0 for `lowest`."""
    for pair in range(rows // 2):
        even, odd = model.of_loops[first_row + 2 * pair], model.of_loops[first_row + 2 * pair + 1]
        for first in range(0, len(model.alive), WIDTH):
            low = to_int(clip(UNIT_SCALE * even[span(first)] + ROUNDING, ROUNDING + lowest, ROUNDING + HIGHEST))
            high = to_int(clip(UNIT_SCALE * odd[span(first)] + ROUNDING, ROUNDING + lowest, ROUNDING + HIGHEST))
            model.packed[span(word + pair * model.program.columns + first)] = pack(low, high)


@kernel
def _pack_bank(model: Model, first_row: int, rows: int) -> None:
    values, words = model.of_bank[first_row:], model.packed_bank[first_row // 2 :]
    for pair in range((rows + 1) // 2):
        words[pair] = _half_word(values[2 * pair]) | _half_word(values[2 * pair + 1]) << 16


@inline
def _half_word(value: float) -> int:
    return int(min(max(BANK_UNIT_SCALE * value, -HIGHEST), HIGHEST) + ROUNDING) & 0xFFFF


@kernel
def _sum_for_loops(model: Model, step: Any, phase: int) -> None:
    for unit in range(0, step["units"], UNITS_AT_ONCE):
        rows, biases = model.of_loops[step["row"] + unit :], model.of_bank[step["source"] + unit :]
        taps, weights = _entries(model.program.for_loops, phase, step["first_block"] + unit // UNITS_AT_ONCE)
        for first in range(0, len(model.alive), WIDTH):
            a = b = c = d = to_int(splat(0))
            words = model.packed[first:]
            for index in range(len(taps)):
                x, w = words[span(taps[index])], weights[index]
                a, b, c, d = a + dot(x, w[0]), b + dot(x, w[1]), c + dot(x, w[2]), d + dot(x, w[3])
            for index, whole in enumerate((a, b, c, d)):
                value = to_float(whole) * (1 / (UNIT_SCALE * WEIGHT_SCALE)) + biases[index]
                rows[index][span(first)] = value * model.alive[span(first)]


@kernel
def _update_gated(memory: Floats, gates: Floats, candidates: Floats, pace: float) -> None:
    """Move each unit of a gated layer towards its candidate, as far as its gate is open."""
    for first in range(0, len(memory), WIDTH):
        group = span(first)
        gate, candidate, held = gates[group], candidates[group], memory[group]
        for_gate, for_candidate = 1 + abs(gate), 1 + abs(candidate)
        # Each is squashed as x / (1 + |x|), the gate into 0 to 1. One division serves both.
        step = (for_gate + gate) * (candidate - held * for_candidate) / (for_gate * for_candidate)
        memory[group] = held + 0.5 * pace * step
