"""Recursive filters as second-order sections: rows of (b1, a1, a2).

All our zeros lie on the unit circle, so b0 = b2 = 1 once the gain is taken out.
"""

import math
from typing import NamedTuple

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


class Filter(NamedTuple):
    gain: float
    sections: Doubles


# Poles that cancel the zeros exactly; as many sections as the low-pass has.
NO_FILTER = Filter(1.0, np.tile([0.0, 0.0, 1.0], (len(_ELLIPTIC), 1)))


def elliptic_low_pass(edge_hz: float, rate_hz: float) -> Filter:
    """Rejects 60 dB from 1.26 times its edge, and delays the pitch range by a third of a millisecond."""
    parts = [_bilinear((p / z, 0, p), (1, d, p), edge_hz / rate_hz) for z, d, p in _ELLIPTIC]
    gain, sections = in_series(*parts)
    return Filter(gain * 10 ** (-_RIPPLE_DB / 20), sections)  # an even order starts at the bottom of its ripple


def butterworth_high_pass(edge_hz: float, rate_hz: float) -> Filter:
    return _bilinear((1, 0, 0), (1, math.sqrt(2), 1), edge_hz / rate_hz)


def in_series(*filters: Filter) -> Filter:
    return Filter(math.prod(part.gain for part in filters), np.vstack([part.sections for part in filters]))


def _bilinear(top: tuple[float, ...], bottom: tuple[float, ...], edge: float) -> Filter:
    k = 1 / math.tan(math.pi * edge)
    powers = np.array([[k * k, -2 * k * k, k * k], [k, 0, -k], [1, 2, 1]])  # s², s and 1, in powers of 1/z
    b, a = top @ powers, bottom @ powers
    return Filter(float(b[0] / a[0]), np.array([[b[1] / b[0], a[1] / a[0], a[2] / a[0]]]))


@inline
def terms(row: Doubles) -> tuple[float, float, float]:
    return row[0], row[1], row[2]


@inline
def section(row: tuple[float, float, float], x: float, state: tuple[float, float]) -> tuple[float, tuple[float, float]]:
    """One sample through one section (transposed direct form II): the output and the next state."""
    y = x + state[0]
    return y, ((row[0] * x + state[1]) - row[1] * y, x - row[2] * y)
