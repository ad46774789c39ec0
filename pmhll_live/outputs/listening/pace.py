"""Controls the reading speed, so that the delay between two clocks stays just long enough.

A write's timing is measured at the first sample that it brings, and a read's at the last sample that it needs. The
slack is the time between the latest write and the earliest read. Unlike the queue's length, it does not depend on how
the two sides' blocks happen to interleave.
"""

import math

STRETCH_S = 0.25  # the slack is measured over stretches of this length
FORGETTING = 0.0004  # seconds per second by which the least slack recovers, so that a late block is slowly forgotten
GAIN = 0.3  # the controller's proportional gain, per second
DRIFT_GAIN = 0.01  # its integral gain, per second squared
MOST_SPEED_CHANGE = 0.001  # under two cents, and five times a poor clock's drift
WIDENING = 1.5  # a dropout multiplies the margin by this
WIDEST_S = 0.1  # up to this limit
NARROWING_S = 60.0  # the time constant with which the margin shrinks again
TOO_LONG_S = 0.05  # excess slack beyond this, as after a stall of the output
TOO_LONG_FOR_S = 1.0  # is skipped once it has lasted this long


class Pace:
    """A PI controller on the slack. `speed` is the factor, close to 1, on the reading rate."""

    _latest_write_s: float  # in this stretch
    _earliest_read_s: float
    _began_s: float
    _slack_s: float  # the least slack of recent stretches

    def __init__(self, margin_s: float) -> None:
        self.speed, self.margin_s, self._least_margin_s, self._drift = 1.0, margin_s, margin_s, 0.0
        self.restart()

    def wrote(self, now_s: float, from_s: float) -> None:
        self._latest_write_s = max(self._latest_write_s, now_s - from_s)

    def read(self, now_s: float, until_s: float) -> float:
        """Record a read of the audio up to `until_s`, update `speed`, and return the seconds of audio to skip."""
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
        """Widen the margin, because the buffer has run dry."""
        self.margin_s = min(WIDENING * self.margin_s + 0.002, WIDEST_S)

    def restart(self) -> None:
        """Forget the slack after a dropout has changed the delay. The estimate of the clocks' drift is kept."""
        self._slack_s, self._began_s = math.inf, math.nan
        self._long_s, self._least_long_s = 0.0, math.inf
        self._latest_write_s, self._earliest_read_s = -math.inf, math.inf
