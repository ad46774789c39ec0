"""How sure a pitch must be to start being reported, and to stay so, given the others.

The model's confidence is of one loop at one tick. These rules add what holds between voices, and over seconds.
"""

from typing import NamedTuple

from ...vector.compiled import inline

# Times the threshold: enough to stay on. A syllable should end promptly, but a tone that hovers around the threshold
# must not flicker, so once a steady pitch has come back three times without being sure in between, it needs far less.
HOLD, SETTLED_HOLD = 0.85, 0.2
STEADY_NOISE_ODDS = 2.2  # for an eager start with no rise in level: the model's flicker over a very faint tone

NEIGHBOURS = 2 ** (1.3 / 12)  # closer than this, it could be the next loop's reading of the same pitch
WHOLE = 0.035  # 60 cents: the model reads a ghost less well than a voice


class Odds(NamedTuple):
    """Times the threshold's."""

    start: float
    hold: float


# A further voice at a whole multiple or fraction of another could be its harmonic or subharmonic, above all when there
# is no chord in which a note might be doubled.
FURTHER, DOUBLING, GHOST = Odds(1.4, 0.5), Odds(2.5, 0.8), Odds(4.5, 1.6)
UNLIKELY = Odds(15.0, 4.5)


@inline
def odds_beside(ratio: float, others: int, is_all: bool) -> Odds:
    """Beside one of so many `others`, whose pitch and its own are in this ratio, the higher over the lower.

    `is_all`: that one accounts for nearly all the sound.
    """
    if is_all or ratio < NEIGHBOURS:
        return UNLIKELY
    if is_whole(ratio):
        return GHOST if others == 1 else DOUBLING
    return FURTHER


@inline
def is_whole(ratio: float) -> bool:
    return ratio > 1.5 and abs(ratio / round(ratio) - 1) < WHOLE


@inline
def with_odds(probability: float, factor: float) -> float:
    return factor * probability / (factor * probability + 1 - probability)
