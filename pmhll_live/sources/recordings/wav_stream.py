"""Reads WAV from a pipe as it arrives.

libsndfile would wait for full blocks, and would stop at the size in the header, which a streaming writer can only
guess.
"""

import functools
import io
import struct
from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...errors import RunError
from ...text import reason
from .. import Recording
from .containers.headers import RIFF, Header, read_header
from .containers.marks import (
    CHUNK_NAMES,
    HEAD_BYTES,
    ID3V1_BYTES,
    OPENING,
    OPENING_STEMS,
    STEMS,
    SURE_OPENING,
    UNMISTAKABLE,
    stems_in,
    tag_bytes,
)
from .containers.sized import STRAY_BYTES
from .joining import Audio, Piece, Sound, as_recording
from .pcm import DECODERS
from .remarks import BREAKS_OFF, CUT_SHORT, GOES_ON, NOT_ALL_READ

LARGEST_HEADER = 1 << 24
READ_BYTES = 1 << 18
_EXTENSIBLE = 0xFFFE
_HALF_STEMS = {stem[:length] for stem in STEMS for length in (1, 2, 3)}


class _Format(NamedTuple):
    header: Header
    rate_hz: int
    channels: int
    frame_bytes: int
    decode: Callable[[bytes], NDArray[np.float32]]


class _Pipe:
    def __init__(self, file: io.BufferedReader, name: str) -> None:
        self._file, self._name = file, name
        self.ahead, self.at = b"", 0  # the bytes received but not yet taken, and their offset in the stream

    def wait(self) -> bool:
        """Wait for more bytes. Return False at the end of the stream."""
        try:
            more = self._file.read1(READ_BYTES)
        except OSError as error:
            raise RunError(f"Cannot read {self._name}: {reason(error)}.") from None
        self.ahead += more
        return bool(more)

    def peek(self, count: int) -> bytes:
        while len(self.ahead) < count and self.wait():
            pass
        return self.ahead[:count]

    def take(self, most: int) -> bytes:
        """Remove and return up to `most` bytes, waiting only if none have arrived."""
        self.peek(min(most, 1))
        taken, self.ahead = self.ahead[:most], self.ahead[most:]
        self.at += len(taken)
        return taken

    def skip_to(self, place: int) -> None:
        while self.at < place and self.take(place - self.at):
            pass

    def skip_zeros(self) -> int:
        start = self.at
        while self.peek(1) == b"\0":
            self.take(len(self.ahead) - len(self.ahead.lstrip(b"\0")))
        return self.at - start


def open_wav_stream(file: io.BufferedReader, name: str) -> Recording:
    pipe = _Pipe(file, name)
    if not (form := _read_format(pipe)):
        raise RunError(f"{name} is no PCM or float WAV stream. Convert it: ffmpeg -i INPUT -f wav -")
    frames = form.header.stated_bytes // form.frame_bytes * form.header.size_is_known
    return as_recording(name, Sound(form.rate_hz, form.channels, frames / form.rate_hz, _pieces(pipe, form)))


def _read_format(pipe: _Pipe) -> _Format | None:
    def read(limit: int, at: int, count: int) -> bytes:
        pipe.skip_to(min(at, limit))
        return pipe.peek(count) if pipe.at == at else b""

    header = read_header(functools.partial(read, pipe.at + LARGEST_HEADER), pipe.at)
    if header is None or header.chunks is not RIFF:
        return None
    pipe.skip_to(header.audio_at)
    try:
        tag, channels, rate_hz, _, frame_bytes = struct.unpack_from("<HHIIH", header.wave_format)
        tag = struct.unpack_from("<H", header.wave_format, 24)[0] if tag == _EXTENSIBLE else tag
        return (
            _Format(header, rate_hz, channels, frame_bytes, DECODERS[tag, frame_bytes / channels]) if rate_hz else None
        )
    except (struct.error, KeyError, ZeroDivisionError):
        return None


