"""The models' networks, layer by layer. `model` runs them, and `training` fits their weights.

A layer belongs either to each loop, with the same weights for all, or to the bank as a whole. The bank's layers
cost little, as there is only one of each. They have the long memory: is anyone speaking, how does the room ring?
"""

from enum import IntEnum
from typing import NamedTuple

from ...settings import Settings
from ..constants import TICK_MS
from ..features.extraction import FAST, FC, LONG_SPECTRUM, LONGEST_SPECTRUM, MEAN_FC, MEASURED, SHORT_SPECTRUM, SLOW
from ..frames import LOOK_AHEAD_MS

FEATURES, OVERALL = "features", "overall"  # what `features` says of each loop, and of the whole sound
# Rows of the output. Only a model of several voices tells which pitch leads, and only hindsight knows an onset.
LOGIT, CORRECTION, LEADS, ONSET, FIRST_WEIGHT = range(5)


class Kind(IntEnum):
    LINEAR = 0
    RELU = 1
    GATED = 2  # a gate moves each unit towards a candidate; both are linear in what the layer hears
    MAX_POOL = 3  # the maximum over all loops


class Input(NamedTuple):
    """Rows that a layer hears. Of itself or a later layer, that is what they held a tick ago."""

    layer: str
    rows: int | None = None  # only the first so many
    semitones: tuple[int, ...] = (0,)  # from the loops so far away
    ticks_ago: tuple[int, ...] = (0,)  # only of the loops' layers


class Layer(NamedTuple):
    name: str
    kind: Kind
    units: int
    inputs: tuple[Input, ...]
    of_bank: bool = False
    pace: float = 1.0  # of a memory: the share of the way that a wide open gate moves it in a tick


class Reading(NamedTuple):
    """A row of the features that gives an opinion of a loop's frequency."""

    row: int
    ticks_ago: int = 0


class Architecture(NamedTuple):
    name: str  # of the file of weights
    windows_ms: tuple[int, ...]  # of the spectra
    layers: tuple[Layer, ...]  # the last is the output
    readings: tuple[Reading, ...]  # the output says how far to trust each of the others over the first
    logit_bias: float  # added to the logit: a missed pitch costs a user more than a doubtful one
    ticks_ahead: int = 0  # the output is of the tick so long ago


def _both_ways(*semitones: int) -> tuple[int, ...]:
    return tuple(sign * step for step in semitones for sign in (-1, 1))


# Loops talk across these intervals: that is how one learns that its harmonics are spoken for.
CLOSE_RELATIVES, RELATIVES = _both_ways(1, 12, 19), _both_ways(1, 2, 5, 7, 12, 19, 24)
NEIGHBOURS = _both_ways(1)
HISTORY_PACE = 0.04  # slow enough to remember the lead through a pause of some seconds


def _listening(relatives: tuple[int, ...], stem: int, memory: int, verdict: int) -> tuple[Layer, ...]:
    """A `stem` is one more layer at the start, which a chord needs."""
    # With the last verdicts, what one loop has claimed can pass from relative to relative, a step in each tick.
    recalled = Input("recurrent"), Input("recurrent", 4, NEIGHBOURS), Input("head", 8), Input("head", 2, relatives)
    bank = Input("pooled"), Input("context"), Input("slow_context")
    sensed = (Input("stem"), Input("stem", 2, relatives)) if stem else (Input(FEATURES),)
    return (
        *[Layer("stem", Kind.RELU, stem, (Input(FEATURES), Input(OVERALL), *bank))] * bool(stem),
        Layer("encoder", Kind.RELU, 40, (*sensed, Input(OVERALL), *bank)),
        Layer("recurrent", Kind.GATED, memory, (Input("encoder"), Input("encoder", 4, relatives), *recalled, *bank)),
        Layer("pooled", Kind.MAX_POOL, 16, (Input("recurrent"),), of_bank=True),
        Layer("context", Kind.GATED, 32, (Input(OVERALL), *bank), of_bank=True),
        Layer("slow_context", Kind.GATED, 16, (Input(OVERALL), *bank), of_bank=True, pace=HISTORY_PACE),
        Layer("head", Kind.RELU, verdict, (Input("recurrent"), Input("recurrent", 4, relatives), *bank)),
    )


