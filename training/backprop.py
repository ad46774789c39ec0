"""The forward and the backward pass of each kind of layer, on sixteen scenes at once.

`values` holds the activations and `deltas` the loss's derivatives by them. Both are flat, with a lane for each scene.
A row's columns lie side by side: one for each loop, or a single one in a layer of the bank. The values of every tick
are kept. The deltas are not: going backwards, a layer clears its own, ready for an earlier tick, so that they stay in
the processor's cache.
"""

from typing import NamedTuple

from pmhll_live.tracking.model.program import UNITS_AT_ONCE
from pmhll_live.vector.compiled import entry, inline, kernel
from pmhll_live.vector.lanes import WIDTH, Floats, Ints, Lanes, greater, span, splat, total, where
from pmhll_live.vector.pinned import Pinned

MOST_LOOPS = 96
MARGIN = 25  # empty columns between two rows of loops, which a tap beyond the bank's edge reads
LOOP_ROW = WIDTH * (MOST_LOOPS + MARGIN)  # floats from one row to the next. An odd count of cache lines spreads them
BANK_ROW = WIDTH


class Buffers(NamedTuple):
    values: Floats
    deltas: Floats
    tick: int  # floats from one tick to the next, in the values
    loops: Ints  # one entry: how many the present batch has


class Place(NamedTuple):
    """Where the first column of a layer's first row lies."""

    value: int  # in the first tick
    deltas: Ints  # by tick. The last entry is for the tick before the first


class Connections(NamedTuple):
    """The weights that pruning has left. An entry is one tap with its weights for one block of units."""

    edges: Ints  # each block's first entry
    first_with_delta: Ints  # by block. The entries before it read features, whose deltas nobody needs
    taps: Ints  # by entry: from the layer's own values to those that it reads
    tap_deltas: Ints  # [tick, entry]: where the deltas of those lie
    weights: Floats  # [entry, unit of the block]
    gradient: Floats  # likewise


class Work(NamedTuple):
    """One step of the network's wiring."""

    buffers: Buffers
    of_bank: bool
    units: int
    own: Place
    source: Place  # of the biases, of the gates and candidates, or of the rows to pool
    floor: float  # of the sums: 0 for a ReLU
    pace: float  # of a gated layer
    connections: Connections


@entry
def sums_forward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, links, row = work.buffers.values, work.connections, _row(work)
    biases = values[_at(work, work.source, tick) :]
    for column in range(0, _width(work), WIDTH):
        own = _at(work, work.own, tick) + column
        for block in range(len(links.edges) - 1):
            a, b, c, d = _block(biases, BANK_ROW * UNITS_AT_ONCE * block, BANK_ROW)
            first, end = links.edges[block], links.edges[block + 1]
            taps, weights = links.taps[first:end], links.weights[first:end]
            for index in range(len(taps)):
                x, w = values[span(own + taps[index])], weights[index]
                a, b, c, d = a + x * w[0], b + x * w[1], c + x * w[2], d + x * w[3]
            for unit, value in enumerate((a, b, c, d)):
                values[span(own + row * (UNITS_AT_ONCE * block + unit))] = greater(value, work.floor)


@entry
def sums_backward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, deltas, row = work.buffers.values, work.buffers.deltas, _row(work)
    own, own_deltas = _at(work, work.own, tick), work.own.deltas[tick]
    for unit in range(work.units):
        of_bias = splat(0)
        for at in range(row * unit, row * unit + _width(work), WIDTH):
            delta = where(values[span(own + at)] > work.floor, deltas[span(own_deltas + at)], 0)
            deltas[span(own_deltas + at)], of_bias = delta, of_bias + delta
        deltas[span(work.source.deltas[tick] + BANK_ROW * unit)] = of_bias
    _add_gradient(work, own, own_deltas)
    _pass_deltas_back(work, tick)


@kernel
def _add_gradient(work: Work, own: int, own_deltas: int) -> None:
    links, row, width = work.connections, _row(work), _width(work)
    for block in range(len(links.edges) - 1):
        deltas = work.buffers.deltas[own_deltas + row * UNITS_AT_ONCE * block :]
        first, end = links.edges[block], links.edges[block + 1]
        taps, gradient = links.taps[first:end], links.gradient[first:end]
        for index in range(len(taps)):
            a = b = c = d = splat(0)
            for column in range(0, width, WIDTH):
                x, delta = work.buffers.values[span(own + taps[index] + column)], _block(deltas, column, row)
                a, b, c, d = a + x * delta[0], b + x * delta[1], c + x * delta[2], d + x * delta[3]
            for unit, sums in enumerate((a, b, c, d)):
                gradient[index, unit] += total(sums)


