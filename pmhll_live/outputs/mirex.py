"""The MIREX multi-f0 export. Each hop has one line: its time, and then its frequencies, if any."""

import itertools

from .log import LogFile
from .tracked import Origin, Tracked


class MirexWriter:
    def __init__(self, file: LogFile, origin: Origin) -> None:
        self._file, self._origin = file, origin

    def add(self, tracked: Tracked) -> None:
        rows = self._origin.aligned(tracked.rows)[["time_s", "track", "f0_hz"]].tolist()
        for_s, for_hz = self._origin.decimals
        lines = (
            f"{time_s:.{for_s}f}" + "".join(f"\t{f0_hz:.{for_hz}f}" for _, track, f0_hz in hop if track) + "\n"
            for time_s, hop in itertools.groupby(rows, lambda row: row[0])
        )
        self._file.write("".join(lines).encode())

    def finish(self, duration_s: float) -> None:
        """Do nothing, since every line has been written already."""
