"""WAV from a pipe, as it arrives. libsndfile would wait for full blocks, and stop at the header's guess."""

import io
import math
import struct
from collections.abc import Iterator

import soundfile

from ..errors import RunError
from ..text import reason
from . import Block, Recording, cut_short

UNKNOWN_SIZE = 0x7FFF0000  # writers that cannot know the length put zero, or about 2 or 4 GiB
LARGEST_HEADER = 1 << 24
READ_BYTES = 1 << 18
_EXTENSIBLE = 0xFFFE
_SUBTYPES = {  # by format tag and bytes a sample
    (1, 1): "PCM_U8",
    (1, 2): "PCM_16",
    (1, 3): "PCM_24",
    (1, 4): "PCM_32",
    (3, 4): "FLOAT",
    (3, 8): "DOUBLE",
    (6, 1): "ALAW",
    (7, 1): "ULAW",
}


def open_wav_stream(pipe: io.BufferedReader, name: str) -> Recording:
    try:
        form, size = _read_header(pipe)
        tag, channels, rate_hz, _, frame_bytes = struct.unpack_from("<HHIIH", form)
        tag = struct.unpack_from("<H", form, 24)[0] if tag == _EXTENSIBLE else tag
        subtype = _SUBTYPES[tag, frame_bytes / channels]
    except (struct.error, KeyError, ValueError, ZeroDivisionError):
        raise RunError(f"{name} is no PCM or float WAV stream. Convert it: ffmpeg -i INPUT -f wav -") from None
    recording = Recording(name, rate_hz, channels, size // frame_bytes if 0 < size < UNKNOWN_SIZE else None, iter(()))
    recording.blocks = _blocks(pipe, recording, subtype, frame_bytes)
    return recording


def _read_header(pipe: io.BufferedReader) -> tuple[bytes, int]:
    """The format chunk, and the size that the data claims."""
    magic, _, kind = struct.unpack("<4sI4s", pipe.read(12))
    form, skipped = b"", 0
    while magic in (b"RIFF", b"RF64") and kind == b"WAVE":
        chunk, size = struct.unpack("<4sI", pipe.read(8))
        if chunk == b"data":
            return form, size
        skipped += size + 8
        if skipped > LARGEST_HEADER:
            break
        body = pipe.read(size + size % 2)
        form = body if chunk == b"fmt " else form
    raise ValueError(magic)


def _blocks(pipe: io.BufferedReader, recording: Recording, subtype: str, frame_bytes: int) -> Iterator[Block]:
    left, partial, done = (recording.samples or math.inf) * frame_bytes, b"", 0
    while left and (data := _read(pipe, int(min(READ_BYTES, left)), recording.name)):
        left, data = left - len(data), partial + data
        whole = len(data) // frame_bytes * frame_bytes
        partial, done = data[whole:], done + whole // frame_bytes
        if whole:
            layout = {"samplerate": recording.rate_hz, "channels": recording.channels, "subtype": subtype}
            raw = io.BytesIO(data[:whole])
            yield soundfile.read(raw, dtype="float32", always_2d=True, format="RAW", endian="LITTLE", **layout)[0]
    if done < (recording.samples or 0):
        recording.warnings.append(cut_short(recording.name, done, recording.rate_hz))


def _read(pipe: io.BufferedReader, most: int, name: str) -> bytes:
    try:
        return pipe.read1(most)
    except OSError as error:
        raise RunError(f"Cannot read {name}: {reason(error)}.") from None
