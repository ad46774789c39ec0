"""How sure a pitch must be to start being reported, and to stay so, given the others.

The judge's confidence is of one loop at one tick. These rules add what holds between voices, and over seconds.
"""

from typing import NamedTuple

from ...vector.compiled import inline

# Times the threshold: enough to stay on. A syllable should end promptly, but a tone that hovers around the threshold
# must not flicker, so once a steady pitch has come back three times without being sure in between, it needs far less.
HOLD, SETTLED_HOLD = 0.85, 0.2
STEADY_NOISE_ODDS = 2.2  # for an eager start with no rise in level: the judge's flicker over a very faint tone
# With one voice: until some pitch has been this sure, it may be the band's introduction, and needs better odds. But
# a first note should not be late, so a beginning has the benefit of the doubt for some ticks, if nothing came before.
CERTAIN, FIRST_ODDS = 0.9, 3.3
DOUBTFUL, BENEFIT_TICKS = 0.2, 5
# The longer the lead holds a note, the more it looks like a key of the band. So once it has lasted so many ticks, it
# needs only `SETTLED_HOLD`, while its power stays above this share of its peak. That peak fades by 20 dB a second.
SUSTAINED_TICKS, SUSTAINED_POWER, PEAK_FADE = 10, 0.3, 0.955

NEIGHBOURS = 2 ** (0.92 / 12)  # closer than this, it could be the next loop's reading of the same pitch
WHOLE = 0.035  # 60 cents: the judge reads a ghost less well than a voice
DUET_PARTS = 2.1  # lately, on average


class Odds(NamedTuple):
    """Times the threshold's."""

    start: float
    hold: float


# A further voice at a whole multiple or fraction of another could be its harmonic or subharmonic, above all when there
# is no chord in which a note might be doubled.
FURTHER, DOUBLING, GHOST, UNLIKELY = Odds(1.4, 1.25), Odds(1.8, 1.5), Odds(9.0, 4.0), Odds(30.0, 15.0)


@inline
def odds_beside(ratio: float, others: int, usual_parts: float) -> Odds:
    """Beside one of so many `others`, whose pitch and its own are in this ratio, the higher over the lower."""
    if ratio < NEIGHBOURS:
        return UNLIKELY
    if not is_whole(ratio):
        return FURTHER
    return GHOST if others == 1 else UNLIKELY if others == 2 and usual_parts < DUET_PARTS else DOUBLING


@inline
def is_whole(ratio: float) -> bool:
    return ratio > 1.5 and abs(ratio / round(ratio) - 1) < WHOLE


@inline
def with_odds(probability: float, factor: float) -> float:
    return factor * probability / (factor * probability + 1 - probability)
