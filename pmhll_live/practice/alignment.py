"""Finds the runs in a take: stretches of sung notes that follow the tune, in any key, at any tempo, from any place.

The objective is a log likelihood ratio, in nats. A sung note is explained either by chance, as any melody would explain
it, which scores 0, or by a run. The search returns the runs with the greatest sum. Within a run:

- A matched note earns the log of how much likelier than by chance its pitch and its start are. The pitch is expected at
  the tune's note plus the run's key, and the start at the tune's rhythm times the run's pace. Both have heavy tails, so
  that a wrong note or a breath costs little. The key and the pace are running averages, and so they follow a singer who
  sinks or slows.
- A note that is passed over, of the take or of the tune, has a cost.
- Beginning and ending cost what they lack in probability. They are cheapest at a pause in the take, at the tune's own
  ends, and where the last run began or ended.

The search is Viterbi's, over pairs of a sung note and a tune's note. Each pair keeps the key and the pace of its best
path (per-survivor processing), so neither is quantised. A first pass keeps only where the runs begin and end, and a
second finds the path within each run. So memory does not grow with the take's length times the tune's.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..vector.compiled import entry, inline
from ..vector.lanes import Doubles

STEPS = 4  # from one match to the next, a run moves on by at most this many notes, of the take and of the tune

# The log density of a pitch, per semitone, is the greatest of three.
RIGHT_LOG, RIGHT_SEMITONES = -0.5, 0.8  # a right note: a Gaussian's peak and spread, around the run's key
MOVED_LOG = -2.0  # a right interval from the last note, as after a slip into another key: a Gaussian's peak
WRONG_LOG, WRONG_SEMITONES = -2.0, 1.6  # a wrong note: a Laplacian's peak and scale
# That of a start is the greater of two. A start is the log of the time since the last match, less the tune's.
IN_TIME_LOG, IN_TIME_SPREAD = 0.6, 0.2  # in time: a Gaussian's peak and spread, around the run's pace
OFF_TIME_LOG, OFF_TIME_SCALE = -1.0, 0.6  # out of time: a Laplacian's peak and scale
STOP_COST = 3.0  # per unit beyond 1: a stop ends the run, since she may go on in another key or tempo
# By chance, melodies move in small steps and keep their note values, so a match of those says less.
CHANCE_LOG, CHANCE_SEMITONES = -1.4, 3.0  # a Laplacian's peak and scale, for the step from the last note
TALK_GAIN, TALK_S = 0.6, (0.13, 0.25)  # talk makes notes up to these lengths likelier by chance: fully, and not at all
MOST_RHYTHM_GAIN = 0.7  # a change of note value is less likely by the log of its ratio, up to this

# The key and the pace move by this share of a note's deviation, which counts only up to a limit.
KEY_RATE, KEY_LIMIT_SEMITONES = 0.25, 1.0
PACE_RATE, PACE_LIMIT = 0.2, 0.3

EXTRA_COST, EXTRA_COST_PER_S, MOST_EXTRA_COST = 0.7, 5.0, 2.4  # a short extra note is often only a scoop
MISSED_COST = 3.0
TIED_COST = 0.7  # for a missed note that repeats the one before, since on one vowel the two are heard as one
RUN_COST, RUN_COST_PER_NOTE = 2.0, 0.3  # for beginning a run; less in a tune of a few notes, which can earn little
MIDPHRASE_COST, PAUSE_S = 3.0, 0.6  # for beginning or ending without a pause, and the pause that takes 63% off that
PLACE_COST = 1.0  # for beginning after the tune's first note; an arbitrary place adds the log of the tune's length
UNFINISHED_COST = 1.5  # for ending before the tune's last note
SAME_KEY_GAIN, OTHER_KEY_COST = 1.2, 0.5  # for beginning in the last run's key, or else in the tune's; and in any other
NEVER = 1e9

# `log_gap` and `passing` have an entry for each step back: the log of the time since that note's start, and the cost of
# the notes between. `opening` and `closing` are the costs of beginning and ending a run here.
_NOTE = np.dtype(
    [(name, float) for name in ("midi_key", "surprise", "opening", "closing")]
    + [(name, float, STEPS) for name in ("log_gap", "passing")]
)
# A path's `score` includes the runs before it. It has `count` matches, and the last lies `off` from the tune.
_PATH = np.dtype(
    [(name, float) for name in ("score", "key", "off", "log_pace")]
    + [(name, np.int32) for name in ("count", "first_sung", "first_wanted", "last_sung", "last_wanted")],
    align=True,
)

Records = NDArray[Any]
Indices = NDArray[np.int64]


class Run(NamedTuple):
    sung: Indices  # the matched notes of the take
    wanted: Indices  # and those of the tune
    evidence: float  # what the run adds to the objective, in nats


def find_runs(take: Doubles, tune: Doubles) -> list[Run]:
    """Return the best runs, in the take's order. Both arrays have a row of (start_s, end_s, midi_key) for each note."""
    if not len(take):
        return []
    sung, wanted = _describe_take(take), _describe_tune(tune)
    best, runs, end = _best_paths(sung, wanted, np.zeros((1, len(tune)), np.uint8)), [], len(take)
    while (path := best[end])["count"]:
        end, first = int(path["first_sung"]), int(path["first_wanted"])
        pairs = _trace(sung[end : path["last_sung"] + 1], wanted[first : path["last_wanted"] + 1])
        runs.append(Run(end + pairs[0], first + pairs[1], float(path["score"] - best[end]["score"])))
    return runs[::-1]


