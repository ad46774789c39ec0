"""A Kalman filter for one harmonic of the hum: its complex amplitude, relative to the grid's phase.

The measurement noise follows the innovation's power, so the filter adapts in pauses and holds its estimate during
speech. That would also hide a change in the hum itself, which is recognised by an innovation that stays steady.
"""

import math
from typing import Any

import numpy as np

from ...vector.compiled import inline
from ..constants import TINY_POWER
from ..front.sinusoids import power_of
from .grid import FRAME_S

# Limits of `sway`, the process noise per frame relative to the harmonic's power. They come from the share by which the
# amplitude changes in a second: 0.005 for a cable's hum, and 0.2 for a motor's.
LEAST_SWAY, MOST_SWAY = (share**2 * FRAME_S for share in (0.005, 0.2))
SWAY_GAIN = 0.6  # how fast the process noise adapts
CHANCE_CORRELATION = 0.45  # successive innovations that correlate more than this raise the process noise
SMALL_ERROR_SHARE = 0.25  # it adapts only on innovations below this share of the harmonic's power
FLOOR_RISE = 1.15  # the most that the noise floor grows in a frame, as a factor
FLOOR_FALL = 1 / 8  # the share of the old floor that is kept when it falls
YOUNG_FRAMES = 3  # the variance stays high for this many frames, since a recording may fade in

# Merit counts the frames that the filter predicted well, less those in which predicting silence would have been better.
LEAST_MERIT = -1.0
SOME_MERIT = 1.5  # above this the harmonic counts as hum, and begins to be subtracted
FULL_MERIT = 3.5  # from here on it is subtracted in full
FIRM_MERIT = 7.0  # above this the hum counts as known
MOST_MERIT = 10.0

# An innovation is steady if it changes by less than this share of its power in a frame.
# Its source then lies within 1.5 Hz of the harmonic.
STEADY_ERROR_CHANGE = 0.15
# A steady innovation adds 1 to `doubt`, but only this while the harmonics as a whole are unsteady.
DOUBT_IN_SPEECH = 0.4
DOUBT_FALL = 0.5  # an unsteady innovation takes this off
CHANGE_FRAMES = 4  # the `doubt` that shows that a known hum has changed
ARRIVAL_FRAMES = 12  # and that which shows that a hum has begun
LOUD_RATIO = 5.0  # a sound with this many times the known power is more likely a voice or a note
TREND_GAIN = 0.012  # per frame, of the running mean of the innovation's direction
CLEAR_TREND = 0.4  # a longer mean shows that the harmonic has changed; a constant direction gets there in 1.7 s

HARMONIC = np.dtype(
    [
        ("amplitude", np.complex128),
        ("heard", np.complex128),  # the last frame's measurement
        ("direction", np.complex128),  # the last innovation, scaled to length 1
        ("trend", np.complex128),  # the running mean of those directions
        ("missed", np.float64),  # the last innovation's power
        ("variance", np.float64),
        ("sway", np.float64),
        ("noise", np.float64),  # the measurement noise: the power of all other sound at this frequency
        ("floor", np.float64),  # the same in the pauses
        ("merit", np.float64),
        ("doubt", np.float64),
        ("frames", np.int64),  # since the filter was started
    ]
)


@inline
def trust(harmonic: Any) -> float:
    """Return the share of the harmonic that is subtracted, from 0 to 1 by its merit."""
    return float(min(max((harmonic["merit"] - SOME_MERIT) / (FULL_MERIT - SOME_MERIT), 0.0), 1.0))


@inline
def begin(harmonic: Any, heard: complex) -> None:
    harmonic["amplitude"] = harmonic["heard"] = heard
    harmonic["variance"] = harmonic["floor"] = harmonic["missed"] = harmonic["noise"] = power_of(heard) + TINY_POWER
    harmonic["direction"] = harmonic["trend"] = harmonic["merit"] = harmonic["doubt"] = 0.0
    harmonic["sway"], harmonic["frames"] = LEAST_SWAY, 1


@inline
def begin_beside(harmonic: Any, heard: complex, hum_power: float) -> None:
    """Start a harmonic of a hum that is known already. If it is far louder than that hum, it starts from zero."""
    begin(harmonic, heard)
    if power_of(heard) / 2 > LOUD_RATIO * hum_power:
        harmonic["amplitude"], harmonic["variance"], harmonic["frames"] = 0, hum_power, YOUNG_FRAMES


@inline
def assess(harmonic: Any, heard: complex, all_steady: bool) -> None:
    """Update the harmonic's noise, merit, variance and doubt from this frame's innovation."""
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
    """Return whether the harmonic has really changed, so that its estimate should jump to the measurement.

    If it alone is off, or is far louder, the cause may be a held note. It must then stay in phase with the grid for
    long.
    """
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
    """Move the amplitude towards the measurement by the Kalman gain."""
    gain = harmonic["variance"] / (harmonic["variance"] + harmonic["noise"])
    harmonic["amplitude"] += gain * (heard - harmonic["amplitude"])
    harmonic["variance"] -= gain * harmonic["variance"]
