"""`--tier`: measures each labelled interval of a recording's TextGrid, from the readings of the one pass.

What is faint background depends on the whole recording. So the readings wait in temporary files until it has ended.
"""

import contextlib
import itertools
from collections.abc import Iterator
from pathlib import Path

from ..analysis.voice import cepstrum
from ..analysis.voice.contour import Contour
from ..analysis.voice.meter import NO_READINGS, Readings
from ..config import Config
from ..errors import RunError
from ..outputs.report import Report
from ..outputs.spool import Spool
from ..outputs.table import CONTOUR, Measures
from ..sources.text_grids import Interval, read_tier, text_grid_of
from .jobs import STANDARD_INPUT
from .selection import Selection

SLACK_S = 0.1  # aligners round the recording's length, so an interval may end this much later without a warning
ROUNDING_S = 1e-9  # so that a reading which lies on a boundary always falls to the earlier side


class Intervals:
    def __init__(self, recording: Path, selection: Selection, files: contextlib.ExitStack) -> None:
        """Read the selection's tier, or raise RunError. The temporary files are removed when `files` closes."""
        assert selection.tier is not None
        if recording == STANDARD_INPUT:
            raise RunError("Standard input has no TextGrid for --tier. Name the recording's file.")
        self._path = text_grid_of(recording)
        self._tier, start_s, end_s = read_tier(self._path, selection.tier), selection.start_s, selection.end_s
        # An interval is left out if `--time` cuts it. One that starts before the recording does is not cut by that.
        self._intervals = [one for one in self._tier.intervals if start_s <= max(one.start_s, 0) and one.end_s <= end_s]
        self._spools = [Spool(files) for _ in Readings._fields]

    def add(self, readings: Readings) -> None:
        for spool, records in zip(self._spools, readings, strict=True):
            spool.add(records)

    def warnings(self, end_s: float) -> list[str]:
        """Return what is untidy about the tier, for a recording that was read up to `end_s`."""
        found, last_s = [], max((interval.end_s for interval in self._intervals), default=0)
        if not self._intervals:
            where = " within --time" * bool(self._tier.intervals)
            found.append(f"tier '{self._tier.name}' has no labelled interval{where}, so the table has no row for it.")
        if last_s > end_s + SLACK_S:
            found.append(f"its labels run to {last_s:.2f} s, but the recording ends at {end_s:.2f} s.")
        if self._tier.is_in_doubt:
            found.append("it holds more intervals or tiers than it counts, and those are left out.")
        return [f"{self._path}: {words}" for words in found]

    def measured(
        self, report: Report, config: Config, delay_s: float, end_s: float, softest_grade: int, hum_hz: int | None
    ) -> Iterator[tuple[Interval, Measures, str]]:
        """Yield each interval with its figures and its own warning. `report` is restarted for each."""
        hop_ms = config.settings.hop_ms
        for interval in self._intervals:
            from_s, to_s = interval.start_s + ROUNDING_S, interval.end_s + ROUNDING_S
            report.restart(softest_grade)
            for readings in self._between(from_s, to_s, delay_s):
                report.add(readings)
            contour = Contour(interval.start_s + delay_s, interval.end_s + delay_s, hop_ms, softest_grade)
            for rows in self._spools[0].between(from_s + delay_s - hop_ms / 1000, to_s + delay_s + hop_ms / 1000):
                contour.add(rows)
            duration_s = max(min(interval.end_s, end_s) - max(interval.start_s, 0), 0)
            measures = {"start_s": interval.start_s, "end_s": interval.end_s, **report.measures(duration_s, hum_hz)}
            measures |= {name: hz for name, hz in zip(CONTOUR, contour.means_hz(), strict=True) if hz}
            yield interval, measures, report.warning(duration_s)

    def _between(self, from_s: float, to_s: float, delay_s: float) -> Iterator[Readings]:
        """Yield the readings of the sound between these times.

        As in Praat, the CPPS comes from the windows that lie wholly inside. If none does, it is the one in the middle.
        """
        rows, periods, prominences, sightings = self._spools
        inset_s = min(cepstrum.WINDOW_S, to_s - from_s - cepstrum.STEP_S) / 2
        pages = (
            rows.between(from_s + delay_s, to_s + delay_s),
            periods.between(from_s, to_s),
            prominences.between(from_s + inset_s, to_s - inset_s),
            sightings.between(from_s, to_s),
        )
        for some in itertools.zip_longest(*pages):
            yield Readings(*(none if page is None else page for page, none in zip(some, NO_READINGS, strict=True)))
