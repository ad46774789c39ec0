"""What a model is fitted to.

A loop is right if its reading is within 50 cents of a pitch, and it need claim only those near its home.
"""

import math

from pmhll_live.tracking.model.architectures import CORRECTION, FIRST_WEIGHT, LEADS, LOGIT, ONSET
from pmhll_live.vector.compiled import entry, inline
from pmhll_live.vector.lanemath import exp, log2
from pmhll_live.vector.lanes import WIDTH, Floats, Ints, Lanes, greater, span, splat, total, where
from pmhll_live.vector.pinned import Pinned

from .backprop import Work
from .targets import BEGINS, BEGINS_WEIGHT, CLAIMED_SEMITONES, LEADING, NEAR_SEMITONES, NEAREST, TARGETS, WEIGHT

PARTS = {"claims": 1.0, "misreadings": 0.5, "onsets": 1.5, "leads": 0.25}  # and their weights
_, MISREADINGS, ONSETS, LEAD = PARTS.values()
GOOD_SEMITONES = 0.2  # an error much larger than this counts only as its logarithm


@entry
def add_loss(output: Pinned[Work], tick: int, readings: Ints, targets: Floats, loss: Floats) -> None:
    """Sets the output's slopes, and adds to each part of the loss.

    `readings` lead from the output to the features. `targets` is [loop, answer, lane], flat. Whether a claim is right
    is taken as given.
    """
    work = output.value
    claims = misreadings = onsets = leads = splat(0)
    for loop in range(work.board.loops[0]):
        values, out = work.board.values, work.own.value + work.board.tick * tick + work.board.column * loop
        slopes = work.board.slopes[work.own.slopes[tick] + work.board.slope_column * loop :]
        own = targets[WIDTH * TARGETS * loop :]
        true, counts = own[span(WIDTH * NEAREST)], own[span(WIDTH * WEIGHT)]
        mean = values[span(out + readings[0])]
        error = mean + values[span(out + WIDTH * CORRECTION)] - true
        for other, row in enumerate(readings[1:]):
            error += values[span(out + WIDTH * (FIRST_WEIGHT + other))] * (values[span(out + row)] - mean)

        claimed = _sigmoid(values[span(out + WIDTH * LOGIT)])
        right = where(abs(true) < NEAR_SEMITONES, _sigmoid(16 * (0.5 - abs(error))), 0)
        asked = where(abs(true) > CLAIMED_SEMITONES, where(right > 0.5, 0, counts), counts)
        claims += asked * _surprise(claimed, right)
        slopes[span(WIDTH * LOGIT)] = asked * (claimed - right)

        read = where(abs(true) < 0.9, counts * (0.25 + claimed), 0)
        misreadings += read * log2(1 + abs(error) * (1 / GOOD_SEMITONES))
        slope = MISREADINGS * where(error > 0, read, -read) / (GOOD_SEMITONES + abs(error))
        slopes[span(WIDTH * CORRECTION)] = slope
        for other, row in enumerate(readings[1:]):
            slopes[span(WIDTH * (FIRST_WEIGHT + other))] = slope * (values[span(out + row)] - mean)

        begun, begins = _sigmoid(values[span(out + WIDTH * ONSET)]), own[span(WIDTH * BEGINS)]
        onsets += own[span(WIDTH * BEGINS_WEIGHT)] * _surprise(begun, begins)
        slopes[span(WIDTH * ONSET)] = ONSETS * own[span(WIDTH * BEGINS_WEIGHT)] * (begun - begins)

        # A false claim that gets through should at least not take the lead.
        led, sign = _sigmoid(values[span(out + WIDTH * LEADS)]), own[span(WIDTH * LEADING)]
        shown, leading = where(claimed > 0.3, abs(sign), 0), greater(sign, 0)
        leads += shown * _surprise(led, leading)
        slopes[span(WIDTH * LEADS)] = LEAD * shown * (led - leading)
    for part, sums in enumerate((claims, misreadings, onsets, leads)):
        loss[part] += math.log(2) * total(sums)


@inline
def _surprise(said: Lanes, true: Lanes) -> Lanes:
    return -(true * log2(said + 1e-7) + (1 - true) * log2(1 - said + 1e-7))


@inline
def _sigmoid(x: Lanes) -> Lanes:
    return 1 / (1 + exp(-x))
