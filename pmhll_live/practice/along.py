"""Assesses singing along. The tune sets the key and the tempo, so only the delay of the voice has to be found.

The delay is the one under which the most sung notes start with a note of the tune, at its pitch. It holds all that lies
between: the output, wireless headphones, the singer's own reaction, and the microphone. Each note of the tune is then
held against the sung note that fills most of its delayed time.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..analysis.notes.score import Note
from ..vector.lanes import Doubles
from .tune import Tune, less_octaves
from .verdicts import TIED_CENTS, USUAL_DELAY_S, Assessment, Attempt, Doubt, Verdict, as_array, melody_of

DELAYS_S = np.arange(-10, 61) / 100  # those that are tried: half a second, and a singer who leads or lags by a little
TOGETHER_S = 0.1  # a sung note speaks for a delay the more, the closer than this it starts to a delayed note
SAME_PITCH_SEMITONES = 1.0  # and the closer than this it lies to that note, in one key for all notes
KEYS = np.arange(-12, 12) / 2  # the keys that are tried, so that a singer in another one still has her delay found
WRITTEN_KEY_WEIGHT = 1.2  # favours the tune's own key: in a scale, another key and delay would fit nearly as well
FEWEST_AGREEING, AGREEING_SHARE = 1.5, 0.25  # a delay is found once this many notes, and this share, speak for it

# A note of the tune's own sound that is far softer than the voice only shows that she was silent. If it is not, she may
# have been singing under it, so it does not count. With more than a few such notes there is no score.
CLEARLY_SOFTER_DB = 12.0
MOST_DROWNED_SHARE = 0.15
# The tune may leak in from a player of her own, whose sound is not known. It is then faint, and exact as no voice is.
LEAK_DB, LEAK_CENTS = 20.0, 3.0

Indices = NDArray[np.int64]
Span = tuple[float, float]


def assess(
    tune: Tune, notes: Sequence[Note], echoes: Sequence[Note], heard: Sequence[Span], last_delay_s: float | None = None
) -> Assessment:
    """Assess the tune's notes that fall within the spans that were `heard`.

    `notes` are the singer's, and `echoes` those that could be the tune's own sound. Both are in order of their starts.
    `last_delay_s` stands in if these notes show no delay.
    """
    notes = melody_of(notes)
    voice_dbfs = float(np.quantile([note.level_dbfs for note in notes], 0.75)) if notes else -math.inf
    loud = as_array([echo for echo in echoes if echo.level_dbfs > voice_dbfs - CLEARLY_SOFTER_DB])
    if len(loud) > MOST_DROWNED_SHARE * (len(loud) + len(notes)):
        return Assessment(tune, doubt=Doubt.ECHO, is_live=True)

    take = as_array(notes)
    delay_s = found_s if (found_s := find_delay_s(take, tune.array)) is not None else last_delay_s
    due = tune.array[:, :2] + (USUAL_DELAY_S if delay_s is None else delay_s)
    (sung, is_own), middles_s = _fill(take, due), due.mean(axis=1)
    is_heard = np.any([(start_s <= middles_s) & (middles_s <= end_s) for start_s, end_s in heard], axis=0)
    is_past = (heard[0][0] <= middles_s) & (middles_s <= heard[-1][1])
    counts = is_heard | (is_own & (heard[0][0] <= middles_s))  # the last note may be sung, but cut short by the end
    is_drowned = (sung < 0) & (_fill(loud, due)[0] >= 0)
    leak_dbfs = max((note.level_dbfs for note in notes), default=0.0) - LEAK_DB

    verdicts = []
    for index in np.flatnonzero(counts & ~is_drowned).tolist():
        number, wanted, (start_s, end_s) = tune.number_of(index), tune.notes[index], due[index].tolist()
        verdicts.append(Verdict(number, wanted, start_s, end_s))
        if sung[index] < 0:
            continue
        note = notes[sung[index]]
        cents = 100 * less_octaves(note.centre - wanted.midi_key)
        if note.level_dbfs < leak_dbfs and abs(cents) < LEAK_CENTS:
            continue
        if is_own[index]:
            late_s = note.start_s - start_s
            verdicts[-1] = Verdict(number, wanted, note.start_s, note.end_s, note, False, cents, late_s)
        elif abs(cents) < TIED_CENTS:
            verdicts[-1] = Verdict(number, wanted, start_s, end_s, note, True, cents)

    drowned, unheard = int(np.sum(counts & is_drowned)), int(np.sum(is_past & ~counts))
    return Assessment(tune, [Attempt(verdicts)], is_live=True, delay_s=delay_s, drowned=drowned, unheard=unheard)


def find_delay_s(take: Doubles, tune: Doubles) -> float | None:
    """Return the delay of the sung notes behind the tune, or None if too few of them agree on one."""
    firsts = tune[:, 0].searchsorted(take[:, 0] - DELAYS_S[-1] - TOGETHER_S)
    sung, wanted = _pairs(firsts, tune[:, 0].searchsorted(take[:, 0] - DELAYS_S[0] + TOGETHER_S))
    lags_s, offs = take[sung, 0] - tune[wanted, 0], take[sung, 2] - tune[wanted, 2]
    in_time = np.maximum(1 - ((lags_s - DELAYS_S[:, None]) / TOGETHER_S) ** 2, 0)
    in_tune = np.maximum(1 - (less_octaves(offs[:, None] - KEYS) / SAME_PITCH_SEMITONES) ** 2, 0)
    votes = (in_time @ (in_tune * np.where(KEYS == 0, WRITTEN_KEY_WEIGHT, 1))).max(axis=1)
    enough = max(FEWEST_AGREEING, AGREEING_SHARE * len(np.unique(sung)))
    return float(DELAYS_S[votes.argmax()]) if votes.max() > enough else None


def _fill(take: Doubles, due: Doubles) -> tuple[Indices, NDArray[np.bool_]]:
    """Return the sung note that fills each due time, or -1, and whether that note begins there.

    A sung note may stand for any time with which it shares half of the shorter of the two, and begins at the first of
    those. One that begins at a time wins it over one that is held on, and otherwise the one that fills most of it.
    """
    sung, wanted = _pairs(due[:, 1].searchsorted(take[:, 0]), due[:, 0].searchsorted(take[:, 1]))
    shared_s = np.minimum(take[sung, 1], due[wanted, 1]) - np.maximum(take[sung, 0], due[wanted, 0])
    fits = 2 * shared_s >= np.minimum(take[sung, 1] - take[sung, 0], due[wanted, 1] - due[wanted, 0])
    sung, wanted, shared_s = sung[fits], wanted[fits], shared_s[fits]
    is_first = np.diff(sung, prepend=-1) > 0
    filled, is_own = np.full(len(due), -1), np.zeros(len(due), bool)
    for pair in np.lexsort((shared_s, is_first)).tolist():  # the best last
        filled[wanted[pair]], is_own[wanted[pair]] = sung[pair], is_first[pair]
    return filled, is_own


def _pairs(firsts: Indices, ends: Indices) -> tuple[Indices, Indices]:
    """Return every pair of an index i and an index from firsts[i] up to ends[i], as two arrays."""
    counts = np.maximum(ends - firsts, 0)
    return np.repeat(np.arange(len(counts)), counts), np.arange(counts.sum()) - np.repeat(
        np.cumsum(counts) - ends, counts
    )
