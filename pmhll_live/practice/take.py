"""Assesses a recorded take: whether it is the tune at all, its attempts, and each attempt's key and verdicts."""

import math
from collections.abc import Sequence

import numpy as np

from ..analysis.notes.score import Note
from ..analysis.notes.segmentation import SHORTEST_S
from ..vector.lanes import Doubles
from .alignment import Run, find_runs
from .timing import lateness_s, pace_of, running_median
from .tune import Tune, less_octaves
from .verdicts import TIED_CENTS, Assessment, Attempt, Doubt, Verdict, as_array, key_of, melody_of

SHORTEST_EXTRA_S = 0.2  # a shorter note that is not in the tune is a scoop, a grace or a syllable of talk
FEWEST_NOTES = 4  # a shorter run would fit too many tunes, unless it is the whole tune
EVIDENCE_PER_NOTE = 0.2  # nats: a run needs this for each of its notes, and a take for each note that is sung in it
CERTAIN_EVIDENCE = 12.0  # a run with this much is the tune, whatever else the take holds

SAME_KEY_SEMITONES = 1.0  # a run carries on the attempt before it, if their keys are this close
ON_CUE_S, ON_CUE_SHARE = 1.5, 0.3  # and it comes in when it is due, give or take this time and this share of the wait
FEW_NOTES = 3  # an attempt that comes this close to an end of the tune was meant to reach it

ONSET_REACH_S = 0.25  # a faint onset this close to a tied note's due time is that note's start

FEWEST_FOR_DRIFT = 12  # notes
DRIFT_NOTES = 7  # the key at an end is the median of at most this many notes, and in between of at least as many
LEAST_DRIFT_SEMITONES = 0.3  # a drift is certain if it is larger than this
DRIFT_STANDARD_ERRORS = 3.0  # and than this many times what the single notes' errors would cause

SAME_STEP_SEMITONES, SAME_RHYTHM_RATIO = 0.5, 1.25  # two passages are the same if all their steps are this alike
SAME_NOTE_SEMITONES = 1.5  # a sound that is this close to a matched note beside it is a part of that note


def assess(notes: Sequence[Note], tune: Tune) -> Assessment:
    """Assess a take's notes, which are in the order of their starts."""
    notes = melody_of(notes)
    if not notes:
        return Assessment(tune, doubt=Doubt.NO_NOTES)
    take, fewest = as_array(notes), min(FEWEST_NOTES, len(tune.notes))
    is_long = take[:, 1] - take[:, 0] >= SHORTEST_EXTRA_S
    runs = [
        run
        for run in find_runs(take, tune.array)
        if run.wanted[-1] + 1 - run.wanted[0] >= fewest and run.evidence > EVIDENCE_PER_NOTE * len(run.sung)
    ]
    evidence = [run.evidence for run in runs]
    if not runs or (sum(evidence) < EVIDENCE_PER_NOTE * is_long.sum() and max(evidence) < CERTAIN_EVIDENCE):
        return Assessment(tune, doubt=Doubt.OTHER_TUNE)
    runs = _joined(runs, take, tune.array)
    outside = int(is_long.sum() - sum(is_long[run.sung[0] : run.sung[-1] + 1].sum() for run in runs))
    return Assessment(tune, [_attempt(run, notes, take, tune) for run in runs], outside=outside)


def _joined(runs: list[Run], take: Doubles, tune: Doubles) -> list[Run]:
    """Join the runs of one attempt, between which the singer lost her way or fell silent, and came in again on cue."""

    def key(run: Run) -> float:
        return key_of(take[run.sung, 2] - tune[run.wanted, 2])

    joined = runs[:1]
    for run in runs[1:]:
        last = joined[-1]
        due_s = pace_of(take[last.sung, 0], tune[last.wanted, 0]) * (tune[run.wanted[0], 0] - tune[last.wanted[-1], 0])
        wait_s = take[run.sung[0], 0] - take[last.sung[-1], 0]
        skips_a_rest = run.wanted[0] == last.wanted[-1] + 1 and wait_s < due_s
        is_on_cue = skips_a_rest or abs(wait_s - due_s) < ON_CUE_S + ON_CUE_SHARE * due_s
        if due_s > 0 and is_on_cue and abs(less_octaves(key(run) - key(last))) < SAME_KEY_SEMITONES:
            joined[-1] = Run(np.r_[last.sung, run.sung], np.r_[last.wanted, run.wanted], last.evidence + run.evidence)
        else:
            joined.append(run)
    return joined


def _attempt(run: Run, notes: Sequence[Note], take: Doubles, tune: Tune) -> Attempt:
    (take_s, _, centres), (tune_s, _, midi_keys) = take[run.sung].T, tune.array[run.wanted].T
    key, pace = key_of(centres - midi_keys), pace_of(take_s, tune_s)
    errors = less_octaves(centres - midi_keys - key)
    drift, drifts = _drift(errors)

    first = int(run.wanted[0]) if run.wanted[0] > FEW_NOTES else 0
    end = int(run.wanted[-1]) + 1 if run.wanted[-1] + 1 < len(tune.notes) - FEW_NOTES else len(tune.notes)
    times_s = tune.array[first:end, :2]
    due_s = pace * times_s + np.interp(times_s, tune_s, take_s - pace * tune_s)
    verdicts = [
        Verdict(tune.number_of(index), tune.notes[index], *times) for index, times in enumerate(due_s.tolist(), first)
    ]
    figures = np.column_stack((100 * errors, 100 * drifts)).tolist()
    for sung, wanted, (cents, drift_cents) in zip(run.sung.tolist(), run.wanted.tolist(), figures, strict=True):
        note = notes[sung]
        verdicts[wanted - first] = verdicts[wanted - first]._replace(
            start_s=note.start_s, end_s=note.end_s, sung=note, in_key_cents=cents, drift_cents=drift_cents
        )
    _tie(verdicts, key)
    _time(verdicts)
    return Attempt(
        verdicts,
        key_cents=100 * key,
        drift_cents=100 * drift,
        pace=pace if len(take_s) > 1 else math.nan,
        extras=_count_extras(run, take),
        same_at=list(map(tune.number_of, _same_passages(tune.array, first, end))),
    )