def _describe_take(take: Doubles) -> Records:
    starts_s, ends_s, midi_keys = take.T
    sung = _describe(take, np.minimum(EXTRA_COST + EXTRA_COST_PER_S * (ends_s - starts_s), MOST_EXTRA_COST))
    steps = np.abs((np.diff(midi_keys, prepend=midi_keys[0]) + 6) % 12 - 6)
    changes = np.abs(np.diff(sung["log_gap"][:, 0], prepend=0))
    sung["surprise"] = steps / CHANCE_SEMITONES - CHANCE_LOG + np.minimum(changes, MOST_RHYTHM_GAIN)
    sung["surprise"] -= np.interp(ends_s - starts_s, TALK_S, (TALK_GAIN, 0))
    pauses_s = np.r_[np.inf, np.maximum(starts_s[1:] - ends_s[:-1], 0), np.inf]
    edges = MIDPHRASE_COST * np.exp(-pauses_s / PAUSE_S)
    sung["opening"], sung["closing"] = edges[:-1], edges[1:]
    return sung


def _describe_tune(tune: Doubles) -> Records:
    wanted = _describe(tune, np.where(np.abs(np.diff(tune[:, 2], prepend=np.inf)) < 0.5, TIED_COST, MISSED_COST))
    wanted["opening"] = min(RUN_COST, RUN_COST_PER_NOTE * len(tune))
    wanted["opening"][1:] += PLACE_COST + math.log(len(tune))
    wanted["closing"][:-1] = UNFINISHED_COST
    return wanted


def _describe(notes: Doubles, passing_costs: Doubles) -> Records:
    described, passed = np.zeros(len(notes), _NOTE), np.cumsum(passing_costs)
    described["midi_key"] = notes[:, 2]
    for step in range(1, min(STEPS + 1, len(notes))):
        described["log_gap"][step:, step - 1] = np.log(np.maximum(notes[step:, 0] - notes[:-step, 0], 0.01))
        described["passing"][step:, step - 1] = passed[step - 1 : -1] - passed[:-step]
    return described


def _trace(sung: Records, wanted: Records) -> Indices:
    """Return the matches, as [take or tune, match], of the best run from both first notes to both last ones."""
    sung, wanted, steps = sung.copy(), wanted.copy(), np.zeros((len(sung), len(wanted)), np.uint8)
    sung["opening"][1:] = wanted["opening"][1:] = NEVER
    _best_paths(sung, wanted, steps)
    pairs = [(len(sung) - 1, len(wanted) - 1)]
    while step := int(steps[pairs[-1]]):
        extras, missed = divmod(step - 1, STEPS)
        pairs.append((pairs[-1][0] - extras - 1, pairs[-1][1] - missed - 1))
    return np.array(pairs[::-1]).T


