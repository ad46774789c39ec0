"""The grid's phase and drift: a Kalman filter, which learns how far this grid wanders. Time is in frames."""

import math
from typing import Any

import numpy as np

from ...vector.compiled import inline

FRAME_S = 0.04  # a Hann window of two frames parts a voice's harmonics from the hum's, and still fits between words
HZ = 2 * math.pi * FRAME_S  # in radians a frame

FURTHEST_HZ, USUAL_HZ = 1.0, 0.15  # a grid's distance from its nominal frequency
UNKNOWN_DRIFT = (USUAL_HZ * HZ) ** 2
# The drift's new variance in a frame, from the Hz by which it moves in a second. Large grids are the calm ones.
CALMEST, FIRST_WANDER, WILDEST = ((hz * HZ) ** 2 * FRAME_S for hz in (0.004, 0.03, 0.3))
WANDER_GAIN, BY_CHANCE = 0.4, 0.15  # errors in a row agree more than their windows overlap: it wanders further
LARGEST_SURPRISE = 1.5  # standard deviations: one jump is no wander
FORGETTING = 0.04  # a frame, while there is no hum

GRID = np.dtype(
    [
        ("phase", np.float64),  # at the last window's middle
        ("drift", np.float64),  # radians a frame, beyond the nominal frequency
        ("phase_variance", np.float64),
        ("covariance", np.float64),
        ("drift_variance", np.float64),
        ("wander", np.float64),
        ("surprise", np.float64),  # the last error, in standard deviations
    ]
)


@inline
def move_on(grid: Any, nominal_radians: float) -> None:
    grid["phase"] += nominal_radians + grid["drift"]
    grid["phase"] -= 2 * math.pi * int(grid["phase"] / (2 * math.pi))
    grid["phase_variance"] += 2 * grid["covariance"] + grid["drift_variance"]
    grid["covariance"] += grid["drift_variance"]
    grid["drift_variance"] += grid["wander"]


@inline
def correct(grid: Any, error: float, variance: float) -> float:
    """By a measured error of phase. Returns how far the phase moved."""
    spread = grid["phase_variance"] + variance
    phase_gain, drift_gain = grid["phase_variance"] / spread, grid["covariance"] / spread
    grid["phase"] += phase_gain * error
    grid["drift"] = min(max(grid["drift"] + drift_gain * error, -FURTHEST_HZ * HZ), FURTHEST_HZ * HZ)
    grid["drift_variance"] -= drift_gain * grid["covariance"]
    grid["covariance"] -= phase_gain * grid["covariance"]
    grid["phase_variance"] -= phase_gain * grid["phase_variance"]

    surprise = min(max(error / math.sqrt(spread), -LARGEST_SURPRISE), LARGEST_SURPRISE)
    agreement = surprise * (grid["surprise"] - BY_CHANCE * surprise)
    grid["wander"] = min(max(grid["wander"] * math.exp(WANDER_GAIN * agreement), CALMEST), WILDEST)
    grid["surprise"] = surprise
    return float(phase_gain * error)


@inline
def forget(grid: Any) -> None:
    """A little: what it followed was no hum."""
    grid["drift"] -= FORGETTING * grid["drift"]
    grid["covariance"] -= FORGETTING * grid["covariance"]
    grid["drift_variance"] += FORGETTING * (UNKNOWN_DRIFT - grid["drift_variance"])
    grid["phase_variance"] -= FORGETTING * grid["phase_variance"]
    grid["wander"] = FIRST_WANDER
