"""One of several MP3 files joined end to end: its frames, without the tags among them."""

import functools
import math
import re
from typing import NamedTuple

from ..remarks import skipped
from . import Part
from .access import FileBytes
from .marks import HEAD_BYTES, ID3V2, OPENING, after_tags, before_last_tags

FRAMES_FOR_PROOF = 4  # in a row: a single header turns up by chance
_LOOK_BYTES = 56  # a header, the side information, and an encoder's counts
_RESTART = re.compile(rb"\xff(?=[\xe2-\xff])|" + ID3V2 + b"|" + OPENING.pattern, re.DOTALL)
_KBITS = {  # by whether it is MPEG-1, and the layer
    (True, 1): (32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (False, 3): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}


class Frame(NamedTuple):
    size: int
    kind: tuple[int, int, bool]  # the layer, the rate, and whether it is mono
    counts_at: int  # where an encoder's first frame says "Xing" or "Info"


def mp3_part(data: FileBytes, start: int) -> Part | None:
    if not (first := _proven_frame(data, start)):
        return None
    limit = before_last_tags(data)
    frames, size = _counts(data.read(start, _LOOK_BYTES), first) or (0, 0)
    if frames and size and start + size <= data.size and after_tags(data, start + size) >= limit:
        return Part([range(start, start + size)], start + size)  # the usual file, which needs no walk

    spans: list[range | bytes] = []
    at, left, junk = start, frames + 1 if frames else math.inf, 0  # the frame with the counts is not counted
    while True:
        last, end, count = _run(data, at, first, left, limit)
        following, left = after_tags(data, end), left - count
        tagged = following > data.after_zeros(end)
        if following < limit and not _starts_something(data, following):
            following, tagged = next_start(data, following if tagged else last + 1), False
        spans.append(range(at, last if following < end else end))  # the last frame may have been cut off
        at, end = after_tags(data, following), min(end, following)
        frame = _proven_frame(data, at) if at < limit else None
        if left <= 0 or not frame or frame.kind != first.kind or _counts(data.read(at, _LOOK_BYTES), frame):
            remarks = [skipped(junk)] * (junk > 0)
            return Part(spans, max(end, start + 1), mended=True, bare_mp3=not frames, remarks=remarks)
        junk += 0 if tagged else following - end


def is_bare_mp3(head: bytes) -> bool:
    """For what libsndfile would take as MP3, though its frames cannot be followed."""
    return bool(re.match(rb"\xff[\xe2-\xe7\xf2-\xf7\xfa-\xff]", head)) and not re.search(b"Xing|Info", head)


def next_start(data: FileBytes, at: int) -> int:
    """Of frames, an ID3 tag or another file; the file's size if there is none."""
    places = data.matches(_RESTART, at)
    return next((at for at in places if data.read(at, 1) != b"\xff" or _proven_frame(data, at)), data.size)


def _run(data: FileBytes, at: int, first: Frame, most: float, limit: int) -> tuple[int, int, int]:
    """Of the frames that follow each other from here: where the last begins and ends, and their number."""
    last, count = at, 0
    while at < limit and (frame := _frame((head := data.read(at, _LOOK_BYTES))[:4])) and frame.kind == first.kind:
        if count and (_counts(head, frame) or (count >= most and _proven_frame(data, at))):
            break
        last, at, count = at, at + frame.size, count + 1
    return last, min(at, max(limit, last)), count


def _starts_something(data: FileBytes, at: int) -> bool:
    return bool(_proven_frame(data, at) or OPENING.match(data.read(at, HEAD_BYTES)))


def _proven_frame(data: FileBytes, at: int) -> Frame | None:
    first = _frame(data.read(at, 4))
    for _ in range(FRAMES_FOR_PROOF):
        frame = _frame(data.read(at, 4))
        if not first or not frame or frame.kind != first.kind:
            return None
        at += frame.size
    return first


def _counts(head: bytes, frame: Frame) -> tuple[int, int] | None:
    """The frames and bytes that an encoder's first frame states, each 0 if it does not. None for any other frame."""
    if not head.startswith((b"Xing", b"Info"), frame.counts_at):
        return None
    flags, one, two = (int.from_bytes(head[frame.counts_at + at :][:4]) for at in (4, 8, 12))
    return (one, two * bool(flags & 2)) if flags & 1 else (0, 0)


@functools.lru_cache(1024)
def _frame(header: bytes) -> Frame | None:
    bits = int.from_bytes(header)
    version, layer, speed, rate = bits >> 19 & 3, 4 - (bits >> 17 & 3), bits >> 12 & 15, bits >> 10 & 3
    if bits >> 21 != 0x7FF or version == 1 or layer == 4 or speed in (0, 15) or rate == 3:
        return None
    mpeg1, padding, mono = version == 3, bits >> 9 & 1, bits >> 6 & 3 == 3
    rate_hz = (44_100, 48_000, 32_000)[rate] // {3: 1, 2: 2, 0: 4}[version]
    bits_per_s = 1000 * _KBITS[mpeg1, layer][speed - 1]
    if layer == 1:
        size = 4 * (12 * bits_per_s // rate_hz + padding)
    else:
        size = (144 if mpeg1 or layer == 2 else 72) * bits_per_s // rate_hz + padding
    side_bytes = (17 if mono else 32) if mpeg1 else (9 if mono else 17)
    return Frame(size, (layer, rate_hz, mono), 4 + side_bytes)
