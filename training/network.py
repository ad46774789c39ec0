"""A model's network in floats, unrolled over a chunk of ticks, with the gradient of its loss.

The networks are so small that a general framework would spend most of its time between operations. So they run on the
product's own vector machinery, from the product's own wiring. The values are [tick, column, row, scene]: a column for
the bank, then one for each loop, between empty margins. The slopes are [column, row, scene]; a layer that is heard
ticks later has several pages of rows there, which it uses in turn.
"""

import math
from itertools import zip_longest

import numpy as np
from numpy.random import Generator

from pmhll_live.tracking.model.architectures import FEATURES, FIRST_WEIGHT, LOGIT, ONSET, OVERALL, Architecture, Kind
from pmhll_live.tracking.model.program import HIGHEST, WEIGHT_SCALE
from pmhll_live.tracking.model.wiring import Step, Tap, Wiring
from pmhll_live.vector.lanes import WIDTH, Floats, Ints, aligned_zeros
from pmhll_live.vector.pinned import Pinned

from . import backprop
from .backprop import BLOCK, Board, Rows, Work
from .batches import SCALE, Batch
from .loss import PARTS, add_loss

MOST_LOOPS, MARGIN = 96, 25
BANK, FIRST_LOOP = 0, 2 + MARGIN  # columns. Steps take places in pairs, so the bank has an idle one beside it
LARGEST_WEIGHT = 0.99 * HIGHEST / WEIGHT_SCALE
FIRST_LOGITS = -3, -6  # few loops are on a pitch, and fewer still at its beginning
PASSES = {
    Kind.LINEAR: (backprop.sums_forward, backprop.sums_backward),
    Kind.RELU: (backprop.sums_forward, backprop.sums_backward),
    Kind.GATED: (backprop.memory_forward, backprop.memory_backward),
    Kind.MAX_POOL: (backprop.max_pool_forward, backprop.max_pool_backward),
}

Past = list[Floats]  # what a chunk leaves for the next of the same scenes
Weights = dict[str, Floats]  # [tap, unit], by step


