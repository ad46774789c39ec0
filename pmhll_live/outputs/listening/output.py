"""The one stream on an output device, which all its sounds share: PortAudio promises no more than one.

A stream that stops is opened again if it is sure to reach the same device. It must never reach another, since a
loudspeaker in place of headphones would feed the microphone back.
"""

import concurrent.futures
import contextlib
import threading
import time
from typing import Any, Protocol

import numpy as np

from ...devices import portaudio, sound_server
from ...devices.listing import COMMON_RATES_HZ, Device, output_devices
from ...devices.sound_server import Routing, Source
from ...errors import RunError
from ...vector.lanes import Floats

RETRY_S = 0.7  # a stream that has taken no audio for this long is opened again, and so on at this interval
STALL_S = 3.0  # a device that has taken none for this long is given up
LONGEST_STEP_S = 0.25  # the most that one `check` counts towards those
CLOSING_S = 0.3  # the longest wait for the stream to close
DISCONNECTED = "was disconnected"


class Sound(Protocol):
    def set_rate(self, rate_hz: int) -> None:
        """Prepare to be read at this rate. No `read` is under way."""

    def read(self, out: Floats) -> None:
        """Fill the block, which may have any number of channels. This runs in the output's callback."""


class Output:
    """An open output device. Its public methods belong to the main thread."""

    def __init__(self, device: Device, block_s: float) -> None:
        self.name, self.block_s, self._device = device.name, block_s, device
        self.rate_hz, self.latency_s = device.rate_hz, 0.0
        self.loss = ""  # why the device was given up, or empty while it plays
        self.dropouts = self._blocks = self._blocks_seen = 0
        self._sounds: tuple[Sound, ...] = ()  # replaced as a whole, since the callback reads it
        self._stream: Any = None
        self._sink: Source | None = None  # the sound server's device behind ours
        self._problem, self._closed = "", threading.Event()
        self._is_started = self._has_ended = self._is_astray = False
        self._checked_s, self._waited_s, self._retry_at_s = time.monotonic(), 0.0, RETRY_S
        portaudio.call(lambda: self._open(device))
        portaudio.before_restart.append(self._close_stream)

    @property
    def is_playing(self) -> bool:
        return bool(self._blocks and self._stream and not self.loss)

    def start(self) -> None:
        """Start the stream, unless an earlier sound has."""
        if not self._is_started:
            self._is_started = True
            if self._device.may_be_served:
                sound_server.watch(self._on_routing, self._closed, outputs=True)
            portaudio.call(self._start)

    def add(self, sound: Sound) -> None:
        sound.set_rate(self.rate_hz)
        self._sounds += (sound,)

    def remove(self, sound: Sound) -> None:
        """Stop playing a sound. The stream closes with its last one."""
        self._sounds = tuple(other for other in self._sounds if other is not sound)
        if not (self._sounds or self._closed.is_set()):
            self._retire()
            concurrent.futures.wait([portaudio.submit(self._close_stream)], CLOSING_S)

    def check(self, may_reopen: bool) -> None:
        """Open a stopped stream again, or give the device up. Call this often.

        The search for a lost microphone closes every stream, so `may_reopen` must be False until that is over.
        """
        now_s = time.monotonic()
        self._waited_s += min(now_s - self._checked_s, LONGEST_STEP_S)
        self._checked_s = now_s
        if self._blocks > self._blocks_seen or not may_reopen:
            self._blocks_seen, self._waited_s, self._retry_at_s = self._blocks, 0.0, RETRY_S
        if self._closed.is_set():
            return
        is_surely_ours = not (self._device.is_stand_in or self._device.may_be_served)
        if self._has_ended and not is_surely_ours:
            self._problem = DISCONNECTED
        if self._problem or self._waited_s > STALL_S:
            self.loss = DISCONNECTED if self._problem or self._has_ended or self._is_astray else "stopped taking audio"
            self._retire()
            portaudio.submit(self._close_stream)
        elif is_surely_ours and self._waited_s > self._retry_at_s:
            self.dropouts += self._retry_at_s == RETRY_S
            self._retry_at_s += RETRY_S
            portaudio.submit(self._close_stream)
            portaudio.submit(self._reopen)
        elif may_reopen and not (self._stream or self._has_ended):
            portaudio.submit(self._reopen)

    def _retire(self) -> None:
        self._closed.set()
        portaudio.before_restart.remove(self._close_stream)
        del _shared[self._device.name, self._device.host]

    def _open(self, device: Device) -> None:
        """Open a stream in the first format that works. A Bluetooth headset's changes when its microphone starts.

        This method and the next three run on PortAudio's thread.
        """
        audio, first_error = portaudio.library(), None
        for rate_hz in dict.fromkeys((self.rate_hz, device.rate_hz, *COMMON_RATES_HZ)):
            for channels in dict.fromkeys((min(device.channels, 2), device.channels, 1)):
                try:
                    self._stream = audio.OutputStream(
                        device=device.number,
                        samplerate=rate_hz,
                        channels=channels,
                        dtype="float32",
                        blocksize=round(self.block_s * rate_hz),
                        latency="low",
                        callback=self._on_block,
                        finished_callback=self._on_end,
                    )
                except audio.PortAudioError as error:
                    first_error = first_error or error
                    continue
                for sound in self._sounds if rate_hz != self.rate_hz else ():
                    sound.set_rate(rate_hz)
                self.rate_hz, self.latency_s, self._has_ended = rate_hz, float(self._stream.latency), False
                return
        raise self._refusal(first_error)

    def _start(self) -> None:
        try:
            self._stream.start()
        except portaudio.library().PortAudioError as error:
            raise self._refusal(error) from None

    def _reopen(self) -> None:
        if self._stream or self._closed.is_set():
            return
        self._has_ended = True  # until it has opened
        same = [one for one in output_devices() if (one.name, one.host) == (self._device.name, self._device.host)]
        with contextlib.suppress(RunError):
            if same:
                self._open(self._device if self._device in same else same[0])
                self._start()

    def _close_stream(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.abort()
            stream.close()

    def _refusal(self, error: Exception | None) -> RunError:
        return RunError(f"Cannot play on {self.name}: {error}. Close what uses it, or pick another --output-device.")

    def _on_block(self, out: Floats, _count: int, _times: object, status: Any) -> None:
        sounds = self._sounds
        if self._problem or self._is_astray or not sounds:
            out[:] = 0
            return
        self.dropouts += bool(status.output_underflow and self._blocks)
        self._blocks += 1
        sounds[0].read(out)
        for sound in sounds[1:]:
            sound.read(own := np.empty_like(out))
            np.clip(out + own, -1, 1, out=out)

    def _on_end(self) -> None:
        if self._stream:
            self._has_ended = True

    def _on_routing(self, routing: Routing) -> None:
        """Fall silent if our sink has gone: with headphones unplugged, the server would move us to a loudspeaker.

        A Bluetooth headset that changes its profile comes back at once as another sink, so it is waited for.
        """
        sink, now = self._sink, routing.ours
        if sink and (self._is_astray or sink not in routing.sources):
            if not sink.headset:
                self._problem = DISCONNECTED
            self._is_astray = not (now and now.headset == sink.headset)
        if now and not (self._problem or self._is_astray):
            self._sink, self.name = now, str(now)


_shared: dict[tuple[str, str], Output] = {}  # by the device's name and host API, since its number can change


def output_on(device: Device, block_s: float) -> Output:
    """Return the device's output. If it is not open yet, open it with blocks of this length."""
    if (key := (device.name, device.host)) not in _shared:
        _shared[key] = Output(device, block_s)
    return _shared[key]
