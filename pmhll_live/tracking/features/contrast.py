"""Spectral contrast: how far each bin stands out from its neighbours, from its recent past and from the noise floor.

The direct sound of a voice rises or holds, a room's tail falls, and hum or a fan lies on the floor. The results are
tables in which a loop can look up its harmonics. Levels are in units of `DEPTH_DB`.
"""

import math
from typing import NamedTuple

import numpy as np

from ...vector.compiled import kernel
from ...vector.lanemath import clip, highest, log2
from ...vector.lanes import WIDTH, Floats, Ints, aligned_zeros, greater, span, splat, total, where, write_pairs
from .spectrum import Spectrum

DEPTH_DB = 60  # below the strongest bin, where `level` reaches 0
RECENT_GAIN = 0.2  # of each bin's running level, for each spectrum
LARGEST_RISE = 0.5
FLOOR_FALL, FLOOR_RISE = 0.12, 0.006  # the floor's gains towards a lower and a higher level, likewise
FILLING_TICKS = 10  # for so many spectra the floor follows the sound, so that what was there all along lies on it
BAND_EDGES = (0, 2, 4, 8, 13, 16)  # in sixteenths of the spectrum; the last band is above the low-pass
BANDS, PER_BAND = len(BAND_EDGES) - 2, 4


class Contrast(NamedTuple):
    level: Floats  # by bin, from 0 to 1, with the spectrum's `lobe` spare entries at each end
    heights: Floats  # (level, height above the surroundings) by bin, then zeros for "beyond the band"
    changes: Floats  # (rise above the recent level, height above the floor), likewise
    recent: Floats
    floor: Floats
    edges: Ints
    bands: Floats  # [band, mean of the level, the unevenness, the rise and the height above the floor]
    ticks: Ints  # one entry: the spectra so far, up to FILLING_TICKS


def new_contrast(spectrum: Spectrum) -> Contrast:
    bins = len(spectrum.power)
    return Contrast(
        level=aligned_zeros(bins + 2 * spectrum.lobe),
        heights=aligned_zeros(2 * bins + 2),
        changes=aligned_zeros(2 * bins + 2),
        recent=aligned_zeros(bins),
        floor=aligned_zeros(bins),
        edges=np.array(BAND_EDGES, np.int32) * bins // BAND_EDGES[-1],
        bands=aligned_zeros(BANDS + 1, PER_BAND),
        ticks=np.zeros(1, np.int32),
    )


@kernel
def measure_contrast(contrast: Contrast, spectrum: Spectrum) -> None:
    """Fill the tables from a new spectrum."""
    power, level, lobe = spectrum.power, contrast.level, spectrum.lobe
    strongest = highest(power, 1e-30)
    scale, bottom = 1 / strongest, 10 * math.log10(strongest) / DEPTH_DB - 1
    for first in range(0, len(power), WIDTH):
        octaves = log2(power[span(first)] * scale + 1e-12)
        level[span(lobe + first)] = clip(1 + octaves * (10 * math.log10(2) / DEPTH_DB), 0, 1)

    age = contrast.ticks[0]
    contrast.ticks[0] = min(age + 1, FILLING_TICKS)
    rising = FLOOR_RISE if age == FILLING_TICKS else 0.5
    for band in range(len(contrast.bands)):
        levels = unevenness = rises = above_floors = splat(0)
        for first in range(contrast.edges[band], contrast.edges[band + 1], WIDTH):
            bins, here = span(first), level[span(lobe + first)]
            prominence = here - 0.5 * (level[bins] + level[span(2 * lobe + first)])
            now = here + bottom
            rise = clip(now - contrast.recent[bins], -LARGEST_RISE, LARGEST_RISE) if age else splat(LARGEST_RISE)
            above_floor = now - greater(contrast.floor[bins], bottom) if age else splat(0)
            contrast.recent[bins] = now - (1 - RECENT_GAIN) * rise
            contrast.floor[bins] = now - above_floor * where(above_floor > 0, 1 - rising, 1 - FLOOR_FALL)
            above_floor = greater(above_floor, -LARGEST_RISE)
            write_pairs(contrast.heights, 2 * first, here, prominence)
            write_pairs(contrast.changes, 2 * first, rise, above_floor)
            levels, unevenness = levels + here, unevenness + abs(prominence)
            rises, above_floors = rises + rise, above_floors + above_floor
        for index, sums in enumerate((levels, unevenness, rises, above_floors)):
            contrast.bands[band, index] = total(sums) / (contrast.edges[band + 1] - contrast.edges[band])
