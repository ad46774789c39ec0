"""An output device, played at its own rate. If it fails during a run, tracking goes on without it."""

import concurrent.futures
import math
import threading
import time
from typing import Any

import numpy as np

from ...devices import portaudio, sound_server
from ...devices.listing import COMMON_RATES_HZ, OUTPUT, Device, choose, output_devices
from ...devices.sound_server import Routing, Source
from ...errors import RunError
from ...vector.lanes import Floats
from .delay_line import DelayLine
from .limiter import Ceiling

SHARE_OF_BLOCK = 0.25  # the output's block, as a share of the input's; the rest of that is the margin
LEAST_S = 0.001  # the shortest block, and the least margin
MOST_MARGIN_S = 0.012
STALL_S = 3.0  # a device that takes no audio for this long is given up
LONGEST_STEP_S = 0.25  # the most that one `check` counts towards that
DRAINING_S = 0.6  # the longest waits for the last sound to be played
CLOSING_S = 0.3  # and for the stream to close


class Speaker:
    """Plays what is written with little delay. `write` belongs to the audio callback, the rest to the main thread."""

    def __init__(self, wanted: str | None, rate_hz: int, channels: int, block_ms: float, ceiling: Ceiling) -> None:
        """Open the `wanted` device, for sound at `rate_hz` in one or two channels."""
        self._device = choose(portaudio.call(output_devices), wanted, OUTPUT)
        self._block_s, self._channels = max(SHARE_OF_BLOCK * block_ms / 1000, LEAST_S), channels
        self.name, self.warnings = self._device.name, list[str]()
        self._problem, self._is_lost, self._closed = "", False, threading.Event()
        self._sink: Source | None = None
        self._reads = self._reads_seen = self._underflows = 0
        self._checked_s, self._waited_s, self.latency_s = time.monotonic(), 0.0, 0.0
        self._stream: Any = None
        self._rate_hz = portaudio.call(lambda: self._open(self._device, (self._device.rate_hz, *COMMON_RATES_HZ)))
        margin_s = min(max(block_ms / 1000 - self._block_s, LEAST_S), MOST_MARGIN_S)
        self._line = DelayLine((rate_hz, self._rate_hz), channels, block_ms / 1000, margin_s, ceiling)
        self.write = self._line.write
        portaudio.before_restart.append(self._close_stream)

    @property
    def dropouts(self) -> int:
        return self._line.dropouts + self._underflows

    @property
    def delay_s(self) -> float | None:
        """The time from a sample's capture to the loudspeaker, with the output latency that PortAudio reports."""
        return None if math.isnan(self._line.delay_s) else self._line.delay_s + self.latency_s

    @property
    def is_lost(self) -> bool:
        return self._is_lost

    def start(self) -> None:
        if self._device.may_be_served:
            sound_server.watch(self._on_routing, self._closed, outputs=True)
        portaudio.call(self._start)

    def check(self, may_reopen: bool) -> None:
        """Give up a stalled or lost device, or reopen a closed stream. Call this often.

        The search for a lost microphone closes every stream, so `may_reopen` must be False until that is over.
        """
        now_s = time.monotonic()
        self._waited_s += min(now_s - self._checked_s, LONGEST_STEP_S)
        self._checked_s = now_s
        if self._reads > self._reads_seen or not may_reopen:
            self._reads_seen, self._waited_s = self._reads, 0.0
        if self._is_lost:
            return
        if self._problem or self._waited_s > STALL_S:
            self._is_lost = True
            problem = self._problem or "stopped taking audio"
            self.warnings.append(f"The output device {self.name} {problem}. Tracking goes on without sound.")
            portaudio.submit(self._close_stream)
        elif not self._stream and may_reopen:
            portaudio.submit(self._reopen)

    def close(self) -> None:
        """Wait briefly until what has been written has been played, and close the stream."""
        self._line.end()
        deadline_s = time.monotonic() + DRAINING_S
        if self._reads and self._stream and not (self._is_lost or self._closed.is_set()):
            while not self._line.is_drained and time.monotonic() < deadline_s:
                time.sleep(0.005)
            time.sleep(min(self.latency_s + 2 * self._block_s, DRAINING_S))
        self._closed.set()
        if self._close_stream in portaudio.before_restart:
            portaudio.before_restart.remove(self._close_stream)
        concurrent.futures.wait([portaudio.submit(self._close_stream)], CLOSING_S)

    def _open(self, device: Device, rates_hz: tuple[int, ...]) -> int:
        """Open a stream at the first rate that works, and return that rate.

        This method and the next three run on PortAudio's thread.
        """
        audio, first_error = portaudio.library(), None
        for rate_hz in dict.fromkeys(rates_hz):
            for channels in dict.fromkeys((min(device.channels, 2), device.channels)):
                try:
                    self._stream = audio.OutputStream(
                        device=device.number,
                        samplerate=rate_hz,
                        channels=channels,
                        dtype="float32",
                        blocksize=round(self._block_s * rate_hz),
                        latency="low",
                        callback=self._on_block,
                        finished_callback=self._on_end,
                    )
                except audio.PortAudioError as error:
                    first_error = first_error or error
                else:
                    self.latency_s = float(self._stream.latency)
                    return rate_hz
        raise self._refusal(first_error)

    def _start(self) -> None:
        try:
            self._stream.start()
        except portaudio.library().PortAudioError as error:
            raise self._refusal(error) from None

    def _reopen(self) -> None:
        if self._stream or self._closed.is_set():
            return
        try:
            same = [one for one in output_devices() if (one.name, one.host) == (self._device.name, self._device.host)]
            self._open(choose(same, None, OUTPUT), (self._rate_hz,))
            self._start()
        except RunError:
            self._problem = "was disconnected"

    def _close_stream(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.abort()
            stream.close()

    def _refusal(self, error: Exception | None) -> RunError:
        return RunError(f"Cannot play on {self.name}: {error}. Close what uses it, or pick another --output-device.")

    def _on_block(self, out: Floats, count: int, _times: object, status: Any) -> None:
        self._underflows += bool(status.output_underflow and self._reads)
        self._reads += 1
        if self._problem:
            out[:] = 0
        elif out.shape[1] == self._channels:
            self._line.read(out, time.perf_counter())
        else:
            self._line.read(frames := np.empty((count, self._channels), np.float32), time.perf_counter())
            out[:, :2], out[:, 2:] = frames if out.shape[1] > 1 else frames.mean(axis=1, keepdims=True), 0

    def _on_end(self) -> None:
        if self._stream:
            self._problem = self._problem or "was disconnected"

    def _on_routing(self, routing: Routing) -> None:
        """Stop if our sink has gone: with headphones unplugged, the server would send the microphone to a speaker."""
        if self._sink and self._sink not in routing.sources:
            self._problem = self._problem or "was disconnected"
        elif routing.ours and not self._problem:
            self._sink, self.name = routing.ours, str(routing.ours)
