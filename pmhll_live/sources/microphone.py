"""An input device, at its own rate, watched for the ways in which it can go quiet."""

import concurrent.futures
import time
from concurrent.futures import Future
from typing import Any

from ..errors import RunError
from ..settings import MOST_CHANNELS, Settings, check_channels
from . import Block, Deliver
from .devices import Device, answer, choose, in_background, input_devices, portaudio

COMMON_RATES_HZ = (48_000, 44_100, 96_000, 192_000, 88_200, 176_400, 32_000, 24_000, 22_050, 16_000, 11_025, 8000)
REAL_CHANNELS = 8  # a sound server claims 32 or more, and fills them with copies of two
STALL_S, FIRST_BLOCK_S = 1.0, 3.0
LONGEST_STEP_S = 0.25  # of waiting that one check may count: a longer one means that we were asleep ourselves
RETRY_S = 0.5


class Microphone:
    is_device, away = True, False

    def __init__(self, wanted: str | None, settings: Settings, block_ms: float, reconnect: bool) -> None:
        self._block_ms, self._reconnect, self._follow_default = block_ms, reconnect, wanted is None
        self._device = choose(input_devices(), wanted)
        check_channels(settings, min(self._device.channels, MOST_CHANNELS))
        self.name, self.warnings = self._device.name, list[str]()
        self._stream = self._open_somehow(settings.channel or 1)
        self.rate_hz, self.channels = round(self._stream.samplerate), int(self._stream.channels)
        self._reopening: Future[None] | None = None
        self._stopped = self._resumed = False
        self._heard_s = self._checked_s = self._silent_s = 0.0

    def start(self, deliver: Deliver) -> None:
        self._deliver = deliver
        answer(in_background(self._start_stream))

    def check(self) -> bool:
        now_s = time.monotonic()
        if self._reopening and not self._reopening.done():
            return True
        if self._reopening and self._reopening.exception():
            self._reopening = in_background(self._reopen)
            return True
        heard = self._heard_s > self._checked_s
        self._silent_s = 0.0 if heard else self._silent_s + min(now_s - self._checked_s, LONGEST_STEP_S)
        self._checked_s = now_s
        if heard and self.away:
            self.away = False
            self.warnings.append(f"{self.name} is back.")
        if self._ended or self._silent_s > STALL_S + self._block_ms / 1000:
            self._lose()
        return True

    def stop(self) -> None:
        self._stopped = True
        if not self._reopening or self._reopening.done():
            concurrent.futures.wait([in_background(self._close)], timeout=0.3)

    def _lose(self) -> None:
        problem = f"The input device {self.name} " + ("was disconnected" if self._ended else "stopped sending audio")
        if not self._reconnect:
            raise RunError(f"{problem}. Check its cable and the sound server; --reconnect waits for it to return.")
        if not self.away:
            self.warnings.append(f"{problem}. Waiting for it to return.")
        self.away = True
        self._reopening = in_background(self._reopen)

    def _reopen(self) -> None:
        self._close()
        time.sleep(RETRY_S)
        if self._stopped:
            return
        audio = portaudio()
        if audio._initialized:  # only a restart makes PortAudio look at the devices again
            audio._terminate()
        audio._initialize()
        same = [device for device in input_devices() if _identity(device) == _identity(self._device)]
        self._device = choose(same or input_devices() * self._follow_default, None)
        self._stream, self._resumed = self._open(self.rate_hz, self.channels), True
        self._start_stream()

    def _open_somehow(self, fewest: int) -> Any:
        offered, first_error = self._device.channels, None
        wanted = max(fewest, offered if offered <= REAL_CHANNELS else 2)
        counts = [count for count in dict.fromkeys((wanted, 2, 1, offered)) if fewest <= count <= offered]
        for rate_hz in dict.fromkeys((self._device.rate_hz, *COMMON_RATES_HZ)):
            for channels in counts:
                try:
                    return self._open(rate_hz, channels)
                except portaudio().PortAudioError as error:
                    first_error = first_error or error
        raise RunError(f"Cannot open {self.name}: {first_error}. Close what else uses it, or pick another --device.")

    def _open(self, rate_hz: int, channels: int) -> Any:
        return portaudio().InputStream(
            device=self._device.number,
            samplerate=rate_hz,
            channels=channels,
            dtype="float32",
            blocksize=max(1, round(self._block_ms * rate_hz / 1000)),
            latency="low",  # by default, blocks come in pairs
            callback=self._on_block,
            finished_callback=self._on_end,
        )

    def _start_stream(self) -> None:
        self._ended, self._checked_s, self._silent_s = False, time.monotonic(), STALL_S - FIRST_BLOCK_S
        try:
            self._stream.start()
        except portaudio().PortAudioError as error:
            raise RunError(f"Cannot record from {self.name}: {error}. Try another --device.") from None

    def _close(self) -> None:
        stream, self._stream = self._stream, None
        if stream:
            stream.abort()  # `stop` would wait 20 s for a suspended device
            stream.close()

    def _on_block(self, block: Block, _count: int, _times: object, status: Any) -> None:
        self._heard_s, lost, self._resumed = time.monotonic(), self._resumed or status.input_overflow, False
        self._deliver(block, lost)

    def _on_end(self) -> None:
        self._ended = True


def _identity(device: Device) -> tuple[str, str]:
    """ALSA ends a name with a card number, which may change when the device is plugged in again."""
    return device.name.partition(" (hw:")[0], device.host
