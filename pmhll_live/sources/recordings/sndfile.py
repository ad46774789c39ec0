"""Reads WAV, AIFF and other formats with a constant number of bytes per second, through libsndfile."""

import contextlib
import io
import os
from collections.abc import Iterator
from typing import Any

import numpy as np
import soundfile

from .joining import Audio, Piece, Sound
from .remarks import CUT_SHORT

BLOCK_VALUES = 1 << 17  # samples in a block, over all channels: few enough that decoding does not stall playback
PLAIN_BLOCK_VALUES = 1 << 19  # the same for PCM and floats, which need no decoding, so larger blocks are faster
COMPRESSED = "FLAC", "OGG", "MP3", "MPEG", "ALAC"  # prefixes of the formats and subtypes that are left to FFmpeg
UNKNOWN_FRAMES = 1 << 61


def open_with_sndfile(file: io.RawIOBase, stack: contextlib.ExitStack) -> Sound | None:
    file.seek(0)
    try:
        # Pass a duplicate descriptor, because libsndfile 1.2.0 closes it after a failure even when told not to.
        sound = soundfile.SoundFile(os.dup(file.fileno()) if isinstance(file, io.FileIO) else file, "r")
    except soundfile.SoundFileError:
        return None
    stack.enter_context(sound)
    if sound.format.startswith(COMPRESSED) or sound.subtype.startswith(COMPRESSED):
        return None
    if not sound.frames and sound.format not in ("WAV", "WAVEX", "RF64"):
        return None
    length_s = sound.frames / sound.samplerate if sound.frames < UNKNOWN_FRAMES else None
    return Sound(sound.samplerate, sound.channels, length_s, _pieces(sound))


def _pieces(sound: Any) -> Iterator[Piece]:
    sound.seekable = lambda: False  # or soundfile seeks after every read
    done, failed, header_log = 0, False, sound.extra_info
    short = sound.subtype == "PCM_16"  # NumPy converts these to floats four times as fast as libsndfile does
    plain = sound.subtype.startswith(("PCM", "FLOAT"))
    most = (PLAIN_BLOCK_VALUES if plain else BLOCK_VALUES) // sound.channels
    while not failed and (length := min(most, sound.frames - done)):
        block: Any = np.empty((length, sound.channels), np.int16 if short else np.float32)
        try:
            block = sound.read(len(block), out=block)
        except soundfile.SoundFileError:
            block, failed = block[: max(_position(sound) - done, 0)], True
        if not len(block):
            break
        done += len(block)
        yield Audio(np.multiply(block, 2**-15, dtype=np.float32) if short else block, sound.samplerate)

    if failed or "truncated" in header_log or done < sound.frames < UNKNOWN_FRAMES:
        yield CUT_SHORT


def _position(sound: Any) -> int:
    try:
        return int(sound.tell())
    except soundfile.SoundFileError:
        return 0