class Network:
    def __init__(self, architecture: Architecture, ticks: int, rng: Generator) -> None:
        self.architecture, self.ticks, self.wiring = architecture, ticks, Wiring(architecture)
        steps = self.wiring.steps
        self.weights = {step.name: _first_weights(step, rng) for step in steps if step.taps}
        self.weights["output"] *= 0.1
        self.weights["output_bias"][0, [LOGIT, ONSET]] = FIRST_LOGITS
        self.weights["output_bias"][0, FIRST_WEIGHT:][: len(architecture.readings) - 1] = 0.7 / len(
            architecture.readings
        )
        self.gradients = {name: np.zeros_like(matrix) for name, matrix in self.weights.items()}

        # How long each of the loops' layers is still heard.
        self._ticks_heard = self.wiring.ticks_kept | {
            FEATURES: max(reading.ticks_ago for reading in architecture.readings)
        }
        self._history = max(self._ticks_heard.values())
        self._zeros_row = self.wiring.bank_rows  # stands for no bias
        rows = max(self.wiring.loop_rows, self._zeros_row + max(len(step.rows) for step in steps))
        self._pages: dict[int, list[int]] = {}  # each page's first row of slopes, by the layer's first row
        slope_rows = rows + 1  # the one between scenes the slopes of no tap
        for name, pages in self.wiring.ticks_kept.items():
            own = self.wiring.rows[name]
            self._pages[own.start] = [own.start, *range(slope_rows, slope_rows + (pages - 1) * len(own), len(own))]
            slope_rows += (pages - 1) * len(own)
        self._spare_row, columns = rows, FIRST_LOOP + MOST_LOOPS + MARGIN
        self._values = aligned_zeros(self._history + ticks, columns, (rows + 1) | 1, WIDTH)  # odd, for the cache's sake
        self._slopes = aligned_zeros(columns, slope_rows | 1, WIDTH)
        strides = (stride // 4 for stride in (*self._values.strides[:2], self._slopes.strides[0]))
        self._board = Board(self._values.reshape(-1), self._slopes.reshape(-1), *strides, np.zeros(1, np.int32))
        self._work = [Pinned(self._work_of(step)) for step in steps]
        output_row = self.wiring.rows["output"].start
        self._readings = np.array(
            [WIDTH * (row - output_row) - self._board.tick * ago for row, ago in architecture.readings]
        )

    def learn(self, batch: Batch, first_tick: int, past: Past | None, backwards: bool = True) -> tuple[Floats, Past]:
        """Sets `gradients`. Returns the parts of the loss, for each tick of a scene, and the next chunk's past."""
        past, loss = self.run(batch, first_tick, past), np.zeros(len(PARTS), np.float32)
        self._slopes[BANK] = self._slopes[FIRST_LOOP : FIRST_LOOP + self._loops] = 0
        for gradient in self.gradients.values():
            gradient[:] = 0
        passes = [(PASSES[step.kind][1], work) for step, work in zip(self.wiring.steps, self._work, strict=True)]
        for tick, targets in reversed(list(enumerate(self._targets(batch, first_tick)))):
            add_loss(self._work[-1], tick, self._readings, targets.ravel(), loss)
            for backward, work in reversed(passes) if backwards else ():
                backward(work, tick)
        for gradient in self.gradients.values():
            gradient /= self.ticks * WIDTH
        return loss / (self.ticks * WIDTH), past

    def run(self, batch: Batch, first_tick: int, past: Past | None) -> Past:
        self._use(batch.features.shape[1])
        now, chunk = self._values[self._history :], slice(first_tick, first_tick + self.ticks)
        loops, rows = slice(FIRST_LOOP, FIRST_LOOP + self._loops), slice(len(self.wiring.rows[FEATURES]))
        np.multiply(batch.features[chunk, :, rows], np.float32(1 / SCALE), out=now[:, loops, rows])
        now[:, BANK, : len(self.wiring.rows[OVERALL])] = batch.overall[chunk]
        for view, values in zip_longest(self._heard_later(self._history), past or [], fillvalue=0):
            view[:] = values
        self._lay_out_weights()
        passes = [(PASSES[step.kind][0], work) for step, work in zip(self.wiring.steps, self._work, strict=True)]
        for tick in range(self.ticks):
            for forward, work in passes:
                forward(work, tick)
        return [view.copy() for view in self._heard_later(len(self._values))]

    def outputs(self) -> Floats:
        """Of the last run: [tick, loop, row, scene]."""
        return self._values[self._history :, FIRST_LOOP : FIRST_LOOP + self._loops, self.wiring.rows["output"]]

    def limit_weights(self) -> None:
        for matrix in self.weights.values():
            matrix.clip(-LARGEST_WEIGHT, LARGEST_WEIGHT, out=matrix)

    def take(self, weights: Weights) -> None:
        """Taps beyond those given start from nothing."""
        for name, matrix in weights.items():
            self.weights[name][: len(matrix)], self.weights[name][len(matrix) :] = matrix, 0

    def fitted(self) -> Weights:
        return {step.name: self.weights[step.name][: len(step.taps)].copy() for step in self.wiring.steps if step.taps}

    @property
    def _loops(self) -> int:
        return int(self._board.loops[0])

    def _targets(self, batch: Batch, first_tick: int) -> Floats:
        """Before the scene begins there are none."""
        start = first_tick - self.architecture.ticks_ahead
        known = np.multiply(batch.targets[max(start, 0) : start + self.ticks], 1 / SCALE, dtype=np.float32)
        return np.pad(known, ((self.ticks - len(known), 0), (0, 0), (0, 0), (0, 0))) if start < 0 else known

    def _use(self, loops: int) -> None:
        """What becomes margin must be empty."""
        self._values[:, FIRST_LOOP + loops : FIRST_LOOP + self._loops] = 0
        self._board.loops[0] = loops

    def _heard_later(self, end: int) -> list[Floats]:
        """The values before tick `end` that are still heard from then on. The bank's come first."""
        views, loops = [self._values[end - 1, BANK]], slice(FIRST_LOOP, FIRST_LOOP + self._loops)
        for name, ticks in self._ticks_heard.items():
            rows = self.wiring.rows[name]
            views.append(self._values[end - ticks : end, loops, rows.start : rows.stop])
        return views

    def _lay_out_weights(self) -> None:
        for step, pinned in zip(self.wiring.steps, self._work, strict=True):
            if step.taps:
                work, weights = pinned.value, self.weights[step.name]
                work.weights[:] = weights.reshape(len(weights), -1, BLOCK).swapaxes(0, 1)
                sloped = weights[self._unsloped(step) :]
                for block, part in zip(work.transposed, range(0, len(sloped), BLOCK), strict=False):
                    block[:, : len(sloped) - part] = sloped[part : part + BLOCK].T

    def _unsloped(self, step: Step) -> int:
        """The first so many taps hear features, whose slopes nobody needs."""
        return next((n for n, tap in enumerate(step.taps) if tap.layer not in (FEATURES, OVERALL)), len(step.taps))

    def _work_of(self, step: Step) -> Work:
        board, units, sums = self._board, len(step.rows), bool(step.taps)
        source = self._rows(step.source_row, of_bank=step.of_bank and step.kind != Kind.MAX_POOL)
        if sums:
            source = self._rows(self._zeros_row if step.of_bank else step.source_row, of_bank=True)
        taps = [WIDTH * tap.row + board.column * tap.semitones - board.tick * tap.ticks_ago for tap in step.taps]
        taps = np.array(taps + [WIDTH * self._spare_row] * (len(taps) % 2), np.int64) - WIDTH * step.rows.start
        sloped = [self._slopes_of(tap, step.of_bank) for tap in step.taps[self._unsloped(step) :]]
        sloped += [self._rows(self._spare_row, step.of_bank).slopes] * (-len(sloped) % BLOCK)
        return Work(
            board,
            step.of_bank,
            units,
            self._rows(step.rows.start, step.of_bank),
            source,
            floor=0.0 if step.kind == Kind.RELU else -math.inf,
            pace=step.pace,
            taps=taps,
            tap_slopes=np.array(sloped, np.int64).reshape(-1, self.ticks + 1).T.copy(),
            unit_offsets=WIDTH * np.arange(units),
            weights=aligned_zeros(units // BLOCK * sums, len(taps), BLOCK),
            transposed=aligned_zeros(len(sloped) // BLOCK, units, BLOCK),
            gradient=self.gradients[step.name] if sums else aligned_zeros(0, 0),
        )

    def _rows(self, row: int, of_bank: bool, ticks_ago: int = 0) -> Rows:
        board, column = self._board, BANK if of_bank else FIRST_LOOP
        pages = np.array([row] if of_bank else self._pages.get(row, [row]))
        slope_rows = pages[(np.r_[: self.ticks, -1] - ticks_ago) % len(pages)]
        value = board.tick * self._history + board.column * column + WIDTH * row
        return Rows(value, board.slope_column * column + WIDTH * slope_rows)

    def _slopes_of(self, tap: Tap, of_bank: bool) -> Ints:
        first = self.wiring.rows[tap.layer].start
        offset = WIDTH * (tap.row - first) + self._board.slope_column * tap.semitones
        return self._rows(first, of_bank, tap.ticks_ago).slopes + offset


def _first_weights(step: Step, rng: Generator) -> Floats:
    """For taps in whole pairs. A bias starts at zero."""
    weights = np.zeros((len(step.taps) + len(step.taps) % 2, len(step.rows)), np.float32)
    if not step.name.endswith("_bias"):
        weights[: len(step.taps)] = rng.uniform(-1, 1, (len(step.taps), len(step.rows))) / math.sqrt(len(step.taps))
    return weights
