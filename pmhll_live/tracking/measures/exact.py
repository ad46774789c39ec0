"""With one voice, a sound that repeats exactly settles two of the judge's doubts."""

from ...vector.compiled import kernel
from ...vector.lanes import Floats
from ..decision.voices import REPORTED, Voices
from .refine import TAPS, Refiner, periodic_share

DOUBTFUL, SURE = 0.1, 0.97  # a pitch that is reported already is not looked into while it is that sure
HIGHEST_MULTIPLE = 4
ALL_OF_IT = 0.975  # of the power


@kernel
def keep_a_plain_tone(
    refiner: Refiner, signal: Floats, until: int, confidence: Floats, period: Floats, voices: Voices
) -> None:
    """Without its fundamental, the longer it lasts the more it looks like a chord of the band."""
    voice = voices.slots[voices.order[0]]
    if not (len(confidence) and voices.counts[REPORTED] and voice["sustained"]):
        return
    for one in confidence:
        if one > voices.threshold:
            return
    if periodic_share(refiner, signal, until, voice["period"]) > ALL_OF_IT:
        confidence[voice["loop"]], period[voice["loop"]] = voices.threshold, voice["period"]


@kernel
def drop_subharmonics(
    refiner: Refiner, signal: Floats, until: int, confidence: Floats, period: Floats, voices: Voices
) -> None:
    """A tone above the range repeats at every multiple of its period too, and has no loop of its own to claim it."""
    for loop in range(len(confidence)):
        if confidence[loop] > DOUBTFUL and (confidence[loop] < SURE or not voices.counts[REPORTED]):
            for multiple in range(max(int(period[loop] / voices.shortest), 1) + 1, HIGHEST_MULTIPLE + 1):
                lag = period[loop] * (1 + 1 / multiple)  # the fraction alone would be too short to interpolate
                if TAPS // 2 + 2 <= lag < voices.longest and periodic_share(refiner, signal, until, lag) > ALL_OF_IT:
                    confidence[loop] = 0
