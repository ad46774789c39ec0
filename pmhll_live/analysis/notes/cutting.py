"""Where a line is cut into pieces of one key each."""

import math
from typing import NamedTuple

import numpy as np

from ...tracking.frames import Rows
from ...vector.compiled import entry, inline, kernel
from ...vector.lanes import Doubles, Ints
from ...vector.pinned import Pinned
from .lines import LEVEL_DBFS, NUMBER, TICK_S, TIME_S
from .vibrato import quantile, smooth_out

MOST_TICKS = 2000  # that are cut at once
KEYS = 160  # more than any range and tuning span
SHORTEST_S = 0.06  # of a note
EARLY_S, LATE_S = 0.1, 0.06  # a strike so long before a line begins, or after, is that beginning's
ON_LINE, ON_LINE_TICKS = 0.8, 6  # the semitones from a strike to its line, at some time within so long
ATTACK_TICKS = 25  # that set the level

# Costs are in semitones off the key, summed over ticks.
FARTHEST = 1.5  # no tick costs more
CHANGE_COST = 12.0  # without a strike
EVEN_STRIKE = 0.6  # one of this strength makes a change free, and a stronger one cuts even a steady pitch
STRIKES_IN_VIBRATO = 0.75  # a wide one looks a little like a new note
SCOOP_TICKS, SCOOP_SEMITONES, SCOOP_RISE = 20, 4, 0.04  # the last is semitones a tick

START_S, END_S, KEY, PIECE_DBFS, STRENGTH, FIRST_TICK = range(6)  # a piece's columns


class Cutter(NamedTuple):
    """Room to work in. All but the last three arrays are by tick."""

    numbers: Doubles
    levels_dbfs: Doubles
    steady: Doubles
    say: Doubles
    spare: Doubles
    turns: Ints
    struck: Ints  # the strike's index, or -1
    best_key: Ints  # up to the tick before, counted from the lowest
    best_start: Ints  # and since when that has held
    costs: Doubles  # by key
    starts: Ints
    pieces: Doubles  # [piece, column], the last one first


def new_cutter() -> Pinned[Cutter]:
    by_tick = [np.zeros(MOST_TICKS + 1, kind) for kind in [float] * 5 + [np.int32] * 4]
    return Pinned(Cutter._make([*by_tick, np.zeros(KEYS), np.zeros(KEYS, np.int32), np.zeros((MOST_TICKS, 6))]))


@entry
def cut(pinned: Pinned[Cutter], points: Doubles, strikes: Rows) -> int:
    """Of a line's first `MOST_TICKS`. Marks the strikes that it takes, and returns how many `pieces` there are."""
    cutter, start_s = pinned.value, points[0, TIME_S]
    ticks = _fill_gaps(cutter, points)
    _place_strikes(cutter, ticks, start_s, strikes)
    smooth_out(cutter.numbers[:ticks], cutter.steady, cutter.say, cutter.turns, cutter.spare)
    lowest, end, count = _find_keys(cutter, ticks, strikes), ticks, 0
    while end:
        start = cutter.best_start[end]
        if not (count and _scoops(cutter.numbers[start:end], cutter.pieces[count - 1, KEY], cutter.spare)):
            cutter.pieces[count, END_S], cutter.pieces[count, KEY] = end, lowest + cutter.best_key[end]
            count += 1
        cutter.pieces[count - 1, FIRST_TICK], end = start, start

    for piece in cutter.pieces[:count]:
        start, end = int(piece[FIRST_TICK]), int(piece[END_S])
        attack = min(end - start, ATTACK_TICKS)
        for tick in range(attack):
            cutter.spare[tick] = cutter.levels_dbfs[start + tick]
        piece[START_S], piece[END_S] = start_s + (start - 0.5) * TICK_S, start_s + (end - 0.5) * TICK_S
        piece[PIECE_DBFS], piece[STRENGTH] = quantile(cutter.spare[:attack], 0.75), 0
        if cutter.struck[start] >= 0:
            strike = strikes[cutter.struck[start]]
            piece[START_S], piece[STRENGTH], strike["taken"] = strike["time_s"], strike["strength"], 1
    return count


@inline
def _fill_gaps(cutter: Cutter, points: Doubles) -> int:
    """Returns how many ticks there are."""
    ticks, before = 0, points[0]
    for point in points:
        first, last = ticks, round((point[TIME_S] - points[0, TIME_S]) / TICK_S)
        while ticks <= min(last, MOST_TICKS - 1):
            short = (last - ticks) / (last - first + 1)
            cutter.numbers[ticks] = point[NUMBER] + short * (before[NUMBER] - point[NUMBER])
            cutter.levels_dbfs[ticks] = point[LEVEL_DBFS] + short * (before[LEVEL_DBFS] - point[LEVEL_DBFS])
            cutter.struck[ticks], ticks = -1, ticks + 1
        before = point
    return ticks


@inline
def _place_strikes(cutter: Cutter, ticks: int, start_s: float, strikes: Rows) -> None:
    for index, strike in enumerate(strikes):
        since_s = strike["time_s"] - start_s
        if -EARLY_S <= since_s < (ticks - 1) * TICK_S - SHORTEST_S / 2:
            tick, off = round(since_s / TICK_S) if since_s > LATE_S else 0, math.inf
            for number in cutter.numbers[tick : min(tick + ON_LINE_TICKS, ticks)]:
                off = min(off, abs(number - strike["number"]))
            if off < ON_LINE and strike["strength"] > _strength(cutter, strikes, tick):
                cutter.struck[tick] = index


@kernel
def _find_keys(cutter: Cutter, ticks: int, strikes: Rows) -> int:
    """Those closest to the pitch with the fewest changes (Viterbi). Returns the key that `best_key` counts from."""
    lowest = highest = round(cutter.steady[0])
    for number in cutter.steady[:ticks]:
        lowest, highest = min(lowest, round(number)), max(highest, round(number))
    costs, starts = cutter.costs[: highest + 1 - lowest], cutter.starts
    for key in range(len(costs)):
        costs[key], starts[key] = 0, 0
    least = 0.0
    for tick in range(ticks):
        steady, best = cutter.steady[tick], 0
        strength = _strength(cutter, strikes, tick) * (1 if steady == cutter.numbers[tick] else STRIKES_IN_VIBRATO)
        changed = least + CHANGE_COST * (1 - math.sqrt(strength / EVEN_STRIKE))
        for key in range(len(costs)):
            if costs[key] > changed:
                costs[key], starts[key] = changed, tick
            costs[key] += cutter.say[tick] * min(abs(steady - lowest - key), FARTHEST)
            best = key if costs[key] < costs[best] else best
        least, cutter.best_key[tick + 1], cutter.best_start[tick + 1] = costs[best], best, starts[best]
    return int(lowest)


@inline
def _strength(cutter: Cutter, strikes: Rows, tick: int) -> float:
    return float(strikes[cutter.struck[tick]]["strength"]) if cutter.struck[tick] >= 0 else 0.0


@inline
def _scoops(numbers: Doubles, target: float, spare: Doubles) -> bool:
    """A short stretch that never rests on its way up to a note is that note's beginning."""
    if not 1 < len(numbers) < SCOOP_TICKS:
        return False
    for tick, number in enumerate(numbers):
        spare[tick], spare[SCOOP_TICKS + tick] = number, number - numbers[max(tick - 1, 0)]
    below, rises = target - quantile(spare[: len(numbers)], 0.5), spare[SCOOP_TICKS + 1 : SCOOP_TICKS + len(numbers)]
    return 0 < below < SCOOP_SEMITONES and quantile(rises, 0.5) > SCOOP_RISE
