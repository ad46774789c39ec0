"""Praat's PitchTier of the leading voice, without faint background. Its header counts the points, so they wait."""

from .lead import Lead
from .log import LogFile
from .praat import write_text_file
from .tracked import Origin, Tracked


class PitchTierWriter:
    def __init__(self, file: LogFile, lead: Lead, origin: Origin) -> None:
        self._file, self._lead, self._origin = file, lead, origin

    def add(self, tracked: Tracked) -> None:
        self._lead.add(self._origin.aligned(tracked.rows))

    def finish(self, duration_s: float) -> None:
        for_s, for_hz = self._origin.decimals
        header = f"xmin = 0\nxmax = {max(duration_s, 1e-6):.{for_s}f}\npoints: size = {len(self._lead)}\n"
        points = (
            f"points [{number}]:\n    number = {time_s:.{for_s}f}\n    value = {f0_hz:.{for_hz}f}\n"
            for number, (time_s, f0_hz) in enumerate(self._lead, 1)
        )
        write_text_file(self._file, "PitchTier", [header], points)
