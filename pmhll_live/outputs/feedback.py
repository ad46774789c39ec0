"""Words an assessment as a teacher would: the passage, the key, each attempt's result, and what to work on."""

import dataclasses
import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np

from ..music.naming import PLAIN, Naming
from ..practice.tune import Tune, TuneNote, less_octaves
from ..practice.verdicts import HIT_CENTS, Assessment, Attempt, Doubt, Verdict, error_cents, hits_in, key_of
from ..text import clock
from .table import Measures

SAME_KEY_CENTS = 10  # a key this close to the tune's is called the tune's
WORTH_TELLING_CENTS = 25  # a note with a smaller error is not one to work on
WORTH_TELLING_S = 0.12  # nor is one that starts closer than this to its time
STOP_S = 2.0  # a note that is later than this follows a stop
MOST_PITCHES, MOST_TIMINGS, MOST_ATTEMPTS, MOST_PLACES = 4, 3, 12, 3  # that are listed
FEWEST_FOR_A_KEY = 4  # live: another key is mentioned only if at least this many notes, and most, would be hits in it

DOUBTS = {
    Doubt.NO_NOTES: "No notes were heard, so there is no score.",
    Doubt.OTHER_TUNE: "The singing does not follow the tune, or too little of it does, so there is no score.",
    Doubt.ECHO: "The microphone hears the tune itself, and your voice cannot be told from it. Use headphones, or turn "
    "them down.",
}
NO_SCORE = {
    Doubt.NO_NOTES: "no notes were heard",
    Doubt.OTHER_TUNE: "this does not seem to be the tune",
    Doubt.ECHO: "your voice cannot be told from the tune's own sound",
}

Tries = Sequence[Verdict]  # of one note of the tune, one for each attempt that has it


def measures_of(assessment: Assessment) -> Measures:
    """Return the figures for the summary's table."""
    if assessment.doubt:
        return {}
    verdicts = assessment.verdicts
    counts = {"tune_notes": len(verdicts), "notes_hit": hits_in(verdicts)}
    return counts | {"key_cents": round(assessment.key_cents, 1) + 0.0, "error_cents": error_cents(verdicts)}


def tune_lines(assessment: Assessment, naming: Naming = PLAIN) -> list[str]:
    """Return the printed summary's lines on the singing."""
    tune, attempts = assessment.tune, assessment.attempts
    facts = {"Tune": [tune.name + _changes(tune), *tune.guesses]}
    if assessment.doubt:
        facts["No score"] = [NO_SCORE[assessment.doubt]]
    elif assessment.is_live:
        facts |= _live_facts(assessment)
    elif len(attempts) == 1:
        facts["Passage"] = [passage_of(attempts[0], tune), *_other_places(attempts[0], tune)]
        facts["Key"], facts["Tempo"] = [key_in_words(attempts[0].key_cents), *_drift(attempts[0])], _tempo(attempts[0])
    else:
        for number, attempt in list(enumerate(attempts, 1))[:MOST_ATTEMPTS]:
            facts[f"Attempt {number}"] = _attempt(attempt, tune)
        facts["And"] = [f"{len(attempts) - MOST_ATTEMPTS} more: see --export notes"] * (len(attempts) > MOST_ATTEMPTS)
    return _laid_out(facts if assessment.doubt else facts | _totals(assessment, naming))


def rounds_lines(rounds: Sequence[Assessment], naming: Naming = PLAIN) -> list[str]:
    """Return the lines on a live run's rounds, tune by tune."""
    names = dict.fromkeys(one.tune.name for one in rounds)
    by_tune = ([one for one in rounds if one.tune.name == name] for name in names)
    return [*itertools.chain(*(_several(own, naming) if own[1:] else tune_lines(own[0], naming) for own in by_tune))]


def result_in_words(assessment: Assessment) -> str:
    """Return an attempt's result, briefly enough for two to fit on a line."""
    verdicts = assessment.verdicts
    if assessment.doubt or not any(verdict.sung for verdict in verdicts):
        return "no score" if assessment.doubt else "nothing heard"
    return f"{hits_in(verdicts)} of {len(verdicts)}, {error_cents(verdicts):.0f}¢ off"