def _moments(layer: str, told: int, *ticks_ago: int) -> tuple[Input, Input]:
    """A pitch moves, so the neighbours tell a little of their moments too."""
    return Input(layer, ticks_ago=ticks_ago), Input(layer, told, NEIGHBOURS, ticks_ago)


AHEAD = LOOK_AHEAD_MS // TICK_MS  # the half tick that is left serves the hops between two ticks


def _looking_back(relatives: tuple[int, ...], gist: int, told: int) -> tuple[Layer, ...]:
    """From the newest tick back to the one in question, each layer summing up the later ones for the next."""
    lately, around = (
        _moments("summary", told, AHEAD - 5, AHEAD - 4),
        _moments("summary", told, *range(AHEAD - 3, AHEAD + 2)),
    )
    bank, recalled = (Input("late_pooled"), Input("context"), Input("slow_context")), _moments("late_recurrent", 4, 0)
    return (
        Layer("summary", Kind.RELU, gist, (Input("head"), Input("encoder"), Input(OVERALL))),
        Layer("far_future", Kind.RELU, 16, _moments("summary", told, 0, 2, 4)),
        Layer("near_future", Kind.RELU, gist, (*_moments("far_future", told + 2, 0, 4), *lately)),
        Layer("centre", Kind.RELU, 32, (*_moments("near_future", told + 2, 0), *around)),
        Layer("late_pooled", Kind.MAX_POOL, 16, (Input("centre"),), of_bank=True),
        Layer("late_recurrent", Kind.GATED, 16, (Input("centre"), Input("centre", 4, relatives), *recalled, *bank)),
        Layer("late_head", Kind.RELU, 24, (Input("centre"), *recalled, Input("late_pooled"))),
    )


_FOR_ONE = _listening(CLOSE_RELATIVES, stem=0, memory=32, verdict=24)
_FOR_SEVERAL = _listening(RELATIVES, stem=56, memory=40, verdict=40)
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


def _output(units: int, *inputs: str) -> Layer:
    return Layer("output", Kind.LINEAR, units, tuple(map(Input, inputs)))


_ONE_AHEAD = *_FOR_ONE, *_BACK_FOR_ONE, _output(16, "late_head", "late_recurrent")
_SEVERAL_AHEAD = *_FOR_SEVERAL, *_BACK_FOR_SEVERAL, _output(24, "late_head", "late_recurrent")
_WINDOWS_MS = 48, 96, 192  # only the longest tells apart the partials of a low chord

ONE_CAUSAL = Architecture("one_causal", _WINDOWS_MS[:1], (*_FOR_ONE, _output(8, "head")), _NEWEST[:-2], 0.35)
SEVERAL_CAUSAL = Architecture("several_causal", _WINDOWS_MS, (*_FOR_SEVERAL, _output(16, "head")), _NEWEST, 0.3)
ONE_AHEAD = Architecture("one_ahead", _WINDOWS_MS[:2], _ONE_AHEAD, _AROUND[:-2], 0.45, AHEAD)
SEVERAL_AHEAD = Architecture("several_ahead", _WINDOWS_MS, _SEVERAL_AHEAD, _AROUND, 0.17, AHEAD)
ARCHITECTURES = ONE_CAUSAL, SEVERAL_CAUSAL, ONE_AHEAD, SEVERAL_AHEAD


def architecture_for(settings: Settings) -> Architecture:
    """One voice needs only half the network that several do."""
    if settings.voices == 1:
        return ONE_AHEAD if settings.look_ahead else ONE_CAUSAL
    return SEVERAL_AHEAD if settings.look_ahead else SEVERAL_CAUSAL
