"""The steps of a network and their gradients, on sixteen scenes at once.

`values` and `slopes` are flat, with a lane for each scene. A step works at each of its places: the loops, or the bank
alone. The values of every tick are kept. The slopes are not: going backwards, a step clears its own, ready for an
earlier tick, and so they stay in the processor's cache.
"""

from typing import NamedTuple

from pmhll_live.vector.compiled import entry, inline
from pmhll_live.vector.lanes import WIDTH, Floats, Ints, Lanes, greater, span, splat, total, where
from pmhll_live.vector.pinned import Pinned

BLOCK = 8  # sums that stay in registers, for each of two places
Sums = tuple[Lanes, ...]


class Board(NamedTuple):
    values: Floats
    slopes: Floats
    tick: int  # from one to the next, in the values
    column: int  # from a place to the next
    slope_column: int
    loops: Ints  # how many there are now


class Rows(NamedTuple):
    """Where a layer's first row lies, at its first place."""

    value: int  # in the first tick
    slopes: Ints  # by tick. The last entry is the tick before the first


class Work(NamedTuple):
    """One step."""

    board: Board
    of_bank: bool
    units: int
    own: Rows
    source: Rows  # of the biases, of the gates and candidates, or of what to take the loudest of
    floor: float  # of the sums
    pace: float  # of a memory
    taps: Ints  # from its own values to those that it hears
    tap_slopes: Ints  # [tick, tap], of the taps that have slopes, at the first place
    unit_offsets: Ints
    weights: Floats  # [block of units, tap, unit]
    transposed: Floats  # [block of the taps that have slopes, unit, tap]
    gradient: Floats  # [tap, unit]


@entry
def sums_forward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, column, places = work.board.values, work.board.column, _places(work)
    own, bias = _at(work, work.own, tick), _at(work, work.source, tick)
    for place in range(0, places, 2):
        first, second = own + column * place, own + column * min(place + 1, places - 1)
        for block in range(len(work.weights)):
            ones, others = _products(values, first, second, work.taps, work.weights[block])
            for index in range(BLOCK):
                offset = WIDTH * (BLOCK * block + index)
                values[span(first + offset)] = greater(ones[index] + values[span(bias + offset)], work.floor)
                values[span(second + offset)] = greater(others[index] + values[span(bias + offset)], work.floor)


@entry
def sums_backward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, slopes, column, places = work.board.values, work.board.slopes, work.board.slope_column, _places(work)
    own, own_slopes, bias = _at(work, work.own, tick), work.own.slopes[tick], work.source.slopes[tick]
    for place in range(places):
        for offset in work.unit_offsets:
            at = span(own_slopes + column * place + offset)
            slopes[at] = where(values[span(own + work.board.column * place + offset)] > work.floor, slopes[at], 0)
            slopes[span(bias + offset)] += slopes[at]
    _add_gradient(work, own, own_slopes)

    taps = work.tap_slopes[tick]
    for place in range(0, places, 2):
        first, second = column * place, column * (place + 1)  # a place beyond the last has no slopes
        for block in range(len(work.transposed)):
            weights = work.transposed[block]
            ones, others = _products(slopes, own_slopes + first, own_slopes + second, work.unit_offsets, weights)
            for index in range(BLOCK):
                slopes[span(first + taps[BLOCK * block + index])] += ones[index]
                if place + 1 < places:
                    slopes[span(second + taps[BLOCK * block + index])] += others[index]
        for offset in work.unit_offsets:
            slopes[span(own_slopes + first + offset)] = slopes[span(own_slopes + second + offset)] = 0


@inline
def _add_gradient(work: Work, own: int, own_slopes: int) -> None:
    values, slopes, taps = work.board.values, work.board.slopes, work.taps
    for unit in range(0, work.units, BLOCK):
        for tap in range(0, len(taps), 2):
            ones = others = _zeros()
            at, sloped = own, own_slopes + WIDTH * unit
            for _ in range(_places(work)):
                one, other, each = (
                    values[span(at + taps[tap])],
                    values[span(at + taps[tap + 1])],
                    _eight(slopes, sloped),
                )
                ones, others = _add_products(ones, one, each), _add_products(others, other, each)
                at, sloped = at + work.board.column, sloped + work.board.slope_column
            for index in range(BLOCK):
                work.gradient[tap, unit + index] += total(ones[index])
                work.gradient[tap + 1, unit + index] += total(others[index])


