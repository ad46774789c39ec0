"""Praat's PitchTier of the leading voice, without faint background.

Its header counts the points, and what is background is known only in the end. So the points wait in a temporary file.
"""

import itertools
from typing import IO

import numpy as np

from ..analysis.background import UNCOUNTED, Background
from .files import cannot_write
from .log import LogFile
from .tracked import Origin, Tracked

POINTS_AT_ONCE = 10_000
POINT_BYTES = 24  # its time, pitch and grade of level


class PitchTierWriter:
    def __init__(self, file: LogFile, waiting: IO[bytes], origin: Origin) -> None:
        self._file, self._waiting, self._origin, self._background = file, waiting, origin, Background()

    def add(self, tracked: Tracked) -> None:
        rows = self._origin.aligned(tracked.rows)
        grades = self._background.add(rows)
        try:
            self._waiting.write(np.column_stack((rows["time_s"], rows["f0_hz"], grades))[grades != UNCOUNTED].tobytes())
            self._waiting.flush()
        except OSError as error:
            raise cannot_write("a temporary file", error) from None

    def finish(self, duration_s: float) -> None:
        softest, numbers = self._background.softest_grade, itertools.count(1)
        header, count = (
            'File type = "ooTextFile"\nObject class = "PitchTier"\n\n',
            self._background.hops[softest:].sum(),
        )
        header += f"xmin = 0\nxmax = {max(duration_s, 1e-6):.6f}\npoints: size = {count}\n"
        self._file.write(header.encode())
        self._waiting.seek(0)
        while data := self._waiting.read(POINTS_AT_ONCE * POINT_BYTES):
            lines = (
                f"points [{next(numbers)}]:\n    number = {time_s:.6f}\n    value = {f0_hz:.3f}\n"
                for time_s, f0_hz, grade in np.frombuffer(data).reshape(-1, 3).tolist()
                if grade >= softest
            )
            self._file.write("".join(lines).encode())
