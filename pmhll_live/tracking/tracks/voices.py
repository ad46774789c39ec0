"""From each loop's confidence to tracks: one number for one sound, on and off without chatter."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import Settings
from ...vector.compiled import inline, kernel
from ...vector.lanes import Floats, Ints
from . import lead, odds
from .odds import with_odds

SPARE = 2  # candidates followed beyond those that can be reported
SAME_SEMITONES = 0.7  # closer than this, two loops have the same pitch
EDGE = 0.006  # ten cents: a pitch this far outside the range still counts as on its edge
STEP_SEMITONES, DRIFT_SEMITONES = 2.5, 0.15  # a track moves this far in a tick, and further for each that it missed
STEEPEST_GLIDE = 0.05  # of the period, in a tick: more is a leap
PATIENCE_TICKS = 12  # a sound that is back within this time keeps its number
COAST_TICKS = 3  # a pitch that has settled may go without a candidate for so long
SURE = 1.5  # times the threshold
STEADY = 0.06  # of the period: speech moves further, and starts the count again
RETURN_TICKS, SETTLED_TICKS = 30, 62  # the sure ticks that make up for one return; and owing more, it has settled
SALIENCE_GAIN = 0.5
STILL_LEADING = 0.999  # a tick, of its chance: the longer the lead holds a note, the more it looks like the band
ACCOMPANYING, FAINT_ACCOMPANIMENT_DB = 0.75, 4  # a lower chance of leading; and so far below the lead
INCUMBENT = 0.15  # what a reported voice has over a rival for its place

VOICE = np.dtype(
    [
        ("track_id", np.int64),  # 0 until first reported
        ("loop", np.int64),
        ("missed", np.int64),  # ticks without a candidate
        ("owed", np.int64),  # sure ticks, for its returns
        ("ticks", np.int64),  # for which it has been reported without a break
        ("reported", np.bool_),
        ("sustained", np.bool_),
        ("is_exact", np.bool_),  # kept as one tone at the last tick, against its harmonics
        ("is_all", np.bool_),  # hardly any of the sound fails to repeat with it
        ("peak_power", np.float64),
        ("period", np.float64),
        ("anchor", np.float64),  # the period at the first of those returns
        ("glide", np.float64),  # what the last tick added to it
        ("confidence", np.float64),
        ("rise", np.float64),  # what the last tick added to it
        ("share", np.float64),  # of the power in the band
        ("leading", np.float64),  # the chance that it is no accompaniment
        ("salience", np.float64),
    ],
    align=True,
)


class Voices(NamedTuple):
    most: int
    threshold: float
    eager: bool  # a first voice may start on its rise: the causal model for several has learned to wait for a chord
    lead_only: bool  # one voice, and a model who knows the lead
    lead: NDArray[Any]  # one of `lead.LEAD`
    shortest: float  # periods at the ends of the range
    longest: float
    slots: NDArray[Any]  # of VOICE
    candidates: Ints  # loops
    order: Ints  # the reported slots
    counts: NDArray[np.int64]  # REPORTED, LAST_TRACK_ID, LEADER


REPORTED, LAST_TRACK_ID, LEADER = range(3)


def new_voices(settings: Settings) -> Voices:
    slots = np.zeros(2 * (settings.voices + SPARE), VOICE)
    slots["missed"] = PATIENCE_TICKS + 1
    return Voices(
        most=settings.voices,
        threshold=settings.threshold,
        eager=settings.voices > 1 and not (settings.look_ahead or settings.published or settings.start_hz),
        lead_only=settings.voices == 1 and not (settings.published or settings.start_hz),
        lead=np.zeros(1, lead.LEAD),
        shortest=settings.internal_rate_hz / settings.fmax_hz,
        longest=settings.internal_rate_hz / settings.fmin_hz,
        slots=slots,
        candidates=np.zeros(settings.voices + SPARE, np.int32),
        order=np.zeros(settings.voices, np.int32),
        counts=np.zeros(LEADER + 1, np.int64),
    )


@kernel
def follow(voices: Voices, confidence: Floats, period: Floats, power: Floats, swelling: bool) -> None:
    """One tick. The arrays have an entry for each loop. `swelling`: the sound is getting louder."""
    candidates = voices.candidates[: _nominate(voices, confidence, period)]
    for slot in voices.slots:
        slot["missed"] += 1
    _continue_tracks(voices.slots, candidates, confidence, period)
    for loop in candidates:
        if loop >= 0:
            _start_track(voices.slots, loop, confidence, period)
    lead.note_sustain(voices.slots, power)
    if voices.lead_only:
        lead.note_lead(voices.lead[0], voices.slots)
    _choose_reported(voices, swelling)


@kernel
def _nominate(voices: Voices, confidence: Floats, period: Floats) -> int:
    """The most confident loops, one for each distinct pitch."""
    same = 2 ** (SAME_SEMITONES / 12)
    for count in range(len(voices.candidates)):
        best, to_beat = -1, odds.SETTLED_HOLD * voices.threshold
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
                        cost = semitones + 0.1 * slot["missed"] + (slot["track_id"] == 0) - 2 * confidence[loop]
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
    slot["track_id"], slot["owed"], slot["reported"], slot["is_all"], slot["salience"] = 0, 0, False, False, 0.0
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
            claim = slot["confidence"] + (lead.INCUMBENT if voices.lead_only else INCUMBENT) * slot["reported"]
            if claim > strongest and index not in chosen and _passes(slot, voices, chosen, swelling):
                best, strongest = index, claim
        if best < 0:
            break
        voices.order[count] = best
        count += 1

    voices.counts[REPORTED] = count
    for index, slot in enumerate(slots):
        was_away, slot["reported"] = slot["track_id"] and not slot["reported"], index in voices.order[:count]
        if slot["owed"] == 0 or abs(slot["period"] / slot["anchor"] - 1) > STEADY:
            slot["owed"], slot["anchor"] = 0, slot["period"]
        if slot["reported"] and was_away:
            slot["owed"] += RETURN_TICKS
        elif slot["confidence"] > SURE * voices.threshold:
            slot["owed"] = max(slot["owed"] - 1, 0)
        if slot["reported"] and slot["track_id"] == 0:
            voices.counts[LAST_TRACK_ID] += 1
            slot["track_id"] = voices.counts[LAST_TRACK_ID]


@kernel
def _passes(slot: Any, voices: Voices, chosen: Ints, swelling: bool) -> bool:
    """Beside the voices that are `chosen` already."""
    start, settled = voices.threshold, slot["owed"] > SETTLED_TICKS
    if slot["missed"] > COAST_TICKS * (slot["reported"] and not len(chosen) and settled):
        return False
    hold = start * (odds.SETTLED_HOLD if settled or slot["sustained"] else odds.HOLD)
    if len(chosen):
        needed = odds.FURTHER
        for index in chosen:
            other = voices.slots[index]
            ratio = slot["period"] / other["period"]
            beside = odds.odds_beside(max(ratio, 1 / ratio), len(chosen), other["is_all"])
            needed = beside if beside.start > needed.start else needed
        start, hold = with_odds(start, needed.start), with_odds(start, needed.hold)
    elif voices.eager and slot["track_id"] == 0:
        start = start - slot["rise"] if swelling else with_odds(start, odds.STEADY_NOISE_ODDS)
    elif voices.lead_only:
        start, hold = lead.thresholds(voices.lead[0], slot, start, settled)
    return bool(slot["confidence"] > (hold if slot["reported"] else start))


@inline
def note_leading(voices: Voices, voice: Any, chance: float) -> None:
    holds_on = voice["sustained"] and voice["track_id"] == voices.counts[LEADER]
    voice["leading"] = 1.0 if voice["is_exact"] else max(chance, STILL_LEADING * voice["leading"] * holds_on)


@kernel
def rank(voices: Voices) -> None:
    """Put the lead first: no accompaniment, sure and strong, and for long enough that it does not flicker."""
    slots, order = voices.slots, voices.order[: voices.counts[REPORTED]]
    for done, index in enumerate(order):
        slot = slots[index]
        claim = slot["confidence"] * slot["leading"] * math.sqrt(slot["share"])
        slot["salience"] += SALIENCE_GAIN * (claim - slot["salience"])
        place = done
        while place and _standing(voices, order[place - 1]) < _standing(voices, index):
            order[place], place = order[place - 1], place - 1
        order[place] = index
    if len(order):
        voices.counts[LEADER] = slots[order[0]]["track_id"]


@inline
def rest_with_the_lead(voices: Voices, below_lead_db: float) -> None:
    """In the lead's pause, faint accompaniment would come first, and pass for it. So then nothing is reported."""
    leading = 0.0
    for index in voices.order[: voices.counts[REPORTED]]:
        leading = max(leading, voices.slots[index]["leading"])
    if leading < ACCOMPANYING and below_lead_db > FAINT_ACCOMPANIMENT_DB:
        voices.counts[REPORTED] = 0


@inline
def _standing(voices: Voices, index: int) -> float:
    slot = voices.slots[index]
    return float(slot["salience"] * (1 + INCUMBENT * (slot["track_id"] == voices.counts[LEADER])))
