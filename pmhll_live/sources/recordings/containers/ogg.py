"""Finds one link of a chained Ogg file (RFC 3533), leaving out its damaged pages.

FFmpeg itself follows a chain only while its links are of one kind.
"""

import zlib

from . import Part
from .access import FileBytes

PAGE = b"OggS\0"
# Fewer pages than this missing at the start are damage. More mean a broadcast that was joined late.
MOST_FIRST_PAGES = 64
_HEAD_BYTES, _FIRST, _LAST = 27, 2, 4
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def ogg_part(data: FileBytes, start: int) -> Part | None:
    if data.read(start, len(PAGE)) != PAGE:
        return None
    part = Part([], start + 1, mended=True, format="ogg", exact=True)
    at, flags, has_sound, sequences = start, _FIRST, False, dict[bytes, int]()
    ended, is_vorbis = set(), data.read(start + _HEAD_BYTES + 1, 7) == b"\x01vorbis"
    while at < data.size:
        if not (page := _page(data, at)):
            at = data.find(PAGE, at + 1)
            continue
        stream, sequence = page[14:18], int.from_bytes(page[18:22], "little")
        if (page[5] & _FIRST and not flags & _FIRST) or (flags & _LAST and stream not in sequences) or stream in ended:
            break
        flags, lost, sequences[stream] = page[5], sequence - sequences.get(stream, sequence - 1) - 1, sequence
        part.starts_at_zero |= 0 < lost < MOST_FIRST_PAGES and not has_sound
        if flags & _LAST:
            ended.add(stream)
        if flags & _LAST and is_vorbis and not has_sound and not lost:  # FFmpeg would get its length wrong
            part.spans += _split(page)
        elif lost and flags & _LAST:  # FFmpeg would take the gap for a short last page
            part.spans.append(_with_checksum(page[:5] + bytes([flags & ~_LAST]) + page[6:]))
            part.gap_before_last_page = True
        elif part.spans and isinstance(span := part.spans[-1], range) and span.stop == at:
            part.spans[-1] = range(span.start, at + len(page))
        else:
            part.spans.append(range(at, at + len(page)))
        has_sound |= int.from_bytes(page[6:14], "little", signed=True) > 0
        at = part.end = at + len(page)
    part.cut_short = not flags & _LAST
    if part.cut_short and data.read(part.end, len(PAGE)) == PAGE:
        part.end = at  # skip the broken last page, which `cut_short` already reports
    return part


def _page(data: FileBytes, at: int) -> bytes | None:
    head = data.read(at, _HEAD_BYTES + 255)
    if len(head) < _HEAD_BYTES or not head.startswith(PAGE):
        return None
    page = data.read(at, _HEAD_BYTES + head[26] + sum(head[_HEAD_BYTES : _HEAD_BYTES + head[26]]))
    return page if page == _with_checksum(page) else None


def _split(page: bytes) -> list[bytes]:
    """Split a short recording's only audio page in two, after its first packet, which in Vorbis gives no samples."""
    sizes, body = page[_HEAD_BYTES : _HEAD_BYTES + page[26]], page[_HEAD_BYTES + page[26] :]
    count = len(sizes) - len(sizes.lstrip(b"\xff")) + 1
    if count >= len(sizes):
        return [page]
    first = page[:5] + bytes(9) + page[14:26] + bytes([count]) + sizes[:count] + body[: sum(sizes[:count])]
    second = page[:26] + bytes([len(sizes) - count]) + sizes[count:] + body[sum(sizes[:count]) :]
    return [_with_checksum(first), _with_checksum(second)]


def _with_checksum(page: bytes) -> bytes:
    """Return the page with its checksum set. Ogg's CRC is zlib's with the bit order reversed and no inversions."""
    mirrored = zlib.crc32((page[:22] + bytes(4) + page[26:]).translate(_MIRRORED), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return page[:22] + mirrored.to_bytes(4).translate(_MIRRORED) + page[26:]
