"""A bounded queue with a thread behind it, so that a slow output delays nothing but itself."""

import math
import queue
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ..analysis.notes.sounding import Moment
from ..sources import Block
from ..tracking.frames import Loops, Rows
from ..vector.lanes import Floats

SLACK_S = 30.0  # of audio that may wait for an output
LATENCIES_KEPT = 1500


@dataclass(slots=True)
class Update:
    """The results of one audio callback."""

    entered_s: float  # when the callback began, by `time.perf_counter`
    epoch_s: float  # the Unix time at which `time_s` was 0
    first_sample: int
    length_s: float
    audio: Block | None
    mono: Floats  # the analysed channel
    peak: float
    rows: Rows
    raw_rows: Rows
    loops: Loops | None
    moments: Sequence[Moment] = ()


class Outlet:
    """Calls `consume` on its own thread with the waiting updates, as soon as there are any.

    Args:
        rest_s: The least time from one call to the next.
        idle_s: After this long without audio, `consume` is called with an empty list.
        last: A function that is called after the last update.
    """

    def __init__(
        self,
        name: str,
        consume: Callable[[list[Update]], None],
        block_ms: float,
        rest_s: float = 0.0,
        idle_s: float | None = None,
        last: Callable[[], None] = lambda: None,
    ) -> None:
        self._last = last
        self.name, self._consume, self._rest_s, self._idle_s = name, consume, rest_s, idle_s
        self._capacity = math.ceil(1000 * SLACK_S / block_ms)
        self._queue: queue.SimpleQueue[Update | bool] = queue.SimpleQueue()  # a bool says whether to end
        self._finishing = threading.Event()
        self._offered_s = self._consumed_s = 0.0
        self.dropped_s = 0.0
        self.latencies_s: deque[float] = deque(maxlen=LATENCIES_KEPT)  # callback's entry to the end of `consume`
        self.error: Exception | None = None
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)
        self._thread.start()

    def offer(self, update: Update) -> None:
        """Queue an update without waiting. If the queue is full, the update is dropped and counted in `dropped_s`."""
        if self._queue.qsize() < self._capacity:
            self._offered_s += update.length_s
            self._queue.put(update)
        else:
            self.dropped_s += update.length_s

    def nudge(self) -> None:
        """Have `consume` called, though there is no audio."""
        if self._queue.empty():
            self._queue.put(False)

    def finish(self) -> None:
        self._queue.put(True)
        self._finishing.set()

    def drained(self, timeout_s: float) -> bool:
        """Wait up to `timeout_s` after `finish`, and return whether the thread has ended."""
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    @property
    def backlog_s(self) -> float:
        return self._offered_s - self._consumed_s

    def latency_p99_ms(self) -> float | None:
        ordered = sorted(self.latencies_s.copy())
        return 1000 * ordered[int(0.99 * len(ordered))] if ordered else None

    def _run(self) -> None:
        try:
            while self._step():
                pass
            self._last()
        except Exception as error:  # the main thread raises it
            self.error = error

    def _step(self) -> bool:
        try:
            waiting = [self._queue.get(timeout=self._idle_s)]
        except queue.Empty:
            waiting = []
        started_s = time.perf_counter()
        waiting += [self._queue.get() for _ in range(min(self._queue.qsize(), 250))]
        updates = [update for update in waiting if isinstance(update, Update)]
        self._consume(updates)
        done_s = time.perf_counter()
        for update in updates:
            self._consumed_s += update.length_s
            self.latencies_s.append(done_s - update.entered_s)
        if any(update is True for update in waiting):
            return False
        if started_s + self._rest_s > done_s:
            self._finishing.wait(started_s + self._rest_s - done_s)
        return True
