"""Parses the frame headers of bare streams: MPEG audio layers 1 to 3, AAC in ADTS, and AC-3."""

import functools
from typing import NamedTuple

BARE = "mp3", "aac", "ac3", "eac3"  # as FFmpeg names them
HEAD_BYTES = 56  # enough for a frame header, an MP3's side information, and the Xing or Info counts
_MPEG_KBITS = {  # by whether it is MPEG-1, and the layer
    (True, 1): (32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
    (False, 3): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}
_AC3_KBITS = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640)


class Frame(NamedTuple):
    size: int
    kind: tuple[str, int, int]  # FFmpeg's name for the format, and what else stays the same in one stream
    counts_at: int = 0  # the offset in the frame at which an MP3 encoder's first frame says "Xing" or "Info"


class Counts(NamedTuple):
    """The stream's length in frames and in bytes, as its Xing or Info frame states it. Each is 0 if not stated."""

    frames: int = 0  # not counting the Xing or Info frame itself
    size: int = 0


def frame_of(head: bytes) -> Frame | None:
    if len(head) < 6:
        return None
    if head.startswith(b"\x0b\x77"):
        return _ac3(head)
    return _adts(head) if head[0] == 0xFF and head[1] & 0xF6 == 0xF0 else _mpeg(head[:4])


def counts_of(head: bytes, frame: Frame) -> Counts | None:
    """Return the counts in an encoder's Xing or Info frame, or None for any other frame."""
    if not head.startswith((b"Xing", b"Info"), frame.counts_at):
        return None
    flags, one, two = (int.from_bytes(head[frame.counts_at + at :][:4]) for at in (4, 8, 12))
    return Counts(one, two * bool(flags & 2)) if flags & 1 else Counts()


@functools.lru_cache(1024)
def _mpeg(header: bytes) -> Frame | None:
    bits = int.from_bytes(header)
    version, layer, speed, rate = bits >> 19 & 3, 4 - (bits >> 17 & 3), bits >> 12 & 15, bits >> 10 & 3
    if bits >> 21 != 0x7FF or version == 1 or layer == 4 or speed in (0, 15) or rate == 3:
        return None
    mpeg1, padding, mono = version == 3, bits >> 9 & 1, bits >> 6 & 3 == 3
    rate_hz = (44_100, 48_000, 32_000)[rate] // {3: 1, 2: 2, 0: 4}[version]
    bits_per_s = 1000 * _MPEG_KBITS[mpeg1, layer][speed - 1]
    if layer == 1:
        size = 4 * (12 * bits_per_s // rate_hz + padding)
    else:
        size = (144 if mpeg1 or layer == 2 else 72) * bits_per_s // rate_hz + padding
    side_bytes = (17 if mono else 32) if mpeg1 else (9 if mono else 17)
    return Frame(size, ("mp3", rate_hz, 2 * layer + mono), 4 + side_bytes)


def _adts(head: bytes) -> Frame | None:
    size, rate = int.from_bytes(head[3:6]) >> 5 & 0x1FFF, head[2] >> 2 & 15
    return Frame(size, ("aac", rate, int.from_bytes(head[2:4]) >> 6 & 7)) if size > 7 and rate < 13 else None


def _ac3(head: bytes) -> Frame | None:
    version, rate, speed = head[5] >> 3, head[4] >> 6, head[4] & 63
    if 10 < version <= 16:
        return Frame(2 + 2 * (int.from_bytes(head[2:4]) & 0x7FF), ("eac3", rate, 0))
    if version > 10 or rate == 3 or speed // 2 >= len(_AC3_KBITS):
        return None
    words = 96_000 * _AC3_KBITS[speed // 2] // (48_000, 44_100, 32_000)[rate] + speed % 2 * (rate == 1)
    return Frame(2 * words, ("ac3", rate, 0))
