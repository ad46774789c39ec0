"""One link of a chained Ogg file (RFC 3533): libsndfile reads only the first, and FFmpeg only links of one kind."""

from . import Part
from .access import FileBytes

PAGE = b"OggS\0"
_HEAD_BYTES, _FIRST, _LAST = 27, 2, 4


def ogg_part(data: FileBytes, start: int) -> Part | None:
    if data.read(start, len(PAGE)) != PAGE:
        return None
    at, end, flags, streams = start, start, _FIRST, set()
    while len(head := data.read(at, _HEAD_BYTES + 255)) >= _HEAD_BYTES:
        stream = head[14:18]
        if (head[5] & _FIRST and not flags & _FIRST) or (flags & _LAST and stream not in streams):
            break
        flags, sizes = head[5], head[_HEAD_BYTES : _HEAD_BYTES + head[26]]
        if flags & _FIRST:
            streams.add(stream)
        end = at + _HEAD_BYTES + head[26] + sum(sizes)
        at = end if data.read(end, len(PAGE)) == PAGE else data.find(PAGE, at + 1)  # the page may have been cut off
    end, cut_short = min(end, at), end > at or not flags & _LAST
    return Part([range(start, end)], end, mended=end < data.size, cut_short=cut_short) if end > start else None
