"""Plain lock detection, which stands in for the model with `start_hz` and with `published`.

The paper calls a loop locked when its HNR is above 0 dB, but on white noise that holds nine times in
ten. A correlation that lasts is a better sign.
"""

import math

from ...vector.compiled import kernel
from ...vector.lanes import Floats
from ..features.extraction import CORRELATION, FAST, MEAN_FC, MEASURED, SLOPE_CORRELATION, SLOW
from ..loops.bank import Bank

GAIN = 0.3  # of the running lock, for each tick: noise averages out in some 50 ms
SLOPE_ALLOWANCE = 0.15  # rumble correlates at every short lag, but its slope does not
STILL_STEPS = 0.35  # a loop that its control signal pulls further than this is only passing by
# The lock that gives a confidence of a half. Among many loops, noise correlates with one of them more often.
EVEN_ODDS_ALONE, EVEN_ODDS_IN_BANK = 0.22, 0.3
AS_GOOD = 0.85  # a lock of this share of another's counts as equal to it
SAME_PERIOD = 0.03


@kernel
def detect_locks(features: Floats, bank: Bank, alone: bool, lock: Floats, confidence: Floats, period: Floats) -> None:
    """Set each loop's confidence and period. Loops that the user placed are `alone`: none outdoes another."""
    count = bank.design.loops
    for loop in range(count):
        own = features[:, loop]
        match = min(own[SLOW + CORRELATION], own[SLOW + SLOPE_CORRELATION] + SLOPE_ALLOWANCE)
        passing = abs(own[SLOW + MEASURED] - own[SLOW + MEAN_FC]) > STILL_STEPS
        lock[loop] += (2 * GAIN if match < 0.5 * lock[loop] else GAIN) * (match * (0.5 if passing else 1) - lock[loop])
        period[loop] = bank.home[loop] * 2 ** (-own[FAST + MEAN_FC] / bank.design.steps_per_octave)

    even_odds = EVEN_ODDS_ALONE if alone else EVEN_ODDS_IN_BANK
    for loop in range(count):
        confidence[loop] = math.tanh(math.atanh(0.5) * (max(lock[loop], 0) / even_odds) ** 2)
        if not alone and confidence[loop] > 0.01:
            confidence[loop] *= (0.9 + 0.1 * lock[loop]) * (not _outdone(loop, count, lock, period))


@kernel
def _outdone(loop: int, count: int, lock: Floats, period: Floats) -> bool:
    """Return whether another loop is clearly better, or as good at a whole fraction of this one's period."""
    for other in range(count):
        multiple = period[loop] / period[other]
        subharmonic = multiple > 1.5 and abs(multiple / round(multiple) - 1) < SAME_PERIOD
        if AS_GOOD * lock[other] > lock[loop] or (subharmonic and lock[other] > AS_GOOD * lock[loop]):
            return True
    return False
