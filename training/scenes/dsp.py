"""Small signal tools for the synthesisers. Controls run at 1 kHz, so an index is a millisecond."""

import numpy as np
import soxr
from numba import njit
from numpy.random import Generator
from numpy.typing import NDArray

A4_HZ = 440

Signal = NDArray[np.float64]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def gain(db: float | Signal) -> Signal:
    return np.exp(np.asarray(db) * (np.log(10) / 20))


def unit(audio: Signal) -> Signal:
    """Return the audio at unit power."""
    return audio / (audio.std() + 1e-12)


def smooth(control: Signal, width_ms: float) -> Signal:
    window = np.hanning(2 * max(1, round(width_ms / 2)) + 3)[1:-1]
    half = len(window) // 2
    extended = np.concatenate([np.full(half, control[0]), control, np.full(half, control[-1])])
    return np.convolve(extended, window / window.sum(), "valid")


def wander(rng: Generator, length_ms: int, step_ms: float) -> Signal:
    """Return a smooth random curve of about unit size, with a new value every `step_ms`."""
    position = np.arange(length_ms) / step_ms + rng.random()
    index = position.astype(int)
    knots, u = rng.standard_normal(index[-1] + 2), position - index
    return knots[index] + (knots[index + 1] - knots[index]) * u * u * (3 - 2 * u)


@njit(cache=True, fastmath=True)
def to_rate(control: Signal, rate_hz: int) -> Signal:
    """Interpolate a control signal to the audio's rate."""
    per_ms = rate_hz // 1000
    out = np.empty(len(control) * per_ms)
    for ms in range(len(control)):
        step = (control[min(ms + 1, len(control) - 1)] - control[ms]) / per_ms
        for n in range(per_ms):
            out[ms * per_ms + n] = control[ms] + n * step
    return out


def bumps_db(rng: Generator, hz: Signal, size_db: float) -> Signal:
    """Return a smooth random frequency response at these frequencies."""
    return np.interp(np.log2(np.maximum(hz, 10) / 10) * 2 + rng.random(), np.arange(24), rng.normal(0, size_db, 24))


def equalized(audio: Signal, response: Signal) -> Signal:
    """Return the audio filtered by a response that has an entry for each bin of its spectrum."""
    return np.fft.irfft(np.fft.rfft(audio) * response)


def resampled(audio: Signal, from_hz: float, to_hz: float) -> Signal:
    return soxr.resample(audio.astype(np.float32), from_hz, to_hz, "MQ").astype(float)


def ringing(audio: Signal, hz: float, bandwidth_hz: float, rate_hz: int) -> Signal:
    """Return the audio through a fixed resonance, at unit power."""
    steady = np.ones(len(audio) * 1000 // rate_hz)
    return unit(resonate(audio, hz * steady, bandwidth_hz * steady, rate_hz))


def convolve(audio: Signal, response: Signal) -> Signal:
    size = -(-(len(audio) + len(response)) // 8192) * 8192
    return np.fft.irfft(np.fft.rfft(audio, size) * np.fft.rfft(response, size))[: len(audio)]


@njit(cache=True, fastmath=True)
def resonate(audio: Signal, hz: Signal, bandwidth_hz: Signal, rate_hz: int) -> Signal:
    """Filter the audio through a moving two-pole resonance with unit gain at 0 Hz."""
    out, per_ms = np.empty_like(audio), rate_hz // 1000
    y1 = y2 = 0.0
    for ms in range(len(hz)):
        radius = np.exp(-np.pi * bandwidth_hz[ms] / rate_hz)
        a1, a2 = 2 * radius * np.cos(2 * np.pi * min(hz[ms] / rate_hz, 0.49)), -radius * radius
        for n in range(ms * per_ms, (ms + 1) * per_ms):
            y1, y2 = (1 - a1 - a2) * audio[n] + a1 * y1 + a2 * y2 + 1e-20, y1
            out[n] = y1
    return out


@njit(cache=True, fastmath=True)
def low_pass(audio: Signal, edge_hz: Signal, rate_hz: int) -> Signal:
    """Filter the audio through a moving one-pole low-pass."""
    out, per_ms, y = np.empty_like(audio), rate_hz // 1000, 0.0
    for ms in range(len(edge_hz)):
        step = 1 - np.exp(-2 * np.pi * edge_hz[ms] / rate_hz)
        for n in range(ms * per_ms, (ms + 1) * per_ms):
            y += step * (audio[n] + 1e-20 - y)
            out[n] = y
    return out
