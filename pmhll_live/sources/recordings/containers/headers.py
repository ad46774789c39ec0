"""Parses the headers that state their audio's size in bytes: WAV, RF64, Wave64, AIFF, CAF and AU."""

import re
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass

MOST_CHUNKS = 1000
LARGEST_RIFF = 0xFFFFFFFF
_NAME = re.compile(rb"[A-Za-z_(][ -~]{3}")

Read = Callable[[int, int], bytes]  # reads (offset, count). Offsets never decrease, so it can read from a pipe
Spans = list[range | bytes]


@dataclass(frozen=True)
class Chunks:
    """How a format writes its chunks."""

    head: struct.Struct  # the name, and the size
    multiple: int  # a chunk is padded to a multiple of this many bytes
    size_counts_head: bool = False

    def length(self, head: bytes) -> int:
        """Return the length, without padding, of the chunk that begins with `head`, or 0 if this is no chunk."""
        if len(head) < self.head.size or not _NAME.match(head):
            return 0
        return max(int(self.head.unpack_from(head)[1]) + self.head.size * (not self.size_counts_head), self.head.size)

    def walk(self, read: Read, at: int) -> Iterator[tuple[bytes, int, int]]:
        """Yield each chunk's name, and the offset and stated size of its body."""
        for _ in range(MOST_CHUNKS):
            name, size = self.head.unpack(read(at, self.head.size))
            at, size = at + self.head.size, max(size - self.head.size * self.size_counts_head, 0)
            yield name[:4], at, size
            at += size + -size % self.multiple


RIFF, IFF = Chunks(struct.Struct("<4sI"), 2), Chunks(struct.Struct(">4sI"), 2)
CAF, WAVE64 = Chunks(struct.Struct(">4sQ"), 1), Chunks(struct.Struct("<16sQ"), 8, size_counts_head=True)


@dataclass(frozen=True)
class Header:
    audio_at: int
    stated_bytes: int
    chunks: Chunks | None
    restated: Callable[[int], Spans]  # returns this header, corrected for a given number of audio bytes
    wave_format: bytes = b""  # the body of a WAV's format chunk
    stated_end: int = 0  # the offset at which a WAV claims to end, including the chunks after its audio

    @property
    def size_is_known(self) -> bool:
        """Whether the stated size is a real one.

        A writer that cannot know the size puts zero, or about the largest signed or unsigned value that the field
        holds.
        """
        size = self.stated_bytes
        return 0 < size < 2**62 and not (0x7EFF0000 <= size <= 0x80010000 or 0xFFFF0000 <= size <= 0xFFFFFFFF)


def read_header(read: Read, start: int) -> Header | None:
    """Parse the header at `start`. Return None if it is broken, or of any other format."""
    parse = {b"riff": _wave64, b"FORM": _aiff, b"caff": _caf, b".snd": _au, b"dns.": _au}.get(read(start, 4), _wav)
    try:
        return parse(read, start)
    except struct.error:
        return None


def _wav(read: Read, start: int) -> Header | None:
    magic, form, large_sizes = read(start, 4), b"", None
    if magic not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or read(start, 12)[8:] != b"WAVE":
        return None
    chunks = IFF if magic == b"RIFX" else RIFF
    whole = chunks.head.unpack(read(start, 8))[1]

    def restated(size: int) -> Spans:
        middle = chunks.head.pack(b"fmt ", len(form)) + form + bytes(len(form) % 2)
        if (total := 12 + len(middle) + size) < LARGEST_RIFF:
            opening = chunks.head.pack(b"RIFX" if chunks is IFF else b"RIFF", total) + b"WAVE"
            return [opening + middle + chunks.head.pack(b"data", size)]
        opening = struct.pack("<4si4s4sI2Q12x", b"RF64", -1, b"WAVE", b"ds64", 28, total + 36, size)
        return [opening + middle + b"data\xff\xff\xff\xff"]

    for name, at, size in chunks.walk(read, start + 12):
        if name == b"fmt ":
            form = read(at, min(size, 4096))
        elif name == b"ds64" and magic != b"RIFF":
            large_sizes = struct.unpack("<2Q", read(at, 16))
        elif name == b"data":
            if large_sizes and (large_sizes[1] or size == 0xFFFFFFFF):
                whole, size = large_sizes
            return Header(at, size, chunks, restated, form, start + 8 + whole) if form else None
    return None


def _wave64(read: Read, start: int) -> Header | None:
    def restated(size: int) -> Spans:
        whole = struct.pack("<Q", at - start + size)
        return [range(start, start + 16), whole, range(start + 24, at - 8), struct.pack("<Q", size + 24)]

    at, stated = _body(WAVE64.walk(read, start + 40), b"data")
    return Header(at, stated, WAVE64, restated) if at else None


def _aiff(read: Read, start: int) -> Header | None:
    def restated(size: int) -> Spans:
        sizes = (audio_at + size - start - 8, audio_at + size - at)
        whole, own = (struct.pack(">I", count * (count < 2**31)) for count in sizes)  # to libsndfile, 0 is "all"
        return [b"FORM" + whole, range(start + 8, at - 4), own, range(at, audio_at)]

    at, stated = _body(IFF.walk(read, start + 12), b"SSND")
    audio_at = at + 8 + struct.unpack(">I", read(at, 4))[0]
    return Header(audio_at, max(at + stated - audio_at, 0), IFF, restated) if at else None


def _caf(read: Read, start: int) -> Header | None:
    def restated(size: int) -> Spans:
        return [range(start, at - 8), struct.pack(">Q4x", size + 4)]

    at, stated = _body(CAF.walk(read, start + 8), b"data")
    return Header(at + 4, max(stated - 4, 0), CAF, restated) if at else None


def _au(read: Read, start: int) -> Header | None:
    def restated(_: int) -> Spans:
        return [range(start, start + 8), b"\xff\xff\xff\xff", range(start + 12, start + offset)]  # "unknown"

    offset, stated = struct.unpack(">2I" if read(start, 1) == b"." else "<2I", read(start + 4, 8))
    return Header(start + offset, stated, None, restated) if offset >= 24 else None


def _body(chunks: Iterator[tuple[bytes, int, int]], wanted: bytes) -> tuple[int, int]:
    return next(((at, size) for name, at, size in chunks if name == wanted), (0, 0))