def _tie(verdicts: list[Verdict], key: float) -> None:
    """Give each unmatched note the sung note before it, if that is held at its pitch through half of its time.

    Notes of one pitch that are sung on one vowel are cut as one, yet none of them was left out. The sung note is
    divided if it has a faint onset where the next is due. Otherwise that one is tied to it.
    """
    owner = 0  # the verdict at which the sung note begins
    for index, verdict in enumerate(verdicts):
        held, before = verdicts[owner].sung, verdicts[index - 1]
        if verdict.sung or not held or held.end_s < (verdict.start_s + verdict.end_s) / 2:
            owner = index
            continue
        cents = 100 * less_octaves(held.centre - verdict.wanted.midi_key - key)
        if abs(cents - before.drift_cents) >= TIED_CENTS:
            owner = index
            continue
        earliest_s = max(verdict.start_s - ONSET_REACH_S, before.start_s + SHORTEST_S)
        latest_s = min(verdict.start_s + ONSET_REACH_S, verdict.end_s - SHORTEST_S, held.end_s - SHORTEST_S)
        onsets = [(strength, time_s) for time_s, strength in held.faint_onsets if earliest_s < time_s < latest_s]
        strength, start_s = max(onsets, default=(0.0, verdict.start_s))
        verdicts[index - 1] = before._replace(end_s=start_s)
        if onsets:
            verdicts[owner] = verdicts[owner]._replace(sung=held._replace(end_s=start_s))
            held, owner = held._replace(start_s=start_s, strength=strength), index
        verdicts[index] = Verdict(
            verdict.number, verdict.wanted, start_s, held.end_s, held, not onsets, cents, math.nan, before.drift_cents
        )


def _time(verdicts: list[Verdict]) -> None:
    """Give each note that has a start of its own its lateness."""
    begun = [index for index, verdict in enumerate(verdicts) if verdict.sung and not verdict.is_tied]
    take_s, tune_s = np.array([(verdicts[index].start_s, verdicts[index].wanted.start_s) for index in begun]).T
    for index, late_s in zip(begun, lateness_s(take_s, tune_s).tolist(), strict=True):
        verdicts[index] = verdicts[index]._replace(late_s=late_s)


def _drift(errors: Doubles) -> tuple[float, Doubles]:
    """Return how far the key moved in all, and where it was at each note, in semitones. Both are 0 unless certain."""
    if len(errors) < FEWEST_FOR_DRIFT:
        return 0.0, 0 * errors
    count = min(DRIFT_NOTES, len(errors) // 4)

    def key_at_start(offs: Doubles) -> tuple[float, float]:
        """Return the first notes' median, and the key at the very first of them, by Tukey's end-point rule."""
        outer, inner = np.median(offs[: 2 * count].reshape(2, count), axis=1)
        return float(outer), float(np.median([offs[0], outer, outer + (outer - inner) / 2]))

    (early, start), (late, end) = key_at_start(errors), key_at_start(errors[::-1])
    spread = 1.05 * float(np.median(np.abs(np.diff(errors))))  # of single notes, which a slow drift does not widen
    standard_error = 1.25 * spread * math.sqrt(2 / count)  # of the difference between two medians
    if abs(late - early) < max(LEAST_DRIFT_SEMITONES, DRIFT_STANDARD_ERRORS * standard_error):
        return 0.0, 0 * errors
    return end - start, running_median(np.r_[start, errors[1:-1], end], max(DRIFT_NOTES, len(errors) // 4 | 1))


def _count_extras(run: Run, take: Doubles) -> int:
    """Count the run's unmatched notes, but for short ones and for parts of the matched notes beside them."""
    others = np.setdiff1d(np.arange(run.sung[0], run.sung[-1]), run.sung)
    after = run.sung.searchsorted(others)
    (starts_s, ends_s, centres), previous, following = take[others].T, take[run.sung[after - 1]], take[run.sung[after]]
    is_part = (starts_s < previous[:, 1] + 0.02) & (np.abs(centres - previous[:, 2]) < SAME_NOTE_SEMITONES)
    is_part |= (ends_s > following[:, 0] - 0.02) & (np.abs(centres - following[:, 2]) < SAME_NOTE_SEMITONES)
    return int(np.sum((ends_s - starts_s >= SHORTEST_EXTRA_S) & ~is_part))


def _same_passages(tune: Doubles, first: int, end: int) -> list[int]:
    """Return the indices at which the tune has the steps and the rhythm of its notes [first:end] again, in any key."""
    steps, log_gaps = np.diff(tune[:, 2]), np.log(np.maximum(np.diff(tune[:, 0]), 0.01))
    starts = np.setdiff1d(np.arange(len(tune) + 1 - (end - first)), first)
    for along in range(end - 1 - first):
        is_alike = np.abs(steps[starts + along] - steps[first + along]) < SAME_STEP_SEMITONES
        starts = starts[
            is_alike & (np.abs(log_gaps[starts + along] - log_gaps[first + along]) < math.log(SAME_RHYTHM_RATIO))
        ]
    return list(map(int, starts))
