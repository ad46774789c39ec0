"""The judge's onsets are smeared over a few ticks and loops. Each smear is one strike."""

import itertools

import numpy as np

from ...vector.lanes import Doubles
from ..frames import Rows

APART_S, APART_SEMITONES = 0.055, 0.75  # closer than both, two onsets are of one note
SMEAR_S = 0.035  # to each side
CERTAIN = 3.5  # the chances of a sure onset add up to this

STRIKE = np.dtype([("time_s", np.float64), ("number", np.float64), ("strength", np.float64)])


def strikes_of(onsets: Rows, numbers: Doubles) -> Rows:
    """`numbers` are the onsets' pitches, on MIDI's scale. A strike's strength is about the chance that it is a note."""
    time_s, chance = onsets["time_s"], onsets["chance"]
    peak, mass, moment = np.ones(len(onsets), bool), chance.copy(), np.zeros(len(onsets))
    for step in itertools.count(1):
        gaps_s = time_s[step:] - time_s[:-step]
        if not np.any(gaps_s < APART_S):
            break
        first = np.flatnonzero((gaps_s < APART_S) & (np.abs(numbers[step:] - numbers[:-step]) < APART_SEMITONES))
        peak[np.where(chance[first] < chance[first + step], first, first + step)] = False
        first = first[gaps_s[first] < SMEAR_S]
        for own, other in ((first, first + step), (first + step, first)):
            mass[own] += chance[other]
            moment[own] += chance[other] * (time_s[other] - time_s[own])
    strikes = np.zeros(len(onsets), STRIKE)
    strikes["time_s"], strikes["number"], strikes["strength"] = time_s + moment / mass, numbers, mass / CERTAIN
    return np.sort(strikes[peak], order="time_s")
