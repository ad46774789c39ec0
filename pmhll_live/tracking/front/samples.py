"""Converts the caller's arrays to the finite float32 samples that the tracker runs on."""

import numpy as np
from numpy.typing import ArrayLike

from ...errors import SettingsError
from ...settings import MOST_CHANNELS
from ...vector.compiled import entry
from ...vector.lanes import Floats

SAMPLE_LIMIT = 1e5  # 100 dB over full scale, which still admits floats on the scale of 16-bit integers


def as_frames(audio: ArrayLike) -> Floats:
    """Return the audio as contiguous float32 of shape [sample, channel], with full scale at 1."""
    array = np.asarray(audio)
    if array.dtype.kind not in "fiu":
        raise TypeError(f"Audio must be an array of floats or integers, not of {array.dtype}.")
    if array.ndim not in (1, 2):
        raise SettingsError(f"Audio must have the shape (samples,) or (samples, channels), not {array.shape}.")
    if array.ndim == 1:
        array = array[:, None]
    if array.shape[1] > MOST_CHANNELS:
        raise SettingsError(f"Audio of shape {array.shape} would have {array.shape[1]} channels. Pass audio.T.")
    if array.dtype.kind != "f":
        # Python's own integers arrive as 64 bits, which no converter makes: they are taken as 16-bit values.
        half = 2.0 ** (8 * array.itemsize - 1) if array.itemsize < 8 else 2.0**15
        array = (array - half * (array.dtype.kind == "u")) / half
    with np.errstate(over="ignore", invalid="ignore"):
        return np.require(array, np.float32, ["C", "A", "W"])


def repaired(frames: Floats) -> tuple[Floats, float, int]:
    """Replace NaN, infinite and huge samples by zeros. Return the frames, their peak, and the number replaced."""
    peak = _peak(frames)
    if peak < SAMPLE_LIMIT:
        return frames, peak, 0
    good = np.abs(frames) < SAMPLE_LIMIT
    frames = np.where(good, frames, np.float32(0))
    return frames, float(np.abs(frames).max()), frames.size - int(np.count_nonzero(good))


@entry
def _peak(frames: Floats) -> float:
    """Return the largest magnitude, or NaN if any sample is NaN.

    The samples are compared as integers, which vectorises. Without the sign bit, a float's bits sort as its magnitude
    does, with NaN last.
    """
    values, highest = frames.reshape(-1), np.int32(0)
    for index in range(len(values)):
        highest = max(highest, np.int32(np.float32(values[index]).view(np.int32) & 0x7FFFFFFF))
    return float(np.int32(highest).view(np.float32))
