"""From each loop's confidence to tracks: one number for one sound, on and off without chatter."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import Settings
from ...vector.compiled import inline, kernel
from ...vector.lanes import Floats, Ints

SPARE = 2  # candidates followed beyond those that can be reported
SAME_SEMITONES = 0.7  # closer than this, two loops have the same pitch
EDGE = 0.006  # ten cents: a pitch this far outside the range still counts as on its edge
STEP_SEMITONES, DRIFT_SEMITONES = 2.5, 0.15  # a track moves this far in a tick, and further for each that it missed
STEEPEST_GLIDE = 0.05  # of the period, in a tick: more is a leap
PATIENCE_TICKS = 12  # a sound that is back within this time keeps its number
# Times the threshold: enough to stay on. A syllable should end promptly, but a tone that hovers around the threshold
# must not flicker, so once a steady pitch has come back three times without being sure in between, it needs far less.
HOLD, SETTLED_HOLD = 0.85, 0.2
COAST_TICKS = 3  # and it may even go without a candidate for so long
SURE = 1.5  # times the threshold
STEADY = 0.06  # of the period: speech moves further, and starts the count again
RETURN_TICKS, SETTLED_TICKS = 30, 62  # the sure ticks that make up for one return; and owing more, it has settled
# Further voices need better odds than the threshold's, to start and to stay. One at a whole multiple or fraction of
# another could be its harmonic or subharmonic, above all when there is no chord in which a note might be doubled.
EXTRA_ODDS, DOUBLING_ODDS, GHOST_ODDS = (1.4, 0.5), (2.5, 0.8), (4.5, 1.6)
STEADY_NOISE_ODDS = 2.2  # for an eager start with no rise in level: the judge's flicker over a very faint tone
NEIGHBOURS = 2 ** (0.92 / 12)  # closer than this, it could be the next loop's reading of the same pitch
WHOLE = 0.035  # 60 cents: the judge reads a ghost less well than a voice
INCUMBENT = 0.15  # what a reported voice has over a rival for its place

VOICE = np.dtype(
    [
        ("number", np.int64),  # 0 until first reported
        ("loop", np.int64),
        ("missed", np.int64),  # ticks without a candidate
        ("owed", np.int64),  # sure ticks, for its returns
        ("reported", np.bool_),
        ("period", np.float64),
        ("anchor", np.float64),  # the period at the first of those returns
        ("glide", np.float64),  # what the last tick added to it
        ("confidence", np.float64),
        ("rise", np.float64),  # what the last tick added to it
        ("share", np.float64),  # of the power in the band
        ("salience", np.float64),
    ],
    align=True,
)


class Voices(NamedTuple):
    most: int
    threshold: float
    eager: bool  # a first voice may start on its rise: the causal judge for several has learned to wait for a chord
    shortest: float  # periods at the ends of the range
    longest: float
    slots: NDArray[Any]  # of VOICE
    candidates: Ints  # loops
    order: Ints  # the reported slots
    counts: NDArray[np.int64]  # REPORTED, LAST_NUMBER, LEADER


REPORTED, LAST_NUMBER, LEADER = range(3)


def new_voices(settings: Settings) -> Voices:
    slots = np.zeros(2 * (settings.voices + SPARE), VOICE)
    slots["missed"] = PATIENCE_TICKS + 1
    return Voices(
        most=settings.voices,
        threshold=settings.threshold,
        eager=settings.voices > 1 and not (settings.look_ahead or settings.published or settings.start_hz),
        shortest=settings.internal_rate_hz / settings.fmax_hz,
        longest=settings.internal_rate_hz / settings.fmin_hz,
        slots=slots,
        candidates=np.zeros(settings.voices + SPARE, np.int32),
        order=np.zeros(settings.voices, np.int32),
        counts=np.zeros(LEADER + 1, np.int64),
    )


@kernel
def follow(voices: Voices, confidence: Floats, period: Floats, swelling: bool) -> None:
    """One tick. `confidence` and `period` have an entry for each loop. `swelling`: the sound is getting louder."""
    candidates = voices.candidates[: _nominate(voices, confidence, period)]
    for slot in voices.slots:
        slot["missed"] += 1
    _continue_tracks(voices.slots, candidates, confidence, period)
    for loop in candidates:
        if loop >= 0:
            _start_track(voices.slots, loop, confidence, period)
    _choose_reported(voices, swelling)


@kernel
def _nominate(voices: Voices, confidence: Floats, period: Floats) -> int:
    """The most confident loops, one for each distinct pitch."""
    same = 2 ** (SAME_SEMITONES / 12)
    for count in range(len(voices.candidates)):
        best, to_beat = -1, SETTLED_HOLD * voices.threshold
        for loop in range(len(confidence)):
            if confidence[loop] > to_beat and (1 - EDGE) * voices.shortest < period[loop] < (1 + EDGE) * voices.longest:
                distinct = True
                for other in voices.candidates[:count]:
                    distinct &= not period[other] / same < period[loop] < period[other] * same
                if distinct:
                    best, to_beat = loop, confidence[loop]
        if best < 0:
            return count
        voices.candidates[count] = best
    return len(voices.candidates)


@kernel
def _continue_tracks(slots: NDArray[Any], candidates: Ints, confidence: Floats, period: Floats) -> None:
    """Pair tracks with candidates, the closest pair first. A candidate that is taken becomes -1."""
    while True:
        least, best_slot, best_candidate = math.inf, -1, -1
        for index, slot in enumerate(slots):
            if 0 < slot["missed"] <= PATIENCE_TICKS:
                for position, loop in enumerate(candidates):
                    if loop >= 0:
                        semitones = 12 * abs(math.log2(period[loop] / slot["period"]))
                        # In semitones: a recent, reported track and a sure candidate have the first pick.
                        cost = semitones + 0.1 * slot["missed"] + (slot["number"] == 0) - 2 * confidence[loop]
                        if semitones < STEP_SEMITONES + DRIFT_SEMITONES * slot["missed"] and cost < least:
                            least, best_slot, best_candidate = cost, index, position
        if best_slot < 0:
            return
        _assign(slots[best_slot], candidates[best_candidate], confidence, period)
        candidates[best_candidate] = -1


@kernel
def _start_track(slots: NDArray[Any], loop: int, confidence: Floats, period: Floats) -> None:
    slot = slots[0]
    for other in slots:
        if other["missed"] > slot["missed"]:
            slot = other
    slot["number"], slot["owed"], slot["reported"], slot["salience"] = 0, 0, False, 0.0
    _assign(slot, loop, confidence, period)


@inline
def _assign(slot: Any, loop: int, confidence: Floats, period: Floats) -> None:
    slot["rise"] = max(confidence[loop] - slot["confidence"], 0) if slot["missed"] == 1 else 0.0
    gliding = slot["missed"] == 1 and abs(period[loop] / slot["period"] - 1) < STEEPEST_GLIDE
    slot["loop"], slot["missed"], slot["glide"] = loop, 0, period[loop] - slot["period"] if gliding else 0.0
    slot["period"], slot["confidence"] = period[loop], confidence[loop]


@inline
def period_at(voice: Any, ticks: float) -> float:
    """A part of a tick before or after the last."""
    return float(voice["period"] + ticks * voice["glide"])


@kernel
def _choose_reported(voices: Voices, swelling: bool) -> None:
    """The strongest claim first. Only it has the plain threshold to pass; most sounds have one pitch."""
    slots, count = voices.slots, 0
    while count < voices.most:
        best, strongest, chosen = -1, 0.0, voices.order[:count]
        for index, slot in enumerate(slots):
            claim = slot["confidence"] + INCUMBENT * slot["reported"]
            if claim > strongest and index not in chosen and _passes(slot, voices, chosen, swelling):
                best, strongest = index, claim
        if best < 0:
            break
        voices.order[count] = best
        count += 1

    voices.counts[REPORTED] = count
    for index, slot in enumerate(slots):
        was_away, slot["reported"] = slot["number"] and not slot["reported"], index in voices.order[:count]
        if slot["owed"] == 0 or abs(slot["period"] / slot["anchor"] - 1) > STEADY:
            slot["owed"], slot["anchor"] = 0, slot["period"]
        if slot["reported"] and was_away:
            slot["owed"] += RETURN_TICKS
        elif slot["confidence"] > SURE * voices.threshold:
            slot["owed"] = max(slot["owed"] - 1, 0)
        if slot["reported"] and slot["number"] == 0:
            voices.counts[LAST_NUMBER] += 1
            slot["number"] = voices.counts[LAST_NUMBER]


@kernel
def _passes(slot: Any, voices: Voices, chosen: Ints, swelling: bool) -> bool:
    """Beside the voices that are `chosen` already."""
    start, settled = voices.threshold, slot["owed"] > SETTLED_TICKS
    hold = start * (SETTLED_HOLD if settled else HOLD)
    if len(chosen):
        start_odds, hold_odds = EXTRA_ODDS
        for index in chosen:
            ratio = slot["period"] / voices.slots[index]["period"]
            if _is_whole(max(ratio, 1 / ratio)):
                start_odds, hold_odds = DOUBLING_ODDS if len(chosen) > 1 else GHOST_ODDS
            elif max(ratio, 1 / ratio) < NEIGHBOURS:
                start_odds, hold_odds = GHOST_ODDS
                break
        start, hold = _with_odds(start, start_odds), _with_odds(start, hold_odds)
    elif voices.eager and slot["number"] == 0:
        start = start - slot["rise"] if swelling else _with_odds(start, STEADY_NOISE_ODDS)
    coasting = slot["reported"] and not len(chosen) and settled
    return bool(slot["missed"] <= COAST_TICKS * coasting and slot["confidence"] > (hold if slot["reported"] else start))


@inline
def _is_whole(ratio: float) -> bool:
    return ratio > 1.5 and abs(ratio / round(ratio) - 1) < WHOLE


@inline
def _with_odds(probability: float, factor: float) -> float:
    return factor * probability / (factor * probability + 1 - probability)


@kernel
def rank(voices: Voices) -> None:
    """Put the most salient first: sure and strong, and for long enough that the lead does not flicker."""
    slots, order = voices.slots, voices.order[: voices.counts[REPORTED]]
    for done, index in enumerate(order):
        slot = slots[index]
        slot["salience"] += 0.25 * (slot["confidence"] * math.sqrt(slot["share"]) - slot["salience"])
        place = done
        while place and _standing(voices, order[place - 1]) < _standing(voices, index):
            order[place], place = order[place - 1], place - 1
        order[place] = index
    if len(order):
        voices.counts[LEADER] = slots[order[0]]["number"]


@inline
def _standing(voices: Voices, index: int) -> float:
    slot = voices.slots[index]
    return float(slot["salience"] * (1 + INCUMBENT * (slot["number"] == voices.counts[LEADER])))
