"""A sound that repeats exactly settles some of the model's doubts."""

from ...vector.compiled import kernel
from ...vector.lanes import Floats
from .refine import TAPS, Refiner, periodic_share, refine_alone
from .voices import REPORTED, Voices

DOUBTFUL, SURE = 0.1, 0.97  # a pitch that is reported already is not looked into while it is that sure
HIGHEST_MULTIPLE = 4
SHORTEST_LAG = TAPS // 2 + 2  # that can be interpolated
ALL_OF_IT, MOST_OF_IT = 0.975, 0.8  # of the power
AS_WELL, NEGLIGIBLE = 3.0, 0.005  # times the rest, as the longer lag magnifies an error in the period; and of the power
NEAR = 0.04  # of a period: a little over half the way to the next loop
PRIMES = 2, 3, 5, 7, 11, 13, 17
OVERTONES_FROM = 3  # loops above a voice's own: its neighbours have its pitch
PART_OF_IT, NEARLY_EXACT, EXACT = 0.6, 0.99, 0.998  # a tempered chord falls short of the last
POSSIBLE, RIVAL, LIKELY = 0.3, 0.5, 0.8  # confidences
FAR_MORE = 0.04  # of the power: what only the lower pitch explains
UNFADED = 0.6  # of the voice's peak power. A room's echo of a tone repeats exactly too


@kernel
def keep_a_plain_tone(
    refiner: Refiner, signal: Floats, until: int, loops: tuple[Floats, Floats, Floats], voices: Voices
) -> None:
    """Without its fundamental, the longer it lasts the more it looks like a chord. `loops` are as for `follow`."""
    (confidence, period, power), voice = loops, voices.slots[voices.order[0]]
    own = voice["loop"]
    if not (len(confidence) and voices.counts[REPORTED]) or power[own] < UNFADED * voice["peak_power"]:
        return
    is_in_doubt = confidence[own] < voices.threshold
    for loop in range(own + OVERTONES_FROM, len(confidence)):
        is_in_doubt |= confidence[loop] > confidence[own]
    if is_in_doubt:
        exact = refine_alone(refiner, signal, until, voice["period"])
        if _is_the_fundamental(refiner, signal, until, exact):
            for loop in range(own + OVERTONES_FROM, len(confidence)):
                confidence[loop] = 0
            confidence[own], period[own] = max(confidence[own], voices.threshold), exact


@kernel
def keep_one_tone_together(
    refiner: Refiner, signal: Floats, until: int, confidence: Floats, period: Floats, voices: Voices
) -> None:
    """With several voices, a tone without its bass may pass for a chord of its strongest harmonics."""
    own, own_period = len(confidence), 0.0
    for loop in range(len(confidence)):
        if confidence[loop] > POSSIBLE:
            own, own_period = loop, 1.0 * period[loop]
            break
    voice, is_held = voices.slots[voices.order[0]], False
    was_exact, voice["is_exact"] = voice["is_exact"], False
    if voices.counts[REPORTED] == 1 and voice["loop"] <= own + 1 and own < len(confidence):
        own, own_period, is_held = voice["loop"], voice["period"], voice["sustained"]
    rival = own
    for loop in range(own + OVERTONES_FROM, len(confidence)):
        rival = loop if confidence[loop] > max(confidence[rival], POSSIBLE) else rival
    if rival == own:
        return
    rivals_share = periodic_share(refiner, signal, until, 1.0 * period[rival])
    dominates = rivals_share > MOST_OF_IT  # an exact fifth repeats too, but neither of its tones is most of it
    if is_held or dominates:
        exact = refine_alone(refiner, signal, until, own_period)
        share = periodic_share(refiner, signal, until, exact)
        needed = max(NEARLY_EXACT, rivals_share + FAR_MORE) if dominates else EXACT
        if share > (ALL_OF_IT if was_exact and is_held else needed):
            voice["is_exact"] = True
            for loop in range(own + OVERTONES_FROM, len(confidence)):
                confidence[loop] = 0
            confidence[own], period[own] = max(confidence[own], LIKELY), exact


@kernel
def _is_the_fundamental(refiner: Refiner, signal: Floats, until: int, period: float) -> bool:
    if periodic_share(refiner, signal, until, period) < ALL_OF_IT:
        return False
    for prime in PRIMES:  # noqa: SIM110, as numba has no `all` for a generator
        if periodic_share(refiner, signal, until, period * (1 + 1 / prime)) > MOST_OF_IT:
            return False
    return True


@kernel
def vouch_for_hum(
    refiner: Refiner, signal: Floats, until: int, confidence: Floats, period: Floats, hum_period: float
) -> None:
    """Where it is wanted. Its second harmonic may be so strong that it passes for a tone above the range."""
    for loop in range(len(confidence)):
        is_on_it = abs(period[loop] / hum_period - 1) < NEAR and confidence[loop] < SURE
        if is_on_it and periodic_share(refiner, signal, until, hum_period) > MOST_OF_IT:
            confidence[loop], period[loop] = SURE, hum_period


@kernel
def drop_subharmonics(
    refiner: Refiner, signal: Floats, until: int, confidence: Floats, period: Floats, voices: Voices
) -> None:
    """A tone above the range repeats at every multiple of its period too, and has no loop of its own to claim it."""
    for loop in range(len(confidence)):
        if confidence[loop] > DOUBTFUL and (confidence[loop] < SURE or not voices.counts[REPORTED]):
            for multiple in range(max(int(period[loop] / voices.shortest), 1) + 1, HIGHEST_MULTIPLE + 1):
                lag = period[loop] * (1 + 1 / multiple)  # the fraction alone would be too short to interpolate
                if SHORTEST_LAG <= lag < voices.longest:
                    share = periodic_share(refiner, signal, until, lag)
                    if share > ALL_OF_IT:
                        rest = 1 - periodic_share(refiner, signal, until, 1.0 * period[loop])
                        confidence[loop] *= 1 - share > AS_WELL * rest + NEGLIGIBLE


@kernel
def drop_a_lone_octave(
    refiner: Refiner, signal: Floats, until: int, confidence: Floats, period: Floats, voices: Voices
) -> None:
    """With several voices. The octave of a note below the range passes for one tone of a chord that has no other."""
    lowest = -1
    for loop in range(len(confidence)):
        if confidence[loop] > RIVAL:
            if 0 <= lowest < loop - 1:
                return
            lowest = loop if lowest < 0 else lowest
    if lowest < 0 or not voices.longest < 2 * period[lowest]:
        return
    own = 1.0 * period[lowest]
    if periodic_share(refiner, signal, until, own) < PART_OF_IT:
        octave_below = refine_alone(refiner, signal, until, 2 * own)
        if periodic_share(refiner, signal, until, octave_below) > MOST_OF_IT:
            for loop in range(max(lowest - 1, 0), min(lowest + 2, len(confidence))):
                confidence[loop] = 0
