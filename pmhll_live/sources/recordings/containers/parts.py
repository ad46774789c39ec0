"""Splits a file into its parts. Most files have one, but `cat` and stream rippers join several."""

import functools
import re

from ..remarks import skipped
from . import Part
from .access import FileBytes
from .bare import bare_part, next_start
from .frames import BARE, frame_of
from .marks import HEAD_BYTES, SCRAP_BYTES, after_tags, before_last_tags, next_file, tag_bytes
from .ogg import ogg_part
from .sized import sized_part
from .videos import video_part

_FLAC = re.compile(rb"fLaC[\0\x80]\0\0\x22")


def find_parts(data: FileBytes, is_bare: bool = False) -> list[Part]:
    """Return the file's parts, or an empty list if its opening is not recognised.

    If the file `is_bare` (known to be a bare stream of frames), an unrecognised opening is skipped as damage.
    """
    start = after_tags(data, 0) if data.read(0, 3) in (b"ID3", b"APE") else 0
    if is_bare and not frame_of(data.read(start, HEAD_BYTES)):
        start = after_tags(data, next_start(data, start))
    if not (first := bare_part(data, start, trusted=True) if is_bare else _part(data, start)):
        return []
    if first.format in BARE and (lost := start - tag_bytes(functools.partial(data.read, 0))) > 0:
        first.remarks += [skipped(lost)] * (is_bare or _starts_midway(data, start))
    parts, at, limit, junk = [first], first.end, before_last_tags(data), 0
    while video_part(data, at) or (at := after_tags(data, at)) < limit:  # an MP4 begins with zeros
        if part := _part(data, at):
            parts.append(part)
            at = part.end
        else:
            following = min(next_start(data, at + 1), limit)
            at, junk = following, junk + following - at
    parts[-1].remarks += [skipped(junk)] * (junk > SCRAP_BYTES)
    return parts


def _part(data: FileBytes, at: int) -> Part | None:
    finders = sized_part, ogg_part, _flac_part, video_part, bare_part
    return next((part for find in finders if (part := find(data, at))), None)


def _starts_midway(data: FileBytes, start: int) -> bool:
    """Return whether the MP3 frame at `start` follows zeros and cannot be the stream's first.

    The zeros alone prove no damage, as they may be a tag's padding. But a first frame never borrows bits from an
    earlier one.
    """
    head = data.read(start - 1, 6)
    return head[0] == 0 and head[1] == 0xFF and head[2] & 7 == 3 and head[5] > 0


def _flac_part(data: FileBytes, start: int) -> Part | None:
    if not _FLAC.match(data.read(start, HEAD_BYTES)):
        return None
    end = next_file(data, start + 1, data.size) or data.size
    at, head = start + 4, b"\0"
    while head and head[0] < 0x80:  # skip the metadata blocks
        head = data.read(at, 4)
        at += 4 + int.from_bytes(head[1:])
    is_excerpt = re.match(rb"\xff[\xf8\xf9]..[^\0]", data.read(at, 5), re.DOTALL)  # the first frame's number is not 0
    return Part([range(start, end)], end, format="flac", exact=True, starts_at_zero=not is_excerpt)
