"""Delivers a recording in real time, as a microphone would."""

import threading
import time
from collections.abc import Iterator

import numpy as np

from .. import Block, Deliver, Recording


class Playback:
    is_device = away = False
    latency_s = 0.0

    def __init__(self, recording: Recording, block_ms: float) -> None:
        self.name, self.rate_hz, self.channels = recording.name, recording.rate_hz, recording.channels
        self.warnings = recording.warnings
        self._blocks = _recut(recording.blocks, max(1, round(block_ms * self.rate_hz / 1000)))
        self._stopping, self._ended = threading.Event(), threading.Event()
        self._error: Exception | None = None
        self._thread: threading.Thread | None = None

    def start(self, deliver: Deliver) -> None:
        self._thread = threading.Thread(target=self._play, args=(deliver,), daemon=True)
        self._thread.start()

    def check(self) -> bool:
        ended = self._ended.is_set()
        if self._error:
            raise self._error
        return not ended

    def stop(self) -> None:
        self._stopping.set()
        if self._thread:
            self._thread.join(timeout=1)

    def _play(self, deliver: Deliver) -> None:
        try:
            due_s = time.perf_counter()  # `monotonic` is coarse on Windows
            for block in self._blocks:
                due_s += len(block) / self.rate_hz
                if self._stopping.wait(due_s - time.perf_counter()):
                    break
                deliver(block, False)
        except Exception as error:  # `check` raises it again, on the caller's thread
            self._error = error
        self._ended.set()


def _recut(blocks: Iterator[Block], length: int) -> Iterator[Block]:
    rest = None
    for block in blocks:
        rest = block if rest is None else np.concatenate((rest, block))
        while len(rest) >= length:
            yield rest[:length]
            rest = rest[length:]
    if rest is not None and len(rest):
        yield rest
