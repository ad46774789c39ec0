"""Replaces a vibrato by its centre pitch, before segmentation. Arrays are indexed by tick.

A swing that rests at its extremes is a trill, and is left as it is.
"""

from ...vector.compiled import inline, kernel
from ...vector.lanes import Doubles, Ints

HALF_WEIGHT_SLOPE = 0.06  # semitones a tick: a pitch that moves this fast is in transit, and has half the weight
SWING_TICKS = 13  # half a cycle of the slowest vibrato
NARROWEST_SWING, WIDEST_SWING = 0.3, 7  # semitones from one turning point to the next
FEWEST_SWINGS = 3
WEIGHT_IN_VIBRATO = 0.25  # low, because a swing across a change of note looks like a note between the two
MOST_MEAN_DEVIATION = 0.8  # of the peak. A sine's mean distance from its centre is 0.64, and a trill's is more
MOST_DEVIATION = 1.3  # times the peak: a pitch further from the centre is no longer part of the vibrato


@kernel
def smooth_out(midi_keys: Doubles, steady: Doubles, weights: Doubles, turns: Ints, spare: Doubles) -> None:
    """Fill `steady` with the pitch less its vibrato, and `weights` with each tick's weight in the choice of key."""
    last, count = len(midi_keys) - 1, 0
    for tick, midi_key in enumerate(midi_keys):
        slope = min(abs(midi_key - midi_keys[max(tick - 1, 0)]), abs(midi_keys[min(tick + 1, last)] - midi_key))
        steady[tick], weights[tick] = midi_key, 1 / (1 + (slope / HALF_WEIGHT_SLOPE) ** 2)
        if 0 < tick < last and _rises(midi_keys, tick - 1) != _rises(midi_keys, tick):
            turns[count], count = tick, count + 1
    first = 0
    for turn in range(count):
        if turn + 1 == count or not _is_quick(midi_keys, turns[turn], turns[turn + 1]):
            if turn - first >= FEWEST_SWINGS:
                _take_middle(midi_keys, turns[first : turn + 1], steady, weights, spare)
            first = turn + 1


@kernel
def _take_middle(midi_keys: Doubles, turns: Ints, steady: Doubles, weights: Doubles, spare: Doubles) -> None:
    swings = len(turns) - 1
    for swing in range(swings):
        spare[swing] = abs(_smooth(midi_keys, turns[swing + 1]) - _smooth(midi_keys, turns[swing]))
    peak, swing, off = quantile(spare[:swings], 0.5) / 2, 0, 0.0
    ticks = range(max(turns[0] - SWING_TICKS, 0), min(turns[swings] + SWING_TICKS, len(midi_keys)))
    for tick in ticks:
        swing += swing + 1 < swings and turns[swing + 1] < tick
        spare[tick] = (_smooth(midi_keys, turns[swing]) + _smooth(midi_keys, turns[swing + 1])) / 2
        off += abs(midi_keys[tick] - spare[tick]) * (turns[0] <= tick < turns[swings])
    if off < MOST_MEAN_DEVIATION * peak * (turns[swings] - turns[0]):
        for tick in ticks:
            weights[tick] = WEIGHT_IN_VIBRATO
            if abs(midi_keys[tick] - spare[tick]) < MOST_DEVIATION * peak:
                steady[tick] = spare[tick]


@inline
def _is_quick(midi_keys: Doubles, turn: int, next_turn: int) -> bool:
    swing = abs(_smooth(midi_keys, next_turn) - _smooth(midi_keys, turn))
    return next_turn - turn <= SWING_TICKS and NARROWEST_SWING < swing < WIDEST_SWING


@inline
def _rises(midi_keys: Doubles, tick: int) -> bool:
    return _smooth(midi_keys, tick + 1) >= _smooth(midi_keys, tick)


@kernel
def _smooth(midi_keys: Doubles, tick: int) -> float:
    return float(midi_keys[max(tick - 1, 0)] + midi_keys[tick] + midi_keys[min(tick + 1, len(midi_keys) - 1)]) / 3


@kernel
def quantile(values: Doubles, share: float) -> float:
    """Return a quantile of a few values, which are sorted in place."""
    for done in range(1, len(values)):
        value, place = values[done], done
        while place and values[place - 1] > value:
            values[place], place = values[place - 1], place - 1
        values[place] = value
    at = share * (len(values) - 1)
    return float(values[int(at)] + at % 1 * (values[min(int(at) + 1, len(values) - 1)] - values[int(at)]))
