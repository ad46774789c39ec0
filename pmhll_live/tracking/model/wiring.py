"""Unrolls an architecture into numbered rows and plain steps, for inference and for the fit alike.

Each loop has a column of rows, and the bank has one of its own. Both start with the features. What a loop's layer reads
from the bank is the same for all loops, so a step of the bank sums it up once, as that layer's bias.
"""

from typing import NamedTuple

from ...vector.lanes import padded
from ..features.extraction import ONE, OVERALL_ROWS, feature_count
from .architectures import FEATURES, OVERALL, Architecture, Input, Kind, Layer


class Tap(NamedTuple):
    """One input of a sum: a row of some layer, at the loop so many semitones away, so many ticks ago."""

    layer: str
    row: int
    semitones: int
    ticks_ago: int


class Step(NamedTuple):
    name: str  # of its weights, which are [tap, unit]
    kind: Kind
    of_bank: bool
    rows: range  # that it writes
    source_row: int  # the first of its biases, of its gates and candidates, or of the rows to pool
    taps: tuple[Tap, ...] = ()
    pace: float = 1.0


class Wiring:
    def __init__(self, architecture: Architecture) -> None:
        self.loop_rows = self.bank_rows = 0
        self._of_bank = {OVERALL, *(layer.name for layer in architecture.layers if layer.of_bank)}
        self.rows = {FEATURES: self._new_rows(feature_count(len(architecture.windows)), False)}
        self.rows[OVERALL] = self._new_rows(OVERALL_ROWS, True)
        self.rows |= {layer.name: self._new_rows(layer.units, layer.of_bank) for layer in architecture.layers}
        self.steps: list[Step] = []
        self.ticks_kept = {name: 1 for name in self.rows if name not in self._of_bank}  # for which a layer is read
        self._written = {FEATURES, OVERALL}
        for layer in architecture.layers:
            self._add(layer)
            self._written.add(layer.name)

    def _add(self, layer: Layer) -> None:
        rows = self.rows[layer.name]
        if layer.kind == Kind.MAX_POOL:
            self.steps.append(Step(layer.name, layer.kind, True, rows, self.rows[layer.inputs[0].layer].start))
        elif layer.kind == Kind.GATED:
            gates = self._new_rows(2 * layer.units, layer.of_bank)
            self._add_sums(layer, Kind.LINEAR, gates)
            self.steps.append(Step(layer.name, layer.kind, layer.of_bank, rows, gates.start, pace=layer.pace))
        else:
            self._add_sums(layer, layer.kind, rows)

    def _add_sums(self, layer: Layer, kind: Kind, rows: range) -> None:
        from_bank = self._taps([source for source in layer.inputs if source.layer in self._of_bank])
        from_bank = tuple(dict.fromkeys((Tap(OVERALL, ONE, 0, 0), *from_bank)))
        if layer.of_bank:
            self.steps.append(Step(layer.name, kind, True, rows, 0, from_bank))
            return
        biases = self._new_rows(len(rows), True)
        from_loops = [source for source in layer.inputs if source.layer not in self._of_bank]
        for source in from_loops:
            self.ticks_kept[source.layer] = max(self.ticks_kept[source.layer], 1 + max(source.ticks_ago))
        self.steps.append(Step(f"{layer.name}_bias", Kind.LINEAR, True, biases, 0, from_bank))
        self.steps.append(Step(layer.name, kind, False, rows, biases.start, self._taps(from_loops)))

    def _taps(self, inputs: list[Input]) -> tuple[Tap, ...]:
        return tuple(
            Tap(source.layer, row, semitones, ticks_ago + (source.layer not in self._written))
            for source in inputs
            for ticks_ago in source.ticks_ago
            for semitones in source.semitones
            for row in self.rows[source.layer][: source.rows]
        )

    def _new_rows(self, count: int, of_bank: bool) -> range:
        if of_bank:  # the bank's rows lie across the lanes of a vector
            first, self.bank_rows = self.bank_rows, self.bank_rows + padded(count)
        else:
            first, self.loop_rows = self.loop_rows, self.loop_rows + count
        return range(first, first + count)
