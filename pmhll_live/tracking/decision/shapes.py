"""The judges' networks, layer by layer. `judge` runs them, and `training` fits their weights.

A layer belongs either to each loop, with the same weights for all, or to the bank as a whole. The bank's layers
cost little, as there is only one of each. They have the long memory: is anyone speaking, how does the room ring?
"""

from enum import IntEnum
from typing import NamedTuple

from ...settings import Settings
from ..constants import TICK_MS
from ..frames import LOOK_AHEAD_MS
from .evidence import FAST, FC, LONG_SPECTRUM, LONGEST_SPECTRUM, MEAN_FC, MEASURED, SHORT_SPECTRUM, SLOW

EVIDENCE, OVERALL = "evidence", "overall"  # what `evidence` says of each loop, and of the whole sound
# Rows of the output. Only a judge of several voices tells which pitch leads, and only hindsight knows an onset.
LOGIT, CORRECTION, LEADS, ONSET, FIRST_WEIGHT = range(5)


class Kind(IntEnum):
    LINEAR = 0
    RECTIFIED = 1
    MEMORY = 2  # a gate moves each unit towards a candidate; both are linear in what the layer hears
    LOUDEST = 3  # the maximum over all loops


class Heard(NamedTuple):
    """Rows that a layer hears. Of itself or a later layer, that is what they held a tick ago."""

    layer: str
    rows: int | None = None  # only the first so many
    semitones: tuple[int, ...] = (0,)  # from the loops so far away
    ticks_ago: tuple[int, ...] = (0,)  # only of the loops' layers


class Layer(NamedTuple):
    name: str
    kind: Kind
    units: int
    hears: tuple[Heard, ...]
    of_bank: bool = False
    pace: float = 1.0  # of a memory: the share of the way that a wide open gate moves it in a tick


class Reading(NamedTuple):
    """A row of the evidence that gives an opinion of a loop's frequency."""

    row: int
    ticks_ago: int = 0


class Shape(NamedTuple):
    name: str  # of the file of weights
    windows_ms: tuple[int, ...]  # of the spectra
    layers: tuple[Layer, ...]  # the last is the output
    readings: tuple[Reading, ...]  # the output says how far to trust each of the others over the first
    boldness: float  # added to the logit: a missed pitch costs a user more than a doubtful one
    ticks_ahead: int = 0  # the output is of the tick so long ago


def _both_ways(*semitones: int) -> tuple[int, ...]:
    return tuple(sign * step for step in semitones for sign in (-1, 1))


# Loops talk across these intervals: that is how one learns that its harmonics are spoken for.
CLOSE_RELATIVES, RELATIVES = _both_ways(1, 12, 19), _both_ways(1, 2, 5, 7, 12, 19, 24)
NEIGHBOURS = _both_ways(1)
HISTORY_PACE = 0.04  # slow enough to remember the lead through a pause of some seconds


def _listening(relatives: tuple[int, ...], glance: int, memory: int, verdict: int) -> tuple[Layer, ...]:
    """A `glance` is one more layer at the start, which a chord needs."""
    # With the last verdicts, what one loop has claimed can pass from relative to relative, a step in each tick.
    recalled = Heard("memory"), Heard("memory", 4, NEIGHBOURS), Heard("verdict", 8), Heard("verdict", 2, relatives)
    bank = Heard("loudest"), Heard("setting"), Heard("history")
    sensed = (Heard("glance"), Heard("glance", 2, relatives)) if glance else (Heard(EVIDENCE),)
    return (
        *[Layer("glance", Kind.RECTIFIED, glance, (Heard(EVIDENCE), Heard(OVERALL), *bank))] * bool(glance),
        Layer("sense", Kind.RECTIFIED, 40, (*sensed, Heard(OVERALL), *bank)),
        Layer("memory", Kind.MEMORY, memory, (Heard("sense"), Heard("sense", 4, relatives), *recalled, *bank)),
        Layer("loudest", Kind.LOUDEST, 16, (Heard("memory"),), of_bank=True),
        Layer("setting", Kind.MEMORY, 32, (Heard(OVERALL), *bank), of_bank=True),
        Layer("history", Kind.MEMORY, 16, (Heard(OVERALL), *bank), of_bank=True, pace=HISTORY_PACE),
        Layer("verdict", Kind.RECTIFIED, verdict, (Heard("memory"), Heard("memory", 4, relatives), *bank)),
    )


