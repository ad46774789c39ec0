"""Writes samples as a float WAV that is valid after every block, and becomes RF64 past 4 GiB.

libsndfile's writer has to choose between the two formats when it opens, and many programs read only WAV.
"""

import os
import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .files import cannot_write

LARGEST_RIFF = 0xFFFFFFFF
HEADER_BYTES = 94
_FLOAT_FORMAT = 3


class Recorder:
    def __init__(self, path: Path, rate_hz: int, channels: int, shown_as: Path | None = None) -> None:
        self._path, self._rate_hz, self._channels = shown_as or path, rate_hz, channels
        try:
            self._file = path.open("wb")
        except OSError as error:
            raise cannot_write(self._path, error) from None
        self.write(np.zeros((0, channels), np.float32), 0)

    def write(self, block: NDArray[np.float32], first_sample: int) -> None:
        """Write a block at its position. Audio lost before it reads as silence, so the file keeps the log's times."""
        try:
            self._file.seek(HEADER_BYTES + 4 * self._channels * first_sample, os.SEEK_SET)
            self._file.write(block.astype("<f4", copy=False).tobytes())
            self._file.seek(0)
            self._file.write(self._header(first_sample + len(block)))
            self._file.flush()
        except OSError as error:
            raise cannot_write(self._path, error) from None

    def close(self) -> None:
        try:
            self._file.close()
        except OSError as error:
            raise cannot_write(self._path, error) from None

    def _header(self, samples: int) -> bytes:
        frame_bytes = 4 * self._channels
        data_bytes = frame_bytes * samples
        riff_bytes = HEADER_BYTES - 8 + data_bytes
        if riff_bytes < LARGEST_RIFF:
            opening = struct.pack("<4sI4s4sI28x", b"RIFF", riff_bytes, b"WAVE", b"JUNK", 28)
        else:
            opening = struct.pack("<4si4s4sI3Q4x", b"RF64", -1, b"WAVE", b"ds64", 28, riff_bytes, data_bytes, samples)
            data_bytes = samples = 0xFFFFFFFF
        form = (_FLOAT_FORMAT, self._channels, self._rate_hz, self._rate_hz * frame_bytes, frame_bytes, 32)
        # Any format but integer PCM must state the size of its extension (none), and its length in a "fact" chunk.
        described = struct.pack("<4sIHHIIHHH4sII", b"fmt ", 18, *form, 0, b"fact", 4, samples)
        return opening + described + struct.pack("<4sI", b"data", data_bytes)
