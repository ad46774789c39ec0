"""Measures a note's intonation: the centre pitch of its settled part, and its vibrato."""

import math
from typing import NamedTuple

import numpy as np

from ...vector.lanes import Doubles
from .contours import MIDI_KEY, TICK_S, TIME_S

SCOOP_S = 0.16  # the start of a note is left out: this long
SCOOP_SHARE = 0.35  # or this share of the note, if that is less
FALL_S = 0.04  # so is its end: this long
FALL_SHARE = 0.15  # or this share, if that is less
SLOWEST_HZ, FASTEST_HZ = 3.5, 9.0  # the range of vibrato rates
USUAL_CYCLE_TICKS = 18  # the averaging time where no vibrato is found
FEWEST_CYCLES = 2.0  # the least length of a vibrato
FEWEST_CYCLES_IN_PART = 3.0  # and of one that shows only in a part of its note, as a chance wobble may
NARROWEST_CENTS = 8.0  # a vibrato's least extent to each side
LEAST_ANTICORRELATION = 0.55  # a vibrato's normalised autocorrelation at half a cycle is below minus this


class Intonation(NamedTuple):
    centre: float  # a fractional MIDI key
    vibrato_hz: float = math.nan
    vibrato_cents: float = math.nan  # the extent to each side of the centre


def measure(points: Doubles, start_s: float, end_s: float) -> Intonation | None:
    """Return the intonation of a contour's points between these times, or None if the settled part has none."""
    length_s, times_s = end_s - start_s, points[:, TIME_S]
    ends_s = start_s + min(SCOOP_S, SCOOP_SHARE * length_s), end_s - min(FALL_S, FALL_SHARE * length_s)
    settled = points[slice(*times_s.searchsorted(ends_s))]
    if not len(settled):
        return None
    ticks_s = np.arange(settled[0, TIME_S], settled[-1, TIME_S] + TICK_S / 2, TICK_S)
    midi_keys = np.interp(ticks_s, settled[:, TIME_S], settled[:, MIDI_KEY])
    overall = _vibrato(midi_keys, FEWEST_CYCLES)
    vibrato = _vibrato(midi_keys[_swinging(midi_keys)], FEWEST_CYCLES if overall else FEWEST_CYCLES_IN_PART) or overall
    cycle = 1 / (vibrato[0] * TICK_S) if vibrato else min(USUAL_CYCLE_TICKS, len(midi_keys) - 1 + len(midi_keys) % 2)
    return Intonation(float(np.median(_cycle_means(midi_keys, cycle))), *vibrato or ())


def _swinging(midi_keys: Doubles) -> slice:
    """Return the longest stretch in which the pitch swings by at least half as much as it does at most.

    A vibrato often begins late in a note, and the straight tone before it must not count towards its extent.
    """
    if len(midi_keys) < 2 * USUAL_CYCLE_TICKS:
        return slice(0)
    powers = _cycle_means(_swings(midi_keys, USUAL_CYCLE_TICKS) ** 2, USUAL_CYCLE_TICKS, whole=True)
    edges = np.flatnonzero(np.diff(powers >= powers.max() / 4, prepend=False, append=False)).reshape(-1, 2)
    return slice(*edges[np.argmax(np.diff(edges))])


def _vibrato(midi_keys: Doubles, fewest_cycles: float) -> tuple[float, float] | None:
    """Return the rate in Hz and the extent in cents of a vibrato that fills these ticks, or None if none does."""
    if len(midi_keys) * TICK_S * FASTEST_HZ < fewest_cycles:
        return None
    size, ramp = max(2048, len(midi_keys)), np.linspace(-1, 1, len(midi_keys))
    level = midi_keys - midi_keys.mean() - ramp * (ramp @ midi_keys) / (ramp @ ramp)
    rates_hz = np.fft.rfftfreq(size, TICK_S)
    spectrum = np.abs(np.fft.rfft(level * np.hanning(len(level)), size))
    within = np.flatnonzero((rates_hz >= SLOWEST_HZ) & (rates_hz <= FASTEST_HZ))
    rate_hz = float(rates_hz[within[np.argmax(spectrum[within])]])
    cycle = 1 / (rate_hz * TICK_S)
    if len(midi_keys) < fewest_cycles * cycle + 2:
        return None

    swings, half = _swings(midi_keys, cycle), round(cycle / 2)
    power = float(np.mean(swings**2))
    cents = 100 * math.sqrt(2 * power)
    if cents < NARROWEST_CENTS or np.mean(swings[half:] * swings[:-half]) > -LEAST_ANTICORRELATION * power:
        return None
    return rate_hz, cents


def _swings(midi_keys: Doubles, cycle: float) -> Doubles:
    return midi_keys - _cycle_means(midi_keys, cycle, whole=True)


def _cycle_means(values: Doubles, cycle: float, whole: bool = False) -> Doubles:
    """Return the means over each `cycle` of ticks. With `whole`, the outer ones are repeated to give one for each."""
    reach = math.ceil((cycle - 1) / 2)
    weights = np.minimum((cycle + 1) / 2 - np.abs(np.arange(-reach, reach + 1)), 1) / cycle
    means = np.convolve(values, weights, "valid")
    return np.pad(means, reach, "edge") if whole else means
