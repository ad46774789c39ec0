"""The profile export: for each row of the log, the levels of its pitch's first ten harmonics."""

import numpy as np

from ..analysis.tape import Tape
from ..analysis.voice.profile import HARMONICS, REACH_S, harmonic_levels
from ..tracking.frames import ROW, Rows
from ..tracking.front.scaling import Scaling
from .csv_text import time_decimals
from .log import LogFile
from .tracked import Origin, Tracked

COLUMNS = ",".join(["time_s", "track", *(f"h{number}_dbfs" for number in range(1, HARMONICS + 1))])


class ProfileWriter:
    """Writes the profile. Each row is held back until the audio that its window needs has come."""

    def __init__(self, file: LogFile, origin: Origin) -> None:
        self._file, self._scaling = file, Scaling(origin.rate_hz, origin.settings)
        self._rate_hz, self._delay_s = self._scaling.rate_hz, origin.delay_s * self._scaling.factor
        self._tape, self._waiting = Tape(self._rate_hz, 2 * REACH_S), np.zeros(0, ROW)
        self._tape.restart(origin.first_sample)
        self._format = f"%.{time_decimals(origin.settings)}f,%.0f{',%.1f' * HARMONICS}\n"
        file.write(f"{COLUMNS}\n".encode())

    def add(self, tracked: Tracked) -> None:
        self._tape.add(tracked.mono)
        rows = np.concatenate((self._waiting, tracked.rows))
        ready = np.searchsorted(rows["time_s"], (self._tape.end / self._rate_hz - REACH_S) / self._scaling.factor)
        self._write(rows[:ready])
        self._waiting = rows[ready:]

    def finish(self, duration_s: float) -> None:
        self._write(self._waiting)

    def _write(self, rows: Rows) -> None:
        levels_dbfs = harmonic_levels(self._tape, self._scaling.scaled(rows), self._rate_hz, self._delay_s)
        cells = np.column_stack((rows["time_s"], np.where(rows["track"], rows["track"], np.nan), levels_dbfs))
        self._file.write((self._format * len(rows) % tuple(cells.ravel().tolist())).replace("nan", "").encode())
