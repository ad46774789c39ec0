"""Writes the log's bytes straight to the operating system, in whole rows, so that a crash loses none of them."""

import contextlib
import errno
import os
import select
import stat
import sys
from pathlib import Path

from .files import STANDARD_OUTPUT, cannot_write

PIPE_BYTES = getattr(select, "PIPE_BUF", 4096)  # a write to a pipe of up to this size is atomic


class ReaderGone(Exception):
    """The pipe's reader has closed it, as `head` does. This is not a failure."""


def is_closed_pipe(error: Exception) -> bool:
    """Return whether an error in writing to a pipe means that it is closed. Windows reports an invalid argument."""
    on_windows = sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL
    return on_windows or isinstance(error, BrokenPipeError)


class LogFile:
    def __init__(self, path: Path, shown_as: Path | None = None) -> None:
        self._name = "standard output" if path == STANDARD_OUTPUT else shown_as or path
        flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC | getattr(os, "O_BINARY", 0)
        try:
            self._file = os.dup(1) if path == STANDARD_OUTPUT else os.open(path, flags, 0o666)
        except OSError as error:
            raise cannot_write(self._name, error) from None
        self._regular = stat.S_ISREG(os.fstat(self._file).st_mode)

    def write(self, rows: bytes) -> None:
        done = 0
        try:
            while done < len(rows):
                end = len(rows) if self._regular else rows.rfind(b"\n", done, done + PIPE_BYTES) + 1
                try:
                    done += os.write(self._file, memoryview(rows)[done:end])
                except BlockingIOError:  # whoever shares the pipe made it non-blocking
                    select.select([], [self._file], [])
        except OSError as error:
            if is_closed_pipe(error) and not self._regular:
                raise ReaderGone from None
            with contextlib.suppress(OSError):  # a full disk may have taken part of a row
                if stray := done - (rows.rfind(b"\n", 0, done) + 1):
                    os.ftruncate(self._file, os.lseek(self._file, -stray, os.SEEK_CUR))
            raise cannot_write(self._name, error) from None

    def close(self) -> None:
        try:
            os.close(self._file)
        except OSError as error:  # a network disk may report a failure only now
            raise cannot_write(self._name, error) from None
