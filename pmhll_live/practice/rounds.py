"""How a tune is practised live. A round is a count-in, and then one run through the tune or its passage."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from .tune import Tune, retimed, transposed

COUNT_IN_S = 3.0
SLOWEST, FASTEST, SPEED_STEP = 0.5, 1.5, 0.05
FURTHEST_SEMITONES = 12  # by which the keys move the tune, beyond `--transpose`
PART_GAINS = 1.0, 0.3, 0.0  # of her own part: in front, among the others, and silent


class Request(Enum):
    """What the singer asks for with a key."""

    AGAIN = auto()
    NEXT = auto()  # exercise
    SLOWER = auto()
    FASTER = auto()
    LOWER = auto()
    HIGHER = auto()
    PART = auto()
    LOOP = auto()


class Manner(NamedTuple):
    """All that the keys can change."""

    speed: float = 1.0
    loops: bool = False
    semitones: int = 0
    part_gain: float = PART_GAINS[0]

    def after(self, request: Request) -> "Manner":
        faster = (request is Request.FASTER) - (request is Request.SLOWER)
        higher = (request is Request.HIGHER) - (request is Request.LOWER)
        return Manner(
            min(max(round(self.speed + SPEED_STEP * faster, 6), SLOWEST), FASTEST),
            self.loops != (request is Request.LOOP),
            min(max(self.semitones + higher, -FURTHEST_SEMITONES), FURTHEST_SEMITONES),
            PART_GAINS[(PART_GAINS.index(self.part_gain) + (request is Request.PART)) % len(PART_GAINS)],
        )


@dataclass(frozen=True)
class Plan:
    tune: Tune | None  # without one, there are warm-ups
    manner: Manner = Manner()  # noqa: RUF009
    keeps_introduction: bool = False  # a recording is played from its beginning, however late its first note is
    ends_the_run: bool = False  # once there is no further round


def counted_in(tune: Tune, manner: Manner = Plan.manner, keeps_introduction: bool = False) -> Tune:
    """Return the tune as it is sung in a round, on a clock that starts with the count-in."""
    first_s = tune.start_s if keeps_introduction and tune.audio is not None else tune.notes[0].start_s
    return retimed(transposed(tune, manner.semitones), COUNT_IN_S - first_s / manner.speed, manner.speed)
