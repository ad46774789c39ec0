"""The voice report of a recording, an interval or a live run: its figures for a table, its lines, and its warning."""

import math

from ..analysis.outside import Sightings
from ..analysis.voice.cycles import Periods, Perturbation
from ..analysis.voice.meter import Readings
from ..config import Config
from .summary import Summary
from .table import Measures


class Report:
    """Adds up a `Meter`'s readings, in flat memory."""

    def __init__(self, rate_hz: int, config: Config, most_periods: float = math.inf) -> None:
        """`most_periods` is the meter's limit, if it has one."""
        self._rate_hz, self._settings, self._most_periods = rate_hz, config.settings, most_periods
        self._summary = Summary(config)
        self.restart()

    def restart(self, softest_grade: int | None = None) -> None:
        """Forget all readings. For an interval, `softest_grade` says what is background in the whole recording."""
        self._summary.restart(softest_grade)
        self._periods, self._sightings = Periods(self._most_periods), Sightings(self._rate_hz, self._settings)
        self._prominences, self._prominences_db = 0, 0.0

    def add(self, readings: Readings) -> None:
        self._summary.add(readings.rows)
        self._periods.add(readings.periods)
        self._sightings.add(readings.sightings)
        self._prominences += len(readings.prominences)
        self._prominences_db += float(readings.prominences["db"].sum())

    def measures(self, duration_s: float, hum_hz: int | None = None) -> Measures:
        """Return the figures by their columns in the summary table."""
        return self._summary.measures(duration_s, self._perturbation(), hum_hz, self._cpps_db())

    def lines(self, duration_s: float, lost_s: float = 0.0, hum_hz: int | None = None) -> list[str]:
        return self._summary.lines(duration_s, lost_s, self._perturbation(), hum_hz, self._cpps_db())

    def warning(self, duration_s: float) -> str:
        """Return a warning if a good part of the voice lay outside the range, and else an empty string."""
        voiced_s = self._summary.voiced * self._settings.hop_ms / 1000
        return self._sightings.warning(duration_s, voiced_s, self._summary.softest_dbfs)

    def _perturbation(self) -> Perturbation:
        return self._periods.perturbation(self._summary.softest_grade)

    def _cpps_db(self) -> float | None:
        return self._prominences_db / self._prominences if self._prominences else None
