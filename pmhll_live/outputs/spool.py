"""Keeps records in a temporary file until a recording has ended, so that memory stays flat however long it is."""

import bisect
import contextlib
import math
import tempfile
from collections.abc import Iterator

import numpy as np

from ..tracking.frames import Rows
from .files import cannot_write


class Spool:
    """Records of one kind, each with a `time_s`. They are added in the order of their times, and read afterwards."""

    def __init__(self, files: contextlib.ExitStack) -> None:
        """The file is removed when `files` closes."""
        with _reporting_errors():
            self._file = files.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._ends, self._last_times_s = [0], list[float]()  # of each page, which is what one call has added
        self._page: Rows = np.zeros(0)  # the one that was read last
        self._number, self._times_s = -1, np.zeros(0)

    def add(self, records: Rows) -> None:
        if len(records):
            with _reporting_errors():
                self._file.write(records.tobytes())
                self._file.flush()
            self._kind = records.dtype
            self._ends.append(self._ends[-1] + records.nbytes)
            self._last_times_s.append(float(records["time_s"][-1]))

    def between(self, after_s: float = -math.inf, until_s: float = math.inf) -> Iterator[Rows]:
        """Yield the records that are later than `after_s` and no later than `until_s`, a page at a time."""
        for number in range(bisect.bisect(self._last_times_s, after_s), len(self._last_times_s)):
            self._read(number)
            first, end = self._times_s.searchsorted((after_s, until_s), "right").tolist()
            if first < end:
                yield self._page[first:end]
            if until_s < self._last_times_s[number]:
                return

    def _read(self, number: int) -> None:
        if number != self._number:
            with _reporting_errors():
                self._file.seek(self._ends[number])
                data = bytearray(self._file.read(self._ends[number + 1] - self._ends[number]))
            self._number, self._page = number, np.frombuffer(data, self._kind)
            self._times_s = self._page["time_s"].copy()


@contextlib.contextmanager
def _reporting_errors() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write("a temporary file", error) from None
