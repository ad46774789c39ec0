"""Opens a recording: with libsndfile if it is uncompressed, with FFmpeg if it is compressed, or as WAV from a pipe."""

import contextlib
import io
import sys
from collections.abc import Generator, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from pathlib import Path
from typing import cast

from ...errors import RunError
from ...text import reason
from .. import Block, Recording
from .containers import Part
from .containers.access import Excerpt, FileBytes
from .containers.frames import BARE
from .containers.parts import find_parts
from .joining import Piece, Sound, as_recording
from .remarks import BREAKS_OFF, CUT_SHORT, UNREADABLE
from .sndfile import open_with_sndfile
from .wav_stream import open_wav_stream

STANDARD_INPUT = Path("-")


@contextlib.contextmanager
def open_recording(path: Path) -> Iterator[Recording]:
    """Open a file, or standard input for "-". Decoders get an open file, so no name can be taken for a URL."""
    with contextlib.ExitStack() as stack:
        try:
            if path == STANDARD_INPUT:
                if sys.stdin is None or sys.stdin.isatty():
                    raise RunError("Nothing is piped in. Try: arecord -f cd | pmhll-live analyze -")
                recording = open_wav_stream(cast(io.BufferedReader, sys.stdin.buffer), "standard input")
            elif (file := stack.enter_context(path.open("rb"))).seekable():
                recording = _open_file(cast(io.FileIO, file.raw), str(path), stack)
            else:
                recording = open_wav_stream(file, str(path))
        except OSError as error:
            raise RunError(f"Cannot read {path}: {reason(error)}. Check the name and its permissions.") from None
        yield recording


def _open_file(file: io.RawIOBase, name: str, stack: contextlib.ExitStack) -> Recording:
    data = FileBytes(file)
    parts = find_parts(data) or (_is_bare(file) and find_parts(data, is_bare=True)) or [Part([range(data.size)], 0)]
    if len(parts) == 1 and not parts[0].mended:
        return as_recording(name, _only_part(file, parts[0], name, stack))

    # Decoders read an excerpt through Python callbacks, and would swallow a KeyboardInterrupt that is raised there.
    # Python raises it only on the main thread, so the decoders run on another.
    decoders = stack.enter_context(contextlib.ExitStack())
    thread = stack.enter_context(ThreadPoolExecutor(1))
    recording = as_recording(name, thread.submit(_all_parts, file, parts, name, decoders).result())
    recording.blocks = _made_on(thread, recording.blocks)
    return recording


def _only_part(file: io.RawIOBase, part: Part, name: str, stack: contextlib.ExitStack) -> Sound:
    if not (sound := _decoder(file, part, stack)):
        raise _no_audio(name)
    return sound._replace(pieces=_with_remarks(sound, part, CUT_SHORT))


def _all_parts(file: io.RawIOBase, parts: list[Part], name: str, stack: contextlib.ExitStack) -> Sound:
    """Return the parts as one sound, at the first part's rate and with as many channels as any part has."""
    shapes = []
    for part in parts:
        with contextlib.ExitStack() as glance:
            if sound := _decoder(Excerpt(file, part.spans), part, glance):
                shapes.append((sound.rate_hz, sound.channels, sound.length_s or 0))
    if not shapes:
        raise _no_audio(name)
    rates_hz, channels, lengths_s = zip(*shapes, strict=True)
    pieces = stack.enter_context(contextlib.closing(_one_by_one(file, parts, name)))
    return Sound(rates_hz[0], max(channels), sum(lengths_s), pieces)


def _one_by_one(file: io.RawIOBase, parts: list[Part], name: str) -> Generator[Piece, None, None]:
    for number, part in enumerate(parts):
        with contextlib.ExitStack() as stack:
            sound = _decoder(excerpt := Excerpt(file, part.spans), part, stack)
            if sound:
                for piece in _with_remarks(sound, part, CUT_SHORT if part is parts[-1] else BREAKS_OFF):
                    yield piece if isinstance(piece, str) else piece._replace(part=number)
            else:
                yield from (UNREADABLE, *part.remarks)
        if excerpt.error:
            raise RunError(f"Cannot read {name}: {reason(excerpt.error)}.")


def _decoder(file: io.RawIOBase, part: Part, stack: contextlib.ExitStack) -> Sound | None:
    if not part.format and (sound := open_with_sndfile(file, stack)):
        return sound
    from .ffmpeg import open_with_ffmpeg

    return open_with_ffmpeg(file, part, stack)


def _is_bare(file: io.RawIOBase) -> bool:
    from .ffmpeg import format_of

    return format_of(file) in BARE


def _with_remarks(sound: Sound, part: Part, if_cut_short: str) -> Iterator[Piece]:
    cut_short = part.cut_short
    for piece in sound.pieces:
        if piece is CUT_SHORT:
            cut_short = True
        elif not (isinstance(piece, str) and piece in part.remarks):
            yield piece
    yield from [if_cut_short] * cut_short + part.remarks


def _made_on(thread: Executor, blocks: Iterator[Block]) -> Iterator[Block]:
    while (block := thread.submit(lambda: next(blocks, None)).result()) is not None:
        yield block


def _no_audio(name: str) -> RunError:
    return RunError(f"{name} holds no audio that can be read. Check that it plays, or convert it to WAV.")
