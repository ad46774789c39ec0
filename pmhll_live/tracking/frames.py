"""The tracker's output types. A hop without a pitch has track 0, and NaN for all but the time and the level."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..settings import Settings
from ..vector.lanes import Floats

DELAY_S = 0.010  # a row describes the sound this long before its time, unless it looks ahead
LOOK_AHEAD_MS = 145  # with look-ahead, a row is produced at most this long after its time
LATEST_S = 0.200  # a row is returned at the latest with the block that holds the audio this long after its time
QUIETEST_DBFS = -120.0

Rows = NDArray[Any]

# A hop has one row for each pitch, the most salient first, or a single row if it has no pitch.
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

# A hop has one raw row for each loop. `y_p` and `y_m` are the combs' stabilized outputs (equation 4).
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

# With look-ahead, there is an onset row for each tick and pitch at which a note may begin, with its probability.
ONSET_ROW = np.dtype([("time_s", np.float64), ("f0_hz", np.float64), ("chance", np.float64)])


@dataclass(frozen=True)
class Loops:
    """The state of the bank at one moment. The arrays have an entry for each loop."""

    fc_hz: Floats
    hnr_db: Floats
    track: NDArray[np.int64]  # the track that each loop carries, or 0
    _image: Callable[[int], Floats]

    def image(self, loop: int) -> Floats:
        """Return the stabilized image of a loop, counted from 0: one period of the waveform that it is locked to."""
        return self._image(loop)


def delay_and_lateness_s(settings: Settings) -> tuple[float, float]:
    """Return how long before its time a row describes the sound, and how long after it the row is made at most."""
    return (0.0, LOOK_AHEAD_MS / 1000) if settings.look_ahead else (DELAY_S, 0.0)


def leading(rows: Rows) -> Rows:
    """Return the first row of each hop, which is that of its most salient pitch."""
    return rows[np.diff(rows["time_s"], prepend=-np.inf) > 0]


def by_track(rows: Rows) -> list[Rows]:
    """Return the rows of each track, oldest track first."""
    pitched = rows[rows["track"] > 0]
    pitched = pitched[np.argsort(pitched["track"], kind="stable")]
    return np.split(pitched, np.flatnonzero(np.diff(pitched["track"])) + 1) if len(pitched) else []
