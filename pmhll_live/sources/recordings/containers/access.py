"""Random access to a file's bytes, in constant memory."""

import bisect
import io
import itertools
import os
import re
from collections.abc import Iterator, Sequence
from typing import Any

PAGE_BYTES = 1 << 16
LONGEST_MATCH = 32


class FileBytes:
    def __init__(self, file: io.RawIOBase) -> None:
        self._file, self.size = file, file.seek(0, os.SEEK_END)
        self._page, self._page_at = b"", 0

    def read(self, at: int, count: int) -> bytes:
        """Return `count` bytes from offset `at`: fewer at the file's end, and none if `at` lies outside the file."""
        if not 0 <= at < self.size:
            return b""
        if not self._page_at <= at <= self._page_at + len(self._page) - count:
            self._page_at = self._file.seek(at)
            self._page = self._file.read(max(count, PAGE_BYTES)) or b""
        return self._page[at - self._page_at : at - self._page_at + count]

    def matches(self, pattern: re.Pattern[bytes], start: int) -> Iterator[int]:
        for at in range(start, self.size, PAGE_BYTES):
            found = pattern.finditer(self.read(at, PAGE_BYTES + LONGEST_MATCH))
            yield from (at + match.start() for match in found if match.start() < PAGE_BYTES)

    def find(self, text: bytes, start: int) -> int:
        """Return the first offset of `text` from `start` on, or else the file's size.

        This is much faster than `matches`.
        """
        for at in range(start, self.size, PAGE_BYTES):
            if (found := self.read(at, PAGE_BYTES + len(text)).find(text)) >= 0:
                return at + found
        return self.size

    def after_zeros(self, at: int) -> int:
        while self.read(at, 1) == b"\0":
            page = self.read(at, PAGE_BYTES)
            at += len(page) - len(page.lstrip(b"\0"))
        return at


class Excerpt(io.RawIOBase):
    """Presents a sequence of byte ranges of a file, and of literal bytes, as one read-only file."""

    def __init__(self, file: io.RawIOBase, spans: Sequence[range | bytes]) -> None:
        self._file, self._spans, self._at = file, spans, 0
        self._starts = [0, *itertools.accumulate(map(len, spans))]
        self.error: OSError | None = None  # a read error, kept for the caller as libsndfile's callbacks cannot raise

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._at = max(offset + (0, self._at, self._starts[-1])[whence], 0)
        return self._at

    def readinto(self, buffer: Any) -> int:
        room, done = memoryview(buffer), 0
        while done < len(room) and self._at < self._starts[-1]:
            index = bisect.bisect(self._starts, self._at) - 1
            span = self._spans[index][self._at - self._starts[index] :][: len(room) - done]
            if not (count := self._copy(span, room[done : done + len(span)])):
                break
            done, self._at = done + count, self._at + count
        return done

    def _copy(self, span: range | bytes, room: memoryview) -> int:
        if isinstance(span, bytes):
            room[:] = span
            return len(span)
        try:
            self._file.seek(span.start)
            return self._file.readinto(room) or 0
        except OSError as error:
            self.error = error
            return 0
