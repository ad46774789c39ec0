"""The four models, layer by layer: for one voice or several, and causal or with look-ahead.

`inference` runs them, and `training` fits their weights. A layer belongs either to each loop, with the same weights for
all loops, or to the bank as a whole. The bank's layers cost little, as each exists only once. They keep the context:
is anyone speaking, and how does the room ring?
"""

from enum import IntEnum
from typing import NamedTuple

from ...settings import Settings
from ..constants import TICK_MS
from ..features.extraction import (
    FAST,
    FC,
    LONG_SPECTRUM,
    LONGEST_SPECTRUM,
    MEAN_FC,
    MEASURED,
    SHORT_SPECTRUM,
    SLOW,
    Window,
)
from ..frames import LOOK_AHEAD_MS

FEATURES, OVERALL = "features", "overall"  # the input layers: the features of each loop, and of the whole sound
# Rows of the output layer. LOGIT: the loop is on a pitch. LEADS: that pitch is the lead's. ONSET: a note begins there,
# which only a look-ahead model can tell. CORRECTION and the weights from FIRST_WEIGHT on make the loop's frequency.
LOGIT, CORRECTION, LEADS, ONSET, FIRST_WEIGHT = range(5)


class Kind(IntEnum):
    LINEAR = 0
    RELU = 1
    GATED = 2  # a minimal gated recurrent unit: a gate moves each unit towards a candidate
    MAX_POOL = 3  # the maximum over all loops


class Input(NamedTuple):
    """Rows that a layer reads. Of the layer itself or a later one, it gets what they held a tick ago."""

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
    pace: float = 1.0  # of a gated layer: the share of the way that a wide open gate moves it in a tick


class Reading(NamedTuple):
    """A row of the features that is an estimate of a loop's frequency."""

    row: int
    ticks_ago: int = 0


class Architecture(NamedTuple):
    name: str  # of the file of weights
    windows: tuple[Window, ...]  # of the spectra, shortest first
    layers: tuple[Layer, ...]  # the last is the output
    readings: tuple[Reading, ...]  # the output says how far to trust each of the others over the first
    logit_bias: float  # is added when the model runs: a missed pitch costs a user more than a doubtful one
    ticks_ahead: int = 0  # the output describes the tick so long ago


def _both_ways(*semitones: int) -> tuple[int, ...]:
    return tuple(sign * step for step in semitones for sign in (-1, 1))


# A loop reads from the loops at these intervals. That is how it learns that another pitch explains its harmonics.
CLOSE_RELATIVES, RELATIVES = _both_ways(1, 12, 19), _both_ways(1, 2, 5, 7, 12, 19, 24)
NEIGHBOURS = _both_ways(1)
SLOW_PACE = 0.04  # slow enough to remember the lead through a pause of some seconds
AHEAD = LOOK_AHEAD_MS // TICK_MS  # the half tick that is left serves the hops between two ticks


def _causal(relatives: tuple[int, ...], stem: int, recurrent: int, head: int) -> tuple[Layer, ...]:
    """Return the layers that every model has, with so many units. Chords need the `stem`; with 0 there is none."""
    # The head is fed back, so that one loop's claim can pass from relative to relative, a step in each tick.
    fed_back = Input("recurrent"), Input("recurrent", 4, NEIGHBOURS), Input("head", 8), Input("head", 2, relatives)
    bank = Input("pooled"), Input("context"), Input("slow_context")
    features = Input(FEATURES), Input(OVERALL), *bank
    return (
        *[Layer("stem", Kind.RELU, stem, features)] * bool(stem),
        Layer("encoder", Kind.RELU, 40, (Input("stem"), Input("stem", 2, relatives)) if stem else features),
        Layer("recurrent", Kind.GATED, recurrent, (Input("encoder"), Input("encoder", 4, relatives), *fed_back, *bank)),
        Layer("pooled", Kind.MAX_POOL, 16, (Input("recurrent"),), of_bank=True),
        Layer("context", Kind.GATED, 32, (Input(OVERALL), *bank), of_bank=True),
        Layer("slow_context", Kind.GATED, 16, (Input(OVERALL), *bank), of_bank=True, pace=SLOW_PACE),
        Layer("head", Kind.RELU, head, (Input("recurrent"), Input("recurrent", 4, relatives), *bank)),
    )


def _at_ticks(layer: str, shared: int, *ticks_ago: int) -> tuple[Input, Input]:
    """Return a layer as an input at these ticks. A pitch moves, so the neighbours share their first rows too."""
    return Input(layer, ticks_ago=ticks_ago), Input(layer, shared, NEIGHBOURS, ticks_ago)


