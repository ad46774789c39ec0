"""Turns places in written music, counted in quarter notes, into seconds and bars."""

import bisect
import itertools
import math
from collections.abc import Mapping
from typing import NamedTuple

from ...practice.tune import Bar

MOST_BEATS = 64  # in a bar


class Metre(NamedTuple):
    units: int = 4  # in a bar
    unit: int = 4

    @property
    def quarters(self) -> float:
        return 4 * self.units / self.unit

    @property
    def beats(self) -> int:
        """The number of beats in a bar. In 6/8, 9/8 and the like, three units make one."""
        return self.units // 3 if self.units > 3 and self.units % 3 == 0 else self.units


class TempoMap:
    def __init__(self, quarter_s: Mapping[float, float]) -> None:
        """`quarter_s` has a quarter note's length from each place on where that changes, and at 0."""
        self._places = sorted(quarter_s)
        self._quarter_s = [quarter_s[place] for place in self._places]
        spans_s = ((end - start) * quarter_s[start] for start, end in itertools.pairwise(self._places))
        self._starts_s = list(itertools.accumulate(spans_s, initial=0.0))

    def seconds(self, place: float) -> float:
        last = self._last_change(place)
        return self._starts_s[last] + (place - self._places[last]) * self._quarter_s[last]

    def bar(self, number: str, start: float, end: float, metre: Metre, is_pickup: bool = False) -> Bar:
        """Return the bar between two places. A pickup's beats are counted back from its end."""
        beat = metre.quarters / metre.beats
        first = end - beat * math.floor((end - start) / beat + 1e-6) if is_pickup else start
        count = min(math.ceil((end - first) / beat - 1e-6), MOST_BEATS)
        beats_s = tuple(self.seconds(first + index * beat) for index in range(count))
        beat_s = beat * self._quarter_s[self._last_change(start)]
        return Bar(number, self.seconds(start), self.seconds(end), beats_s, metre.beats, beat_s)

    def _last_change(self, place: float) -> int:
        return max(bisect.bisect_right(self._places, place) - 1, 0)
