"""The audio callback. It does no I/O and waits for nothing: what it finds leaves through bounded queues."""

import math
import threading
import time

import numpy as np

from ..sources import Block
from ..tracking.frames import Rows
from ..tracking.stream import Stream
from .clock import AudioClock, WallClock
from .outlet import Outlet, Update


class Capture:
    def __init__(
        self,
        stream: Stream,
        outlets: list[Outlet],
        duration_s: float | None,
        *,
        lossless: bool,
        with_audio: bool,
        with_loops: bool,
    ) -> None:
        """A `lossless` source may be late, but never drops audio."""
        self.stream, self._outlets, self._lossless = stream, outlets, lossless
        self._with_audio = with_audio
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
        """Once the source has stopped: pass on the rows that look-ahead still owes."""
        if self.stream.late_s and not self.error and not math.isnan(self._clock.origin_s):
            nothing = np.zeros((0, channels), np.float32)
            self._offer(time.perf_counter(), self.stream.samples, nothing, *self.stream.finish())

    def overdue(self) -> bool:
        """The duration has passed on the computer's clock while the device was away."""
        origin_s = self._made_s if math.isnan(self._clock.origin_s) else self._clock.origin_s  # it may never have come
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
        self._offer(entered_s, first_sample, block, *stream.process(block))

    def _offer(self, entered_s: float, first_sample: int, block: Block, rows: Rows, raw_rows: Rows) -> None:
        stream = self.stream
        update = Update(
            entered_s=entered_s,
            epoch_s=self._clock.origin_s + self._wall.offset_s(entered_s),
            first_sample=first_sample,
            length_s=len(block) / stream.rate_hz,
            audio=block.copy() if self._with_audio else None,  # PortAudio reuses its buffer
            mono=stream.mono.copy(),
            peak=stream.peak,
            rows=rows,
            raw_rows=raw_rows,
            loops=stream.loops() if self.with_loops else None,
        )
        for outlet in self._outlets:
            outlet.offer(update)

    def _skip(self, samples: int) -> None:
        samples = int(min(samples, self._limit - self.stream.samples))
        self.stream.skip(samples)
        self.lost_s += samples / self.stream.rate_hz
