"""A ring buffer that one thread writes and another reads, each at its own sample rate and by its own clock.

soxr would add some 86 ms of delay, so the reader interpolates by itself, with a windowed sinc.
"""

import math
from typing import NamedTuple

import numpy as np

from ...vector.compiled import entry
from ...vector.lanes import Floats
from ...vector.pinned import Pinned
from .limiter import Ceiling, Limiter, cut, limit, new_limiter
from .pace import Pace

HELD_S = 2.0
REACH = 16  # the sinc's half length, in samples at the lower rate
STEPS = 512  # table entries per sample
BETA = 9.0  # of the Kaiser window
CUTOFF = 0.93  # as a share of the lower Nyquist frequency
DELAY_GAIN = 0.02  # smoothing gain, per read, of the delay that is shown


class _Reader(NamedTuple):
    ring: Floats  # [sample, channel], a power of two long
    sinc: Floats  # the table of the sinc's right half
    scale: float  # the lower rate over the input's
    limiter: Limiter


class DelayLine:
    """The buffer. `write` and `end` belong to one thread, and `read` to the other. Neither thread ever waits."""

    def __init__(self, rates_hz: tuple[int, int], channels: int, block_s: float, margin_s: float, top: Ceiling) -> None:
        """Resample from the first rate to the second. Writes come `block_s` at a time, with `margin_s` in reserve."""
        self._rate_hz, self._step = rates_hz[0], rates_hz[0] / rates_hz[1]
        scale, offsets = min(1 / self._step, 1.0), np.arange(REACH * STEPS + 2) / STEPS
        window = np.i0(BETA * np.sqrt(np.maximum(1 - (offsets / REACH) ** 2, 0))) / np.i0(BETA)
        sinc = (scale * CUTOFF * np.sinc(CUTOFF * offsets) * window).astype(np.float32)
        self._ring = np.zeros((1 << math.ceil(math.log2(HELD_S * self._rate_hz)), channels), np.float32)
        self._reader = Pinned(_Reader(self._ring, sinc, scale, new_limiter(rates_hz[1], channels, top)))
        self._reach, self._block_s = math.ceil(REACH / scale), block_s
        self._pace, self._position, self._playing, self._ended = Pace(margin_s), 0.0, False, False
        self._written, self._heard_s = 0, math.nan
        self._start_s = math.inf  # when the first waiting sample is due to be played
        self.dropouts = 0
        self.delay_s = math.nan  # from a sample's capture to its reading

    def write(self, frames: Floats, now_s: float, heard_s: float) -> None:
        """Append frames to the buffer. `heard_s` is the time at which the last of them was captured."""
        if not len(frames):
            return
        frames, first = frames[-len(self._ring) :], self._written % len(self._ring)
        fitting = min(len(frames), len(self._ring) - first)
        self._ring[first : first + fitting], self._ring[: len(frames) - fitting] = frames[:fitting], frames[fitting:]
        self._pace.wrote(now_s, self._written / self._rate_hz)
        if not self._playing:
            waiting_s = (self._written + len(frames) - self._position) / self._rate_hz
            self._start_s = now_s + self._block_s + self._pace.margin_s - waiting_s
        self._written += len(frames)
        self._heard_s = heard_s - self._written / self._rate_hz

    def end(self) -> None:
        """Mark the end of the input. What has been written is still played, and fades out."""
        self._ended = True

    @property
    def is_drained(self) -> bool:
        return not self._playing and self._written - self._position < 2 * self._reach

    def read(self, out: Floats, now_s: float) -> None:
        step, was_playing, rate_hz = self._step * self._pace.speed, self._playing, self._rate_hz
        needed, is_cut = len(out) * step + self._reach, False
        if not was_playing and not self.is_drained:
            late_s = now_s - self._start_s - needed / rate_hz
            if late_s >= 0 or self._ended:
                self._position += max(min(late_s * rate_hz, self._written - self._position - needed), 0)
                self._playing = self._ended or self._written - self._position >= needed
                self._pace.restart()
        if self._playing and not self._ended:
            skipped = self._pace.read(now_s, (self._position + needed) / rate_hz) * rate_hz
            if self._written - self._position > len(self._ring) / 2:  # the reader has stalled for long
                skipped = self._written - self._position - needed - (self._block_s + self._pace.margin_s) * rate_hz
                self._pace.restart()
            self._position, is_cut = self._position + skipped, skipped > 0
        left = (self._written - self._reach - self._position) / step
        count = min(max(int(left), 0), len(out)) * self._playing
        _read(self._reader, out, count, self._position, step, is_cut, left if self._ended else math.inf)
        if count:
            delay_s = now_s - self._heard_s - self._position / rate_hz
            self.delay_s += DELAY_GAIN * (delay_s - self.delay_s)
            self.delay_s = delay_s if math.isnan(self.delay_s) else self.delay_s
        self._position += count * step
        if self._playing and count < len(out):
            self._playing, self._start_s = False, math.inf
            self._pace.widen()
        self.dropouts += (is_cut or (was_playing and not self._playing)) and not self._ended


@entry
def _read(
    pinned: Pinned[_Reader], out: Floats, count: int, position: float, step: float, is_cut: bool, left: float
) -> None:
    """Fill `out` with `count` interpolated frames and then silence, through the limiter."""
    reader = pinned.value
    ring, sinc, scale, limiter = reader.ring, reader.sinc, reader.scale, reader.limiter
    for n, frame in enumerate(out):
        at = position + n * step
        for channel in range(len(frame)):
            total = 0.0
            if n < count:
                for sample in range(math.ceil(at - REACH / scale), math.floor(at + REACH / scale) + 1):
                    place = abs(sample - at) * (scale * STEPS)
                    weight = sinc[int(place)] + (place - int(place)) * (sinc[int(place) + 1] - sinc[int(place)])
                    total += weight * ring[sample & (len(ring) - 1), channel]
            frame[channel] = total
    if is_cut:
        cut(limiter)
    limit(limiter, out[:count], True, left)
    if count < len(out):
        cut(limiter)
        limit(limiter, out[count:], False, left)
