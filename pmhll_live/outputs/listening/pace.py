"""How fast to read, so that the delay between two clocks stays just long enough.

A write is as late as the first sample that it brings, and a read as early as the last one that it needs. The slack lies
between the latest write and the earliest read. Unlike the queue's length, it does not depend on how their blocks
happen to interleave.
"""

import math

STRETCH_S, FORGETTING = 0.25, 0.0004  # a late block is expected again, but so much less late with each second
GAIN, DRIFT_GAIN = 0.3, 0.01  # a second, and a second squared
MOST_SPEED_CHANGE = 0.001  # under two cents, and five times a poor clock's drift
WIDENING, WIDEST_S, NARROWING_S = 1.5, 0.1, 60.0  # of the margin, after a dropout
TOO_LONG_S, TOO_LONG_FOR_S = 0.05, 1.0  # of slack, as after a stall of the output: it is skipped


class Pace:
    """`speed` is of the reading, around 1."""

    _latest_write_s: float  # in this stretch
    _earliest_read_s: float
    _began_s: float
    _slack_s: float  # the least of late

    def __init__(self, margin_s: float) -> None:
        self.speed, self.margin_s, self._least_margin_s, self._drift = 1.0, margin_s, margin_s, 0.0
        self.restart()

    def wrote(self, now_s: float, from_s: float) -> None:
        self._latest_write_s = max(self._latest_write_s, now_s - from_s)

    def read(self, now_s: float, until_s: float) -> float:
        """Returns how much to skip."""
        self._earliest_read_s = min(self._earliest_read_s, now_s - until_s)
        if math.isnan(self._began_s):
            self._began_s = now_s
        if now_s < self._began_s + STRETCH_S or math.isinf(self._latest_write_s):
            return 0.0
        length_s, slack_s = now_s - self._began_s, self._earliest_read_s - self._latest_write_s
        self._began_s, self._latest_write_s, self._earliest_read_s = now_s, -math.inf, math.inf
        self._slack_s = min(self._slack_s + (FORGETTING - (self.speed - 1 - self._drift)) * length_s, slack_s)
        self.margin_s += (self._least_margin_s - self.margin_s) * min(length_s / NARROWING_S, 1)
        excess_s = self._slack_s - self.margin_s
        if slack_s - self.margin_s < TOO_LONG_S:
            self._long_s, self._least_long_s = 0.0, math.inf
        else:
            self._long_s, self._least_long_s = self._long_s + length_s, min(self._least_long_s, slack_s)
        if self._long_s > TOO_LONG_FOR_S:
            skipped_s = self._least_long_s - self.margin_s
            self.restart()
            return skipped_s
        if abs(GAIN * excess_s) < MOST_SPEED_CHANGE:
            self._drift = min(
                max(self._drift + DRIFT_GAIN * excess_s * length_s, -MOST_SPEED_CHANGE / 2), MOST_SPEED_CHANGE / 2
            )
        self.speed = 1 + min(max(self._drift + GAIN * excess_s, -MOST_SPEED_CHANGE), MOST_SPEED_CHANGE)
        return 0.0

    def widen(self) -> None:
        """The sound has run dry."""
        self.margin_s = min(WIDENING * self.margin_s + 0.002, WIDEST_S)

    def restart(self) -> None:
        """After a dropout, which has changed the delay. The clocks' drift stays."""
        self._slack_s, self._began_s = math.inf, math.nan
        self._long_s, self._least_long_s = 0.0, math.inf
        self._latest_write_s, self._earliest_read_s = -math.inf, math.inf