@entry
def memory_forward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, own, gates = work.board.values, _at(work, work.own, tick), _at(work, work.source, tick)
    for place in range(0, _places(work) * work.board.column, work.board.column):
        for at in range(place, place + WIDTH * work.units, WIDTH):
            before, gate = values[span(own + at - work.board.tick)], 1 + _softsign(values[span(gates + at)])
            candidate = _softsign(values[span(gates + at + WIDTH * work.units)])
            values[span(own + at)] = before + 0.5 * work.pace * gate * (candidate - before)


@entry
def memory_backward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, slopes, half = work.board.values, work.board.slopes, WIDTH * work.units
    before, gates = _at(work, work.own, tick - 1), _at(work, work.source, tick)
    own, earlier, source = (
        work.own.slopes[tick],
        work.own.slopes[(tick or len(work.own.slopes)) - 1],
        work.source.slopes[tick],
    )
    for place in range(_places(work)):
        for offset in work.unit_offsets:
            at, sloped = work.board.column * place + offset, work.board.slope_column * place + offset
            opening, candidate, slope = (
                values[span(gates + at)],
                values[span(gates + half + at)],
                slopes[span(own + sloped)],
            )
            for_gate, for_candidate = 1 / (1 + abs(opening)), 1 / (1 + abs(candidate))
            gate, change = (
                0.5 * work.pace * (1 + opening * for_gate),
                candidate * for_candidate - values[span(before + at)],
            )
            slopes[span(source + sloped)] = slope * change * (0.5 * work.pace) * for_gate * for_gate
            slopes[span(source + half + sloped)] = slope * gate * for_candidate * for_candidate
            slopes[span(own + sloped)] = 0
            slopes[span(earlier + sloped)] += slope * (1 - gate)


@entry
def max_pool_forward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, source = work.board.values, _at(work, work.source, tick)
    for offset in work.unit_offsets:
        loudest = splat(0)
        for place in range(work.board.loops[0]):
            loudest = greater(loudest, values[span(source + work.board.column * place + offset)])
        values[span(_at(work, work.own, tick) + offset)] = loudest


@entry
def max_pool_backward(pinned: Pinned[Work], tick: int) -> None:
    work = pinned.value
    values, slopes, source = work.board.values, work.board.slopes, _at(work, work.source, tick)
    for offset in work.unit_offsets:
        loudest, own = values[span(_at(work, work.own, tick) + offset)], span(work.own.slopes[tick] + offset)
        slope = where(loudest > 0, slopes[own], 0)
        for place in range(work.board.loops[0]):
            share = where(values[span(source + work.board.column * place + offset)] >= loudest, slope, 0)
            slopes[span(work.source.slopes[tick] + work.board.slope_column * place + offset)] += share
            slope -= share  # of equals, only the first
        slopes[own] = 0


@inline
def _places(work: Work) -> int:
    return 1 if work.of_bank else work.board.loops[0]


@inline
def _at(work: Work, rows: Rows, tick: int) -> int:
    return rows.value + work.board.tick * tick


@inline
def _products(source: Floats, first: int, second: int, taps: Ints, weights: Floats) -> tuple[Sums, Sums]:
    ones = others = _zeros()
    for index in range(len(taps)):
        w = weights[index]
        each = w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7]
        ones = _add_products(ones, source[span(first + taps[index])], each)
        others = _add_products(others, source[span(second + taps[index])], each)
    return ones, others


@inline
def _add_products(sums: Sums, x: Lanes, w: Sums) -> Sums:
    a, b, c, d, e, f, g, h = sums
    return (
        a + x * w[0],
        b + x * w[1],
        c + x * w[2],
        d + x * w[3],
        e + x * w[4],
        f + x * w[5],
        g + x * w[6],
        h + x * w[7],
    )


@inline
def _zeros() -> Sums:
    zero = splat(0)
    return zero, zero, zero, zero, zero, zero, zero, zero


@inline
def _eight(source: Floats, first: int) -> Sums:
    return _four(source, first) + _four(source, first + 4 * WIDTH)


@inline
def _four(source: Floats, first: int) -> Sums:
    rest = source[first:]
    return rest[span(0)], rest[span(WIDTH)], rest[span(2 * WIDTH)], rest[span(3 * WIDTH)]


@inline
def _softsign(x: Lanes) -> Lanes:
    """A cheap tanh."""
    return x / (1 + abs(x))
