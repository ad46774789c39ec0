"""A judge's network in floats, unrolled over a chunk of ticks, with the gradient of its loss.

The networks are so small that a general framework would spend most of its time between operations. So they run on the
product's own vector machinery, from the product's own wiring. The board is [tick, column, row, clip]: a column for
the bank, then one for each loop, between empty margins.
"""

import math
from collections.abc import Callable
from itertools import zip_longest

import numpy as np
from numpy.random import Generator

from pmhll_live.tracking.decision.program import HIGHEST, WEIGHT_SCALE
from pmhll_live.tracking.decision.shapes import EVIDENCE, FIRST_WEIGHT, LOGIT, ONSET, OVERALL, Kind, Shape
from pmhll_live.tracking.decision.wiring import Step, Tap, Wiring
from pmhll_live.vector.lanes import WIDTH, Floats, Ints, aligned_zeros

from . import backprop
from .batches import SCALE, Batch
from .loss import add_loss

MOST_LOOPS, MARGIN = 96, 24
BANK, FIRST_LOOP = 0, 1 + MARGIN  # columns
LARGEST_WEIGHT = 0.99 * HIGHEST / WEIGHT_SCALE
FIRST_LOGITS = -3, -6  # few loops are on a pitch, and fewer still at its beginning

Past = list[Floats]  # what a chunk leaves for the next of the same clips


