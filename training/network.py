"""A model in floats, unrolled over a chunk of ticks, with the gradient of its loss.

The models are so small and so sparse that a general framework would spend most of its time between operations. So they
run on the product's own vector machinery, from the product's own wiring.

Each tick of the values holds the bank's rows, a margin, and then the loops' rows. The deltas are laid out as one such
tick, followed by further pages for each layer that is read ticks later. Such a layer uses its pages in turn.
"""

import math
from itertools import zip_longest

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pmhll_live.tracking.model.architectures import FEATURES, FIRST_WEIGHT, LOGIT, ONSET, OVERALL, Architecture, Kind
from pmhll_live.tracking.model.program import HIGHEST, UNITS_AT_ONCE, WEIGHT_SCALE
from pmhll_live.tracking.model.wiring import Step, Tap, Wiring
from pmhll_live.vector.lanes import WIDTH, Floats, Ints, aligned_zeros
from pmhll_live.vector.pinned import Pinned

from . import backprop
from .backprop import BANK_ROW, LOOP_ROW, MARGIN, Buffers, Connections, Place, Work
from .batches import SCALE, Batch
from .loss import TERMS, add_loss

LARGEST_WEIGHT = 0.99 * HIGHEST / WEIGHT_SCALE  # that fits in 16 bits
FIRST_LOGITS = -3, -6  # few loops are on a pitch, and fewer still at its onset
PASSES = {
    Kind.LINEAR: (backprop.sums_forward, backprop.sums_backward),
    Kind.RELU: (backprop.sums_forward, backprop.sums_backward),
    Kind.GATED: (backprop.gated_forward, backprop.gated_backward),
    Kind.MAX_POOL: (backprop.max_pool_forward, backprop.max_pool_backward),
}

History = list[Floats]  # the activations that a chunk leaves for the next one of the same scenes. The bank's come first
Weights = dict[str, Floats]  # [tap, unit], by step
Masks = dict[str, NDArray[np.bool_]]  # likewise: the weights that have not been pruned


