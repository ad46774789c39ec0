"""Changes a recording's speed and its key independently."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

SLOWEST_TEMPO = 0.5  # of one `atempo` filter
BLOCK = 1 << 16

Halves = NDArray[np.float16]


def stretched(audio: Halves, rate_hz: int, speed: float, semitones: float) -> Halves:
    """Return the audio at this speed, and so many semitones higher.

    Resampling moves the pitch and the speed together. FFmpeg's `atempo` then sets the speed right, and keeps the pitch.
    """
    if (speed, semitones) == (1, 0) or not len(audio):
        return audio
    import av
    import soxr

    ratio = 2 ** (semitones / 12)
    stages = 1 + (speed / ratio < SLOWEST_TEMPO)
    graph, resampler = av.filter.Graph(), soxr.ResampleStream(rate_hz * ratio, rate_hz, 1)
    source = graph.add_abuffer(format="flt", sample_rate=rate_hz, layout="mono", time_base=Fraction(1, rate_hz))
    tempi = [graph.add("atempo", f"{math.pow(speed / ratio, 1 / stages):.9f}") for _ in range(stages)]
    graph.link_nodes(source, *tempi, graph.add("abuffersink")).configure()
    blocks = [audio[:0]]

    def push(frame: av.AudioFrame | None) -> None:
        graph.push(frame)
        try:
            while isinstance(pulled := graph.pull(), av.AudioFrame):
                blocks.append(pulled.to_ndarray()[0].astype(np.float16))
        except (av.BlockingIOError, av.EOFError):  # it needs more input, or has given all
            pass

    for first in range(0, len(audio), BLOCK):
        block = resampler.resample_chunk(audio[first : first + BLOCK].astype(np.float32), first + BLOCK >= len(audio))
        if len(block):
            frame = av.AudioFrame.from_ndarray(block[None], format="flt", layout="mono")
            frame.sample_rate = rate_hz
            push(frame)
    push(None)
    return np.concatenate(blocks)
