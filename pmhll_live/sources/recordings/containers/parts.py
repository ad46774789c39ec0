"""A file as its parts: most have one, but `cat` and stream rippers make more."""

import re

from ..remarks import skipped
from . import Part
from .access import FileBytes
from .marks import HEAD_BYTES, SCRAP_BYTES, after_tags, before_last_tags
from .mp3 import is_bare_mp3, mp3_part, next_start
from .ogg import ogg_part
from .sized import sized_part

_FLAC = re.compile(rb"fLaC[\0\x80]\0\0\x22")


def find_parts(data: FileBytes) -> list[Part]:
    start = after_tags(data, 0) if data.read(0, 3) in (b"ID3", b"APE") else 0
    if not (first := _part(data, start)):
        return [Part([range(data.size)], data.size, bare_mp3=is_bare_mp3(data.read(start, 256)))]
    parts, at, limit, junk = [first], first.end, before_last_tags(data), 0
    while (at := after_tags(data, at)) < limit:
        if part := _part(data, at):
            parts.append(part)
            at = part.end
        else:
            following = min(next_start(data, at + 1), limit)
            at, junk = following, junk + following - at
    parts[-1].remarks += [skipped(junk)] * (junk > SCRAP_BYTES)
    return parts


def _part(data: FileBytes, at: int) -> Part | None:
    return sized_part(data, at) or ogg_part(data, at) or _flac_part(data, at) or mp3_part(data, at)


def _flac_part(data: FileBytes, start: int) -> Part | None:
    if not _FLAC.match(data.read(start, HEAD_BYTES)):
        return None
    end = data.find(b"fLaC\0\0\0\x22", start + 1)
    return Part([range(start, end)], end)
