"""The audio callback. It does no I/O and never waits: its results leave through bounded queues."""

import math
import threading
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..outputs.tracked import Tracked
from ..sources import Block
from .clock import AudioClock, WallClock
from .one_pass import OnePass
from .outlet import Outlet, Update

if TYPE_CHECKING:
    from .listener import Listener


class Capture:
    def __init__(
        self,
        tracking: OnePass,
        outlets: list[Outlet],
        duration_s: float | None,
        *,
        lossless: bool,
        with_audio: bool,
        with_loops: bool,
        listeners: "Sequence[Listener]" = (),
    ) -> None:
        """A `lossless` source may be late but never drops audio, so its lateness is not counted as a gap."""
        self._tracking, self._outlets, self._lossless = tracking, outlets, lossless
        stream = self.stream = tracking.stream
        self._with_audio, self._listeners = with_audio, listeners
        self.with_loops = with_loops  # may change from block to block
        self._limit = math.inf if duration_s is None else round(duration_s * stream.rate_hz)
        self._clock, self._wall, self._made_s = AudioClock(), WallClock(), time.perf_counter()
        self.lost_s = 0.0
        self.error: Exception | None = None
        self.done = threading.Event()

    def on_block(self, block: Block, overflow: bool) -> None:
        entered_s = time.perf_counter()
        if self.done.is_set():
            return
        try:
            self._process(block, overflow, entered_s)
        except Exception as error:  # PortAudio would only print it, and fall silent
            self.error = error
        if self.error or self.stream.samples >= self._limit:
            self.done.set()

    def finish(self, channels: int) -> None:
        """Pass on the rows and sound that are still held back. Call this once the source has stopped."""
        if (self.stream.late_s or self._listeners) and not self.error and not math.isnan(self._clock.origin_s):
            nothing = np.zeros((0, channels), np.float32)
            self._offer(time.perf_counter(), self.stream.samples, nothing, self._tracking.process(nothing, last=True))

    def overdue(self) -> bool:
        """Return whether the run's duration has passed on the computer's clock, as it may while the device is away."""
        # If no block has ever come, the duration counts from when this object was made.
        origin_s = self._made_s if math.isnan(self._clock.origin_s) else self._clock.origin_s
        return time.perf_counter() - origin_s > self._limit / self.stream.rate_hz

    def give_up(self) -> None:
        """Count the rest of the duration as lost."""
        self.done.set()
        self._skip(int(self._limit))

    def _process(self, block: Block, overflow: bool, entered_s: float) -> None:
        stream, rate_hz = self.stream, self.stream.rate_hz
        end_s, length_s = (stream.samples + len(block)) / rate_hz, len(block) / rate_hz
        lost_s = self._clock.lost_before(entered_s, end_s, length_s, overflow)
        if lost_s and not self._lossless:
            self._skip(round(lost_s * rate_hz))

        first_sample = stream.samples
        if first_sample + len(block) > self._limit:
            block = block[: int(self._limit - first_sample)]
        self._offer(entered_s, first_sample, block, self._tracking.process(block))

    def _offer(self, entered_s: float, first_sample: int, block: Block, tracked: Tracked) -> None:
        stream = self.stream
        for listener in self._listeners:
            listener.play(block, tracked, first_sample, entered_s)
        update = Update(
            entered_s=entered_s,
            epoch_s=self._clock.origin_s + self._wall.offset_s(entered_s),
            first_sample=first_sample,
            length_s=len(block) / stream.rate_hz,
            audio=block.copy() if self._with_audio else None,  # PortAudio reuses its buffer
            mono=tracked.mono.copy(),
            peak=stream.peak,
            rows=tracked.rows,
            raw_rows=tracked.raw_rows,
            moments=tracked.moments,
            loops=stream.loops() if self.with_loops else None,
        )
        for outlet in self._outlets:
            outlet.offer(update)

    def _skip(self, samples: int) -> None:
        samples = int(min(samples, self._limit - self.stream.samples))
        self._tracking.skip(samples)
        for listener in self._listeners:
            listener.restart()
        self.lost_s += samples / self.stream.rate_hz