def _look_ahead(relatives: tuple[int, ...], summary: int, shared: int) -> tuple[Layer, ...]:
    """Return the further layers of a look-ahead model: convolutions from the newest tick back to the one to decide."""
    just_after = _at_ticks("summary", shared, AHEAD - 5, AHEAD - 4)
    around = _at_ticks("summary", shared, *range(AHEAD - 3, AHEAD + 2))
    centre, recurrent = (Input("centre"), Input("centre", 4, relatives)), _at_ticks("late_recurrent", 4, 0)
    bank = Input("late_pooled"), Input("context"), Input("slow_context")
    return (
        Layer("summary", Kind.RELU, summary, (Input("head"), Input("encoder"), Input(OVERALL))),
        Layer("far_future", Kind.RELU, 16, _at_ticks("summary", shared, 0, 2, 4)),
        Layer("near_future", Kind.RELU, summary, (*_at_ticks("far_future", shared + 2, 0, 4), *just_after)),
        Layer("centre", Kind.RELU, 32, (*_at_ticks("near_future", shared + 2, 0), *around)),
        Layer("late_pooled", Kind.MAX_POOL, 16, (Input("centre"),), of_bank=True),
        Layer("late_recurrent", Kind.GATED, 16, (*centre, *recurrent, *bank)),
        Layer("late_head", Kind.RELU, 24, (Input("centre"), *recurrent, Input("late_pooled"))),
    )


def _output(units: int, *inputs: str) -> Layer:
    return Layer("output", Kind.LINEAR, units, tuple(map(Input, inputs)))


_ONE = _causal(CLOSE_RELATIVES, stem=0, recurrent=32, head=24)
_SEVERAL = _causal(RELATIVES, stem=56, recurrent=40, head=40)
_ONE_AHEAD = *_ONE, *_look_ahead(CLOSE_RELATIVES, summary=16, shared=4), _output(16, "late_head", "late_recurrent")
_SEVERAL_AHEAD = *_SEVERAL, *_look_ahead(RELATIVES, summary=24, shared=6), _output(20, "late_head", "late_recurrent")

# Only the longest window tells apart the partials of a low chord. Live, the longer ones are renewed less often.
_LIVE_WINDOWS = Window(48, every=1), Window(96, every=2), Window(192, every=4)
_WINDOWS = Window(48, every=1), Window(96, every=1), Window(192, every=2)

_SPECTRA = SHORT_SPECTRUM, LONG_SPECTRUM, LONGEST_SPECTRUM
_NEWEST = tuple(map(Reading, (FAST + MEAN_FC, FAST + MEASURED, SLOW + MEASURED, FC, *_SPECTRA)))
# Each reading lags the sound by its own window, so look-ahead takes it from these ticks after the one to decide.
_TICKS_LATER = {
    FAST + MEAN_FC: (1, 0, 2),
    FAST + MEASURED: (0, 1, 2),
    SLOW + MEASURED: (2, 3),
    SHORT_SPECTRUM: (1, 2, 3),
    LONG_SPECTRUM: (3, 4),
    LONGEST_SPECTRUM: (6, 9),
}
_AROUND = tuple(Reading(row, AHEAD - later) for row, ticks in _TICKS_LATER.items() for later in ticks)

ONE_CAUSAL = Architecture("one_causal", _LIVE_WINDOWS[:1], (*_ONE, _output(8, "head")), _NEWEST[:-2], 0.35)
SEVERAL_CAUSAL = Architecture("several_causal", _LIVE_WINDOWS, (*_SEVERAL, _output(12, "head")), _NEWEST, 0.3)
ONE_AHEAD = Architecture("one_ahead", _WINDOWS[:2], _ONE_AHEAD, _AROUND[:-2], 0.1, AHEAD)
SEVERAL_AHEAD = Architecture("several_ahead", _WINDOWS, _SEVERAL_AHEAD, _AROUND, 0.05, AHEAD)
ARCHITECTURES = ONE_CAUSAL, SEVERAL_CAUSAL, ONE_AHEAD, SEVERAL_AHEAD


def architecture_for(settings: Settings) -> Architecture:
    if settings.voices == 1:
        return ONE_AHEAD if settings.look_ahead else ONE_CAUSAL
    return SEVERAL_AHEAD if settings.look_ahead else SEVERAL_CAUSAL
