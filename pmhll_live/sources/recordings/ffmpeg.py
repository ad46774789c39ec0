"""All that is compressed, and whatever else libsndfile cannot open, through PyAV."""

import contextlib
import io
import itertools
from collections.abc import Iterator
from typing import Any

import av
import numpy as np

from .containers import Part
from .containers.frames import BARE
from .joining import Audio, Piece, Sound
from .remarks import CUT_SHORT, LOST_SOMEWHERE
from .timeline import Stamped, Timeline, silence

BLOCK_SAMPLES = 1 << 15
SLACK_S = 0.15  # encoders pad, so the stated length is only about right
PICTURE_SLACK_S = 1.0  # and the last picture may not say how long it stays
LONGEST_PACKET_S = 1.0  # of one that will not decode; time stamps account for any more
LONGEST_PAGE_S = 10.0
# Bare streams of frames. FFmpeg makes up their time stamps, and guesses their length from the bit rate.
UNSTAMPED = (*BARE, "loas", "amr", "dts")
COUNTED = ("loas", "amr", "dts", "avi", "wav")  # their times come from counting packets, and damage is not looked for
OPUS_RATES_HZ = 8000, 12_000, 16_000, 24_000, 48_000
# Before version 19, PyAV fails on a tag that is not UTF-8 unless told otherwise. Since, it cannot be told.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}


def open_with_ffmpeg(file: io.RawIOBase, part: Part, stack: contextlib.ExitStack) -> Sound | None:
    if not (container := _open(file, part.format)):
        return None
    stack.callback(container.close)
    if not container.streams.audio or container.streams.audio[0].codec_context is None:
        return None
    return _Decoder(container, part).sound()


def format_of(file: io.RawIOBase) -> str | None:
    if not (container := _open(file, None)):
        return None
    with container:
        return str(container.format.name)


def _open(file: io.RawIOBase, format_name: str | None) -> Any:
    if not file.seek(0, io.SEEK_END):  # FFmpeg would seek before its start, and PyAV print a traceback
        return None
    file.seek(0)
    try:
        # A playlist may name other files or hosts: no protocol is allowed, so none is opened.
        return av.open(file, "r", format_name, container_options={"protocol_whitelist": "none"}, **_ANY_TAGS)
    except (av.FFmpegError, OSError):
        return None


class _Decoder:
    def __init__(self, container: Any, part: Part) -> None:
        self._container, self._stream, self._part = container, container.streams.audio[0], part
        self._stamped = container.format.name not in UNSTAMPED
        self._damaged, self._damaged_s = False, 0.0
        self._decoded_s = self._reached_s = 0.0  # in all, and on the container's clock
        if self._stream.codec_context.name == "flac":  # or a wrong bit is a burst of noise
            self._stream.codec_context.options = {"err_detect": "crccheck+explode"}

    def sound(self) -> Sound | None:
        frames = self._frames()
        if (first := next(frames, None)) is None:
            return None
        length_s = _seconds(self._stream.duration, self._stream) or (self._container.duration or 0) / av.time_base
        pieces = self._pieces(itertools.chain([first], frames))
        return Sound(self._recorded_rate_hz() or first.audio.rate_hz, first.audio.block.shape[1], length_s, pieces)

    def _recorded_rate_hz(self) -> int | None:
        """Opus is always decoded at 48 kHz. An Ogg file's header says what it was made from."""
        header = self._stream.codec_context.extradata or b""
        if self._part.format != "ogg" or not header.startswith(b"OpusHead"):
            return None
        return next((hz for hz in OPUS_RATES_HZ if hz >= int.from_bytes(header[12:16], "little") > 0), None)

    def _pieces(self, frames: Iterator[Stamped]) -> Iterator[Piece]:
        starts_s = [_seconds(video.start_time, video) for video in self._container.streams.video if _moves(video)]
        timeline = Timeline(min(starts_s, default=None), self._part.exact, self._part.starts_at_zero)
        yield from _gathered(timeline.placed(frames))
        is_short = self._stamped and self._is_cut_short()
        # In these a packet that is lost whole leaves no trace, but that the sound ends too soon.
        is_counted = self._container.format.name in COUNTED and not self._part.cut_short
        if is_short and not is_counted:
            yield CUT_SHORT
        elif is_counted and (is_short or self._damaged):
            yield LOST_SOMEWHERE
        elif self._damaged:
            yield f"is damaged: {self._damaged_s:.2f} s were read as silence."
        yield from timeline.remarks()
        if (count := len(self._container.streams.audio)) > 1:
            yield f"has {count} sound tracks. Only the first was read."

    def _frames(self) -> Iterator[Stamped]:
        latest: Audio | None = None
        to_floats, tick_s, lost_s = _ToFloats(), _seconds(1, self._stream), 0.0
        for frame in self._decoded():
            if isinstance(frame, float):
                self._damaged, self._damaged_s, lost_s = True, self._damaged_s + frame, lost_s + frame
                continue
            time_s = frame.pts * tick_s if self._stamped and frame.pts is not None else None
            length_s = frame.samples / frame.sample_rate
            self._decoded_s += length_s
            self._reached_s = max(self._reached_s, (time_s or 0) + length_s)
            for latest in to_floats.of(frame):
                if lost_s:  # silence in its place keeps later times right
                    yield from (Stamped(audio, None) for audio in silence(lost_s, latest))
                    lost_s = 0.0
                yield Stamped(latest, time_s)
        if self._part.gap_before_last_page and self._is_cut_short():
            # Since PyAV 19 only a later page's time stamps would show it.
            end_s = _seconds((self._stream.start_time or 0) + (self._stream.duration or 0), self._stream)
            gap_s = min(max(end_s - self._reached_s, 0), LONGEST_PAGE_S)
            self._damaged, self._damaged_s, lost_s = True, self._damaged_s + gap_s, lost_s + gap_s
            self._reached_s += gap_s
        if latest and not (self._stamped and self._is_cut_short()):  # or the half frame at the cut would be silence
            yield from (Stamped(audio, None) for audio in silence(lost_s, latest))

    def _decoded(self) -> Iterator[Any]:
        """Frames, and for those that are lost or will not decode, their length in seconds."""
        ours, losses = self._stream.index, sorted(self._part.lost_frames.items(), reverse=True)
        try:
            for packet in self._container.demux(*([] if self._only_the_whole_has_a_length() else [self._stream])):
                if packet.stream.index != ours:
                    end_s = _seconds((packet.pts or 0) + (packet.duration or 0), packet)
                    self._reached_s = max(self._reached_s, end_s)
                    continue
                while losses and (packet.pos or 0) >= losses[-1][0]:
                    yield losses.pop()[1] * _seconds(packet.duration, packet)
                try:
                    yield from packet.decode()
                except av.FFmpegError:
                    yield min(max(_seconds(packet.duration, packet), 0.0), LONGEST_PACKET_S)
        except (av.FFmpegError, OSError):
            yield 0.0

    def _only_the_whole_has_a_length(self) -> bool:
        return not self._stream.duration and self._container.format.name.startswith(("matroska", "flv"))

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
