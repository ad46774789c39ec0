"""Finds the frames of a bare stream (MP3, AAC or AC-3 without a container), leaving out tags and damage.

Such a stream has no time stamps. The number of frames that damage destroyed can still be worked out if all frames are
of one size, or if the encoder has stated the frame count.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass, field

from ..remarks import skipped
from . import Part
from .access import FileBytes
from .frames import HEAD_BYTES, Counts, Frame, counts_of, frame_of
from .marks import ID3V2, OPENING, after_tags, before_last_tags

FRAMES_FOR_PROOF = 4  # consecutive headers that confirm a stream, since a single one can occur by chance
PADDING_BYTES = 4  # by which frames of one bit rate may differ
SMALLEST_FRAME_BYTES = 24
_RESTART = re.compile(rb"\xff(?=[\xe2-\xff])|\x0b(?=\x77)|" + ID3V2 + b"|" + OPENING.pattern, re.DOTALL)


@dataclass
class _Walked:
    frames: int = 0
    sizes: Counter[int] = field(default_factory=Counter)


def bare_part(data: FileBytes, start: int, limit: int | None = None, trusted: bool = False) -> Part | None:
    """Return the bare stream that begins at `start`, or None if there is none.

    Unless `trusted`, the stream must begin with an encoder's Xing or Info frame, or with a few consecutive frames.
    """
    head = data.read(start, HEAD_BYTES)
    if not (first := frame_of(head)) or not (
        (counts := counts_of(head, first)) or trusted or _proven_frame(data, start)
    ):
        return None
    limit, stated = before_last_tags(data) if limit is None else limit, counts or Counts()
    most, walked = stated.frames + 1 if stated.frames else math.inf, _Walked()
    spans, junk, at, kept = list[range | bytes](), dict[int, int](), start, 0
    while True:
        last, end = _run(data, at, first, most, limit, walked)
        following = after_tags(data, end)
        tagged = following > data.after_zeros(end)
        if following < limit and not _starts_something(data, following):
            following, tagged = next_start(data, following if tagged else last + 1), False
        broken = min(following, limit) < end  # the last frame was cut off
        end, walked.frames = (last, walked.frames - 1) if broken else (end, walked.frames)
        spans.append(range(at, end))
        at, kept = after_tags(data, following), kept + end - at
        frame = _proven_frame(data, at) if at < limit else None
        is_another = frame and counts_of(data.read(at, HEAD_BYTES), frame)
        if walked.frames >= most or not frame or frame.kind != first.kind or is_another:
            break
        if not tagged:
            junk[kept] = following - end

    part = Part(spans, max(min(following, limit) if broken else end, start + 1), mended=True, format=first.kind[0])
    missing = stated.frames + 1 - walked.frames if stated.frames else 0
    part.lost_frames = _lost_frames(junk, walked, missing if end - start == stated.size else 0)
    if unknown := sum(size for place, size in junk.items() if place not in part.lost_frames):
        part.remarks.append(skipped(unknown))
    # Some encoders state one frame more.
    part.cut_short = broken or (not unknown and missing > 1 + sum(part.lost_frames.values()))
    return part


def next_start(data: FileBytes, at: int) -> int:
    """Return the next offset at which frames, an ID3 tag or another file begin, or else the file's size."""
    places = data.matches(_RESTART, at)
    return next((at for at in places if data.read(at, 1) not in b"\xff\x0b" or _proven_frame(data, at)), data.size)


def _lost_frames(junk: dict[int, int], walked: _Walked, missing: int) -> dict[int, int]:
    """Return how many frames each stretch of junk replaced, by offset, for the stretches where that can be known."""
    commonest = max(walked.sizes, key=walked.sizes.__getitem__, default=0)
    usual = Counter({size: n for size, n in walked.sizes.items() if abs(size - commonest) <= PADDING_BYTES})
    # The bit rate is constant: only the Xing or Info frame and damaged frames may differ in size.
    if junk and walked.sizes.total() - usual.total() <= 1 + len(junk):
        mean_size = sum(usual.elements()) / usual.total()
        lost = {place: round(size / mean_size) for place, size in junk.items()}
        padding = max(usual) - min(usual)
        fitting = {place: n for place, n in lost.items() if abs(n * mean_size - junk[place]) <= padding * (1 + n / 50)}
        if fitting == lost or not missing:
            return fitting
    if len(junk) == 1 and 0 < missing <= sum(junk.values()) / SMALLEST_FRAME_BYTES:
        return dict.fromkeys(junk, missing)
    return {}


def _run(data: FileBytes, at: int, first: Frame, most: float, limit: int, walked: _Walked) -> tuple[int, int]:
    """Walk the consecutive frames from `at`. Return the last one's offset, and the end that its header states."""
    last = start = at
    while at < limit and (frame := frame_of(head := data.read(at, HEAD_BYTES))) and frame.kind == first.kind:
        if at > start and (counts_of(head, frame) or (walked.frames >= most and _proven_frame(data, at))):
            break
        last, at = at, at + frame.size
        walked.frames += 1
        walked.sizes[frame.size] += 1
    return last, at


def _starts_something(data: FileBytes, at: int) -> bool:
    return bool(_proven_frame(data, at) or OPENING.match(data.read(at, HEAD_BYTES)))


def _proven_frame(data: FileBytes, at: int) -> Frame | None:
    """Return the frame at `at` if it begins a run of `FRAMES_FOR_PROOF` frames of one kind, else None.

    A shorter run is enough if it ends exactly at the file's end.
    """
    first = frame_of(data.read(at, HEAD_BYTES))
    for count in range(FRAMES_FOR_PROOF):
        if count and at == data.size:
            break
        frame = frame_of(data.read(at, HEAD_BYTES))
        if not first or not frame or frame.kind != first.kind:
            return None
        at += frame.size
    return first
