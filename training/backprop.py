"""The steps of a network and their gradients, on sixteen clips at once.

`values` and `slopes` are flat, with a lane for each clip. A step works at each of `places`, and its rows and taps are
offsets from there. Going backwards, a step clears its own slopes, ready for the next time.
"""

from pmhll_live.vector.compiled import entry, inline
from pmhll_live.vector.lanes import WIDTH, Floats, Ints, Lanes, greater, span, splat, total, where

BLOCK = 8  # sums that stay in registers
Sums = tuple[Lanes, ...]


@entry
def sums_forward(values: Floats, places: Ints, row: int, taps: Ints, weights: Floats, bias: int, floor: float) -> None:
    """`weights` is [tap, unit]. `bias` is where the biases lie, the same for all places."""
    for unit in range(0, weights.shape[1], BLOCK):
        for place in places:
            for index, value in enumerate(_products(values, place, taps, weights, unit)):
                offset = WIDTH * (unit + index)
                values[span(place + row + offset)] = greater(value + values[span(bias + offset)], floor)


@entry
def sums_backward(
    values: Floats, slopes: Floats, places: Ints, rows: Ints, taps: Ints, transposed: Floats, bias: int, floor: float
) -> None:
    """`transposed` is [unit, tap], for those `taps` that have slopes."""
    for unit, row in enumerate(rows):
        of_bias = splat(0)
        for place in places:
            own = span(place + row)
            slopes[own] = where(values[own] > floor, slopes[own], 0)
            of_bias += slopes[own]
        slopes[span(bias + WIDTH * unit)] += of_bias
    for place in places:
        for tap in range(0, len(taps), BLOCK):
            for index, value in enumerate(_products(slopes, place, rows, transposed, tap)):
                slopes[span(place + taps[tap + index])] += value


@entry
def add_gradient(values: Floats, slopes: Floats, places: Ints, rows: Ints, taps: Ints, gradient: Floats) -> None:
    for unit in range(0, len(rows), 4):
        for tap in range(0, len(taps), 4):
            a = b = c = d = (splat(0), splat(0), splat(0), splat(0))
            for place in places:
                x, at = _four(values, place, taps[tap : tap + 4]), place + rows[unit]
                a, b = _add_four(a, x, slopes[span(at)]), _add_four(b, x, slopes[span(at + WIDTH)])
                c, d = _add_four(c, x, slopes[span(at + 2 * WIDTH)]), _add_four(d, x, slopes[span(at + 3 * WIDTH)])
            for across, sums in enumerate((a, b, c, d)):
                for down, value in enumerate(sums):
                    gradient[tap + down, unit + across] += total(value)
    for place in places:
        for row in rows:
            slopes[span(place + row)] = 0


@entry
def memory_forward(values: Floats, places: Ints, row: int, units: int, source: int, tick: int) -> None:
    """`tick` is the distance from one tick to the next."""
    for place in places:
        for at in range(place, place + WIDTH * units, WIDTH):
            before, gate = values[span(at + row - tick)], 0.5 + 0.5 * _softsign(values[span(at + source)])
            values[span(at + row)] = before + gate * (_softsign(values[span(at + source + WIDTH * units)]) - before)


@entry
def memory_backward(values: Floats, slopes: Floats, places: Ints, row: int, units: int, source: int, tick: int) -> None:
    for place in places:
        for at in range(place, place + WIDTH * units, WIDTH):
            gates, candidates, slope = span(at + source), span(at + source + WIDTH * units), slopes[span(at + row)]
            for_gate, for_candidate = 1 / (1 + abs(values[gates])), 1 / (1 + abs(values[candidates]))
            gate, change = 0.5 + 0.5 * values[gates] * for_gate, values[candidates] * for_candidate
            slopes[gates] = slope * (change - values[span(at + row - tick)]) * 0.5 * for_gate * for_gate
            slopes[candidates] = slope * gate * for_candidate * for_candidate
            slopes[span(at + row - tick)] += slope * (1 - gate)
            slopes[span(at + row)] = 0


@entry
def loudest_forward(values: Floats, places: Ints, own: int, units: int, source: int) -> None:
    for offset in range(0, WIDTH * units, WIDTH):
        loudest = splat(0)
        for place in places:
            loudest = greater(loudest, values[span(place + source + offset)])
        values[span(own + offset)] = loudest


@entry
def loudest_backward(values: Floats, slopes: Floats, places: Ints, own: int, units: int, source: int) -> None:
    for offset in range(0, WIDTH * units, WIDTH):
        loudest = values[span(own + offset)]
        slope = where(loudest > 0, slopes[span(own + offset)], 0)
        for place in places:
            theirs = span(place + source + offset)
            share = where(values[theirs] >= loudest, slope, 0)
            slopes[theirs] += share
            slope -= share  # of equals, only the first
        slopes[span(own + offset)] = 0


@inline
def _products(source: Floats, place: int, taps: Ints, weights: Floats, first: int) -> Sums:
    a = b = c = d = e = f = g = h = splat(0)
    for index in range(len(taps)):
        x, w = source[span(place + taps[index])], weights[index][first:]
        a, b, c, d = a + x * w[0], b + x * w[1], c + x * w[2], d + x * w[3]
        e, f, g, h = e + x * w[4], f + x * w[5], g + x * w[6], h + x * w[7]
    return a, b, c, d, e, f, g, h


@inline
def _four(values: Floats, place: int, taps: Ints) -> Sums:
    a, b = values[span(place + taps[0])], values[span(place + taps[1])]
    return a, b, values[span(place + taps[2])], values[span(place + taps[3])]


@inline
def _add_four(sums: Sums, x: Sums, slope: Lanes) -> Sums:
    return sums[0] + x[0] * slope, sums[1] + x[1] * slope, sums[2] + x[2] * slope, sums[3] + x[3] * slope


@inline
def _softsign(x: Lanes) -> Lanes:
    """A cheap tanh."""
    return x / (1 + abs(x))
