"""A Kalman filter for the power grid's phase and frequency drift. Time is counted in frames.

Its process noise, `wander`, adapts to how much this grid's frequency wanders.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...vector.compiled import inline

FRAME_S = 0.04  # a Hann window of two frames resolves a voice's harmonics from the hum's, and still fits between words
FIRST_DRIFT_SHARE = 0.15  # the drift's initial standard deviation, as a share of the largest drift
WANDER_GAIN = 0.4  # how fast the process noise adapts
# Successive innovations correlate this much through their windows' overlap; more than that raises the process noise.
CHANCE_CORRELATION = 0.15
LARGEST_SURPRISE = 1.5  # normalised innovations are clipped to this, so that one jump does not count as wander
# Beyond this variance, in rad², the phase error is no longer linear, and the harmonics' filters absorb it.
MOST_PHASE_VARIANCE = 0.1
FORGETTING = 0.04  # per frame, while there is no hum


class Habits(NamedTuple):
    """Prior limits on a grid's frequency: how far it may lie from the nominal one, and how fast it may wander."""

    furthest_hz: float
    wanders_hz: tuple[float, float, float]  # standard deviation after one second: the least, the initial and the most


ANY_GRID = Habits(1.0, (0.004, 0.03, 0.3))  # a large grid wanders least

GRID = np.dtype(
    [
        ("phase", np.float64),  # in radians, at the middle of the last window
        ("drift", np.float64),  # radians a frame, beyond the nominal frequency
        ("phase_variance", np.float64),
        ("covariance", np.float64),
        ("drift_variance", np.float64),
        ("wander", np.float64),  # the process noise: the variance that each frame adds to the drift
        ("surprise", np.float64),  # the last innovation, in standard deviations
        ("furthest", np.float64),  # the largest drift. This field and those below are constant
        ("unknown", np.float64),  # the drift's initial variance
        ("calmest", np.float64),  # the least, the initial and the most `wander`
        ("first_wander", np.float64),
        ("wildest", np.float64),
    ]
)


def new_grid(frame_s: float, habits: Habits) -> NDArray[Any]:
    """Return an array that holds one GRID, in its initial state."""
    grid, radians_per_hz = np.zeros(1, GRID), 2 * math.pi * frame_s
    grid["furthest"] = habits.furthest_hz * radians_per_hz
    grid["unknown"] = grid["drift_variance"] = (FIRST_DRIFT_SHARE * grid["furthest"]) ** 2
    for name, hz in zip(("calmest", "first_wander", "wildest"), habits.wanders_hz, strict=True):
        grid[name] = (hz * radians_per_hz) ** 2 * frame_s
    grid["wander"] = grid["first_wander"]
    return grid


@inline
def move_on(grid: Any, nominal_radians: float) -> None:
    """Advance the filter by one frame (the prediction step)."""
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
    """Update the filter with a measured phase error of this variance, and return the correction to the phase."""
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
    """Relax the filter a little towards its initial state, since what it has followed was not hum."""
    grid["drift"] -= FORGETTING * grid["drift"]
    grid["covariance"] -= FORGETTING * grid["covariance"]
    grid["drift_variance"] += FORGETTING * (grid["unknown"] - grid["drift_variance"])
    grid["phase_variance"] -= FORGETTING * grid["phase_variance"]
    grid["wander"] = grid["first_wander"]
