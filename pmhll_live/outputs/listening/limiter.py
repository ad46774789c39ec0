"""Fades and a level limiter. Neither looks ahead, so neither adds a delay."""

import math
from typing import NamedTuple

import numpy as np

from ...vector.compiled import kernel
from ...vector.lanes import Doubles, Floats

FADE_S = 0.02  # a fade in or out
CUT_S = 0.002  # the time constant with which the last sample decays at a dropout
RELEASE_S = 0.3  # the limiter's release time
LOUDNESS_S = 0.3  # the averaging time of its RMS

FADE, GAIN, POWER = range(3)  # entries of the state


class Ceiling(NamedTuple):
    peak: float
    rms: float


FULL_SCALE = Ceiling(1.0, 1.0)
AGAINST_FEEDBACK = Ceiling(10 ** (-3 / 20), 10 ** (-15 / 20))


class Limiter(NamedTuple):
    rate_hz: float
    ceiling: Ceiling
    state: Doubles
    last: Floats  # the last frame of sound
    tail: Floats  # the decaying remainder of the last frame before a cut


def new_limiter(rate_hz: int, channels: int, ceiling: Ceiling) -> Limiter:
    return Limiter(float(rate_hz), ceiling, np.array([0.0, 1, 0]), *np.zeros((2, channels), np.float32))


@kernel
def cut(limiter: Limiter) -> None:
    """Handle a discontinuity without a click: the last output value decays, and the next sound fades in."""
    limiter.state[FADE] = 0
    for channel in range(len(limiter.last)):
        limiter.tail[channel] += limiter.last[channel]
        limiter.last[channel] = 0


@kernel
def limit(limiter: Limiter, frames: Floats, sounding: bool, left: float) -> None:
    """Limit and fade the frames in place. The fade-out ends `left` samples after the first frame."""
    state, highest, loudest, rate_hz = limiter.state, limiter.ceiling.peak, limiter.ceiling.rms, limiter.rate_hz
    step = 1 / (FADE_S * rate_hz)
    for n, frame in enumerate(frames):
        peak = 1e-15
        for sample in frame:
            peak = max(peak, abs(sample))
        state[POWER] += (peak * peak - state[POWER]) / (LOUDNESS_S * rate_hz)
        released = state[GAIN] + (1 - state[GAIN]) / (RELEASE_S * rate_hz)
        state[GAIN] = min(released, highest / peak, loudest / math.sqrt(state[POWER]))
        state[FADE] = max(min(state[FADE] + step * sounding, 1.0, (left - n) * step), 0.0)
        for channel in range(len(frame)):
            limiter.last[channel] = frame[channel] * state[GAIN] * state[FADE] ** 2 * (3 - 2 * state[FADE])
            limiter.tail[channel] *= (1 - 1 / (CUT_S * rate_hz)) * (abs(limiter.tail[channel]) > 1e-9)
            frame[channel] = limiter.last[channel] + limiter.tail[channel]
