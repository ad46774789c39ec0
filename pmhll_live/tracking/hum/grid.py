"""The grid's phase and drift: a Kalman filter, which learns how far this grid wanders. Time is in frames."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...vector.compiled import inline

FRAME_S = 0.04  # a Hann window of two frames parts a voice's harmonics from the hum's, and still fits between words
FIRST_DRIFT_SHARE = 0.15  # of its furthest from the nominal frequency
WANDER_GAIN, CHANCE_CORRELATION = 0.4, 0.15  # errors in a row agree more than their windows overlap: it wanders further
LARGEST_SURPRISE = 1.5  # standard deviations: one jump is no wander
MOST_PHASE_VARIANCE = 0.1  # a variance of phase. Beyond it an error is no longer linear, and the harmonics take it up
FORGETTING = 0.04  # a frame, while there is no hum


class Habits(NamedTuple):
    """What is expected of a grid."""

    furthest_hz: float
    wanders_hz: tuple[float, float, float]  # in a second: the least, the first guess and the most


ANY_GRID = Habits(1.0, (0.004, 0.03, 0.3))  # large ones are the calm ones

GRID = np.dtype(
    [
        ("phase", np.float64),  # at the last window's middle
        ("drift", np.float64),  # radians a frame, beyond the nominal frequency
        ("phase_variance", np.float64),
        ("covariance", np.float64),
        ("drift_variance", np.float64),
        ("wander", np.float64),
        ("surprise", np.float64),  # the last error, in standard deviations
        ("furthest", np.float64),  # the rest stays as it is made: the largest drift,
        ("unknown", np.float64),  # its variance at first,
        ("calmest", np.float64),  # and the three wanders, each as the drift's new variance in a frame
        ("first_wander", np.float64),
        ("wildest", np.float64),
    ]
)


def new_grid(frame_s: float, habits: Habits) -> NDArray[Any]:
    """An array of one."""
    grid, radians_per_hz = np.zeros(1, GRID), 2 * math.pi * frame_s
    grid["furthest"] = habits.furthest_hz * radians_per_hz
    grid["unknown"] = grid["drift_variance"] = (FIRST_DRIFT_SHARE * grid["furthest"]) ** 2
    for name, hz in zip(("calmest", "first_wander", "wildest"), habits.wanders_hz, strict=True):
        grid[name] = (hz * radians_per_hz) ** 2 * frame_s
    grid["wander"] = grid["first_wander"]
    return grid


@inline
def move_on(grid: Any, nominal_radians: float) -> None:
    grid["phase"] += nominal_radians + grid["drift"]
    grid["phase"] -= 2 * math.pi * int(grid["phase"] / (2 * math.pi))
    grid["phase_variance"] += 2 * grid["covariance"] + grid["drift_variance"]
    grid["covariance"] += grid["drift_variance"]
    grid["drift_variance"] += grid["wander"]
    if grid["phase_variance"] > MOST_PHASE_VARIANCE:
        grid["covariance"] *= math.sqrt(MOST_PHASE_VARIANCE / grid["phase_variance"])
        grid["phase_variance"] = MOST_PHASE_VARIANCE


@inline
def correct(grid: Any, error: float, variance: float) -> float:
    """By a measured error of phase. Returns how far the phase moved."""
    spread = grid["phase_variance"] + variance
    phase_gain, drift_gain = grid["phase_variance"] / spread, grid["covariance"] / spread
    grid["phase"] += phase_gain * error
    grid["drift"] = min(max(grid["drift"] + drift_gain * error, -grid["furthest"]), grid["furthest"])
    grid["drift_variance"] -= drift_gain * grid["covariance"]
    grid["covariance"] -= phase_gain * grid["covariance"]
    grid["phase_variance"] -= phase_gain * grid["phase_variance"]

    surprise = min(max(error / math.sqrt(spread), -LARGEST_SURPRISE), LARGEST_SURPRISE)
    agreement = surprise * (grid["surprise"] - CHANCE_CORRELATION * surprise)
    grid["wander"] = min(max(grid["wander"] * math.exp(WANDER_GAIN * agreement), grid["calmest"]), grid["wildest"])
    grid["surprise"] = surprise
    return float(phase_gain * error)


@inline
def forget(grid: Any) -> None:
    """A little: what it followed was no hum."""
    grid["drift"] -= FORGETTING * grid["drift"]
    grid["covariance"] -= FORGETTING * grid["covariance"]
    grid["drift_variance"] += FORGETTING * (grid["unknown"] - grid["drift_variance"])
    grid["phase_variance"] -= FORGETTING * grid["phase_variance"]
    grid["wander"] = grid["first_wander"]
