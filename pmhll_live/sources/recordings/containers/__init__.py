"""Locates the audio within a file, and splits a concatenated file into parts.

A decoder stops at the first end that a header states, so each part is given to a decoder of its own.
"""

from dataclasses import dataclass, field


@dataclass
class Part:
    """A part is a stretch of a file that a decoder can read as one complete file."""

    spans: list[range | bytes]  # byte ranges of the file, and bytes that replace a wrong header
    end: int  # the file offset at which to look for the next part
    mended: bool = False  # the decoder must be given `spans` and not the whole file, even if this is the only part
    format: str | None = None  # FFmpeg's name for the format, if it is known to be compressed
    exact: bool = False  # its time stamps count samples, so even a small gap is real
    starts_at_zero: bool = False  # its time stamps begin at 0, so a later first one means that its start is lost
    # How many frames were lost, by byte offset in the joined spans.
    lost_frames: dict[int, int] = field(default_factory=dict)
    cut_short: bool = False
    remarks: list[str] = field(default_factory=list)
    gap_before_last_page: bool = False  # in Ogg, pages were lost just before the last one
