"""Looks up each loop's harmonics in a spectrum.

Other voices pull a loop off its pitch, so it first looks half a step either way for the series that fits best.
On a logarithmic axis each harmonic lies a fixed distance above its pitch, so shifted sums score all pitches at once.
"""

import itertools
from typing import NamedTuple

import numpy as np

from ...vector.compiled import inline, kernel
from ...vector.lanemath import between, clip, exp2
from ...vector.lanes import (
    WIDTH,
    Floats,
    Lanes,
    aligned,
    aligned_zeros,
    greater,
    lesser,
    padded,
    read_fours,
    read_pairs,
    span,
    splat,
    to_float,
    to_int,
    where,
)
from ..loops.bank import Bank
from .contrast import Contrast, measure_contrast, new_contrast
from .spectrum import Spectrum, analyse, new_spectrum

HARMONICS, GAPS, RISES, FLOORS = 8, 3, 6, 4
# Rows: the best detuning, (level, prominence) of each harmonic, the levels between the first few, their rises, and
# their heights above the floor
FIRST_GAP, FIRST_RISE, FIRST_FLOOR, ROWS = itertools.accumulate((1 + 2 * HARMONICS, GAPS, RISES, FLOORS))
POINTS_PER_STEP = 4  # on the logarithmic axis
REACH = 2  # points that a loop looks either way


class Harmonics(NamedTuple):
    spectrum: Spectrum
    contrast: Contrast
    points_per_octave: int
    lowest_bin: float  # where the axis starts
    homes: Floats  # each loop's place on the axis
    bins: Floats  # each point's place in the spectrum's levels, up to the end of the band
    shifts: Floats  # points from a pitch to each of its harmonics
    squares: Floats  # of the level at each point, and zeros beyond the band
    scores: Floats  # of each point as a pitch


def new_harmonics(bank: Bank, length: int) -> Harmonics:
    """Return the tables for a window of `length` samples."""
    spectrum, per_octave = new_spectrum(length), POINTS_PER_STEP * bank.design.steps_per_octave
    origin = float(bank.longest.max()) * 2 ** ((REACH + 1) / per_octave)  # the period at which the axis starts
    pitches = padded(int(per_octave * np.log2(origin / bank.shortest.min())) + REACH + 3)
    shifts = per_octave * np.log2(np.arange(1, HARMONICS + 1))
    points = padded(pitches + int(shifts[-1]) + 1)
    in_band = min(points, padded(int(per_octave * np.log2(origin / 2))))
    cycles = np.minimum(2 ** (np.arange(in_band) / per_octave) / origin, 0.5)
    return Harmonics(
        spectrum,
        new_contrast(spectrum),
        per_octave,
        lowest_bin=spectrum.size / origin,
        homes=aligned(per_octave * np.log2(origin / bank.home)),
        bins=aligned(spectrum.lobe + spectrum.size * cycles - 0.5),
        shifts=aligned(shifts),
        squares=aligned_zeros(points),
        scores=aligned_zeros(pitches),
    )


@kernel
def score_pitches(harmonics: Harmonics, signal: Floats, now: int) -> None:
    """Analyse the window that ends just before signal[now], and sum up the harmonics of every pitch on the axis."""
    squares, scores = harmonics.squares, harmonics.scores
    analyse(harmonics.spectrum, signal, now)
    measure_contrast(harmonics.contrast, harmonics.spectrum)
    for first in range(0, len(harmonics.bins), WIDTH):
        bins = harmonics.bins[span(first)]
        below, above = read_pairs(harmonics.contrast.level, to_int(bins))
        level = between(below, above, bins - to_float(to_int(bins)))
        squares[span(first)] = level * level
    for first in range(0, len(scores), WIDTH):
        score = splat(0)
        for shift in harmonics.shifts:
            at = first + int(shift)
            score += between(squares[span(at)], squares[span(at + 1)], shift - np.floor(shift))
        scores[span(first)] = score


@kernel
def describe_harmonics(harmonics: Harmonics, group: slice, fc: Lanes, rows: Floats) -> None:
    """Write one spectrum's features for a group of loops. `fc` is their frequency, in steps from their homes."""
    spectrum, contrast, home = harmonics.spectrum, harmonics.contrast, harmonics.homes[group]
    point = _best_point(harmonics.scores, home + POINTS_PER_STEP * fc)
    rows[0][group] = (point - home) * (1 / POINTS_PER_STEP)
    spacing = harmonics.lowest_bin * exp2(point * (1 / harmonics.points_per_octave))  # bins between harmonics
    for harmonic in range(1, HARMONICS + 1):
        entry = _entry(spectrum, harmonic * spacing)
        level, prominence = read_pairs(contrast.heights, entry)
        rows[2 * harmonic - 1][group], rows[2 * harmonic][group] = 2 * level - 1, 4 * prominence
        if harmonic <= RISES:
            rise, above_floor = read_pairs(contrast.changes, entry)
            rows[FIRST_RISE + harmonic - 1][group] = 6 * rise
            if harmonic <= FLOORS:
                rows[FIRST_FLOOR + harmonic - 1][group] = 3 * above_floor - 0.5
    for gap in range(GAPS):
        rows[FIRST_GAP + gap][group] = 2 * contrast.heights[_entry(spectrum, (gap + 0.5) * spacing)] - 1


@inline
def _best_point(scores: Floats, near: Lanes) -> Lanes:
    """Return the best of five points around `near`, with parabolic interpolation if it has both neighbours."""
    start = clip(near - REACH, 0, len(scores) - 6)
    lowest = to_int(start)
    nearby = read_fours(scores, lowest) + read_pairs(scores, lowest + 4)
    best = before = after = previous = splat(-1)
    place, just_won = splat(0), best > 0
    for offset in range(2 * REACH + 1):
        score = between(nearby[offset], nearby[offset + 1], start - to_float(lowest))
        after = where(just_won, score, after)
        just_won = score > best
        best, place = greater(score, best), where(just_won, offset, place)
        before, after, previous = where(just_won, previous, before), where(just_won, -1, after), score
    vertex = 0.5 * (after - before) / (2 * best - before - after + 1e-6)
    return start + place + where(lesser(before, after) < 0, 0, vertex)


@inline
def _entry(spectrum: Spectrum, bins: Lanes) -> Lanes:
    return 2 * to_int(lesser(bins, spectrum.size // 2))
