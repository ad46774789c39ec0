"""The judges' networks, layer by layer. `judge` runs them, and `training` fits their weights.

A layer belongs either to each loop, with the same weights for all, or to the bank as a whole. The bank's layers
cost little, as there is only one of each. They have the long memory: is anyone speaking, how does the room ring?
"""

from enum import IntEnum
from typing import NamedTuple

from ...settings import Settings
from ..constants import TICK_MS
from ..frames import LOOK_AHEAD_MS
from .evidence import FAST, FC, LONG_SPECTRUM, MEAN_FC, MEASURED, SHORT_SPECTRUM, SLOW

EVIDENCE, OVERALL = "evidence", "overall"  # what `evidence` says of each loop, and of the whole sound
LOGIT, ONSET, CORRECTION, FIRST_WEIGHT = range(4)  # rows of the output. Only hindsight knows an onset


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


class Reading(NamedTuple):
    """A row of the evidence that gives an opinion of a loop's frequency."""

    row: int
    ticks_ago: int = 0


class Shape(NamedTuple):
    name: str  # of the file of weights
    windows_ms: tuple[int, ...]  # of the spectra
    layers: tuple[Layer, ...]  # the last is the output
    readings: tuple[Reading, ...]  # the output says how far to trust each of the others over the first
    ticks_ahead: int = 0  # the output is of the tick so long ago


def _both_ways(*semitones: int) -> tuple[int, ...]:
    return tuple(sign * step for step in semitones for sign in (-1, 1))


# Loops talk across these intervals: that is how one learns that its harmonics are spoken for.
CLOSE_RELATIVES, RELATIVES = _both_ways(1, 12, 19), _both_ways(1, 2, 5, 7, 12, 19, 24)
NEIGHBOURS = _both_ways(1)


def _listening(relatives: tuple[int, ...], sense: int, memory: int, verdict: int, setting: int) -> tuple[Layer, ...]:
    recalled = Heard("memory"), Heard("memory", 4, NEIGHBOURS)
    bank = Heard("loudest"), Heard("setting")
    return (
        Layer("sense", Kind.RECTIFIED, sense, (Heard(EVIDENCE), Heard(OVERALL), *bank)),
        Layer("memory", Kind.MEMORY, memory, (Heard("sense"), Heard("sense", 4, relatives), *recalled, *bank)),
        Layer("loudest", Kind.LOUDEST, 16, (Heard("memory"),), of_bank=True),
        Layer("setting", Kind.MEMORY, setting, (Heard(OVERALL), *bank), of_bank=True),
        Layer("verdict", Kind.RECTIFIED, verdict, (Heard("memory"), Heard("memory", 4, relatives), *bank)),
    )


def _moments(layer: str, told: int, *ticks_ago: int) -> tuple[Heard, Heard]:
    """A pitch moves, so the neighbours tell a little of their moments too."""
    return Heard(layer, ticks_ago=ticks_ago), Heard(layer, told, NEIGHBOURS, ticks_ago)


AHEAD = LOOK_AHEAD_MS // TICK_MS  # the half tick that is left serves the hops between two ticks

# From the newest tick back to the one in question, each layer summing up the later ones for the next.
_LOOKING_BACK = (
    Layer("gist", Kind.RECTIFIED, 24, (Heard("verdict"), Heard("sense"), Heard(OVERALL))),
    Layer("later", Kind.RECTIFIED, 16, _moments("gist", 6, 0, 2, 4)),
    Layer("soon", Kind.RECTIFIED, 24, (*_moments("later", 8, 0, 4), *_moments("gist", 6, AHEAD - 5, AHEAD - 4))),
    Layer("then", Kind.RECTIFIED, 32, (*_moments("soon", 8, 0), *_moments("gist", 6, *range(AHEAD - 3, AHEAD + 2)))),
    Layer("rival", Kind.LOUDEST, 16, (Heard("then"),), of_bank=True),
    Layer(
        "review",
        Kind.MEMORY,
        16,
        (Heard("then"), Heard("then", 4, RELATIVES), *_moments("review", 4, 0), Heard("rival"), Heard("setting")),
    ),
    Layer("ruling", Kind.RECTIFIED, 24, (Heard("then"), *_moments("review", 4, 0), Heard("rival"))),
    Layer("output", Kind.LINEAR, 16, (Heard("ruling"), Heard("review"))),
)
_OUTPUT = Layer("output", Kind.LINEAR, 8, (Heard("verdict"),))
_FOR_ONE = _listening(CLOSE_RELATIVES, sense=32, memory=24, verdict=24, setting=16)
_FOR_SEVERAL = _listening(RELATIVES, sense=48, memory=32, verdict=32, setting=32)

_NEWEST = tuple(map(Reading, (FAST + MEAN_FC, FAST + MEASURED, SLOW + MEASURED, FC, SHORT_SPECTRUM, LONG_SPECTRUM)))
_TICKS_LATER = {  # each reading lags by its own memory
    FAST + MEAN_FC: (1, 0, 2),
    FAST + MEASURED: (0, 1, 2),
    SLOW + MEASURED: (2, 3),
    SHORT_SPECTRUM: (1, 2, 3),
    LONG_SPECTRUM: (3, 4, 5),
}
_AROUND = tuple(Reading(row, AHEAD - later) for row, ticks in _TICKS_LATER.items() for later in ticks)

SOLO = Shape("solo", (48,), (*_FOR_ONE, _OUTPUT), _NEWEST[:-1])
ENSEMBLE = Shape("ensemble", (48, 96), (*_FOR_SEVERAL, _OUTPUT), _NEWEST)
HINDSIGHT = Shape("hindsight", (48, 96), (*_FOR_SEVERAL, *_LOOKING_BACK), _AROUND, AHEAD)


def shape_for(settings: Settings) -> Shape:
    """One voice needs only a third of the network that several do."""
    return HINDSIGHT if settings.look_ahead else SOLO if settings.voices == 1 else ENSEMBLE
