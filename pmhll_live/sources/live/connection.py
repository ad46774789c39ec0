"""One PortAudio input stream, tied to one microphone from when it is opened until it is lost."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ...devices import portaudio, sound_server
from ...devices.listing import COMMON_RATES_HZ, Device
from ...devices.sound_server import Routing, Source
from ...errors import RunError
from .. import Block, Deliver
from .lookout import Lookout

# A device that claims more is opened in stereo: a sound server claims 32 or more, and fills them with copies of two.
REAL_CHANNELS = 8


@dataclass(frozen=True)
class Format:
    rate_hz: int
    channels: int

    def __str__(self) -> str:
        return f"{self.channels} channel(s) at {self.rate_hz} Hz"


def formats(device: Device, fewest_channels: int) -> Iterator[Format]:
    """Yield the formats to try when opening the device, beginning with its own."""
    offered = device.channels
    wanted = max(fewest_channels, offered if offered <= REAL_CHANNELS else 2)
    counts = [count for count in dict.fromkeys((wanted, 2, 1, offered)) if fewest_channels <= count <= offered]
    for rate_hz in dict.fromkeys((device.rate_hz, *COMMON_RATES_HZ)):
        for channels in counts:
            yield Format(rate_hz, channels)


class Connection:
    """An open input stream. It must be created, started and closed on PortAudio's thread.

    Args:
        source: The sound server's microphone to record from. If None, whichever the server chooses is accepted.
    """

    def __init__(
        self, device: Lookout[Device], source: Lookout[Source] | None, to_try: list[Format], block_ms: float
    ) -> None:
        self.device, self.source = device, source
        self.blocks = 0  # how many have been delivered
        self.problem = ""  # why the stream has ended, or empty while it runs
        self._trusted = source is None  # else blocks are dropped until the sound server confirms the microphone
        self._closed = threading.Event()
        with sound_server.asking_for(source.ours if source else None):
            self._stream = self._open(to_try, block_ms)
        self.format = Format(round(self._stream.samplerate), int(self._stream.channels))
        self.latency_s = float(self._stream.latency)

    @property
    def name(self) -> str:
        """The microphone's name according to the sound server, or else the PortAudio device's name."""
        return str(self.source.ours) if self.source else self.device.ours.name

    def start(self, deliver: Deliver, on_change: Callable[[Source, Source], None], may_move: bool) -> None:
        """Start recording, and call `on_change(old, new)` whenever the sound server changes the microphone.

        A move to another of the server's sources counts as such a change only if `may_move`. Otherwise it sets
        `problem`, which ends the stream.
        """
        self._deliver, self._on_change, self._may_move = deliver, on_change, may_move
        if self.device.ours.may_be_served:
            sound_server.watch(self._on_routing, self._closed)
        try:
            self._stream.start()
        except portaudio.library().PortAudioError as error:
            self.close()
            raise RunError(f"Cannot record from {self.name}: {error}. Try another --device.") from None

    def close(self) -> None:
        if not self._closed.is_set():
            self._closed.set()
            self._stream.abort()  # `stop` would wait 20 s for a suspended device
            self._stream.close()

    def _open(self, to_try: list[Format], block_ms: float) -> Any:
        audio, first_error = portaudio.library(), None
        for format_ in to_try:
            try:
                return audio.InputStream(
                    device=self.device.ours.number,
                    samplerate=format_.rate_hz,
                    channels=format_.channels,
                    dtype="float32",
                    blocksize=max(1, round(block_ms * format_.rate_hz / 1000)),
                    latency="low",  # with the default latency, blocks arrive two at a time
                    callback=self._on_block,
                    finished_callback=self._on_end,
                )
            except audio.PortAudioError as error:
                first_error = first_error or error
        raise RunError(f"Cannot open {self.name}: {first_error}. Close what else uses it, or pick another --device.")

    def _on_block(self, block: Block, _count: int, _times: object, status: Any) -> None:
        if self._trusted and not self.problem:
            self.blocks += 1
            self._deliver(block, status.input_overflow)

    def _on_end(self) -> None:
        self.problem = self.problem or "was disconnected"

    def _on_routing(self, routing: Routing) -> None:
        now, before = routing.ours, self.source
        if self.problem:
            return
        if before and before.ours not in routing.sources:
            self.problem = "was disconnected"
        elif now and before and now != before.ours and not self._may_move:
            self.problem = f"was swapped for {now} by the sound server"
        elif now:
            self.source, self._trusted = Lookout(now, routing.sources, not before or before.sure), True
            if before and (now != before.ours or now.port != before.ours.port):
                self._on_change(before.ours, now)
