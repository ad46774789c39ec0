"""Where in a file the audio lies. Decoders stop at the first end that a header states, so each is given one part."""

from dataclasses import dataclass, field


@dataclass
class Part:
    """What a decoder can take as one file."""

    spans: list[range | bytes]  # places in the file, and what stands in for a wrong header
    end: int  # where to look for the next part
    mended: bool = False  # whether the rest of the file would mislead a decoder, even with no other part in it
    bare_mp3: bool = False  # without a stated length: libsndfile would guess one, and stop there
    cut_short: bool = False
    remarks: list[str] = field(default_factory=list)
