"""Decodes compressed audio, and anything else that libsndfile cannot open, with FFmpeg through PyAV."""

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
SLACK_S = 0.15  # audio may end this much before its stated length, which is inexact because encoders pad
PICTURE_SLACK_S = 1.0  # the same for a video, whose last picture may not state its duration
LONGEST_PACKET_S = 1.0  # the most silence for a packet that will not decode; time stamps account for any more
LONGEST_PAGE_S = 10.0  # the most silence for Ogg pages that were lost just before the last one
# Bare streams of frames. FFmpeg makes up their time stamps, and guesses their length from the bit rate.
UNSTAMPED = (*BARE, "loas", "amr", "dts")
# Formats whose times come from counting packets, and in which we do not locate damage.
COUNTED = ("loas", "amr", "dts", "avi", "wav")
OPUS_RATES_HZ = 8000, 12_000, 16_000, 24_000, 48_000
# Before version 19, PyAV fails on a tag that is not UTF-8 unless it gets this option. Later versions lack the option.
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
        self._decoded_s = self._reached_s = 0.0  # the total audio decoded, and the latest time on the container's clock
        if self._stream.codec_context.name == "flac":  # check the CRCs, or one wrong bit decodes as a burst of noise
            self._stream.codec_context.options = {"err_detect": "crccheck+explode"}

    def sound(self) -> Sound | None:
        frames = self._frames()
        if (first := next(frames, None)) is None:
            return None
        length_s = _seconds(self._stream.duration, self._stream) or (self._container.duration or 0) / av.time_base
        pieces = self._pieces(itertools.chain([first], frames))
        return Sound(self._recorded_rate_hz() or first.audio.rate_hz, first.audio.block.shape[1], length_s, pieces)

    def _recorded_rate_hz(self) -> int | None:
        """Return the original sample rate of Ogg Opus, rounded up to one of Opus's rates, or None if it is unknown.

        Opus is always decoded at 48 kHz, but an Ogg file's header states the rate that it was made from.
        """
        header = self._stream.codec_context.extradata or b""
        if self._part.format != "ogg" or not header.startswith(b"OpusHead"):
            return None
        return next((hz for hz in OPUS_RATES_HZ if hz >= int.from_bytes(header[12:16], "little") > 0), None)

    def _pieces(self, frames: Iterator[Stamped]) -> Iterator[Piece]:
        starts_s = [_seconds(video.start_time, video) for video in self._container.streams.video if _moves(video)]
        timeline = Timeline(min(starts_s, default=None), self._part.exact, self._part.starts_at_zero)
        yield from _gathered(timeline.placed(frames))
        is_short = self._stamped and self._is_cut_short()
        # In these formats, the only sign of a wholly lost packet is that the audio ends too soon.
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
            # Since PyAV 19, this gap would show only in the time stamps of a page after the last one.
            end_s = _seconds((self._stream.start_time or 0) + (self._stream.duration or 0), self._stream)
            gap_s = min(max(end_s - self._reached_s, 0), LONGEST_PAGE_S)
            self._damaged, self._damaged_s, lost_s = True, self._damaged_s + gap_s, lost_s + gap_s
            self._reached_s += gap_s
        # A file that is cut short gets no silence for the partial frame at the cut.
        if latest and not (self._stamped and self._is_cut_short()):
            yield from (Stamped(audio, None) for audio in silence(lost_s, latest))

    def _decoded(self) -> Iterator[Any]:
        """Yield the decoded frames.

        In place of frames that are lost or will not decode, yield their length in seconds.
        """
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
    """Converts frames to float32. It keeps each frame's own rate, so no samples are held back when the rate changes."""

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
    """Join the frames into larger blocks, so that the tracker is called less often."""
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
    """Return whether a video stream is a moving picture.

    Cover art is a stream too: a still image with no frame rate.
    """
    still = video.codec_context is not None and video.codec_context.name in ("mjpeg", "png", "bmp")
    return video.start_time is not None and not (still and not video.average_rate)
