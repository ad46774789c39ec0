"""Recognises the bytes that are not audio: tags, chunks, and the opening of another file."""

import functools
import re
import struct
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from .access import FileBytes
from .frames import frame_of

ID3V1_BYTES = 128
LONGEST_LYRICS = 1_000_015
SCRAP_BYTES = 4096  # tag editors leave up to this much junk behind, which is not worth a warning
HEAD_BYTES = 32  # enough bytes to recognise any tag, chunk or opening
ID3V2 = rb"ID3[\x02-\x04]\0.[\0-\x7f]{4}"
LONG_TAG = re.compile(ID3V2 + b"|APETAGEX|LYRICSBEGIN", re.DOTALL)
OPENING = re.compile(
    rb"(?:RIF[FX]|RF64|BW64)....WAVE|FORM....AIF[FC]|riff\x2e\x91\xcf\x11|caff\0\x01|\.snd\0\0|OggS\0|fLaC[\0\x80]\0\0\x22",
    re.DOTALL,
)
# Chunks that programs put after the audio, in WAV, AIFF and CAF.
CHUNK_NAMES = (
    *(b"LIST", b"id3 ", b"ID3 ", b"cue ", b"smpl", b"inst", b"acid", b"bext", b"iXML", b"axml", b"_PMX", b"cart"),
    *(b"JUNK", b"PEAK", b"DISP", b"NAME", b"AUTH", b"ANNO", b"COMT", b"MARK", b"INST", b"APPL", b"info", b"free"),
)
# Signatures that are too long to occur in audio by chance, even in a stream that runs for years.
UNMISTAKABLE = re.compile(
    rb"LIST....(?:INFO|adtl)|(?:id3|ID3) ....ID3|cue ..\0\0..\0\0|(?:iXML|axml|_PMX)....<\?x|APETAGEX|LYRICSBEGIN"
    rb"|(?:RIFF|RF64|BW64)....WAVE|" + ID3V2 + rb"(?:[A-Z]{2}[A-Z0-9]|\0\0\0)",
    re.DOTALL,
)
STEMS = sorted({name[:3] for name in CHUNK_NAMES} | {b"TAG", b"APE", b"LYR", b"RIF", b"RF6", b"BW6"})
# The openings of files, each long enough not to occur by chance in the midst of audio.
SURE_OPENING = re.compile(
    rb"(?:RIF[FX]|RF64|BW64)....WAVE|FORM....AIF[FC]|riff\x2e\x91\xcf\x11|caff\0\x01\0\0|\.snd\0\0.{6}\0\0\0"
    rb"|OggS\0\x02\0\0|fLaC[\0\x80]\0\0\x22",
    re.DOTALL,
)
OPENING_STEMS = (b"RIF", b"RF6", b"BW6", b"FOR", b"rif", b"caf", b".sn", b"Ogg", b"fLa")
SEARCH_BYTES = 1 << 18


def stems_in(data: bytes, stems: Sequence[bytes] = STEMS) -> Iterator[int]:
    """Yield the offsets of the `stems`, the three letters with which a tag, chunk or file may begin.

    This uses NumPy because a regular expression would take longer than the tracking does.
    """
    if len(data) > 3:
        wordlike = np.frombuffer(data, np.uint8) - np.uint8(ord(".")) <= ord("z") - ord(".")
        places = np.flatnonzero(wordlike[:-3] & wordlike[1:-2] & wordlike[2:-1])
        words = np.ndarray(len(data) - 3, "<u4", data, strides=(1,))[places]
        numbers = np.array([int.from_bytes(stem, "little") for stem in stems], np.uint32)
        yield from places[np.isin(words & 0xFFFFFF, numbers)].tolist()


def next_file(data: FileBytes, start: int, end: int) -> int | None:
    """Return the first offset from `start` to `end` at which another file begins, if there is one.

    An MP3 is known by a tag that frames follow.
    """
    for page in range(start, min(end, data.size), SEARCH_BYTES):
        for place in stems_in(data.read(page, min(SEARCH_BYTES, end - page) + 3), (*OPENING_STEMS, b"ID3")):
            head = data.read(at := page + place, HEAD_BYTES)
            is_tag = head.startswith(b"ID3") and UNMISTAKABLE.match(head)
            if SURE_OPENING.match(head) or (is_tag and frame_of(data.read(after_tags(data, at), HEAD_BYTES))):
                return at
    return None


def tag_bytes(peek: Callable[[int], bytes]) -> int:
    """Return the length of the ID3, APE or Lyrics3 tag that `peek(count)` begins with, or 0 if there is none."""
    head = peek(HEAD_BYTES)
    if head.startswith(b"LYRICSBEGIN") and (end := re.search(b"LYRICS(?:200|END)", peek(LONGEST_LYRICS))):
        return end.end()
    if re.match(ID3V2, head, re.DOTALL):
        footer = 10 * bool(head[5] & 0x10)
        return 10 + sum(byte << 7 * place for place, byte in enumerate(head[9:5:-1])) + footer
    if head.startswith(b"APETAGEX") and len(head) >= 32:
        size, _, flags = struct.unpack_from("<3I", head, 12)
        return 32 + int(size) * bool(flags >> 29 & 1)  # the flag marks a header; a footer is only these 32 bytes
    return ID3V1_BYTES * head.startswith(b"TAG")


def after_tags(data: FileBytes, at: int) -> int:
    """Return the offset after any tags and zero padding that begin at `at`."""
    while size := tag_bytes(functools.partial(data.read, at := data.after_zeros(at))):
        at += size
    return at


def before_last_tags(data: FileBytes) -> int:
    """Return the offset at which the file's trailing ID3v1, Lyrics3 and APE tags begin, searching back from its end."""
    end = data.size
    if data.read(end - ID3V1_BYTES, 3) == b"TAG":
        end -= ID3V1_BYTES
        end -= 227 * (data.read(end - 227, 4) == b"TAG+")
    while len(tail := data.read(end - 32, 32)) == 32:
        if lyrics := re.search(rb"(\d{6})LYRICS200\Z", tail):
            size = int(lyrics[1]) + 15
        elif tail.startswith(b"APETAGEX"):
            size, _, flags = struct.unpack_from("<3I", tail, 12)
            size += 32 * (flags >> 31)  # with a header
        else:
            break
        if not 0 < size < end:
            break
        end -= size
    return end
