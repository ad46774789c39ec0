"""Splits a pitch contour into segments of one key each.

A Viterbi search minimises the distance from the pitch to its key, summed over ticks, plus a cost for each change of
key. An onset lowers that cost.
"""

import math
from typing import NamedTuple

import numpy as np

from ...tracking.frames import Rows
from ...vector.compiled import entry, inline, kernel
from ...vector.lanes import Doubles, Ints
from ...vector.pinned import Pinned
from .contours import LEVEL_DBFS, MIDI_KEY, TICK_S, TIME_S
from .vibrato import quantile, smooth_out

MOST_TICKS = 2000  # the longest stretch of a contour that is segmented in one call
KEYS = 160  # more keys than any range and tuning can span
SHORTEST_S = 0.06  # the shortest note
EARLY_S = 0.1  # an onset up to this long before a contour's start belongs to that start
LATE_S = 0.06  # and so does one up to this long after it
ON_CONTOUR_SEMITONES = 0.8  # an onset belongs to a contour whose pitch comes this close to its own
ON_CONTOUR_TICKS = 6  # within this many ticks
ATTACK_TICKS = 25  # a segment's level is taken from this many ticks at its start

# Costs are in semitones of distance from the key, summed over ticks.
MOST_TICK_COST = 1.5  # the distance that one tick adds is capped at this
CHANGE_COST = 12.0  # for a change of key without an onset
BREAK_EVEN_STRENGTH = 0.6  # an onset this strong makes a change free; a stronger one splits even a steady pitch
ONSET_WEIGHT_IN_VIBRATO = 0.75  # onsets count for less in a vibrato, since a wide one resembles new notes
SCOOP_TICKS = 20  # a scoop is shorter than this
SCOOP_SEMITONES = 4  # lies less than this far below its note
SCOOP_RISE = 0.04  # and rises by more than this many semitones a tick

START_S, END_S, KEY, SEGMENT_DBFS, STRENGTH, FIRST_TICK = range(6)  # a segment's columns


class Segmenter(NamedTuple):
    """Work arrays for `find_segments`. All but the last three are indexed by tick."""

    midi_keys: Doubles
    levels_dbfs: Doubles
    steady: Doubles  # the pitch without its vibrato
    weights: Doubles
    spare: Doubles
    turns: Ints
    onset_index: Ints  # the index of the tick's onset, or -1
    best_key: Ints  # the last key of the best path up to the tick before, counted from the lowest key
    best_start: Ints  # the tick at which that path took that key
    costs: Doubles  # of the best path that ends on each key
    starts: Ints
    segments: Doubles  # [segment, column], the latest segment first


def new_segmenter() -> Pinned[Segmenter]:
    by_tick = [np.zeros(MOST_TICKS + 1, kind) for kind in [float] * 5 + [np.int32] * 4]
    return Pinned(Segmenter._make([*by_tick, np.zeros(KEYS), np.zeros(KEYS, np.int32), np.zeros((MOST_TICKS, 6))]))


@entry
def find_segments(pinned: Pinned[Segmenter], points: Doubles, onsets: Rows) -> int:
    """Segment a contour's first `MOST_TICKS` into `segments`, return their number, and mark the onsets used."""
    segmenter, start_s = pinned.value, points[0, TIME_S]
    ticks = _fill_gaps(segmenter, points)
    _place_onsets(segmenter, ticks, start_s, onsets)
    smooth_out(segmenter.midi_keys[:ticks], segmenter.steady, segmenter.weights, segmenter.turns, segmenter.spare)
    lowest, end, count = _find_keys(segmenter, ticks, onsets), ticks, 0
    while end:
        start = segmenter.best_start[end]
        if not (count and _scoops(segmenter.midi_keys[start:end], segmenter.segments[count - 1, KEY], segmenter.spare)):
            segmenter.segments[count, END_S], segmenter.segments[count, KEY] = end, lowest + segmenter.best_key[end]
            count += 1
        segmenter.segments[count - 1, FIRST_TICK], end = start, start

    for segment in segmenter.segments[:count]:
        start, end = int(segment[FIRST_TICK]), int(segment[END_S])
        attack = min(end - start, ATTACK_TICKS)
        for tick in range(attack):
            segmenter.spare[tick] = segmenter.levels_dbfs[start + tick]
        segment[START_S], segment[END_S] = start_s + (start - 0.5) * TICK_S, start_s + (end - 0.5) * TICK_S
        segment[SEGMENT_DBFS], segment[STRENGTH] = quantile(segmenter.spare[:attack], 0.75), 0
        if segmenter.onset_index[start] >= 0:
            onset = onsets[segmenter.onset_index[start]]
            segment[START_S], segment[STRENGTH], onset["taken"] = onset["time_s"], onset["strength"], 1
    return count


