"""What leaves the tracker. Silence is written as track 0, with NaN for all but the time and the level."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..vector.lanes import Floats

DELAY_S = 0.010  # a row describes the sound this long before its time, unless it looks ahead
LOOK_AHEAD_MS = 145  # then it is made at most so much after its time
LATEST_S = 0.200  # no row comes with audio from longer after its time, but for the rest of that block
QUIETEST_DBFS = -120.0

Rows = NDArray[Any]

# One for each pitch in a hop, the most salient first, or one for a hop without any.
ROW = np.dtype(
    [
        ("time_s", np.float64),
        ("track", np.int64),
        ("f0_hz", np.float64),
        ("hnr_db", np.float64),
        ("snr_db", np.float64),
        ("confidence", np.float64),
        ("level_dbfs", np.float64),
    ]
)

# One for each loop in a hop. `y_p` and `y_m` are the combs' stabilized outputs (equation 4).
RAW_ROW = np.dtype(
    [
        ("time_s", np.float64),
        ("loop", np.int64),
        ("fc_hz", np.float64),
        ("hnr_db", np.float64),
        ("strobe", np.int64),
        ("y_p", np.float64),
        ("y_m", np.float64),
    ]
)

# With look-ahead: one for each tick and pitch at which a note may begin.
ONSET_ROW = np.dtype([("time_s", np.float64), ("f0_hz", np.float64), ("chance", np.float64)])


@dataclass(frozen=True)
class Loops:
    """The bank at one moment. The arrays have an entry for each loop."""

    fc_hz: Floats
    hnr_db: Floats
    track: NDArray[np.int64]  # that a loop carries, or 0
    _image: Callable[[int], Floats]

    def image(self, loop: int) -> Floats:
        """The stabilized image of a loop, counted from 0: one period of the waveform that it is locked to."""
        return self._image(loop)


def leading(rows: Rows) -> Rows:
    """The first row of each hop."""
    return rows[np.diff(rows["time_s"], prepend=-np.inf) > 0]


def by_track(rows: Rows) -> list[Rows]:
    """The rows of each track, oldest track first."""
    pitched = rows[rows["track"] > 0]
    pitched = pitched[np.argsort(pitched["track"], kind="stable")]
    return np.split(pitched, np.flatnonzero(np.diff(pitched["track"])) + 1) if len(pitched) else []
