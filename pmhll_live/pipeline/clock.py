"""Ties the count of samples to the computer's clock.

A block can arrive late but never early, so the least lateness within a second gives the offset of the sound card's
clock. Following that offset removes the card's drift, and a lasting jump in it means that audio was lost. PortAudio's
own time stamps are not dependable enough for either.
"""

import math
import time

WINDOW_S = 1.0
JUMP_S = 0.2  # a larger rise in lateness within one window is not drift
SETTLED_S = 0.05  # if two windows' lateness agrees this closely, no backlog is being caught up
SLEW = 0.01  # the fastest that `origin_s` moves, so that time stamps never run backwards
TICK_S = 0.016  # before Python 3.13, `time.time` on Windows moves 64 times a second


class AudioClock:
    def __init__(self) -> None:
        self.origin_s = math.nan  # on the computer's clock, when the audio's time was 0
        self._usual_s = self._least_s = self._previous_s = math.inf
        self._window_end_s = math.nan

    def lost_before(self, now_s: float, end_s: float, length_s: float, overflow: bool) -> float:
        """Note a block that would end at audio time `end_s`, and return the seconds missing in front of it."""
        late_s, lost_s = now_s - end_s, 0.0
        if math.isnan(self.origin_s):
            self.origin_s, self._window_end_s = late_s, now_s + WINDOW_S
        elif overflow:
            lost_s = max(late_s - self._usual_s, length_s)
        self._least_s = min(self._least_s, late_s - lost_s)
        self._usual_s = min(self._usual_s, self._least_s)

        if now_s >= self._window_end_s:
            if self._least_s - self._usual_s < JUMP_S:
                self._usual_s = self._least_s
            elif abs(self._least_s - self._previous_s) < SETTLED_S:  # a sound server drops audio silently
                lost_s += self._least_s - self._usual_s
            self._previous_s, self._least_s, self._window_end_s = self._least_s, math.inf, now_s + WINDOW_S
        self.origin_s += min(max(self._usual_s - self.origin_s, -SLEW * length_s), SLEW * length_s)
        return lost_s


class WallClock:
    """The offset of Unix time from `time.perf_counter`, kept steady although Unix time is coarse.

    The two clocks cannot be read at once, so a reading only bounds the offset. The estimate moves only when it falls
    outside those bounds, and then only as far as the nearer one.
    """

    def __init__(self) -> None:
        self._offset_s = -math.inf
        first_s = time.time()
        for _ in range(1_000_000):  # just after a tick, a reading is exact
            if time.time() != first_s:
                break
        self.offset_s(time.perf_counter())

    def offset_s(self, earlier_s: float) -> float:
        """Return the offset, updated by a new reading. `earlier_s` is a recent value of `time.perf_counter`."""
        unix_s = time.time()
        self._offset_s = max(min(self._offset_s, unix_s + TICK_S - earlier_s), unix_s - time.perf_counter())
        return self._offset_s
