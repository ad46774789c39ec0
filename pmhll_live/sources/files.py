"""Recordings by name: libsndfile where it can, FFmpeg for the rest, and WAV from a pipe."""

import contextlib
import re
import sys
from collections.abc import Iterator
from io import BufferedReader
from pathlib import Path
from typing import Any, cast

import numpy as np
import soundfile

from ..errors import RunError
from ..text import reason
from . import Block, Recording, cut_short
from .wav_stream import UNKNOWN_SIZE, open_wav_stream

STANDARD_INPUT = Path("-")
BLOCK_VALUES = 1 << 17
_CLAIM = re.compile(r"(?:data|SSND|Data Size|riff|Riff size)\s*: (\d+) \(should be (\d+)\)")


@contextlib.contextmanager
def open_recording(path: Path) -> Iterator[Recording]:
    """The decoders get an open file, never the name, so no name can be taken for a URL."""
    with contextlib.ExitStack() as stack:
        try:
            if path == STANDARD_INPUT:
                if sys.stdin is None or sys.stdin.isatty():
                    raise RunError("Nothing is piped in. Try: arecord -f cd | pmhll-live analyze -")
                recording = open_wav_stream(cast(BufferedReader, sys.stdin.buffer), "standard input")
            else:
                recording = _decode(stack.enter_context(path.open("rb")), str(path), stack)
        except OSError as error:
            raise RunError(f"Cannot read {path}: {reason(error)}. Check the name and its permissions.") from None
        yield recording


def _decode(file: BufferedReader, name: str, stack: contextlib.ExitStack) -> Recording:
    if not file.seekable():
        return open_wav_stream(file, name)
    try:
        sound = stack.enter_context(soundfile.SoundFile(file.fileno(), closefd=False))
    except soundfile.SoundFileError:
        sound = None
    if sound is not None and sound.frames and _length_is_dependable(sound, file):
        recording = Recording(name, sound.samplerate, sound.channels, sound.frames, iter(()))
        recording.blocks = _blocks(sound, recording)
        return recording

    file.seek(0)
    if sound is not None and sound.format in ("WAV", "WAVEX"):  # a recorder that crashed leaves its sizes at zero
        return open_wav_stream(file, name)
    from .ffmpeg import open_with_ffmpeg

    return open_with_ffmpeg(file, name, stack)


def _length_is_dependable(sound: Any, file: BufferedReader) -> bool:
    """libsndfile guesses the length of an MP3 without a length tag, and then stops reading at its guess."""
    if sound.format != "MP3":
        return True
    with open(file.name, "rb") as again:
        head = again.read(10)
        tag_size = sum(byte << 7 * place for place, byte in enumerate(head[:5:-1])) if head[:3] == b"ID3" else 0
        again.seek(tag_size)
        return bool(re.search(b"Xing|Info", again.read(256)))


def _blocks(sound: Any, recording: Recording) -> Iterator[Block]:
    sound.seekable = lambda: False  # or soundfile seeks after every read, which costs an MP3 its next frames
    done, failed, header_log = 0, False, sound.extra_info
    short = sound.subtype == "PCM_16"  # NumPy makes floats of these four times as fast as libsndfile does
    while not failed:
        block: Any = np.empty((BLOCK_VALUES // sound.channels, sound.channels), np.int16 if short else np.float32)
        try:
            block = sound.read(len(block), out=block)
        except soundfile.SoundFileError:
            block, failed = block[: max(_position(sound) - done, 0)], True
        if not len(block):
            break
        done += len(block)
        yield np.multiply(block, 2**-15, dtype=np.float32) if short else block

    claim = _CLAIM.search(header_log)
    overstated = claim and int(claim[2]) + 1 < int(claim[1]) < UNKNOWN_SIZE
    unfinished = "lacks an end-of-stream" in header_log or "truncated" in header_log
    if failed or overstated or unfinished or done < sound.frames < UNKNOWN_SIZE**2:
        recording.warnings.append(cut_short(recording.name, done, recording.rate_hz))


def _position(sound: Any) -> int:
    try:
        return int(sound.tell())
    except soundfile.SoundFileError:
        return 0