def _moments(layer: str, told: int, *ticks_ago: int) -> tuple[Heard, Heard]:
    """A pitch moves, so the neighbours tell a little of their moments too."""
    return Heard(layer, ticks_ago=ticks_ago), Heard(layer, told, NEIGHBOURS, ticks_ago)


AHEAD = LOOK_AHEAD_MS // TICK_MS  # the half tick that is left serves the hops between two ticks


def _looking_back(relatives: tuple[int, ...], gist: int, told: int) -> tuple[Layer, ...]:
    """From the newest tick back to the one in question, each layer summing up the later ones for the next."""
    lately, around = _moments("gist", told, AHEAD - 5, AHEAD - 4), _moments("gist", told, *range(AHEAD - 3, AHEAD + 2))
    bank, recalled = (Heard("rival"), Heard("setting"), Heard("history")), _moments("review", 4, 0)
    return (
        Layer("gist", Kind.RECTIFIED, gist, (Heard("verdict"), Heard("sense"), Heard(OVERALL))),
        Layer("later", Kind.RECTIFIED, 16, _moments("gist", told, 0, 2, 4)),
        Layer("soon", Kind.RECTIFIED, gist, (*_moments("later", told + 2, 0, 4), *lately)),
        Layer("then", Kind.RECTIFIED, 32, (*_moments("soon", told + 2, 0), *around)),
        Layer("rival", Kind.LOUDEST, 16, (Heard("then"),), of_bank=True),
        Layer("review", Kind.MEMORY, 16, (Heard("then"), Heard("then", 4, relatives), *recalled, *bank)),
        Layer("ruling", Kind.RECTIFIED, 24, (Heard("then"), *recalled, Heard("rival"))),
    )


_FOR_ONE = _listening(CLOSE_RELATIVES, glance=0, memory=32, verdict=24)
_FOR_SEVERAL = _listening(RELATIVES, glance=56, memory=40, verdict=40)
_BACK_FOR_ONE = _looking_back(CLOSE_RELATIVES, gist=16, told=4)
_BACK_FOR_SEVERAL = _looking_back(RELATIVES, gist=24, told=6)

_SPECTRA = SHORT_SPECTRUM, LONG_SPECTRUM, LONGEST_SPECTRUM
_NEWEST = tuple(map(Reading, (FAST + MEAN_FC, FAST + MEASURED, SLOW + MEASURED, FC, *_SPECTRA)))
_TICKS_LATER = {  # each reading lags by its own memory
    FAST + MEAN_FC: (1, 0, 2),
    FAST + MEASURED: (0, 1, 2),
    SLOW + MEASURED: (2, 3),
    SHORT_SPECTRUM: (1, 2, 3),
    LONG_SPECTRUM: (3, 4),
    LONGEST_SPECTRUM: (6, 9),
}
_AROUND = tuple(Reading(row, AHEAD - later) for row, ticks in _TICKS_LATER.items() for later in ticks)


def _output(units: int, *hears: str) -> Layer:
    return Layer("output", Kind.LINEAR, units, tuple(map(Heard, hears)))


_ONE_AHEAD = *_FOR_ONE, *_BACK_FOR_ONE, _output(16, "ruling", "review")
_SEVERAL_AHEAD = *_FOR_SEVERAL, *_BACK_FOR_SEVERAL, _output(24, "ruling", "review")
_WINDOWS_MS = 48, 96, 192  # only the longest tells apart the partials of a low chord

SOLO = Shape("solo", _WINDOWS_MS[:1], (*_FOR_ONE, _output(8, "verdict")), _NEWEST[:-2], 0.35)
ENSEMBLE = Shape("ensemble", _WINDOWS_MS, (*_FOR_SEVERAL, _output(16, "verdict")), _NEWEST, 0.3)
SOLO_HINDSIGHT = Shape("solo_hindsight", _WINDOWS_MS[:2], _ONE_AHEAD, _AROUND[:-2], 0.45, AHEAD)
ENSEMBLE_HINDSIGHT = Shape("ensemble_hindsight", _WINDOWS_MS, _SEVERAL_AHEAD, _AROUND, 0.17, AHEAD)
SHAPES = SOLO, ENSEMBLE, SOLO_HINDSIGHT, ENSEMBLE_HINDSIGHT


def shape_for(settings: Settings) -> Shape:
    """One voice needs only half the network that several do."""
    if settings.voices == 1:
        return SOLO_HINDSIGHT if settings.look_ahead else SOLO
    return ENSEMBLE_HINDSIGHT if settings.look_ahead else ENSEMBLE
