"""A swing that never rests counts as its middle, while one that rests at its ends is a trill. Arrays are by tick."""

from ...vector.compiled import inline, kernel
from ...vector.lanes import Doubles, Ints

GLIDE = 0.06  # semitones a tick: a pitch that moves this fast is on its way, and has half the say
SWING_TICKS = 13  # half a cycle of the slowest vibrato
NARROWEST_SWING, WIDEST_SWING = 0.3, 7  # semitones from turn to turn
FEWEST_SWINGS = 3
SAY_IN_VIBRATO = 0.25  # a swing across a change of note looks like a note between the two
ROUNDED = 0.8  # a sine's mean distance from its middle is 0.64 of its peak; a trill rests at its ends, and has more
STRAYING = 1.3  # times the peak: further from the middle, a pitch is no longer in the vibrato


@kernel
def smooth_out(numbers: Doubles, steady: Doubles, say: Doubles, turns: Ints, spare: Doubles) -> None:
    """Fills in the pitch without its vibrato, and how much say each tick has in which key that is."""
    last, count = len(numbers) - 1, 0
    for tick, number in enumerate(numbers):
        slope = min(abs(number - numbers[max(tick - 1, 0)]), abs(numbers[min(tick + 1, last)] - number))
        steady[tick], say[tick] = number, 1 / (1 + (slope / GLIDE) ** 2)
        if 0 < tick < last and _rises(numbers, tick - 1) != _rises(numbers, tick):
            turns[count], count = tick, count + 1
    first = 0
    for turn in range(count):
        if turn + 1 == count or not _is_quick(numbers, turns[turn], turns[turn + 1]):
            if turn - first >= FEWEST_SWINGS:
                _take_middle(numbers, turns[first : turn + 1], steady, say, spare)
            first = turn + 1


@kernel
def _take_middle(numbers: Doubles, turns: Ints, steady: Doubles, say: Doubles, spare: Doubles) -> None:
    swings = len(turns) - 1
    for swing in range(swings):
        spare[swing] = abs(_smooth(numbers, turns[swing + 1]) - _smooth(numbers, turns[swing]))
    peak, swing, off = quantile(spare[:swings], 0.5) / 2, 0, 0.0
    ticks = range(max(turns[0] - SWING_TICKS, 0), min(turns[swings] + SWING_TICKS, len(numbers)))
    for tick in ticks:
        swing += swing + 1 < swings and turns[swing + 1] < tick
        spare[tick] = (_smooth(numbers, turns[swing]) + _smooth(numbers, turns[swing + 1])) / 2
        off += abs(numbers[tick] - spare[tick]) * (turns[0] <= tick < turns[swings])
    if off < ROUNDED * peak * (turns[swings] - turns[0]):
        for tick in ticks:
            say[tick] = SAY_IN_VIBRATO
            if abs(numbers[tick] - spare[tick]) < STRAYING * peak:
                steady[tick] = spare[tick]


@inline
def _is_quick(numbers: Doubles, turn: int, next_turn: int) -> bool:
    swing = abs(_smooth(numbers, next_turn) - _smooth(numbers, turn))
    return next_turn - turn <= SWING_TICKS and NARROWEST_SWING < swing < WIDEST_SWING


@inline
def _rises(numbers: Doubles, tick: int) -> bool:
    return _smooth(numbers, tick + 1) >= _smooth(numbers, tick)


@kernel
def _smooth(numbers: Doubles, tick: int) -> float:
    return float(numbers[max(tick - 1, 0)] + numbers[tick] + numbers[min(tick + 1, len(numbers) - 1)]) / 3


@kernel
def quantile(values: Doubles, share: float) -> float:
    """Of a few, which it sorts in place."""
    for done in range(1, len(values)):
        value, place = values[done], done
        while place and values[place - 1] > value:
            values[place], place = values[place - 1], place - 1
        values[place] = value
    at = share * (len(values) - 1)
    return float(values[int(at)] + at % 1 * (values[min(int(at) + 1, len(values) - 1)] - values[int(at)]))