class Network:
    def __init__(self, architecture: Architecture, ticks: int, rng: Generator) -> None:
        self.architecture, self.ticks, self.wiring = architecture, ticks, Wiring(architecture)
        wiring, readings = self.wiring, architecture.readings
        self.weights = {step.name: _first_weights(step, rng) for step in wiring.steps if step.taps}
        self.weights["output"] *= 0.1
        self.weights["output_bias"][0, [LOGIT, ONSET]] = FIRST_LOGITS
        self.weights["output_bias"][0, FIRST_WEIGHT:][: len(readings) - 1] = 0.7 / len(readings)
        self.gradients = {name: np.zeros_like(matrix) for name, matrix in self.weights.items()}

        self._ticks_read = wiring.ticks_kept | {FEATURES: max(reading.ticks_ago for reading in readings)}
        self._lead_in = max(self._ticks_read.values())  # ticks in front of a chunk's first
        self._zeros_row = wiring.bank_rows  # the bank's layers take their biases from rows that stay empty
        self._first_loop_row = BANK_ROW * (self._zeros_row + max(len(step.rows) for step in wiring.steps) + MARGIN)
        self._pages: dict[int, list[int]] = {}  # each page's first row of deltas, by the layer's first row
        rows = wiring.loop_rows
        for name, pages in wiring.ticks_kept.items():
            own = wiring.rows[name]
            self._pages[own.start] = [own.start, *range(rows, rows + (pages - 1) * len(own), len(own))]
            rows += (pages - 1) * len(own)
        self._values = aligned_zeros(self._lead_in + ticks, self._first_loop_row + LOOP_ROW * wiring.loop_rows)
        self._deltas = aligned_zeros(self._first_loop_row + LOOP_ROW * rows)
        self._buffers = Buffers(self._values.reshape(-1), self._deltas, self._values.shape[1], np.zeros(1, np.int32))
        self._of_bank = self._values[:, : BANK_ROW * wiring.bank_rows].reshape(len(self._values), -1, WIDTH)
        self._of_loops = self._values[:, self._first_loop_row :].reshape(len(self._values), wiring.loop_rows, -1, WIDTH)

        first = wiring.rows["output"].start
        self._readings = np.array([LOOP_ROW * (row - first) - self._buffers.tick * ago for row, ago in readings])
        self._masks: Masks | None = {}
        self.connect(None)

    def connect(self, masks: Masks | None) -> None:
        """From now on, compute only with these weights of the loops' layers, or with all."""
        if masks is not self._masks:
            self._masks, self._entries = masks, dict[str, tuple[Ints, Ints]]()
            self._work = [Pinned(self._work_of(step)) for step in self.wiring.steps]

    def learn(self, batch: Batch, first_tick: int, history: History | None) -> tuple[Floats, History]:
        """Set `gradients` for one chunk. Return the terms of the loss for each tick of a scene, and the new history."""
        history, loss = self.run(batch, first_tick, history), np.zeros(len(TERMS), np.float32)
        self._deltas[: self._first_loop_row] = 0
        self._deltas[self._first_loop_row :].reshape(-1, LOOP_ROW)[:, : WIDTH * self._loops] = 0
        passes = [(PASSES[step.kind][1], work) for step, work in zip(self.wiring.steps, self._work, strict=True)]
        for tick, targets in reversed(list(enumerate(self._targets(batch, first_tick)))):
            add_loss(self._work[-1], tick, self._readings, targets.reshape(len(targets), -1), loss)
            for backward, work in reversed(passes):
                backward(work, tick)
        for name, entries, links in self._connections():
            self.gradients[name][:] = 0
            _by_block(self.gradients[name])[entries], links.gradient[:] = links.gradient / (self.ticks * WIDTH), 0
        return loss / (self.ticks * WIDTH), history

    def run(self, batch: Batch, first_tick: int, history: History | None) -> History:
        """Run one chunk forwards, and return the history for the next."""
        self._use_loops(batch.features.shape[2])
        chunk, rows = slice(first_tick, first_tick + self.ticks), slice(len(self.wiring.rows[FEATURES]))
        features = self._of_loops[self._lead_in :, rows, : self._loops]
        np.multiply(batch.features[chunk, rows], np.float32(1 / SCALE), out=features)
        self._of_bank[self._lead_in :, : len(self.wiring.rows[OVERALL])] = batch.overall[chunk]
        for view, values in zip_longest(self._read_later(self._lead_in), history or [], fillvalue=0):
            view[:] = values
        for name, entries, links in self._connections():
            links.weights[:] = _by_block(self.weights[name])[entries]
        passes = [(PASSES[step.kind][0], work) for step, work in zip(self.wiring.steps, self._work, strict=True)]
        for tick in range(self.ticks):
            for forward, work in passes:
                forward(work, tick)
        return [view.copy() for view in self._read_later(len(self._values))]

    def outputs(self) -> Floats:
        """Return the output layer of the last run, as [tick, row, loop, scene]."""
        return self._of_loops[self._lead_in :, self.wiring.rows["output"], : self._loops]

    def clip_weights(self) -> None:
        for matrix in self.weights.values():
            matrix.clip(-LARGEST_WEIGHT, LARGEST_WEIGHT, out=matrix)

    def load(self, weights: Weights) -> None:
        """Take over the weights of some layers. Any taps beyond those given start at zero."""
        for name, matrix in weights.items():
            self.weights[name][: len(matrix)], self.weights[name][len(matrix) :] = matrix, 0

    def fitted(self) -> Weights:
        return {name: matrix.copy() for name, matrix in self.weights.items()}

    @property
    def _loops(self) -> int:
        return int(self._buffers.loops[0])

    def _use_loops(self, loops: int) -> None:
        self._of_loops[:, :, loops : min(self._loops, loops + MARGIN)] = 0  # what becomes margin must be empty
        self._of_loops[:, :, self._loops + MARGIN : loops + MARGIN] = 0
        self._buffers.loops[0] = loops

    def _targets(self, batch: Batch, first_tick: int) -> Floats:
        """Return the targets of a chunk's outputs. With look-ahead, the first are of ticks before the scene."""
        start = first_tick - self.architecture.ticks_ahead
        known = np.multiply(batch.targets[max(start, 0) : start + self.ticks], 1 / SCALE, dtype=np.float32)
        return np.pad(known, ((self.ticks - len(known), 0), (0, 0), (0, 0), (0, 0))) if start < 0 else known

    def _read_later(self, end: int) -> list[Floats]:
        """Return views of the values before tick `end` that later ticks still read."""
        views = [self._of_bank[end - 1]]
        for name, ticks in self._ticks_read.items():
            rows = self.wiring.rows[name]
            views.append(self._of_loops[end - ticks : end, rows.start : rows.stop, : self._loops])
        return views

    def _connections(self) -> list[tuple[str, tuple[Ints, Ints], Connections]]:
        steps = zip(self.wiring.steps, self._work, strict=True)
        return [(step.name, self._entries[step.name], work.value.connections) for step, work in steps if step.taps]

    def _work_of(self, step: Step) -> Work:
        if step.taps:
            source = self._place(self._zeros_row if step.of_bank else step.source_row, of_bank=True)
        else:
            source = self._place(step.source_row, of_bank=step.of_bank and step.kind != Kind.MAX_POOL)
        own, floor = self._place(step.rows.start, step.of_bank), 0.0 if step.kind == Kind.RELU else -math.inf
        return Work(self._buffers, step.of_bank, len(step.rows), own, source, floor, step.pace, self._connect(step))

    def _connect(self, step: Step) -> Connections:
        is_pruned = step.taps and self._masks and not step.of_bank
        mask = self._masks[step.name] if is_pruned else np.ones((len(step.taps), len(step.rows)), bool)
        blocks, taps = np.nonzero(mask[:, ::UNITS_AT_ONCE].T)
        if step.taps:
            self._entries[step.name] = taps, blocks
        edges = np.searchsorted(blocks, np.arange(len(step.rows) // UNITS_AT_ONCE + 1))
        reads_features = np.array([tap.layer in (FEATURES, OVERALL) for tap in step.taps], bool)[taps]
        row = BANK_ROW if step.of_bank else LOOP_ROW
        offsets = [
            row * (tap.row - step.rows.start) + WIDTH * tap.semitones - self._buffers.tick * tap.ticks_ago
            for tap in step.taps
        ]
        deltas = np.array([self._deltas_of(tap, step.of_bank) for tap in step.taps], np.int64)
        return Connections(
            edges,
            first_with_delta=edges[:-1] + np.bincount(blocks[reads_features], minlength=len(edges) - 1),
            taps=np.array(offsets, np.int64)[taps],
            tap_deltas=deltas.reshape(-1, self.ticks + 1)[taps].T.copy(),
            weights=aligned_zeros(len(taps), UNITS_AT_ONCE),
            gradient=aligned_zeros(len(taps), UNITS_AT_ONCE),
        )

    def _place(self, row: int, of_bank: bool, ticks_ago: int = 0) -> Place:
        first, length = (0, BANK_ROW) if of_bank else (self._first_loop_row, LOOP_ROW)
        pages = np.array([row] if of_bank else self._pages.get(row, [row]))
        delta_rows = pages[np.append(np.arange(self.ticks) - ticks_ago, -1 - ticks_ago) % len(pages)]
        return Place(self._buffers.tick * self._lead_in + first + length * row, first + length * delta_rows)

    def _deltas_of(self, tap: Tap, of_bank: bool) -> Ints:
        first = self.wiring.rows[tap.layer].start
        offset = (BANK_ROW if of_bank else LOOP_ROW) * (tap.row - first) + WIDTH * tap.semitones
        return self._place(first, of_bank, tap.ticks_ago).deltas + offset


def _by_block(matrix: Floats) -> Floats:
    """Return a view of [tap, unit] as [tap, block, unit of the block]."""
    return matrix.reshape(len(matrix), -1, UNITS_AT_ONCE)


def _first_weights(step: Step, rng: Generator) -> Floats:
    """Return random weights for a step. Those that make a layer's biases start at zero."""
    scale = 0 if step.name.endswith("_bias") else 1 / math.sqrt(len(step.taps))
    return (scale * rng.uniform(-1, 1, (len(step.taps), len(step.rows)))).astype(np.float32)
