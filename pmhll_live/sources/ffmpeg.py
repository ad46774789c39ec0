"""Voice memos, videos and whatever else libsndfile cannot open, through PyAV."""

import contextlib
import itertools
from collections.abc import Iterator
from typing import Any, BinaryIO

import av
import numpy as np

from ..errors import RunError
from . import Block, Recording, cut_short

BLOCK_SAMPLES = 1 << 15
SLACK_S = 0.15  # encoders pad, so the stated length is only about right


def open_with_ffmpeg(file: BinaryIO, name: str, stack: contextlib.ExitStack) -> Recording:
    no_audio = RunError(f"{name} holds no audio that can be read. Check that it plays, or convert it to WAV.")
    try:
        # A playlist may name other files or hosts: no protocol is allowed, so none is opened.
        container = av.open(file, "r", options={"protocol_whitelist": "none"}, metadata_errors="ignore")
    except (av.FFmpegError, OSError):
        raise no_audio from None
    stack.callback(container.close)
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        raise no_audio
    stream, damage = container.streams.audio[0], list[float]()
    frames = _frames(container, stream, damage)
    first = next((frame for frame in frames if not isinstance(frame, float)), None)
    if first is None:
        raise no_audio

    length_s = float(stream.duration * stream.time_base) if stream.duration and stream.time_base else None
    if length_s is None and container.duration and len(container.streams) == 1:
        length_s = container.duration / av.time_base
    samples = round(length_s * first.sample_rate) if length_s else None
    recording = Recording(name, first.sample_rate, len(first.layout.channels), samples, iter(()))
    stated = container.format.name not in ("mp3", "aac", "amr")  # these have only a guess from the bit rate
    recording.blocks = _blocks(_arrays(first, frames), recording, damage, stated)
    return recording


def _frames(container: Any, stream: Any, damage: list[float]) -> Iterator[Any]:
    """Decoded frames, and for a packet that will not decode, its length in seconds."""
    try:
        for packet in container.demux(stream):
            try:
                yield from packet.decode()
            except av.FFmpegError:
                damage.append(float((packet.duration or 0) * (packet.time_base or 0)))
                yield damage[-1]
    except (av.FFmpegError, OSError):
        damage.append(0.0)


def _arrays(first: Any, frames: Iterator[Any]) -> Iterator[Block]:
    """All in the first frame's rate and layout, which a stream may change on its way."""
    channels, shape, converter = len(first.layout.channels), None, None
    for frame in itertools.chain([first], frames):
        if isinstance(frame, float):  # silence in its place keeps later times right
            yield np.zeros((round(min(frame, 10) * first.sample_rate), channels), np.float32)
            continue
        if converter is None or shape != (frame.format.name, frame.layout.name, frame.sample_rate):
            shape = frame.format.name, frame.layout.name, frame.sample_rate
            converter = av.AudioResampler("flt", first.layout, first.sample_rate)
        for converted in converter.resample(frame):
            yield np.asarray(converted.to_ndarray(), np.float32).reshape(-1, channels)


def _blocks(arrays: Iterator[Block], recording: Recording, damage: list[float], stated: bool) -> Iterator[Block]:
    pending, waiting, done = [], 0, 0
    for array in arrays:
        pending.append(array)
        waiting, done = waiting + len(array), done + len(array)
        if waiting >= BLOCK_SAMPLES:
            yield np.concatenate(pending)
            pending, waiting = [], 0
    if pending:
        yield np.concatenate(pending)
    if stated and done < (recording.samples or 0) - SLACK_S * recording.rate_hz:
        recording.warnings.append(cut_short(recording.name, done, recording.rate_hz))
    elif damage:
        recording.warnings.append(f"{recording.name} is damaged: {sum(damage):.2f} s were read as silence.")
