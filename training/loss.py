"""The loss, which is the same for every model, and its derivative by the outputs.

| Term | Asks of each loop |
|---|---|
| confidence | cross-entropy: is its estimate within 50 cents of a pitch? It need claim only pitches near its home |
| frequency | a robust error of that estimate, where there is a pitch near |
| onsets | cross-entropy: does a note begin here? Only look-ahead models have such targets |
| lead | cross-entropy: if it claims a pitch, is that the lead's? |
"""

import math

from pmhll_live.tracking.model.architectures import CORRECTION, FIRST_WEIGHT, LEADS, LOGIT, ONSET
from pmhll_live.vector.compiled import entry, inline
from pmhll_live.vector.lanemath import exp, log2
from pmhll_live.vector.lanes import WIDTH, Floats, Ints, Lanes, greater, span, splat, total, where
from pmhll_live.vector.pinned import Pinned

from .backprop import LOOP_ROW, Work
from .targets import CLAIMED_SEMITONES, IS_LEAD, IS_ONSET, NEAR_SEMITONES, NEAREST, ONSET_WEIGHT, WEIGHT

TERMS = {"confidence": 1.0, "frequency": 0.5, "onsets": 1.5, "lead": 0.25}  # and their weights
_, OF_FREQUENCY, OF_ONSETS, OF_LEAD = TERMS.values()
SMALL_ERROR_SEMITONES = 0.2  # a much larger error counts only as its logarithm
READABLE_SEMITONES = 0.9  # a loop whose home is this near a pitch is to estimate it well
CLAIMING = 0.3  # the confidence above which a loop has to know whether it leads


@entry
def add_loss(output: Pinned[Work], tick: int, readings: Ints, targets: Floats, loss: Floats) -> None:
    """Add one tick to each term of `loss`, and set the output layer's deltas.

    `readings` are offsets from the output to the features that it weighs. `targets` is [target, loop and scene]. No
    gradient flows through the verdict on whether an estimate is right.
    """
    work = output.value
    of_confidence = of_frequency = of_onsets = of_lead = splat(0)
    for column in range(0, WIDTH * work.buffers.loops[0], WIDTH):
        values, out = work.buffers.values, work.own.value + work.buffers.tick * tick + column
        deltas, own = work.buffers.deltas[work.own.deltas[tick] + column :], span(column)
        true, weight, mean = targets[NEAREST][own], targets[WEIGHT][own], values[span(out + readings[0])]
        error = mean + values[span(out + LOOP_ROW * CORRECTION)] - true
        for other, row in enumerate(readings[1:]):
            error += values[span(out + LOOP_ROW * (FIRST_WEIGHT + other))] * (values[span(out + row)] - mean)

        confidence = _sigmoid(values[span(out + LOOP_ROW * LOGIT)])
        is_right = where(abs(true) < NEAR_SEMITONES, _sigmoid(16 * (0.5 - abs(error))), 0)
        asked = where(abs(true) > CLAIMED_SEMITONES, where(is_right > 0.5, 0, weight), weight)
        of_confidence += asked * _cross_entropy(confidence, is_right)
        deltas[span(LOOP_ROW * LOGIT)] = asked * (confidence - is_right)

        asked = where(abs(true) < READABLE_SEMITONES, weight * (0.25 + confidence), 0)
        of_frequency += asked * log2(1 + abs(error) * (1 / SMALL_ERROR_SEMITONES))
        delta = OF_FREQUENCY * where(error > 0, asked, -asked) / (SMALL_ERROR_SEMITONES + abs(error))
        deltas[span(LOOP_ROW * CORRECTION)] = delta
        for other, row in enumerate(readings[1:]):
            deltas[span(LOOP_ROW * (FIRST_WEIGHT + other))] = delta * (values[span(out + row)] - mean)

        onset, asked = _sigmoid(values[span(out + LOOP_ROW * ONSET)]), targets[ONSET_WEIGHT][own]
        of_onsets += asked * _cross_entropy(onset, targets[IS_ONSET][own])
        deltas[span(LOOP_ROW * ONSET)] = OF_ONSETS * asked * (onset - targets[IS_ONSET][own])

        # This includes false claims: one that gets through should at least not take the lead.
        leads, is_lead = _sigmoid(values[span(out + LOOP_ROW * LEADS)]), greater(targets[IS_LEAD][own], 0)
        asked = where(confidence > CLAIMING, abs(targets[IS_LEAD][own]), 0)
        of_lead += asked * _cross_entropy(leads, is_lead)
        deltas[span(LOOP_ROW * LEADS)] = OF_LEAD * asked * (leads - is_lead)
    for term, sums in enumerate((of_confidence, of_frequency, of_onsets, of_lead)):
        loss[term] += math.log(2) * total(sums)


@inline
def _cross_entropy(said: Lanes, true: Lanes) -> Lanes:
    return -(true * log2(said + 1e-7) + (1 - true) * log2(1 - said + 1e-7))


@inline
def _sigmoid(x: Lanes) -> Lanes:
    return 1 / (1 + exp(-x))
