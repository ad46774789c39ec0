"""Builds recordings as bytes, whole or damaged, and reads them back through the product."""

import contextlib
import io
import os
import struct
import threading
from fractions import Fraction
from typing import NamedTuple

import av
import numpy as np
import soundfile

from pmhll_live.sources.recordings.files import open_recording
from pmhll_live.sources.recordings.wav_stream import open_wav_stream

from .sounds import RATE


class Read(NamedTuple):
    audio: np.ndarray
    rate_hz: int
    warnings: list

    @property
    def seconds(self):
        return len(self.audio) / self.rate_hz

    def hz(self, start_s, end_s, channel=0):
        """Return the frequency of the strongest partial in this stretch, or 0 if it is silent."""
        stretch = self.audio[round(start_s * self.rate_hz) : round(end_s * self.rate_hz), channel]
        return round(np.abs(np.fft.rfft(stretch, self.rate_hz)).argmax()) if np.abs(stretch).max() > 1e-3 else 0


def _all_of(recording):
    blocks = list(recording.blocks)
    assert all(block.dtype == np.float32 and block.flags.c_contiguous for block in blocks)
    audio = np.concatenate([np.zeros((0, recording.channels), np.float32), *blocks])
    return Read(audio, recording.rate_hz, recording.warnings)


def from_file(folder, data):
    (folder / "take").write_bytes(data)
    with open_recording(folder / "take") as recording:
        return _all_of(recording)


def from_pipe(data, at_a_time=1 << 16):
    class Trickle(io.BytesIO):
        def read1(self, most):
            return super().read1(min(most, at_a_time))

    return _all_of(open_wav_stream(Trickle(data), "take"))


@contextlib.contextmanager
def named_pipe(path, data):
    os.mkfifo(path)
    threading.Thread(target=path.write_bytes, args=(data,), daemon=True).start()
    yield path


def sine(hz, seconds=1.0, rate=RATE):
    return 0.3 * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def written(audio, kind="WAV/PCM_16", rate=RATE):
    container, subtype, *endian = kind.split("/")
    soundfile.write(file := io.BytesIO(), audio, rate, subtype, *endian, format=container)
    return file.getvalue()


def decoded(data):
    """Decode a file's bytes with libsndfile, in one read."""
    with soundfile.SoundFile(io.BytesIO(data)) as sound:
        sound.seekable = lambda: False
        return sound.read(sound.frames, dtype="float32", always_2d=True)


def muxed(container, codec, audio, rate=RATE, stamp=lambda time_s: time_s, picture=(), title=None, **options):
    """Encode the audio with FFmpeg, and return the file's bytes.

    `stamp` maps each packet's time to the time stamp that it gets. `picture` gives the seconds at which a video has
    frames.
    """
    audio = np.asarray(audio, np.float32).reshape(len(audio), -1)
    layout = {1: "mono", 2: "stereo", 6: "5.1"}[audio.shape[1]]
    with av.open(file := io.BytesIO(), "w", container, options=options) as output:
        sound, packets = output.add_stream(codec, rate=rate, layout=layout), []
        if title:
            output.metadata["title"] = sound.metadata["title"] = title
        if picture:
            video = output.add_stream("mpeg4", rate=1, width=16, height=16)
            for second in picture:
                frame = av.VideoFrame.from_ndarray(np.zeros((24, 16), np.uint8), "yuv420p")
                frame.pts = second
                packets += video.encode(frame)
            packets += video.encode(None)
        own = []
        for start in range(0, len(audio), rate // 50):
            frame = av.AudioFrame.from_ndarray(audio[start : start + rate // 50].reshape(1, -1), "flt", layout)
            frame.sample_rate, frame.time_base, frame.pts = rate, Fraction(1, rate), start
            own += sound.encode(frame)
        own += sound.encode(None)
        for packet in own:
            packet.pts = packet.dts = round(stamp(float(packet.pts * packet.time_base)) / packet.time_base)
        output.mux(sorted(packets + own, key=lambda packet: packet.dts * packet.time_base))
    return file.getvalue()


def chunk(name, body, order="<"):
    return name + struct.pack(order + "I", len(body)) + body + bytes(len(body) % 2)


def id3v2(body=b"\0A title"):
    frame = b"TIT2" + struct.pack(">IH", len(body), 0) + body
    return b"ID3\3\0\0" + bytes(len(frame) >> shift & 127 for shift in (21, 14, 7, 0)) + frame


def ape(with_header=True, value=b"A title"):
    item = struct.pack("<2I", len(value), 0) + b"Title\0" + value
    header, footer = (
        b"APETAGEX" + struct.pack("<4I8x", 2000, len(item) + 32, 1, with_header << 31 | first << 29) for first in (1, 0)
    )
    return header * with_header + item + footer


ID3V1 = b"TAG" + b"A title".ljust(124) + b"\xff"
COVER = np.random.default_rng(0).bytes(300_000)
TAGS = {
    "id3v1": ID3V1,
    "id3v2": id3v2(),
    "cover": id3v2(COVER),
    "ape": ape(),
    "ape and id3v1": ape(value=COVER) + ID3V1,
    "lyrics": b"LYRICSBEGININD0000200000021LYRICS200" + ID3V1,
}
