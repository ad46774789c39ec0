"""Where one unbroken stretch of a track is cut into notes. Arrays have an entry for each tick."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...vector.lanes import Doubles

# Costs are in semitones off the note, summed over ticks.
FARTHEST = 1.5  # no tick costs more
CHANGE_COST = 12.0  # without a strike
EVEN_STRIKE = 0.6  # one of this strength makes a change free, and a stronger one cuts even a steady pitch
GLIDE = 0.06  # semitones a tick: a pitch that moves this fast is on its way, and has half the say
SCOOP_TICKS, SCOOP_SEMITONES, SCOOP_RISE = 20, 4, 0.04  # the last is semitones a tick
SWING_TICKS = 13  # half a cycle of the slowest vibrato
NARROWEST_SWING, WIDEST_SWING = 0.3, 7  # semitones from turn to turn
SAY_IN_VIBRATO = 0.25  # a swing across a change of note looks like a note between the two
STRIKES_IN_VIBRATO = 0.75  # and a wide one looks a little like a new note
ROUNDED = 0.8  # a sine's mean distance from its middle is 0.64 of its peak; a trill rests at its ends, and has more


def cut(numbers: Doubles, strikes: Doubles) -> list[tuple[int, int, int]]:
    """Each note's first tick, end and number: those closest to the pitch with the fewest changes (Viterbi)."""
    steady, say = _without_vibrato(numbers)
    strikes = strikes * np.where(steady == numbers, 1, STRIKES_IN_VIBRATO)
    choices = np.arange(round(steady.min()), round(steady.max()) + 1)
    distance = say[:, None] * np.minimum(np.abs(steady[:, None] - choices), FARTHEST)
    change_costs = CHANGE_COST * (1 - np.sqrt(strikes / EVEN_STRIKE))
    costs, changed, best = np.zeros(len(choices)), np.ones(distance.shape, bool), np.zeros(len(numbers), int)
    for tick in range(len(numbers)):
        if tick:
            best[tick] = costs.argmin()
            changed[tick] = costs > costs[best[tick]] + change_costs[tick]
            costs = np.minimum(costs, costs[best[tick]] + change_costs[tick])
        costs += distance[tick]
    notes, end, choice = list[tuple[int, int, int]](), len(numbers), int(costs.argmin())
    for tick in reversed(range(len(numbers))):
        if changed[tick, choice]:
            if notes and _scoops(numbers[tick:end], notes[-1][2]):
                notes[-1] = tick, *notes[-1][1:]
            else:
                notes.append((tick, end, int(choices[choice])))
            end, choice = tick, best[tick]
    return notes[::-1]


def _scoops(numbers: Doubles, target: int) -> bool:
    """A short stretch that never rests on its way up to a note is that note's beginning."""
    short = 1 < len(numbers) < SCOOP_TICKS and 0 < target - np.median(numbers) < SCOOP_SEMITONES
    return bool(short and np.median(np.diff(numbers)) > SCOOP_RISE)


def _without_vibrato(numbers: Doubles) -> tuple[Doubles, Doubles]:
    """Where the pitch turns back again and again without resting, the middle of its swings; and each tick's say."""
    smooth = sliding_window_view(np.pad(numbers, 1, "edge"), 3).mean(axis=1)
    slopes = np.abs(np.diff(np.pad(numbers, 1, "edge")))
    steady, say = numbers.copy(), 1 / (1 + (np.minimum(slopes[1:], slopes[:-1]) / GLIDE) ** 2)
    turns = np.flatnonzero(np.diff(np.sign(np.diff(smooth) + 1e-12))) + 1
    swings, middles = np.abs(np.diff(smooth[turns])), (smooth[turns[1:]] + smooth[turns[:-1]]) / 2
    quick = (np.diff(turns) <= SWING_TICKS) & (swings > NARROWEST_SWING) & (swings < WIDEST_SWING)
    for run in np.split(np.arange(len(quick)), np.flatnonzero(np.diff(quick)) + 1):
        if len(run) < 3 or not quick[run[0]]:
            continue
        ticks = np.arange(max(turns[run[0]] - SWING_TICKS, 0), min(turns[run[-1] + 1] + SWING_TICKS, len(numbers)))
        centres = middles[run[np.searchsorted(turns[run[1:]], ticks)]]
        off = np.abs(numbers[ticks] - centres) / (np.median(swings[run]) / 2)
        if np.mean(off[(ticks >= turns[run[0]]) & (ticks < turns[run[-1] + 1])]) < ROUNDED:
            steady[ticks[off < 1.3]], say[ticks] = centres[off < 1.3], SAY_IN_VIBRATO
    return steady, say