@inline
def _fill_gaps(segmenter: Segmenter, points: Doubles) -> int:
    """Interpolate the points' pitch and level onto every tick, and return the number of ticks."""
    ticks, before = 0, points[0]
    for point in points:
        first, last = ticks, round((point[TIME_S] - points[0, TIME_S]) / TICK_S)
        while ticks <= min(last, MOST_TICKS - 1):
            short = (last - ticks) / (last - first + 1)
            segmenter.midi_keys[ticks] = point[MIDI_KEY] + short * (before[MIDI_KEY] - point[MIDI_KEY])
            segmenter.levels_dbfs[ticks] = point[LEVEL_DBFS] + short * (before[LEVEL_DBFS] - point[LEVEL_DBFS])
            segmenter.onset_index[ticks], ticks = -1, ticks + 1
        before = point
    return ticks


@inline
def _place_onsets(segmenter: Segmenter, ticks: int, start_s: float, onsets: Rows) -> None:
    for index, onset in enumerate(onsets):
        since_s = onset["time_s"] - start_s
        if -EARLY_S <= since_s < (ticks - 1) * TICK_S - SHORTEST_S / 2:
            tick, off = round(since_s / TICK_S) if since_s > LATE_S else 0, math.inf
            for midi_key in segmenter.midi_keys[tick : min(tick + ON_CONTOUR_TICKS, ticks)]:
                off = min(off, abs(midi_key - onset["midi_key"]))
            if off < ON_CONTOUR_SEMITONES and onset["strength"] > _strength(segmenter, onsets, tick):
                segmenter.onset_index[tick] = index


@kernel
def _find_keys(segmenter: Segmenter, ticks: int, onsets: Rows) -> int:
    """Find the best path through the keys (Viterbi), and return the lowest key, from which `best_key` counts."""
    lowest = highest = round(segmenter.steady[0])
    for midi_key in segmenter.steady[:ticks]:
        lowest, highest = min(lowest, round(midi_key)), max(highest, round(midi_key))
    costs, starts = segmenter.costs[: highest + 1 - lowest], segmenter.starts
    for key in range(len(costs)):
        costs[key], starts[key] = 0, 0
    least = 0.0
    for tick in range(ticks):
        steady, best = segmenter.steady[tick], 0
        strength = _strength(segmenter, onsets, tick) * (
            1 if steady == segmenter.midi_keys[tick] else ONSET_WEIGHT_IN_VIBRATO
        )
        changed = least + CHANGE_COST * (1 - math.sqrt(strength / BREAK_EVEN_STRENGTH))
        for key in range(len(costs)):
            if costs[key] > changed:
                costs[key], starts[key] = changed, tick
            costs[key] += segmenter.weights[tick] * min(abs(steady - lowest - key), MOST_TICK_COST)
            best = key if costs[key] < costs[best] else best
        least, segmenter.best_key[tick + 1], segmenter.best_start[tick + 1] = costs[best], best, starts[best]
    return int(lowest)


@inline
def _strength(segmenter: Segmenter, onsets: Rows, tick: int) -> float:
    return float(onsets[segmenter.onset_index[tick]]["strength"]) if segmenter.onset_index[tick] >= 0 else 0.0


@inline
def _scoops(midi_keys: Doubles, target: float, spare: Doubles) -> bool:
    """Return whether a short segment rises steadily towards the `target` key, and so is the start of that note."""
    if not 1 < len(midi_keys) < SCOOP_TICKS:
        return False
    for tick, midi_key in enumerate(midi_keys):
        spare[tick], spare[SCOOP_TICKS + tick] = midi_key, midi_key - midi_keys[max(tick - 1, 0)]
    below, rises = (
        target - quantile(spare[: len(midi_keys)], 0.5),
        spare[SCOOP_TICKS + 1 : SCOOP_TICKS + len(midi_keys)],
    )
    return 0 < below < SCOOP_SEMITONES and quantile(rises, 0.5) > SCOOP_RISE
