"""One harmonic of the hum: a Kalman filter on its complex amplitude, against the grid's phase.

Each frame counts for as little as it surprises the filter, so it learns in the pauses and holds on during speech.
That would also hide a change in the hum itself, which is told by its error being steady.
"""

import math
from typing import Any

import numpy as np

from ...vector.compiled import inline
from ..constants import TINY_POWER
from ..front.sinusoids import power_of
from .grid import FRAME_S

# An amplitude's new variance in a frame, from the share by which it changes in a second: a cable's, a motor's.
LEAST_SWAY, MOST_SWAY = (share**2 * FRAME_S for share in (0.005, 0.2))
SWAY_GAIN, CHANCE_CORRELATION = 0.6, 0.45  # small errors in a row agree more than this: it sways further
SMALL_ERROR_SHARE = 0.25  # of its own power
FLOOR_RISE, FLOOR_FALL = 1.15, 1 / 8  # a frame
YOUNG_FRAMES = 3  # a recording may fade in

# Merit counts the frames that it has foretold, less those in which silence would have done better.
LEAST_MERIT, SOME_MERIT, FULL_MERIT, FIRM_MERIT, MOST_MERIT = -1.0, 1.5, 3.5, 7.0, 10.0

STEADY_ERROR_CHANGE = (
    0.15  # of an error's power, at most, changes from frame to frame: it is within 1.5 Hz of the harmonic
)
DOUBT_IN_SPEECH, DOUBT_FALL = 0.4, 0.5  # for a steady error among unsteady ones, and for an unsteady one
CHANGE_FRAMES, ARRIVAL_FRAMES = 4, 12  # of doubt, to believe that a hum has changed, or begun
LOUD_RATIO = 5.0  # times the power that is known
TREND_GAIN, CLEAR_TREND = 0.012, 0.4  # for 1.7 s

HARMONIC = np.dtype(
    [
        ("amplitude", np.complex128),
        ("heard", np.complex128),  # in the last frame
        ("direction", np.complex128),  # of the last error
        ("trend", np.complex128),  # the mean of those directions
        ("missed", np.float64),  # the last error's power
        ("variance", np.float64),
        ("sway", np.float64),
        ("noise", np.float64),  # the power of all else at this frequency, now
        ("floor", np.float64),  # and in the pauses
        ("merit", np.float64),
        ("doubt", np.float64),
        ("frames", np.int64),  # 0: begin afresh
    ]
)


@inline
def trust(harmonic: Any) -> float:
    """The share of it that is taken out."""
    return float(min(max((harmonic["merit"] - SOME_MERIT) / (FULL_MERIT - SOME_MERIT), 0.0), 1.0))


@inline
def begin(harmonic: Any, heard: complex) -> None:
    harmonic["amplitude"] = harmonic["heard"] = heard
    harmonic["variance"] = harmonic["floor"] = harmonic["missed"] = harmonic["noise"] = power_of(heard) + TINY_POWER
    harmonic["direction"] = harmonic["trend"] = harmonic["merit"] = harmonic["doubt"] = 0.0
    harmonic["sway"], harmonic["frames"] = LEAST_SWAY, 1


@inline
def begin_beside(harmonic: Any, heard: complex, hum_power: float) -> None:
    """A hum that is known already. Whatever is far louder than that is likelier a voice."""
    begin(harmonic, heard)
    if power_of(heard) / 2 > LOUD_RATIO * hum_power:
        harmonic["amplitude"], harmonic["variance"], harmonic["frames"] = 0, hum_power, YOUNG_FRAMES


@inline
def assess(harmonic: Any, heard: complex, all_steady: bool) -> None:
    """How well it was foretold, and so how much else there is at its frequency, and how sure it may be."""
    own, error = power_of(harmonic["amplitude"]), heard - harmonic["amplitude"]
    missed = power_of(error) + TINY_POWER
    lately, direction = (missed + harmonic["missed"]) / 2, error * (1 / math.sqrt(missed))
    harmonic["floor"] = min(FLOOR_RISE * harmonic["floor"], FLOOR_FALL * harmonic["floor"] + lately)
    harmonic["noise"] = harmonic["floor"] + lately
    merit = harmonic["merit"] + (power_of(heard) - missed) / (power_of(heard) + missed)
    harmonic["merit"] = min(max(merit, LEAST_MERIT), MOST_MERIT)

    if missed < SMALL_ERROR_SHARE * own:
        agreement = (direction * harmonic["direction"].conjugate()).real - CHANCE_CORRELATION
        harmonic["sway"] = min(max(harmonic["sway"] * (1 + SWAY_GAIN * agreement), LEAST_SWAY), MOST_SWAY)
    unsure = missed if harmonic["frames"] < YOUNG_FRAMES else own / 2 if merit < 0 else 0.0
    harmonic["variance"] = max(harmonic["variance"] + harmonic["sway"] * own, unsure)

    steady = power_of(heard - harmonic["heard"]) < STEADY_ERROR_CHANGE * missed
    doubt = harmonic["doubt"] + ((1.0 if all_steady else DOUBT_IN_SPEECH) if steady else -DOUBT_FALL)
    harmonic["doubt"] = max(doubt, 0.0)
    harmonic["trend"] += TREND_GAIN * (direction - harmonic["trend"])
    harmonic["heard"], harmonic["missed"], harmonic["direction"] = heard, missed, direction
    harmonic["frames"] += 1


@inline
def has_changed(harmonic: Any, hum_is_known: bool, hum_has_changed: bool) -> bool:
    """If it alone is off, or far louder, that may be a held note: it must then keep to the grid's phase for long."""
    loud = power_of(harmonic["heard"]) > LOUD_RATIO * power_of(harmonic["amplitude"])
    with_the_rest = hum_has_changed and not loud and harmonic["doubt"] > CHANGE_FRAMES / 2
    arrived = not hum_is_known and harmonic["doubt"] > ARRIVAL_FRAMES
    return bool(with_the_rest or arrived or power_of(harmonic["trend"]) > CLEAR_TREND * CLEAR_TREND)


@inline
def catch_up(harmonic: Any) -> None:
    harmonic["amplitude"], harmonic["variance"] = harmonic["heard"], harmonic["missed"]
    harmonic["trend"] = harmonic["doubt"] = 0.0


@inline
def learn(harmonic: Any, heard: complex) -> None:
    gain = harmonic["variance"] / (harmonic["variance"] + harmonic["noise"])
    harmonic["amplitude"] += gain * (heard - harmonic["amplitude"])
    harmonic["variance"] -= gain * harmonic["variance"]
