"""Finds the audio in a format whose header states its size, such as WAV.

The stated size is too small if the recorder was interrupted, or if the file passed 4 GiB. It is too large if the file
was cut short, and another may have been joined on. The chunks and tags that follow the audio are called its trailer.
"""

import functools

from ..remarks import GOES_ON, skipped
from . import Part
from .access import FileBytes
from .bare import bare_part, next_start
from .headers import WAVE64, Header, read_header
from .marks import (
    CHUNK_NAMES,
    HEAD_BYTES,
    OPENING,
    SEARCH_BYTES,
    UNMISTAKABLE,
    before_last_tags,
    next_file,
    stems_in,
    tag_bytes,
)

STRAY_BYTES = 7  # this many leftover bytes are ignored: too few for a chunk, or to matter as audio
LONGEST_TRAILER = 1 << 23  # bytes searched for a trailer if the size is wrong; enough for a cover picture
_FRAMES_IN_WAV = (b"\x50\0", b"\x55\0", b"\0\x20")  # the WAV format tags of MP2, MP3 and AC-3


def sized_part(data: FileBytes, start: int) -> Part | None:
    header = read_header(data.read, start)
    if header is None or header.audio_at > data.size:
        return None
    stated_end, limit = header.audio_at + header.stated_bytes, before_last_tags(data)
    if stated_end <= data.size and (end := _after_trailer(data, header, stated_end, limit)):
        if header.chunks is WAVE64 and stated_end < data.size:  # libsndfile would read the trailer as audio
            return Part([range(start, stated_end)], end, mended=True)
        part = Part([range(start, end)], end)
    else:
        end = next_file(data, header.audio_at + 1, data.size) or data.size
        if header.size_is_known and stated_end > end == data.size:
            part = Part([range(start, end)], end, cut_short=stated_end > end + 1)
        elif header.size_is_known and stated_end > end:
            audio = range(header.audio_at, end)
            part = Part([*header.restated(len(audio)), audio], end, mended=True, cut_short=stated_end > end + 1)
        else:
            least_end = stated_end if header.size_is_known else header.audio_at
            stated_end, trailer_end = _true_end(data, header, least_end, min(limit, end))
            audio, remarks = range(header.audio_at, stated_end), [GOES_ON] * header.size_is_known
            part = Part([*header.restated(len(audio)), audio], min(trailer_end, end), mended=True, remarks=remarks)
    if header.wave_format[:2] in _FRAMES_IN_WAV:
        return _frames_within(data, part, range(header.audio_at, min(stated_end, part.end)))
    return part


def _frames_within(data: FileBytes, wav: Part, audio: range) -> Part:
    start = next_start(data, audio.start)
    frames = bare_part(data, start, audio.stop) or Part([audio], wav.end, mended=True, format="mp3")
    frames.end, frames.cut_short = wav.end, wav.cut_short
    frames.remarks += wav.remarks + [skipped(start - audio.start)] * (audio.start < start < audio.stop)
    return frames


def _after_trailer(data: FileBytes, header: Header, at: int, limit: int) -> int | None:
    """Return the end of the chunks and tags that follow the stated end `at`, or None if more audio follows instead."""
    if not header.stated_bytes and data.read(at, 1) == b"\0":
        return None  # the zeros are silence, since an empty chunk needs no padding
    padding = -header.stated_bytes % header.chunks.multiple if header.chunks else 0
    for start in dict.fromkeys((at + padding, at)):  # some writers forget the padding
        end, head = _after_chunks(data, header, start, limit), data.read(start, HEAD_BYTES)
        if _is_an_end(data, end, limit) or head.startswith(CHUNK_NAMES) or UNMISTAKABLE.match(head):
            return min(end, data.size)
    return None


def _true_end(data: FileBytes, header: Header, at: int, limit: int) -> tuple[int, int]:
    """Return the offsets at which the audio and its trailer really end, where the stated size is wrong or unknown.

    The trailer is the first run of chunks and tags that is unmistakable, or that leads to the file's end or to another
    file.
    """
    pages = range(max(at, limit - LONGEST_TRAILER), limit, SEARCH_BYTES)
    for place in (page + at for page in pages for at in stems_in(data.read(page, SEARCH_BYTES + 3))):
        head = data.read(place, HEAD_BYTES)
        if place < limit and ((sure := UNMISTAKABLE.match(head)) or head.startswith(CHUNK_NAMES)):
            end = _after_chunks(data, header, place, limit)
            if sure or (end > place and _is_an_end(data, end, limit)):
                return place, end
    return max(limit, at), data.size


def _after_chunks(data: FileBytes, header: Header, at: int, limit: int) -> int:
    while (at := data.after_zeros(at)) < limit and not OPENING.match(head := data.read(at, HEAD_BYTES)):
        length = tag_bytes(functools.partial(data.read, at)) or (header.chunks.length(head) if header.chunks else 0)
        if not 0 < length <= data.size - at:
            break
        at += length
    return at


def _is_an_end(data: FileBytes, at: int, limit: int) -> bool:
    return at >= limit - STRAY_BYTES or bool(OPENING.match(data.read(at, HEAD_BYTES)))
