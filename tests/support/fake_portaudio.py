"""A fake `sounddevice` module, for what the virtual microphone cannot imitate: a sound card, a Mac or Windows."""

import types
from dataclasses import dataclass

import numpy as np


class PortAudioError(Exception):
    pass


@dataclass(eq=False)
class Card:
    name: str
    host: str = "Core Audio"
    channels: int = 1
    rate_hz: int = 8000
    only: tuple | None = None  # the only (rate, channels) that it opens with, if not those above
    busy: bool = False
    outputs: int = 0


class FakePortAudio:
    """Like PortAudio, it lists the cards that were `plugged` at its last initialisation.

    The first is the default, and each host API's own default is its last. A card plays one stream at most.
    """

    PortAudioError = PortAudioError
    default = types.SimpleNamespace(device=(0, 0))

    def __init__(self, *plugged):
        self.plugged, self.streams, self._initialized = list(plugged), [], 0
        self._initialize()

    def _initialize(self):
        self._listed = list(self.plugged)
        self._initialized += 1

    def _terminate(self):
        assert not self.streams
        self._initialized -= 1

    def query_hostapis(self, host):
        own = [(number, card) for number, card in enumerate(self._listed) if card.host == host][::-1]
        last_input = next((number for number, card in own if card.channels), -1)
        last_output = next((number for number, card in own if card.outputs), -1)
        return {"name": host, "default_input_device": last_input, "default_output_device": last_output}

    def query_devices(self):
        keys = ("index", "name", "hostapi", "max_input_channels", "max_output_channels", "default_samplerate")
        rows = [(card.name, card.host, card.channels, card.outputs, card.rate_hz) for card in self._listed]
        return [dict(zip(keys, (number, *row), strict=True)) for number, row in enumerate(rows)]

    def InputStream(self, device, **asked):
        card = self._listed[device]
        if card.busy or (card.outputs and any(stream.card is card for stream in self.streams)):
            raise PortAudioError("Device unavailable")
        if (asked["samplerate"], asked["channels"]) != (card.only or (card.rate_hz, card.outputs or card.channels)):
            raise PortAudioError("Invalid sample rate")
        stream = types.SimpleNamespace(**asked | {"latency": 0.01}, card=card, sent=0, abort=lambda: None)
        stream.start, stream.close = lambda: self.streams.append(stream), lambda: self.streams.remove(stream)
        return stream

    OutputStream = InputStream

    def take_block(self):
        """Return the next block of the one running output stream."""
        (stream,) = (stream for stream in self.streams if stream.card.outputs)
        block = np.ones((stream.blocksize, stream.channels), np.float32)
        stream.callback(block, len(block), None, types.SimpleNamespace(output_underflow=False))
        return block

    def send_block(self):
        """Send one block of a 200 Hz sine to every running input stream whose card is plugged in."""
        for stream in self.streams:
            if stream.card in self.plugged and not stream.card.outputs:
                times_s = (stream.sent + np.arange(stream.blocksize)) / stream.samplerate
                block = np.outer(np.sin(2 * np.pi * 200 * times_s), np.ones(stream.channels)).astype(np.float32)
                stream.sent += len(block)
                stream.callback(block, len(block), None, types.SimpleNamespace(input_overflow=False))
