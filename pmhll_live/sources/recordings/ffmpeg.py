"""Voice memos, videos and whatever else libsndfile cannot open, through PyAV."""

import contextlib
import io
import itertools
from collections.abc import Iterator
from typing import Any

import av
import numpy as np

from .joining import Audio, Piece, Sound
from .remarks import CUT_SHORT
from .timeline import Stamped, Timeline, silence

BLOCK_SAMPLES = 1 << 15
SLACK_S = 0.15  # encoders pad, so the stated length is only about right
PICTURE_SLACK_S = 1.0  # and the last picture may not say how long it stays
LONGEST_PACKET_S = 1.0  # of one that will not decode; time stamps account for any more
# Bare streams of frames. FFmpeg makes up their time stamps, and guesses their length from the bit rate.
BARE = ("mp3", "aac", "loas", "amr", "ac3", "eac3", "dts")
# Before version 19, PyAV fails on a tag that is not UTF-8 unless told otherwise. Since, it cannot be told.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


def open_with_ffmpeg(file: io.RawIOBase, stack: contextlib.ExitStack, format_name: str | None = None) -> Sound | None:
    if not file.seek(0, io.SEEK_END):  # FFmpeg would seek before its start, and PyAV print a traceback
        return None
    file.seek(0)
    try:
        # A playlist may name other files or hosts: no protocol is allowed, so none is opened.
        # Plain `options` go to each stream too, which crashes PyAV 14 where streams turn up late, as in FLV.
        container = av.open(file, "r", format_name, container_options={"protocol_whitelist": "none"}, **_ANY_TAGS)
    except (av.FFmpegError, OSError):
        return None
    stack.callback(container.close)
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        return None
    return _Decoder(container).sound()


class _Decoder:
    def __init__(self, container: Any) -> None:
        self._container, self._stream = container, container.streams.audio[0]
        self._stamped = container.format.name not in BARE
        self._damaged, self._damaged_s = False, 0.0
        self._decoded_s = self._reached_s = 0.0  # in all, and on the container's clock

    def sound(self) -> Sound | None:
        frames = self._frames()
        if (first := next(frames, None)) is None:
            return None
        length_s = _seconds(self._stream.duration, self._stream) or (self._container.duration or 0) / av.time_base
        pieces = self._pieces(itertools.chain([first], frames))
        return Sound(first.audio.rate_hz, first.audio.block.shape[1], length_s, pieces)

    def _pieces(self, frames: Iterator[Stamped]) -> Iterator[Piece]:
        starts_s = [_seconds(video.start_time, video) for video in self._container.streams.video if _moves(video)]
        timeline = Timeline(min(starts_s, default=None))
        yield from _gathered(timeline.placed(frames))
        if self._stamped and self._is_cut_short():
            yield CUT_SHORT
        elif self._damaged:
            yield f"is damaged: {self._damaged_s:.2f} s were read as silence."
        yield from timeline.remarks()
        if (count := len(self._container.streams.audio)) > 1:
            yield f"has {count} sound tracks. Only the first was read."

    def _frames(self) -> Iterator[Stamped]:
        latest: Audio | None = None
        to_floats, tick_s = _ToFloats(), _seconds(1, self._stream)
        for frame in self._decoded():
            if not isinstance(frame, float):
                time_s = frame.pts * tick_s if self._stamped and frame.pts is not None else None
                length_s = frame.samples / frame.sample_rate
                self._decoded_s += length_s
                self._reached_s = max(self._reached_s, (time_s or 0) + length_s)
                for latest in to_floats.of(frame):
                    yield Stamped(latest, time_s)
            elif latest:  # silence in a bad packet's place keeps later times right
                yield from (Stamped(audio, None) for audio in silence(frame, latest))

    def _decoded(self) -> Iterator[Any]:
        """Frames, and for a packet that will not decode, its length in seconds."""
        ours = self._stream.index
        try:
            for packet in self._container.demux(*([] if self._only_the_whole_has_a_length() else [self._stream])):
                if packet.stream.index != ours:
                    end_s = _seconds((packet.pts or 0) + (packet.duration or 0), packet)
                    self._reached_s = max(self._reached_s, end_s)
                    continue
                try:
                    yield from packet.decode()
                except av.FFmpegError:
                    lost_s = min(max(_seconds(packet.duration, packet), 0.0), LONGEST_PACKET_S)
                    self._damaged, self._damaged_s = True, self._damaged_s + lost_s
                    yield lost_s
        except (av.FFmpegError, OSError):
            self._damaged = True

    def _only_the_whole_has_a_length(self) -> bool:
        return not self._stream.duration and "matroska" in self._container.format.name

    def _is_cut_short(self) -> bool:
        stream, container = self._stream, self._container
        start_s, alone = _seconds(stream.start_time, stream), len(container.streams) == 1
        reached_s = max(self._reached_s, start_s + self._decoded_s + self._damaged_s)
        if stream.duration:
            return reached_s < start_s + _seconds(stream.duration, stream) - SLACK_S
        if alone or self._only_the_whole_has_a_length():
            return bool(reached_s < (container.duration or 0) / av.time_base - (SLACK_S if alone else PICTURE_SLACK_S))
        return False


class _ToFloats:
    """At each frame's own rate, so that nothing is held back when that changes."""

    def __init__(self) -> None:
        self._shape: object = None

    def of(self, frame: Any) -> Iterator[Audio]:
        if (shape := (frame.format.name, frame.layout.name, frame.sample_rate)) != self._shape:
            self._shape, self._channels = shape, len(frame.layout.channels)
            self._converter: Any = av.AudioResampler("flt", frame.layout, frame.sample_rate)
        for floats in self._converter.resample(frame):
            values = np.frombuffer(floats.planes[0], np.float32, floats.samples * self._channels)
            yield Audio(values.reshape(-1, self._channels), frame.sample_rate)


def _gathered(frames: Iterator[Audio]) -> Iterator[Audio]:
    """Into blocks that are worth a call of the tracker."""
    for (rate_hz, _), run in itertools.groupby(frames, lambda audio: (audio.rate_hz, audio.block.shape[1])):
        pending, waiting = [], 0
        for audio in run:
            pending.append(audio.block)
            waiting += len(audio.block)
            if waiting >= BLOCK_SAMPLES:
                yield Audio(np.concatenate(pending), rate_hz)
                pending, waiting = [], 0
        if pending:
            yield Audio(np.concatenate(pending), rate_hz)


def _seconds(ticks: int | None, owner: Any) -> float:
    return (ticks or 0) * float(owner.time_base or 0)


def _moves(video: Any) -> bool:
    """A cover is a video stream too: a still image, without a frame rate."""
    still = video.codec_context is not None and video.codec_context.name in ("mjpeg", "png", "bmp")
    return video.start_time is not None and not (still and not video.average_rate)
