"""Which loops are locked, by plain rules: the model's stand-in for `start_hz` and `published`.

The paper calls a loop locked when its HNR is above 0 dB, but on white noise that holds nine times in
ten. A correlation that lasts is a better sign.
"""

import math

from ...vector.compiled import kernel
from ...vector.lanes import Floats
from ..features.extraction import CORRELATION, FAST, MEAN_FC, MEASURED, SLOPE_CORRELATION, SLOW
from ..loops.bank import Bank

GAIN = 0.3  # a tick: noise averages out in some 50 ms
SLOPE_ALLOWANCE = 0.15  # rumble correlates at every short lag, but its slope does not
STILL_STEPS = 0.35  # a loop that its control signal pulls further than this is only passing by
EVEN_ODDS_ALONE, EVEN_ODDS_IN_BANK = 0.22, 0.3  # among many loops, noise finds one to please more often
AS_GOOD = 0.85  # of another loop's lock
SAME_PERIOD = 0.03


@kernel
def weigh_by_rule(features: Floats, bank: Bank, alone: bool, lock: Floats, confidence: Floats, period: Floats) -> None:
    """Loops that are `alone` were placed by the user, so none is dropped for another's sake."""
    count = bank.design.loops
    for loop in range(count):
        clue = features[:, loop]
        match = min(clue[SLOW + CORRELATION], clue[SLOW + SLOPE_CORRELATION] + SLOPE_ALLOWANCE)
        passing = abs(clue[SLOW + MEASURED] - clue[SLOW + MEAN_FC]) > STILL_STEPS
        lock[loop] += (2 * GAIN if match < 0.5 * lock[loop] else GAIN) * (match * (0.5 if passing else 1) - lock[loop])
        period[loop] = bank.home[loop] * 2 ** (-clue[FAST + MEAN_FC] / bank.design.steps_per_octave)

    even_odds = EVEN_ODDS_ALONE if alone else EVEN_ODDS_IN_BANK
    for loop in range(count):
        confidence[loop] = math.tanh(math.atanh(0.5) * (max(lock[loop], 0) / even_odds) ** 2)
        if not alone and confidence[loop] > 0.01:
            confidence[loop] *= (0.9 + 0.1 * lock[loop]) * (not _outdone(loop, count, lock, period))


@kernel
def _outdone(loop: int, count: int, lock: Floats, period: Floats) -> bool:
    """By a clearly better loop, or by one as good at a whole fraction of the period."""
    for other in range(count):
        multiple = period[loop] / period[other]
        subharmonic = multiple > 1.5 and abs(multiple / round(multiple) - 1) < SAME_PERIOD
        if AS_GOOD * lock[other] > lock[loop] or (subharmonic and lock[other] > AS_GOOD * lock[loop]):
            return True
    return False
