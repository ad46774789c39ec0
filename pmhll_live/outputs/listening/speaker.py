"""One sound on an output device. If the device fails during a run, tracking goes on without it."""

import math
import time

import numpy as np

from ...devices import portaudio
from ...devices.listing import OUTPUT, choose, output_devices
from ...vector.lanes import Floats
from .delay_line import DelayLine
from .limiter import Ceiling
from .output import output_on

SHARE_OF_BLOCK = 0.25  # the output's block, as a share of the input's; the rest of that is the margin
LEAST_S = 0.001  # the shortest block, and the least margin
MOST_MARGIN_S = 0.012
DRAINING_S = 0.6  # the longest wait for the last sound to be played


class Speaker:
    """Plays what is written with little delay. Any number of speakers may play on one device at once.

    `write` belongs to the audio callback, `set_rate` and `read` to the `Output`, and the rest to the main thread.
    """

    _line: DelayLine

    def __init__(
        self, wanted: str | None, rate_hz: int, channels: int, block_ms: float, ceiling: Ceiling, ahead_s: float = 0
    ) -> None:
        """Open the `wanted` device, for sound at `rate_hz` in one or two channels, that is written `ahead_s` early."""
        self._ahead_s = ahead_s
        self._rate_hz, self._channels, self._block_s, self._ceiling = rate_hz, channels, block_ms / 1000, ceiling
        self.warnings, self.is_lost, self._is_closed = list[str](), False, False
        device = choose(portaudio.call(output_devices), wanted, OUTPUT)
        self._output = output_on(device, max(SHARE_OF_BLOCK * self._block_s, LEAST_S))
        self._output.add(self)

    @property
    def name(self) -> str:
        return self._output.name

    @property
    def dropouts(self) -> int:
        return self._line.dropouts + self._output.dropouts

    @property
    def latency_s(self) -> float:
        """The output latency that PortAudio reports."""
        return self._output.latency_s

    @property
    def delay_s(self) -> float | None:
        """The time from a sample's capture to the loudspeaker, with that latency."""
        return None if math.isnan(self._line.delay_s) else self._line.delay_s + self.latency_s

    def start(self) -> None:
        self._output.start()

    def write(self, frames: Floats, now_s: float, heard_s: float) -> None:
        """Queue frames to be played. `heard_s` is the time at which the last of them was captured."""
        self._line.write(frames, now_s, heard_s)

    def check(self, may_reopen: bool) -> None:
        """Keep the device playing, as `Output.check` does, and warn once if it is lost. Call this often."""
        self._output.check(may_reopen)
        if self._output.loss and not self.is_lost:
            self.is_lost = True
            self.warnings.append(f"The output device {self.name} {self._output.loss}. Tracking goes on without sound.")

    def close(self) -> None:
        """Wait briefly until what has been written has been played, and leave the device."""
        self._line.end()
        deadline_s = time.monotonic() + DRAINING_S
        if self._output.is_playing and not self._is_closed:
            while not self._line.is_drained and time.monotonic() < deadline_s:
                time.sleep(0.005)
            time.sleep(min(self.latency_s + 2 * self._output.block_s, DRAINING_S))
        self._is_closed = True
        self._output.remove(self)

    def set_rate(self, rate_hz: int) -> None:
        margin_s = min(max(self._block_s - self._output.block_s, LEAST_S), MOST_MARGIN_S) + self._ahead_s
        line = DelayLine((self._rate_hz, rate_hz), self._channels, self._block_s, margin_s, self._ceiling)
        line.dropouts = self._line.dropouts if hasattr(self, "_line") else 0
        self._line = line

    def read(self, out: Floats) -> None:
        if out.shape[1] == self._channels:
            self._line.read(out, time.perf_counter())
        else:
            self._line.read(frames := np.empty((len(out), self._channels), np.float32), time.perf_counter())
            out[:, :2], out[:, 2:] = frames if out.shape[1] > 1 else frames.mean(axis=1, keepdims=True), 0
