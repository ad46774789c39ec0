"""Measures the harmonics of one steady frequency in a stretch of sound, or adds them to one.

An amplitude a stands for the sound Re(a·exp(i·k·phase)) at harmonic k. `phase` is the fundamental's at the stretch's
first sample and `step` its growth in a sample, both in radians. A stretch's length is a multiple of `WIDTH`.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ...vector.compiled import inline, kernel
from ...vector.lanes import WIDTH, Floats, Lanes, lane_numbers, span, splat, to_float, to_int, total, where

Amplitudes = NDArray[np.complex128]


@kernel
def measure_harmonics(windowed: Floats, phase: float, step: float, amplitudes: Amplitudes) -> None:
    """Write the complex amplitudes of harmonics 1, 2, ... into `amplitudes`. The window must sum to 2."""
    first_real, first_imag, first_leap = _fan(phase + step * (len(windowed) - WIDTH), step)
    fan_real, fan_imag, leap = first_real, first_imag, first_leap
    for index in range(len(amplitudes)):
        real, imag = _polynomial(windowed, leap)
        real, imag = _times(real, imag, fan_real, -fan_imag)
        amplitudes[index] = complex(total(real), total(imag))
        fan_real, fan_imag = _times(fan_real, fan_imag, first_real, first_imag)
        leap *= first_leap


@kernel
def add_harmonics(sound: Floats, phase: float, step: float, amplitudes: Amplitudes) -> None:
    first_real, first_imag, first_leap = _fan(phase, step)
    fan_real, fan_imag, leap = first_real, first_imag, first_leap
    for amplitude in amplitudes:
        if amplitude != 0:
            for first in range(0, len(sound), WIDTH):
                sound[span(first)] += fan_real * amplitude.real - fan_imag * amplitude.imag
                amplitude *= leap
        fan_real, fan_imag = _times(fan_real, fan_imag, first_real, first_imag)
        leap *= first_leap


@inline
def turned(radians: float) -> complex:
    return complex(math.cos(radians), math.sin(radians))


@inline
def power_of(amplitude: complex) -> float:
    return amplitude.real * amplitude.real + amplitude.imag * amplitude.imag


@inline
def _polynomial(coefficients: Floats, z: complex) -> tuple[Lanes, Lanes]:
    """Evaluate one polynomial at `z` in each lane, highest power first. Return the real and imaginary parts.

    This is Horner's rule with four coefficients in each step, so only the steps have to wait for each other.
    """
    square = z * z
    cube, fourth = square * z, square * square
    real = imag = splat(0)
    odd = len(coefficients) % (4 * WIDTH)
    for first in range(0, odd, WIDTH):
        real, imag = real * z.real + (coefficients[span(first)] - imag * z.imag), real * z.imag + imag * z.real
    for first in range(odd, len(coefficients), 4 * WIDTH):
        a, b, c = coefficients[span(first)], coefficients[span(first + WIDTH)], coefficients[span(first + 2 * WIDTH)]
        new_real = coefficients[span(first + 3 * WIDTH)] + a * cube.real + b * square.real + c * z.real
        new_imag = a * cube.imag + b * square.imag + c * z.imag
        real, imag = (
            new_real + real * fourth.real - imag * fourth.imag,
            new_imag + real * fourth.imag + imag * fourth.real,
        )
    return real, imag


@inline
def _fan(phase: float, step: float) -> tuple[Lanes, Lanes, complex]:
    """Return the fundamental's phasor (real, imaginary) at sixteen consecutive samples, and its turn over sixteen."""
    start, leap, left = turned(phase), turned(step), to_float(lane_numbers())
    real, imag = splat(start.real), splat(start.imag)
    for _ in range(4):  # the binary digits of each lane's number
        half = to_float(to_int(0.5 * left))
        odd = left > 2 * half
        real, imag = _times(real, imag, where(odd, splat(leap.real), 1), where(odd, splat(leap.imag), 0))
        left, leap = half, leap * leap
    return real, imag, leap


@inline
def _times(real: Lanes, imag: Lanes, other_real: Lanes, other_imag: Lanes) -> tuple[Lanes, Lanes]:
    return real * other_real - imag * other_imag, real * other_imag + imag * other_real