def _best_paths(sung: Records, wanted: Records, steps: NDArray[np.uint8]) -> Records:
    """Return, for each count of the take's first notes, the last run of the best way to explain them.

    `steps` gets each pair's step back, or 0 where a run begins. If it has fewer rows than the take, they are reused.
    """
    best = np.zeros(len(sung) + 1, _PATH)
    _search(sung, wanted, np.zeros((STEPS + 1, len(wanted)), _PATH), steps, best)
    return best


@entry
def _search(sung: Records, wanted: Records, paths: Records, steps: NDArray[np.uint8], best: Records) -> None:
    for i in range(len(sung)):
        best[i + 1] = best[i]
        note, before, leader, row = sung[i], best[i], best[i + 1], paths[i % len(paths)]
        for j in range(len(wanted)):
            aim, path, step = wanted[j], row[j], 0
            off = _wrapped(note["midi_key"] - aim["midi_key"])
            opening = aim["opening"]
            if before["count"] and (j == before["first_wanted"] or j == before["last_wanted"] + 1):
                opening = min(opening, wanted[0]["opening"] + PLACE_COST)
            score = before["score"] - note["opening"] - opening
            score += max(SAME_KEY_GAIN - _wrapped(off - before["key"]) ** 2, -OTHER_KEY_COST)

            for extras in range(min(i, STEPS)):
                earlier = paths[(i - 1 - extras) % len(paths)]
                for missed in range(min(j, STEPS)):
                    old = earlier[j - 1 - missed]
                    new = old["score"] - note["passing"][extras] - aim["passing"][missed] + note["surprise"]
                    if new + RIGHT_LOG + IN_TIME_LOG > score:  # or else not even a perfect fit would do
                        new += _log_density(old, off, note["log_gap"][extras] - aim["log_gap"][missed])
                        if new > score:
                            score, step = new, 1 + extras * STEPS + missed

            if step:
                extras, missed = divmod(step - 1, STEPS)
                row[j] = paths[(i - 1 - extras) % len(paths), j - 1 - missed]
                _follow(path, off, note["log_gap"][extras] - aim["log_gap"][missed])
            else:
                path["key"], path["log_pace"], path["count"], path["first_sung"], path["first_wanted"] = off, 0, 1, i, j
            path["score"], path["off"], path["last_sung"], path["last_wanted"] = score, off, i, j
            steps[i % len(steps), j] = step
            score -= note["closing"] + aim["closing"]
            if score > leader["score"]:
                best[i + 1] = path
                leader["score"] = score


@inline
def _log_density(path: Any, off: float, log_pace: float) -> float:
    """Return the log density of a path's next note, which lies `off` semitones from the tune and implies this pace."""
    doubt = 1 / path["count"]  # a young path knows its key and its pace less well, which widens the Gaussians
    miss, leap = abs(_wrapped(off - path["key"])), _wrapped(off - path["off"])
    pitch = max(
        RIGHT_LOG - 0.4 * doubt - 0.5 * (miss / RIGHT_SEMITONES) ** 2 / (1 + doubt),
        MOVED_LOG - 0.25 * (leap / RIGHT_SEMITONES) ** 2,
        WRONG_LOG - miss / WRONG_SEMITONES,
    )
    miss = abs(log_pace - path["log_pace"])
    if path["count"] == 1:  # the second note sets the pace, which is probably near the tune's
        return float(pitch - miss)
    in_time = IN_TIME_LOG - 0.5 * (miss / IN_TIME_SPREAD) ** 2 / (1 + doubt)
    return float(pitch + max(in_time, OFF_TIME_LOG - miss / OFF_TIME_SCALE - STOP_COST * max(miss - 1, 0)))


@inline
def _follow(path: Any, off: float, log_pace: float) -> None:
    """Take a further note into a path's key and pace."""
    count, miss = path["count"], _wrapped(off - path["key"])
    path["key"] += max(1 / (count + 1), KEY_RATE) * min(max(miss, -KEY_LIMIT_SEMITONES), KEY_LIMIT_SEMITONES)
    miss = log_pace - path["log_pace"]
    path["log_pace"] += miss if count == 1 else max(1 / count, PACE_RATE) * min(max(miss, -PACE_LIMIT), PACE_LIMIT)
    path["count"] += 1


@inline
def _wrapped(semitones: float) -> float:
    """Return an interval without its whole octaves. In a kernel this is many times faster than a remainder."""
    return float(semitones - 12 * np.floor(semitones / 12 + 0.5))