class Network:
    def __init__(self, shape: Shape, ticks: int, rng: Generator) -> None:
        self.shape, self.ticks, self.wiring = shape, ticks, Wiring(shape)
        steps = self.wiring.steps
        self.weights = {step.name: _first_weights(step, rng) for step in steps if step.taps}
        self.weights["output"] *= 0.1
        self.weights["output_bias"][0, [LOGIT, ONSET]] = FIRST_LOGITS
        self.weights["output_bias"][0, FIRST_WEIGHT:][: len(shape.readings) - 1] = 0.7 / len(shape.readings)
        self.gradients = {name: np.zeros_like(matrix) for name, matrix in self.weights.items()}

        # How long each of the loops' layers is still heard.
        self._ticks_heard = self.wiring.ticks_kept | {EVIDENCE: max(reading.ticks_ago for reading in shape.readings)}
        self._history = max(self._ticks_heard.values())
        self._zeros_row = self.wiring.bank_rows  # stands for no bias
        rows = max(self.wiring.loop_rows + 1, self._zeros_row + max(len(step.rows) for step in steps)) | 1
        size = self._history + ticks, FIRST_LOOP + MOST_LOOPS + MARGIN, rows, WIDTH
        self.board, self._slopes = aligned_zeros(*size), aligned_zeros(*size).reshape(-1)
        self._values, (self._tick, self._column) = self.board.reshape(-1), np.array(self.board.strides[:2]) // 4
        self._transposed: dict[str, tuple[Floats, list[int]]] = {}
        self._passes = [self._passes_of(step) for step in steps]
        self._readings = np.array([WIDTH * row - self._tick * ago for row, ago in shape.readings])
        self._loops = 0

    def learn(self, batch: Batch, first_tick: int, past: Past | None) -> tuple[Floats, Past]:
        """Sets `gradients`. Returns the parts of the loss, for each tick of a clip, and the next chunk's past."""
        past = self.run(batch, first_tick, past)
        for name, (transposed, taps) in self._transposed.items():
            transposed[:, : len(taps)] = self.weights[name][taps].T
            self.gradients[name][:] = 0
        output, answers = WIDTH * self.wiring.rows["output"].start, self._answers(batch, first_tick)
        loss = add_loss(self._values, self._slopes, self._places.ravel(), output, self._readings, answers.ravel())
        for bank, loops in zip(self._banks[::-1], self._places[::-1], strict=True):
            for _, backward in reversed(self._passes):
                backward(bank, loops)
        for gradient in self.gradients.values():
            gradient /= self.ticks * WIDTH
        return np.array(loss) / (self.ticks * WIDTH), past

    def run(self, batch: Batch, first_tick: int, past: Past | None) -> Past:
        self._use(batch.evidence.shape[1])
        now, chunk = self.board[self._history :], slice(first_tick, first_tick + self.ticks)
        loops, rows = slice(FIRST_LOOP, FIRST_LOOP + self._loops), slice(len(self.wiring.rows[EVIDENCE]))
        np.multiply(batch.evidence[chunk, :, rows], np.float32(1 / SCALE), out=now[:, loops, rows])
        now[:, BANK, : len(self.wiring.rows[OVERALL])] = batch.overall[chunk]
        for view, values in zip_longest(self._heard_later(self._history), past or [], fillvalue=0):
            view[:] = values
        for bank, places in zip(self._banks, self._places, strict=True):
            for forward, _ in self._passes:
                forward(bank, places)
        return [view.copy() for view in self._heard_later(len(self.board))]

    def outputs(self) -> Floats:
        """Of the last run: [tick, loop, row, clip]."""
        return self.board[self._history :, FIRST_LOOP : FIRST_LOOP + self._loops, self.wiring.rows["output"]]

    def limit_weights(self) -> None:
        for matrix in self.weights.values():
            matrix.clip(-LARGEST_WEIGHT, LARGEST_WEIGHT, out=matrix)

    def take(self, weights: dict[str, Floats]) -> None:
        for name, matrix in weights.items():
            self.weights[name][: len(matrix)] = matrix

    def fitted(self) -> dict[str, Floats]:
        return {step.name: self.weights[step.name][: len(step.taps)].copy() for step in self.wiring.steps if step.taps}

    def _answers(self, batch: Batch, first_tick: int) -> Floats:
        """Before the clip begins there are none."""
        answers, start = batch.present if self.shape.ticks_ahead else batch.recent, first_tick - self.shape.ticks_ahead
        known = np.multiply(answers[max(start, 0) : start + self.ticks], 1 / SCALE, dtype=np.float32)
        return np.pad(known, ((self.ticks - len(known), 0), (0, 0), (0, 0), (0, 0))) if start < 0 else known

    def _use(self, loops: int) -> None:
        """What becomes margin must be empty, and what was margin has gathered slopes that nobody cleared."""
        self.board[:, FIRST_LOOP + loops : FIRST_LOOP + self._loops] = 0
        self._slopes.reshape(self.board.shape)[:, FIRST_LOOP + self._loops : FIRST_LOOP + loops] = 0
        ticks = self._tick * np.arange(self._history, len(self.board))[:, None]
        self._loops, self._banks = loops, ticks + BANK
        self._places = ticks + self._column * (FIRST_LOOP + np.arange(loops))

    def _heard_later(self, end: int) -> list[Floats]:
        """The parts of the board before tick `end` that are still heard from then on. The bank's come first."""
        views, loops = [self.board[end - 1, BANK]], slice(FIRST_LOOP, FIRST_LOOP + self._loops)
        for name, ticks in self._ticks_heard.items():
            rows = self.wiring.rows[name]
            views.append(self.board[end - ticks : end, loops, rows.start : rows.stop])
        return views

    def _passes_of(self, step: Step) -> tuple[Callable[[Ints, Ints], None], ...]:
        """Forward and backward. Each takes the places of the bank and of the loops in one tick."""
        values, slopes = self._values, self._slopes
        row, units, source = WIDTH * step.rows.start, len(step.rows), WIDTH * step.source_row
        if step.kind == Kind.LOUDEST:
            return (
                lambda bank, loops: backprop.loudest_forward(values, loops, bank[0] + row, units, source),
                lambda bank, loops: backprop.loudest_backward(values, slopes, loops, bank[0] + row, units, source),
            )
        if step.kind == Kind.MEMORY:
            sizes = row, units, source, self._tick
            return (
                lambda bank, loops: backprop.memory_forward(values, bank if step.of_bank else loops, *sizes),
                lambda bank, loops: backprop.memory_backward(values, slopes, bank if step.of_bank else loops, *sizes),
            )

        sloped = [index for index, tap in enumerate(step.taps) if tap.layer not in (EVIDENCE, OVERALL)]
        taps, sloped_taps = self._offsets(step.taps), self._offsets([step.taps[index] for index in sloped])
        weights, gradient = self.weights[step.name], self.gradients[step.name]
        transposed = np.zeros((units, len(sloped_taps)), np.float32)
        self._transposed[step.name] = transposed, sloped
        rows, floor = row + WIDTH * np.arange(units), 0.0 if step.kind == Kind.RECTIFIED else -math.inf
        bias = WIDTH * self._zeros_row if step.of_bank else source

        def forward(bank: Ints, loops: Ints) -> None:
            backprop.sums_forward(values, bank if step.of_bank else loops, row, taps, weights, bank[0] + bias, floor)

        def backward(bank: Ints, loops: Ints) -> None:
            places = bank if step.of_bank else loops
            backprop.sums_backward(values, slopes, places, rows, sloped_taps, transposed, bank[0] + bias, floor)
            backprop.add_gradient(values, slopes, places, rows, taps, gradient)

        return forward, backward

    def _offsets(self, taps: list[Tap]) -> Ints:
        """In whole blocks: the last row, which stays empty, fills them up."""
        offsets = [WIDTH * tap.row + self._column * tap.semitones - self._tick * tap.ticks_ago for tap in taps]
        return np.array(offsets + [self._column - WIDTH] * (-len(taps) % backprop.BLOCK), np.int64)


def _first_weights(step: Step, rng: Generator) -> Floats:
    """A bias starts at zero."""
    weights = np.zeros((-(-len(step.taps) // backprop.BLOCK) * backprop.BLOCK, len(step.rows)), np.float32)
    if not step.name.endswith("_bias"):
        weights[: len(step.taps)] = rng.uniform(-1, 1, (len(step.taps), len(step.rows))) / math.sqrt(len(step.taps))
    return weights
