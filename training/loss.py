"""What a judge is fitted to.

A loop is right if its reading is within 50 cents of a pitch, and it need claim only those near its home.
"""

import math

from pmhll_live.tracking.decision.shapes import CORRECTION, FIRST_WEIGHT, LOGIT, ONSET
from pmhll_live.vector.compiled import entry, inline
from pmhll_live.vector.lanemath import exp, log2
from pmhll_live.vector.lanes import WIDTH, Floats, Ints, Lanes, span, splat, total, where

from .batches import ANSWERS, BEGINS, BEGINS_WEIGHT, NEAREST, WEIGHT

MISREADING, ONSETS = 0.5, 1.5  # their weights beside the claims'
GOOD_SEMITONES = 0.2  # an error much larger than this counts only as its logarithm


@entry
def add_loss(
    values: Floats, slopes: Floats, places: Ints, output: int, readings: Ints, answers: Floats
) -> tuple[float, float, float]:
    """Sets the output's slopes, and returns the costs of wrong claims, of misreadings and of wrong onsets.

    `answers` has its groups of lanes for each place. Whether a claim is right is taken as given.
    """
    claims = misreadings = onsets = splat(0)
    for index, place in enumerate(places):
        out, own = place + output, answers[WIDTH * ANSWERS * index :]
        true, counts = own[span(WIDTH * NEAREST)], own[span(WIDTH * WEIGHT)]
        mean = values[span(place + readings[0])]
        error = mean + values[span(out + WIDTH * CORRECTION)] - true
        for other, row in enumerate(readings[1:]):
            error += values[span(out + WIDTH * (FIRST_WEIGHT + other))] * (values[span(place + row)] - mean)

        claimed = _sigmoid(values[span(out + WIDTH * LOGIT)])
        right = where(abs(true) < 1.3, _sigmoid(16 * (0.5 - abs(error))), 0)
        asked = where(abs(true) > 0.65, where(right > 0.5, 0, counts), counts)
        claims += asked * _surprise(claimed, right)
        slopes[span(out + WIDTH * LOGIT)] = asked * (claimed - right)

        read = where(abs(true) < 0.9, counts * (0.25 + claimed), 0)
        misreadings += read * log2(1 + abs(error) * (1 / GOOD_SEMITONES))
        slope = MISREADING * where(error > 0, read, -read) / (GOOD_SEMITONES + abs(error))
        slopes[span(out + WIDTH * CORRECTION)] = slope
        for other, row in enumerate(readings[1:]):
            slopes[span(out + WIDTH * (FIRST_WEIGHT + other))] = slope * (values[span(place + row)] - mean)

        begun, begins = _sigmoid(values[span(out + WIDTH * ONSET)]), own[span(WIDTH * BEGINS)]
        onsets += own[span(WIDTH * BEGINS_WEIGHT)] * _surprise(begun, begins)
        slopes[span(out + WIDTH * ONSET)] = ONSETS * own[span(WIDTH * BEGINS_WEIGHT)] * (begun - begins)
    return math.log(2) * total(claims), math.log(2) * total(misreadings), math.log(2) * total(onsets)


@inline
def _surprise(said: Lanes, true: Lanes) -> Lanes:
    return -(true * log2(said + 1e-7) + (1 - true) * log2(1 - said + 1e-7))


@inline
def _sigmoid(x: Lanes) -> Lanes:
    return 1 / (1 + exp(-x))
