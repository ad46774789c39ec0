"""Keeps the leading voice's pitches for an export, since only in the end is it known which are faint background."""

import contextlib
from collections.abc import Iterator

import numpy as np

from ..analysis.background import UNCOUNTED, Background
from ..tracking.frames import Rows
from .spool import Spool

POINT = np.dtype([("time_s", np.float64), ("f0_hz", np.float64), ("grade", np.int64)])


class Lead:
    def __init__(self, files: contextlib.ExitStack) -> None:
        self._spool, self._background = Spool(files), Background()

    def add(self, rows: Rows) -> None:
        points = np.empty(len(rows), POINT)
        points["time_s"], points["f0_hz"], points["grade"] = rows["time_s"], rows["f0_hz"], self._background.add(rows)
        self._spool.add(points[points["grade"] != UNCOUNTED])

    def __len__(self) -> int:
        return int(self._background.hops[self._background.softest_grade :].sum())

    def __iter__(self) -> Iterator[tuple[float, float]]:
        """Yield the time and the pitch of each hop that has one, other than faint background."""
        softest = self._background.softest_grade
        for points in self._spool.between():
            yield from ((time_s, f0_hz) for time_s, f0_hz, grade in points.tolist() if grade >= softest)
