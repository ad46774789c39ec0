"""Converts a WAV's sample bytes to floats, bit for bit as libsndfile does.

libsndfile is not used because it reads from memory only through Python callbacks, where it would swallow the Ctrl-C
that ends a stream.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Decode = Callable[[bytes], NDArray[np.float32]]


def _scaled(dtype: str, scale: float) -> Decode:
    def decode(data: bytes) -> NDArray[np.float32]:
        with np.errstate(all="ignore"):  # the tracker itself reports NaN and infinite samples
            return np.asarray(np.multiply(np.frombuffer(data, dtype), scale, dtype=np.float32))

    return decode


def _three_bytes(data: bytes) -> NDArray[np.float32]:
    overlapping = np.ndarray(len(data) // 3, "<i4", b"\0" + data, strides=(3,))
    return np.asarray(np.multiply(overlapping >> 8, 2**-23, dtype=np.float32))


def _looked_up(values: NDArray[np.int64]) -> Decode:
    table = (values / 2**15).astype(np.float32)
    return lambda data: table[np.frombuffer(data, np.uint8)]


def _a_law(codes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Expand A-law codes to 16-bit values (ITU-T G.711)."""
    exponent, step = (codes ^ 0x55) >> 4 & 7, ((codes ^ 0x55) & 15) * 16 + 8
    size = np.where(exponent, (step + 256) << exponent >> 1, step)
    return np.asarray(np.where(codes & 128, size, -size))


def _mu_law(codes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Expand mu-law codes to 16-bit values (ITU-T G.711)."""
    exponent, step = ~codes >> 4 & 7, (~codes & 15) * 8
    size = ((step + 132) << exponent) - 132
    return np.asarray(np.where(codes & 128, size, -size))


_CODES = np.arange(256)
DECODERS: dict[tuple[int, float], Decode] = {  # by WAV format tag and bytes per sample
    (1, 1): _looked_up((_CODES - 128) * 256),
    (1, 2): _scaled("<i2", 2**-15),
    (1, 3): _three_bytes,
    (1, 4): _scaled("<i4", 2**-31),
    (3, 4): _scaled("<f4", 1),
    (3, 8): _scaled("<f8", 1),
    (6, 1): _looked_up(_a_law(_CODES)),
    (7, 1): _looked_up(_mu_law(_CODES)),
}
