"""Finds where an MP4, MOV, FLV, WMV, AVI or Matroska file ends and whether it is whole. FFmpeg reports neither."""

import re
import struct
from collections.abc import Callable
from typing import NamedTuple

from ..remarks import LOST_SOMEWHERE
from . import Part
from .access import FileBytes
from .marks import HEAD_BYTES, OPENING

_ASF_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")
_ASF_HEADER_BYTES = 1 << 16  # how much of an ASF (WMV) file is searched for its File Properties object
_BOX_NAME = re.compile(rb"[ -~\xa9]{4}")
_FLV_TAGS = 8, 9, 18


class Kind(NamedTuple):
    opening: re.Pattern[bytes]
    mark: bytes  # a literal part of the opening, which is quick to search for
    mark_at: int  # the mark's offset in the opening
    stated_end: Callable[[FileBytes, int], int | None]


def video_part(data: FileBytes, start: int) -> Part | None:
    if not (kind := _kind_at(data, start)):
        return None
    end = stated_end = kind.stated_end(data, start)
    if end is None or not (end == data.size or _kind_at(data, end) or OPENING.match(data.read(end, HEAD_BYTES))):
        end = _next_of(kind, data, start + HEAD_BYTES)
    cut_short = (stated_end or 0) > end or (kind is _FLV and not _ends_with_a_tag(data, end))
    # An AVI's index comes last. If a short file has it, the missing bytes were lost from the middle.
    if kind is _AVI and (data.find(b"idx1", start) < end if cut_short else _lost_chunks(data, start, stated_end or 0)):
        return Part([range(start, end)], end, remarks=[LOST_SOMEWHERE])
    return Part([range(start, end)], end, cut_short=cut_short)


def _kind_at(data: FileBytes, at: int) -> Kind | None:
    head = data.read(at, HEAD_BYTES)
    return next((kind for kind in _KINDS if kind.opening.match(head)), None)


def _next_of(kind: Kind, data: FileBytes, at: int) -> int:
    while (at := data.find(kind.mark, at + 1)) < data.size:
        if kind.opening.match(data.read(at - kind.mark_at, HEAD_BYTES)):
            return at - kind.mark_at
    return data.size


def _end_of_boxes(data: FileBytes, start: int) -> int | None:
    at = start
    while len(head := data.read(at, 16)) >= 8 and _BOX_NAME.match(head, 4) and (at == start or head[4:8] != b"ftyp"):
        if (size := int.from_bytes(head[8:16] if head.startswith(b"\0\0\0\1") else head[:4])) < 8:
            return None  # size 0 means "to the end of the file", as a recorder leaves it
        if head[4:8] != b"mdat" and at + size > data.size:
            return None  # perhaps a tag, and not a box
        at += size
    return at


def _end_of_asf(data: FileBytes, start: int) -> int | None:
    header = data.read(start, _ASF_HEADER_BYTES)
    if not 0 <= (at := header.find(_ASF_PROPERTIES)) <= len(header) - 92:
        return None
    size, flags = struct.unpack_from("<Q40xI", header, at + 40)
    return None if flags & 1 or not size else start + size  # a broadcast has no size


def _end_of_avi(data: FileBytes, start: int) -> int | None:
    at = start
    while (head := data.read(at, 12)).startswith(b"RIFF") and head[8:] == (b"AVI " if at == start else b"AVIX"):
        if not 4 < (size := int.from_bytes(head[4:8], "little")) < 0xFFFFFFFF:
            return None
        at += 8 + size
    return at


def _lost_chunks(data: FileBytes, at: int, end: int) -> bool:
    """Return whether an AVI's chain of chunks is broken. FFmpeg would silently skip to the next chunk that it finds."""
    while at + 8 <= end:
        if not _BOX_NAME.match(head := data.read(at, 8)):
            return True
        size = int.from_bytes(head[4:], "little")
        at += 12 if head[:4] in (b"RIFF", b"LIST") else 8 + size + size % 2
    return at > end + 1


def _ends_with_a_tag(data: FileBytes, end: int) -> bool:
    """Return whether an FLV ends with a complete tag. Each tag is followed by its own size."""
    size = int.from_bytes(data.read(end - 4, 4))
    head = data.read(end - 4 - size, 4)
    return bool(head) and head[0] in _FLV_TAGS and int.from_bytes(head[1:]) + 11 == size


def _kind(opening: bytes, mark: bytes, mark_at: int, stated_end: Callable[[FileBytes, int], int | None]) -> Kind:
    return Kind(re.compile(opening, re.DOTALL), mark, mark_at, stated_end)


_ASF_OPENING = bytes.fromhex("3026b2758e66cf11a6d900aa0062ce6c")
_FLV = _kind(rb"FLV\x01[\x01\x04\x05]\0\0\0\x09", b"FLV\x01", 0, lambda *_: None)
_AVI = _kind(rb"RIFF....AVI LIST", b"AVI LIST", 8, _end_of_avi)
_KINDS = (
    _kind(rb"\0\0\0.ftyp[ -~]{4}", b"ftyp", 4, _end_of_boxes),
    _kind(re.escape(_ASF_OPENING), _ASF_OPENING, 0, _end_of_asf),
    _AVI,
    _kind(rb"\x1a\x45\xdf\xa3.{1,8}\x42\x86\x81\x01", b"\x1a\x45\xdf\xa3", 0, lambda *_: None),
    _FLV,
)