@kernel
def _pass_deltas_back(work: Work, tick: int) -> None:
    """Add this layer's deltas, through its weights, to those of its inputs. Then clear them."""
    deltas, links, row = work.buffers.deltas, work.connections, _row(work)
    for column in range(0, _width(work), WIDTH):
        for block in range(len(links.edges) - 1):
            own = work.own.deltas[tick] + column + row * UNITS_AT_ONCE * block
            a, b, c, d = _block(deltas, own, row)
            first, end = links.first_with_delta[block], links.edges[block + 1]
            taps, weights = links.tap_deltas[tick][first:end], links.weights[first:end]
            for index in range(len(taps)):
                at, w = span(column + taps[index]), weights[index]
                deltas[at] = deltas[at] + a * w[0] + b * w[1] + c * w[2] + d * w[3]
            for unit in range(UNITS_AT_ONCE):
                deltas[span(own + row * unit)] = 0


@entry
def gated_forward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, own, gates, row = work.buffers.values, _at(work, work.own, tick), _at(work, work.source, tick), _row(work)
    for unit in range(work.units):
        for at in range(row * unit, row * unit + _width(work), WIDTH):
            before, gate = values[span(own + at - work.buffers.tick)], 1 + _softsign(values[span(gates + at)])
            candidate = _softsign(values[span(gates + at + row * work.units)])
            values[span(own + at)] = before + 0.5 * work.pace * gate * (candidate - before)


@entry
def gated_backward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, deltas, row = work.buffers.values, work.buffers.deltas, _row(work)
    before, gates, to_candidates = _at(work, work.own, tick - 1), _at(work, work.source, tick), row * work.units
    own, source = work.own.deltas[tick], work.source.deltas[tick]
    earlier = work.own.deltas[(tick or len(work.own.deltas)) - 1]
    for unit in range(work.units):
        for at in range(row * unit, row * unit + _width(work), WIDTH):
            opening, candidate = values[span(gates + at)], values[span(gates + to_candidates + at)]
            for_gate, for_candidate = 1 / (1 + abs(opening)), 1 / (1 + abs(candidate))
            gate, delta = 0.5 * work.pace * (1 + opening * for_gate), deltas[span(own + at)]
            change = candidate * for_candidate - values[span(before + at)]
            deltas[span(source + at)] = delta * change * (0.5 * work.pace) * for_gate * for_gate
            deltas[span(source + to_candidates + at)] = delta * gate * for_candidate * for_candidate
            deltas[span(own + at)] = 0
            deltas[span(earlier + at)] += delta * (1 - gate)


@entry
def max_pool_forward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, source = work.buffers.values, _at(work, work.source, tick)
    for unit in range(work.units):
        highest = splat(0)
        for at in range(LOOP_ROW * unit, LOOP_ROW * unit + WIDTH * work.buffers.loops[0], WIDTH):
            highest = greater(highest, values[span(source + at)])
        values[span(_at(work, work.own, tick) + BANK_ROW * unit)] = highest


@entry
def max_pool_backward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, deltas, source = work.buffers.values, work.buffers.deltas, _at(work, work.source, tick)
    for unit in range(work.units):
        highest = values[span(_at(work, work.own, tick) + BANK_ROW * unit)]
        own = span(work.own.deltas[tick] + BANK_ROW * unit)
        delta = where(highest > 0, deltas[own], 0)
        for at in range(LOOP_ROW * unit, LOOP_ROW * unit + WIDTH * work.buffers.loops[0], WIDTH):
            share = where(values[span(source + at)] >= highest, delta, 0)
            deltas[span(work.source.deltas[tick] + at)] += share
            delta -= share  # of equal maxima, only the first gets it
        deltas[own] = 0


@inline
def _row(work: Work) -> int:
    return BANK_ROW if work.of_bank else LOOP_ROW


@inline
def _width(work: Work) -> int:
    """Return how many floats of each of the layer's rows are in use."""
    return WIDTH if work.of_bank else WIDTH * work.buffers.loops[0]


@inline
def _at(work: Work, place: Place, tick: int) -> int:
    return place.value + work.buffers.tick * tick


@inline
def _block(source: Floats, first: int, row: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Return one column of four consecutive rows."""
    return source[span(first)], source[span(first + row)], source[span(first + 2 * row)], source[span(first + 3 * row)]


@inline
def _softsign(x: Lanes) -> Lanes:
    return x / (1 + abs(x))
