"""Estimates from a spectrum the power of each harmonic, and the noise density from the bins between the harmonics."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...tracking.constants import TINY_POWER
from ...vector.compiled import inline, kernel
from ...vector.lanes import Doubles, Floats

BAND_HZ = 100.0  # the noise is kept in bands of this width, whatever the window's length
SPREAD_HZ = 500.0  # the noise estimate is smoothed across frequency with this decay constant
NOISE_GAIN = 0.08  # per frame, which averages the noise over 60 ms
ZONE_PER_BLUR = 1.8  # a harmonic occupies this many of the window's noise bandwidths to each side
ZONE_PER_HZ = 0.005  # and this share of its frequency more, since a voice's pitch moves
WIDEST_ZONE = 0.4  # as a share of f0: the most that is summed to each side of a harmonic
RAYLEIGH = 4 / math.pi  # the mean power of noise over its squared mean amplitude

AMPLITUDE, WEIGHT = range(2)


class Noise(NamedTuple):
    """The running noise estimate. It averages amplitudes, not powers, so that an onset's splatter counts for little."""

    sums: Doubles  # [AMPLITUDE or WEIGHT, band]
    spread: Doubles  # the same, smoothed across bands
    weights: Floats  # by bin


def new_noise(rate_hz: int, most_bins: int) -> Noise:
    bands = int(rate_hz / 2 / BAND_HZ) + 1
    return Noise(np.zeros((2, bands)), np.zeros((2, bands)), np.zeros(most_bins, np.float32))


@inline
def begin_noise(noise: Noise, scale: Any, afresh: bool) -> None:
    for index in range(scale["bins"]):
        noise.weights[index] = 1
    for row in range(2):
        for band in range(noise.sums.shape[1]):
            noise.sums[row, band] *= 0.0 if afresh else 1 - NOISE_GAIN


@kernel
def avoid_harmonics(noise: Noise, scale: Any, f0_hz: float) -> None:
    """Lower the weights of the bins near this pitch's harmonics.

    No weight becomes zero: in a dense chord every bin is near some harmonic, and the clearest bins must do.
    """
    per_bin, zone = np.float32(scale["bin_hz"] / f0_hz), np.float32(ZONE_PER_BLUR * scale["blur_hz"] / f0_hz)
    half, one, smear = np.float32(0.5), np.float32(1), np.float32(ZONE_PER_HZ)
    for index in range(scale["bins"]):
        multiple = np.float32(index) * per_bin
        distance = abs(multiple - np.float32(np.int32(multiple + half)))
        clear = min(distance / min(zone + smear * multiple, half), one)
        noise.weights[index] *= clear**8 + np.float32(1e-4)


@kernel
def measure_noise(noise: Noise, spectrum: Floats, scale: Any) -> None:
    sums, spread, first = noise.sums, noise.spread, 0
    for band in range(sums.shape[1]):
        end = min(int((band + 1) * BAND_HZ / scale["bin_hz"]), scale["bins"])
        amplitude = weight = 0.0
        for index in range(first, end):
            amplitude, weight = amplitude + noise.weights[index] * spectrum[index], weight + noise.weights[index]
        sums[AMPLITUDE, band] += amplitude * scale["bin_hz"]
        sums[WEIGHT, band] += weight * scale["bin_hz"]
        first = end
    keep = math.exp(-BAND_HZ / SPREAD_HZ)
    for row in range(2):
        below = above = 0.0
        for band in range(sums.shape[1]):
            spread[row, band] = below = keep * below + sums[row, band]
        for band in range(sums.shape[1] - 1, -1, -1):
            spread[row, band] += keep * above
            above = keep * above + sums[row, band]


@inline
def noise_density(noise: Noise, hz: float) -> float:
    """Return the noise's power per Hz at this frequency."""
    band = min(int(hz / BAND_HZ), noise.spread.shape[1] - 1)
    return float(RAYLEIGH * (noise.spread[AMPLITUDE, band] / noise.spread[WEIGHT, band]) ** 2 + TINY_POWER)


@inline
def power_around(spectrum: Floats, scale: Any, hz: float, f0_hz: float) -> tuple[float, float]:
    """Return the power around the harmonic at `hz`, noise included, and the width in Hz that it was summed over."""
    zone_hz, bin_hz = min(ZONE_PER_BLUR * scale["blur_hz"] + ZONE_PER_HZ * hz, WIDEST_ZONE * f0_hz), scale["bin_hz"]
    first, end = int((hz - zone_hz) / bin_hz + 0.5), min(int((hz + zone_hz) / bin_hz + 1.5), scale["bins"])
    power = 0.0
    for index in range(first, end):
        power += float(spectrum[index]) ** 2
    return power * bin_hz, max(end - first, 0) * bin_hz
