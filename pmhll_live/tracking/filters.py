"""Recursive filters as second-order sections: rows of (b0, b1, b2, a1, a2)."""

import math

import numpy as np

from ..compiled import inline
from .lanes import Doubles

# An eighth-order elliptic low-pass (0.1 dB ripple, 60 dB rejection) with its edge at 1 rad/s, so that SciPy
# need not be imported. Each section is (s² + zero²) / (s² + damping s + pole²).
_ELLIPTIC = (
    (20.927211303, 0.851910546, 0.271990540),
    (3.076930436, 0.519715457, 0.618618022),
    (1.715014704, 0.228170125, 0.909255442),
    (1.419526962, 0.060653120, 1.036521355),
)
_RIPPLE_DB = 0.1


def elliptic_low_pass(edge_hz: float, rate_hz: float) -> Doubles:
    """Rejects 60 dB from 1.26 times its edge, and delays the pitch range by a third of a millisecond."""
    sections = np.array([_bilinear((1, 0, z), (1, d, p), edge_hz / rate_hz, p / z) for z, d, p in _ELLIPTIC])
    sections[0, :3] *= 10 ** (-_RIPPLE_DB / 20)  # an even order starts at the bottom of its ripple
    return sections


def butterworth_high_pass(edge_hz: float, rate_hz: float) -> Doubles:
    return np.array([_bilinear((1, 0, 0), (1, math.sqrt(2), 1), edge_hz / rate_hz, 1)])


def _bilinear(top: tuple[float, ...], bottom: tuple[float, ...], edge: float, gain: float) -> Doubles:
    k = 1 / math.tan(math.pi * edge)
    powers = np.array([[k * k, -2 * k * k, k * k], [k, 0, -k], [1, 2, 1]])  # s², s and 1, in powers of 1/z
    b, a = gain * (top @ powers), bottom @ powers
    return np.asarray(np.r_[b, a[1:]] / a[0])


@inline
def section(row: Doubles, x: float, state: tuple[float, float]) -> tuple[float, tuple[float, float]]:
    """One sample through one section (transposed direct form II): the output and the next state."""
    y = row[0] * x + state[0]
    return y, (row[1] * x + state[1] - row[3] * y, row[2] * x - row[4] * y)