def _several(rounds: Sequence[Assessment], naming: Naming) -> list[str]:
    """Return the lines on several rounds of one tune. Its notes are named as they were in the last."""
    tune = rounds[-1].tune
    facts = {"Tune": [", ".join(filter(None, [tune.name, tune.passage_in_words])), *tune.guesses]}
    facts["Earlier"] = [f"{len(rounds) - MOST_ATTEMPTS} attempt(s)"] * (len(rounds) > MOST_ATTEMPTS)
    for number, one in list(enumerate(rounds, 1))[-MOST_ATTEMPTS:]:
        facts[f"Attempt {number}"] = [result_in_words(one).replace("¢", " cents") + _manner(one.tune)]
    if not (sung := [one for one in rounds if any(verdict.sung for verdict in one.verdicts)]):
        doubt = next(filter(None, (one.doubt for one in rounds)), Doubt.NO_NOTES)
        return _laid_out(facts | {"No score": [NO_SCORE[doubt]]})
    attempts = [
        Attempt([verdict._replace(wanted=tune.notes[verdict.number - tune.number_of(0)]) for verdict in one.verdicts])
        for one in sung
    ]
    drowned, unheard = sum(one.drowned for one in sung), sum(one.unheard for one in sung)
    total = dataclasses.replace(sung[-1], tune=tune, attempts=attempts, drowned=drowned, unheard=unheard)
    last = {name: lines for name, lines in _live_facts(sung[-1]).items() if name != "Passage"}
    return _laid_out(facts | last | _totals(total, naming))


def _totals(assessment: Assessment, naming: Naming) -> dict[str, list[str]]:
    verdicts, extras = assessment.verdicts, sum(attempt.extras for attempt in assessment.attempts)
    facts = {"Notes hit": [_result(verdicts, extras), *_caveats(assessment)]}
    if any(verdict.sung for verdict in verdicts):
        facts["Error"] = [f"{error_cents(verdicts):.0f} cents in the median"]
        facts["Work on"] = _worst(assessment, naming, _pitch_fault, _pitch_advice, MOST_PITCHES)
        facts["Timing"] = _worst(assessment, naming, _timing_fault, _timing_advice, MOST_TIMINGS)
    return facts


def _laid_out(facts: dict[str, list[str]]) -> list[str]:
    return [f"  {name * (not index):<10} {line}" for name, lines in facts.items() for index, line in enumerate(lines)]


def passage_of(attempt: Attempt, tune: Tune) -> str:
    first, last = attempt.verdicts[0], attempt.verdicts[-1]
    count = tune.notes_before + len(tune.notes) + tune.notes_after
    if (first.number, last.number) == (1, count):
        return "the whole tune"
    notes = f"notes {first.number}-{last.number} of {count}"
    if (begin := first.wanted.bar) and (end := last.wanted.bar):
        return f"bar {begin} ({notes})" if begin == end else f"bars {begin}-{end} ({notes})"
    start_s, end_s = tune.in_file_s(first.wanted.start_s), tune.in_file_s(last.wanted.end_s)
    times = f"{clock(start_s + 1e-6)}-{clock(math.ceil(end_s - 1e-6))}"
    return f"{notes} ({times} in the tune)"


def key_in_words(cents: float) -> str:
    if abs(cents) < SAME_KEY_CENTS:
        return "the tune's own key"
    return f"{_interval(cents)} {'above' if cents > 0 else 'below'} the tune's key"


def _interval(cents: float) -> str:
    return f"{abs(cents):.0f} cents" if round(abs(cents)) < 100 else f"{abs(cents) / 100:.1f} semitones"


def _attempt(attempt: Attempt, tune: Tune) -> list[str]:
    verdicts, start_s = attempt.verdicts, next(verdict.start_s for verdict in attempt.verdicts if verdict.sung)
    first = f"{hits_in(verdicts)} of {len(verdicts)} hit, from {clock(start_s)}: {passage_of(attempt, tune)}"
    return [
        first,
        *_other_places(attempt, tune),
        ", ".join([key_in_words(attempt.key_cents), *_tempo(attempt)]),
        *_drift(attempt),
    ]


def _changes(tune: Tune) -> str:
    return f", {tune.passage_in_words}" * bool(tune.passage) + _manner(tune)


def _manner(tune: Tune) -> str:
    return f", transposed by {tune.transpose:+}" * bool(tune.transpose) + f", at {tune.speed:.0%}" * (tune.speed != 1)


def _other_places(attempt: Attempt, tune: Tune) -> list[str]:
    bars = {number: tune.notes[number - tune.number_of(0)].bar for number in attempt.same_at[:MOST_PLACES]}
    places = ", ".join(f"{number} (bar {bar})" if bar else str(number) for number, bar in bars.items())
    return [f"or the like passage from note {places}" + " and more" * (len(attempt.same_at) > MOST_PLACES)] * bool(bars)


def _tempo(attempt: Attempt) -> list[str]:
    return [] if math.isnan(attempt.pace) else [f"{1 / attempt.pace:.0%} of the tune's tempo"]


def _drift(attempt: Attempt) -> list[str]:
    if not attempt.drift_cents:
        return []
    moved = f"the key {'rose' if attempt.drift_cents > 0 else 'sank'} by {_interval(attempt.drift_cents)} as you sang"
    hits = sum(abs(verdict.in_key_cents - verdict.drift_cents) < HIT_CENTS for verdict in attempt.verdicts)
    return [moved, *[f"against the moving key, {hits} notes would be hit"] * (hits > hits_in(attempt.verdicts))]


