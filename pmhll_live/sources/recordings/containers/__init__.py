"""Where in a file the audio lies. Decoders stop at the first end that a header states, so each is given one part."""

from dataclasses import dataclass, field


@dataclass
class Part:
    """What a decoder can take as one file."""

    spans: list[range | bytes]  # places in the file, and what stands in for a wrong header
    end: int  # where to look for the next part
    mended: bool = False  # whether the rest of the file would mislead a decoder, even with no other part in it
    format: str | None = None  # FFmpeg's name for it, if it is known to be compressed
    exact: bool = False  # its time stamps count samples, so even a small gap is real
    starts_at_zero: bool = False  # so a later first time stamp means that its beginning is lost
    lost_frames: dict[int, int] = field(default_factory=dict)  # by their place in the spans
    cut_short: bool = False
    remarks: list[str] = field(default_factory=list)
    gap_before_last_page: bool = False  # in Ogg
