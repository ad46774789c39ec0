"""The values in one of Praat's files, one after another: from text, long or short, or from the binary form."""

import codecs
import contextlib
import math
import re
import reprlib
import struct
from abc import ABC, abstractmethod

BINARY_START = b"ooBinaryFile"
WIDE = 0xFFFF  # in place of a string's length: its true length follows, and then UTF-16

# The long form is the short one with remarks. So all but texts, flags and numbers is passed over.
_TOKEN = re.compile(
    r"""
    "(?P<text>(?:[^"]++|"")*+)"
    | <(?P<flag>\w+)>
    | (?P<number>[-+.\d][^\s"!]*+)
    | (?P<stray>")
    | ![^\n]*+  # a comment
    | \[[\d ]*+\]  # an index
    | [^\s="!\[<]++  # a word
    """,
    re.VERBOSE,
)


class Damaged(Exception):
    """The file is no TextGrid, or not a whole one. The message is a clause that says what is wrong, and where."""


class Values(ABC):
    """Each method reads the next value, and raises `Damaged` unless it is of that kind."""

    @abstractmethod
    def time_s(self) -> float: ...

    @abstractmethod
    def count(self) -> int: ...

    @abstractmethod
    def flag(self) -> bool: ...

    @abstractmethod
    def text(self) -> str: ...

    @abstractmethod
    def class_name(self) -> str: ...

    @abstractmethod
    def has_more(self) -> bool: ...

    @abstractmethod
    def place(self) -> str:
        """Return where the last value was, for a message."""


class TextValues(Values):
    def __init__(self, data: bytes) -> None:
        self._source = _decoded(data).replace("\r\n", "\n").replace("\r", "\n")
        self._tokens = (token for token in _TOKEN.finditer(self._source) if token.lastgroup)
        self._next, self._at = next(self._tokens, None), 0

    def time_s(self) -> float:
        written = self._take("number")
        try:
            number = float(written.replace(",", "."))  # some programs write their locale's decimal comma
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise Damaged(f"{reprlib.repr(written)} {self.place()} is no number")
        return number

    def count(self) -> int:
        if (number := self.time_s()) < 0 or number % 1:
            raise Damaged(f"{number:g} {self.place()} should be a count")
        return int(number)

    def flag(self) -> bool:
        return self._take("flag").lower() == "exists"

    def text(self) -> str:
        return self._take("text").replace('""', '"')

    def class_name(self) -> str:
        return self.text()

    def has_more(self) -> bool:
        return self._next is not None

    def place(self) -> str:
        return "in line " + str(self._source.count("\n", 0, self._at) + 1)

    def _take(self, kind: str) -> str:
        if not (token := self._next):
            raise Damaged("it is cut short")
        self._next, self._at = next(self._tokens, None), token.start()
        if token.lastgroup != kind:
            raise Damaged(f"{reprlib.repr(token[0])} {self.place()} should be a {kind}")
        return token[kind]


class BinaryValues(Values):
    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, len(BINARY_START)

    def time_s(self) -> float:
        number: float = struct.unpack(">d", self._take(8))[0]
        if not math.isfinite(number):
            raise Damaged(f"the time {self.place()} is no number")
        return number

    def count(self) -> int:
        return self._whole(4)

    def flag(self) -> bool:
        return bool(self._whole(1))

    def text(self) -> str:
        if (length := self._whole(2)) != WIDE:
            return self._take(length).decode("latin-1")
        units = bytearray()
        for _ in range(self._whole(2)):  # this counts characters, of which some take two units
            units += self._take(2)
            units += self._take(2 if 0xD8 <= units[-2] <= 0xDB else 0)
        return units.decode("utf-16-be", "replace")

    def class_name(self) -> str:
        return self._take(self._whole(1)).decode("latin-1")

    def has_more(self) -> bool:
        return self._at < len(self._data)

    def place(self) -> str:
        return f"before byte {self._at}"

    def _whole(self, size: int) -> int:
        return int.from_bytes(self._take(size), "big")

    def _take(self, size: int) -> bytes:
        self._at += size
        if self._at > len(self._data):
            raise Damaged("it is cut short")
        return self._data[self._at - size : self._at]


def _decoded(data: bytes) -> str:
    """Return the text in whichever of Praat's encodings it has: UTF-16, UTF-8, or else Windows' or ISO's Latin-1."""
    if data.startswith((codecs.BOM_UTF16_BE, codecs.BOM_UTF16_LE)):
        return data.decode("utf-16", "replace")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    for encoding in ("utf-8-sig", "cp1252"):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(encoding)
    return data.decode("latin-1")
