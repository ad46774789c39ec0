"""Where audio comes from. Every source gives float32 blocks of shape (samples, channels)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..errors import RunError
from ..settings import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, MOST_CHANNELS

Block = NDArray[np.float32]
Deliver = Callable[[Block, bool], None]  # called with a block, and with whether audio was lost just before it


@dataclass
class Recording:
    """A recording is audio that can be read once, at any speed."""

    name: str
    rate_hz: int
    channels: int
    samples: int | None  # the length that the header claims, if any
    blocks: Iterator[Block]
    warnings: list[str] = field(default_factory=list)  # complete once the blocks have run out

    def __post_init__(self) -> None:
        if not (LOWEST_RATE_HZ <= self.rate_hz <= HIGHEST_RATE_HZ and 1 <= self.channels <= MOST_CHANNELS):
            raise RunError(
                f"{self.name} claims {self.channels} channel(s) at {self.rate_hz} Hz. If its header is right, "
                f"convert it to at most {MOST_CHANNELS} channels at {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz."
            )


class LiveSource(Protocol):
    """A live source delivers audio in real time, from its own thread."""

    name: str
    rate_hz: int
    channels: int
    is_device: bool
    latency_s: float  # the input latency that PortAudio reports
    away: bool  # the device has been lost, and the source is waiting for it to return
    warnings: list[str]

    def start(self, deliver: Deliver) -> None: ...

    def check(self) -> bool:
        """Poll the source; call this often.

        Return False once the audio has ended, and raise `RunError` if it has failed.
        """

    def stop(self) -> None: ...