def _pieces(pipe: _Pipe, first: _Format) -> Iterator[Piece]:
    """Yield the audio and warnings of each WAV in the stream. There are several if `cat` joined them."""
    form: _Format | None = first
    while form:
        partial = b""
        for data in _audio_bytes(pipe, form.header):
            if isinstance(data, str):
                yield data
                continue
            data = partial + data
            whole = len(data) // form.frame_bytes * form.frame_bytes
            partial = data[whole:]
            yield Audio(form.decode(data[:whole]).reshape(-1, form.channels), form.rate_hz)
        _skip_trailer(pipe)
        if len(pipe.peek(HEAD_BYTES)) <= STRAY_BYTES:
            return
        form = _read_format(pipe)
    yield NOT_ALL_READ


def _audio_bytes(pipe: _Pipe, header: Header) -> Iterator[bytes | str]:
    if not header.size_is_known:
        yield from _until_trailer(pipe)
        return
    end = header.audio_at + header.stated_bytes
    yield from _until_next_file(pipe, end)
    if pipe.at < end:
        yield BREAKS_OFF if pipe.ahead else CUT_SHORT
        return
    if header.stated_bytes % 2 and _is_trailer(pipe.peek(HEAD_BYTES + 1)[1:], header.stated_end - end - 1):
        pipe.take(1)
    zeros = pipe.skip_zeros()  # padding, unless audio follows
    if not _is_trailer(pipe.peek(HEAD_BYTES), header.stated_end - pipe.at):
        yield from (bytes(min(READ_BYTES, zeros - start)) for start in range(0, zeros, READ_BYTES))
        if (yield from _until_trailer(pipe)):
            yield GOES_ON


def _until_next_file(pipe: _Pipe, end: int) -> Iterator[bytes]:
    """Yield audio bytes up to the offset `end`, or up to the opening of a file that follows one that was cut short."""
    ended = False
    while pipe.at < end:
        data, room = pipe.ahead, end - pipe.at
        if openings := [at for at in stems_in(data, OPENING_STEMS) if SURE_OPENING.match(data, at)]:
            yield pipe.take(min(openings[0], room))
            return
        tail = range(max(len(data) - HEAD_BYTES, 0), len(data))
        doubtful = (at for at in tail if any(stem.startswith(data[at : at + 3]) for stem in OPENING_STEMS))
        yield pipe.take(min(len(data) if ended else next(doubtful, len(data)), room))
        if ended:
            return
        ended = pipe.at < end and not pipe.wait()


def _is_trailer(head: bytes, room: int) -> bool:
    """Return whether `head` begins something other than audio: a chunk, a tag, another file or the stream's end.

    A chunk with an unknown name counts only if it fits into `room`, the bytes that the header says are left.
    """
    known = len(head) <= STRAY_BYTES or head.startswith(CHUNK_NAMES) or UNMISTAKABLE.match(head) or OPENING.match(head)
    return bool(known) or 0 < RIFF.length(head) <= min(room, LARGEST_HEADER)


def _until_trailer(pipe: _Pipe) -> Generator[bytes, None, int]:
    """Yield audio bytes up to a trailer or the stream's end, and return how many were yielded.

    Only the last few bytes that may begin a tag are held back, until the next bytes show whether they do.
    """
    start, ended = pipe.at, False
    while True:
        data, stems = pipe.ahead, list(stems_in(pipe.ahead))
        marks = [at for at in stems if UNMISTAKABLE.match(data, at)]
        if ended and data[-ID3V1_BYTES:][:3] == b"TAG" and len(data) >= ID3V1_BYTES:
            marks.append(len(data) - ID3V1_BYTES)
        if marks or ended:
            yield pipe.take(min(marks, default=len(data)))
            return pipe.at - start
        doubtful = [at for at in stems if at >= len(data) - ID3V1_BYTES]
        doubtful += [
            len(data) - length for length in (1, 2, 3) if data[-length:] in _HALF_STEMS and len(data) >= length
        ]
        yield pipe.take(min(doubtful, default=len(data)))
        ended = not pipe.wait()


def _skip_trailer(pipe: _Pipe) -> None:
    while True:
        pipe.skip_zeros()
        head = pipe.peek(HEAD_BYTES)
        length = 0 if OPENING.match(head) else tag_bytes(pipe.peek) or RIFF.length(head)
        if not 0 < length <= (2**32 if head.startswith(CHUNK_NAMES) else LARGEST_HEADER):
            return
        pipe.skip_to(pipe.at + length)
