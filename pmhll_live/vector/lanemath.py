"""Elementary functions on lanes, computed as polynomials because a library call would handle one lane at a time."""

import math

from .compiled import inline
from .lanes import (
    WIDTH,
    Floats,
    Lanes,
    bits_of,
    from_bits,
    greater,
    largest,
    lesser,
    span,
    splat,
    to_float,
    to_int,
    where,
)

MANTISSA = 1 << 23


@inline
def clip(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    return lesser(greater(x, low), high)


@inline
def between(a: Lanes, b: Lanes, fraction: Lanes) -> Lanes:
    return a + fraction * (b - a)


@inline
def highest(values: Floats, floor: float) -> float:
    """Return the maximum of `values` and `floor`. The array's length must be a multiple of `WIDTH`."""
    so_far = splat(floor)
    for first in range(0, len(values), WIDTH):
        so_far = greater(so_far, values[span(first)])
    return largest(so_far)


@inline
def log2(x: Lanes) -> Lanes:
    """Return log2(x) for positive x, with an absolute error below 2e-4."""
    exponent = to_int(to_float(bits_of(x)) * (1 / MANTISSA))
    m = from_bits(bits_of(x) - (exponent - 127) * MANTISSA) - 1
    return to_float(exponent - 127) + m * (1.4380732 + m * (-0.6747667 + m * (0.3170007 - m * 0.0803073)))


@inline
def exp2(x: Lanes) -> Lanes:
    """Return 2**x, with a relative error below 1e-5. The exponent is clipped to ±60."""
    x = clip(x, -60, 60)
    whole = to_int(x + 127.5)
    u = (x - to_float(whole - 127)) * math.log(2)
    return from_bits(whole * MANTISSA) * (1 + u * (1 + u * (1 / 2 + u * (1 / 6 + u * (1 / 24 + u * (1 / 120))))))


@inline
def exp(x: Lanes) -> Lanes:
    return exp2(x * (1 / math.log(2)))


@inline
def arctan2(y: Lanes, x: Lanes) -> Lanes:
    """Return the angle of (x, y), with an error below 2e-5 radians (Abramowitz and Stegun, 4.4.47)."""
    y = where(abs(y) < 1e-6 * abs(x), 0, y)  # rounding noise in y must not decide between 0, +π and -π
    t = lesser(abs(x), abs(y)) / greater(greater(abs(x), abs(y)), 1e-37)
    s = t * t
    angle = t * (0.9998660 + s * (-0.3302995 + s * (0.1801410 + s * (-0.0851330 + s * 0.0208351))))
    angle = where(abs(y) > abs(x), math.pi / 2 - angle, angle)
    angle = where(x < 0, math.pi - angle, angle)
    return where(y < 0, -angle, angle)
