"""Where audio comes from. Every source gives float32 blocks of shape (samples, channels)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..errors import RunError
from ..settings import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, MOST_CHANNELS

Block = NDArray[np.float32]
Deliver = Callable[[Block, bool], None]  # a block, and whether audio was lost just before it


@dataclass
class Recording:
    """Audio that can be read as fast as we like, once."""

    name: str
    rate_hz: int
    channels: int
    samples: int | None  # as the header claims
    blocks: Iterator[Block]
    warnings: list[str] = field(default_factory=list)  # complete once the blocks have run out

    def __post_init__(self) -> None:
        if not (LOWEST_RATE_HZ <= self.rate_hz <= HIGHEST_RATE_HZ and 1 <= self.channels <= MOST_CHANNELS):
            raise RunError(
                f"{self.name} claims {self.channels} channel(s) at {self.rate_hz} Hz. If its header is right, "
                f"convert it to at most {MOST_CHANNELS} channels at {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz."
            )


class LiveSource(Protocol):
    """Audio that arrives at its own pace, on its own thread."""

    name: str
    rate_hz: int
    channels: int
    is_device: bool
    latency_s: float  # as PortAudio reports it
    away: bool  # lost, and being waited for
    warnings: list[str]

    def start(self, deliver: Deliver) -> None: ...

    def check(self) -> bool:
        """Called often. False once the audio has ended; raises `RunError` if it has failed."""

    def stop(self) -> None: ...