def _live_facts(assessment: Assessment) -> dict[str, list[str]]:
    verdicts, delay_s, facts = assessment.verdicts, assessment.delay_s, {}
    if verdicts and len(verdicts) + assessment.unheard + assessment.drowned < len(assessment.tune.notes):
        facts["Passage"] = [passage_of(assessment.attempts[0], assessment.tune)]
    offs = np.array([verdict.cents / 100 for verdict in verdicts if verdict.sung])
    if len(offs) and abs(key := key_of(offs)) >= WORTH_TELLING_CENTS / 100:
        hits = int(np.sum(100 * np.abs(less_octaves(offs - key)) < HIT_CENTS))
        if hits >= max(FEWEST_FOR_A_KEY, len(offs) / 2, hits_in(verdicts) + 1):
            facts["Key"] = [f"{key_in_words(100 * key)}; in that key, {hits} would be hit"]
    if delay_s is not None:
        side = "ahead of" if delay_s < 0 else "behind"
        facts["Delay"] = [f"your voice came {1000 * abs(delay_s):.0f} ms {side} the tune, which is allowed for"]
    elif len(offs):
        facts["Delay"] = ["not found, as too few notes went with the tune's"]
    return facts


def _result(verdicts: Sequence[Verdict], extras: int) -> str:
    hits, sung = hits_in(verdicts), sum(bool(verdict.sung) for verdict in verdicts)
    counts = {"wrong": sung - hits, "missed": len(verdicts) - sung, "extra": extras}
    others = "".join(f"; {count} {kind}" for kind, count in counts.items() if count)
    return f"{hits} of {len(verdicts)}, within {HIT_CENTS} cents{others}"


def _caveats(assessment: Assessment) -> list[str]:
    is_own_key = any(abs(attempt.key_cents) >= SAME_KEY_CENTS for attempt in assessment.attempts)
    counts = {
        "more were drowned by the tune's own sound, and did not count": assessment.drowned,
        "more fell in lost audio, and did not count": assessment.unheard,
        "other note(s) could not be placed in the tune": assessment.outside,
    }
    return ["judged in your own key"] * is_own_key + [f"{count} {what}" for what, count in counts.items() if count]


def _worst(
    assessment: Assessment, naming: Naming, fault: Callable[[Verdict], float], advice: Callable[[Tries], str], most: int
) -> list[str]:
    """Return a line for each of the tune's notes with the greatest faults, summed over the attempts."""
    tries, lines = defaultdict(list), []
    for verdict in assessment.verdicts:
        tries[verdict.number].append(verdict)
    for own in sorted(tries.values(), key=lambda own: -sum(map(fault, own)))[:most]:
        if faulty := [verdict for verdict in own if fault(verdict)]:
            number, wanted = own[0][:2]
            often = f", {len(faulty)} of {len(own)} times" * (len(own) > 1)
            lines.append(f"{_place(number, wanted, assessment.tune, naming)}: {advice(faulty)}{often}")
    return lines


def _place(number: int, note: TuneNote, tune: Tune, naming: Naming) -> str:
    what = naming.name_of(round(note.midi_key)) + (f" on '{note.syllable.text}'" if note.syllable else "")
    if note.bar:
        return f"bar {note.bar}, {what} (note {number})"
    return f"note {number} ({what}, {_tenths(tune.in_file_s(note.start_s))} in the tune)"


def _pitch_fault(verdict: Verdict) -> float:
    """Return how bad a note's pitch is, in cents, or 0. What a drift of the key explains is no fault of this note's."""
    if not verdict.sung:
        return HIT_CENTS
    cents = min(abs(verdict.in_key_cents), abs(verdict.in_key_cents - verdict.drift_cents))
    return cents if cents >= WORTH_TELLING_CENTS else 0.0


def _pitch_advice(tries: Tries) -> str:
    cents = [verdict.in_key_cents for verdict in tries if verdict.sung]
    if not cents:
        return "missed"
    how = "off, either way" if min(cents) < 0 < max(cents) else "sharp" if cents[0] > 0 else "flat"
    return f"{statistics.median(map(abs, cents)):.0f} cents {how}" + " or missed" * (len(cents) < len(tries))


def _timing_fault(verdict: Verdict) -> float:
    return abs(verdict.late_s) if abs(verdict.late_s) >= WORTH_TELLING_S else 0.0


def _timing_advice(tries: Tries) -> str:
    times_s = [verdict.late_s for verdict in tries]
    size_s = statistics.median(map(abs, times_s))
    if min(times_s) > STOP_S:
        return f"after a stop of {size_s:.0f} s"
    return f"{size_s:.2f} s " + (
        "early or late" if min(times_s) < 0 < max(times_s) else "late" if times_s[0] > 0 else "early"
    )


def _tenths(time_s: float) -> str:
    tenths = round(10 * time_s)
    return f"{clock(tenths // 10)}.{tenths % 10}"
