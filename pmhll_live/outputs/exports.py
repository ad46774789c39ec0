"""Files for other programs. Their times have the tracker's delay taken out, so they line up with the audio."""

from pathlib import Path

import numpy as np

from ..errors import SettingsError
from ..settings import Settings
from ..tracking.frames import DELAY_S, ROW, Rows, leading
from ..vector.lanes import Floats
from .files import finished_or_absent

SUFFIXES = {"pitchtier": ".PitchTier", "midi": ".mid", "mirex": ".f0.txt", "png": ".f0.png"}


def parse_kinds(text: str | None) -> list[str]:
    kinds = list(dict.fromkeys(kind.strip().lower() for kind in text.split(","))) if text is not None else []
    for kind in kinds:
        if kind not in SUFFIXES:
            raise SettingsError(f"There is no export '{kind}'. Choose from {','.join(SUFFIXES)}.")
    return kinds


class Exports:
    """Collects one recording's rows, and writes them at the end."""

    def __init__(self, paths: dict[str, Path], settings: Settings, name: str, rate_hz: int) -> None:
        self._paths, self._settings, self._name = paths, settings, name
        self._rows = [np.zeros(0, ROW)]
        if "png" in paths:
            from .picture import Spectrogram

            self._spectrogram = Spectrogram(rate_hz, settings)

    def add(self, block: Floats, rows: Rows) -> None:
        if self._paths:
            self._rows.append(rows.copy())
        if "png" in self._paths:
            self._spectrogram.add(block)

    def write(self, duration_s: float) -> None:
        rows = np.concatenate(self._rows)
        rows["time_s"] -= DELAY_S
        rows = rows[rows["time_s"] >= 0]
        for kind, final in self._paths.items():
            with finished_or_absent(final) as path:
                if kind == "pitchtier":
                    write_pitch_tier(path, rows, duration_s)
                elif kind == "mirex":
                    write_mirex(path, rows)
                elif kind == "midi":
                    from .midi import write_midi

                    write_midi(path, rows, self._settings, duration_s)
                else:
                    from .picture import write_picture

                    write_picture(path, rows, self._spectrogram, self._settings, self._name)


def write_pitch_tier(path: Path, rows: Rows, duration_s: float) -> None:
    lead = leading(rows)
    points = lead[lead["track"] > 0][["time_s", "f0_hz"]].tolist()
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.write('File type = "ooTextFile"\nObject class = "PitchTier"\n\n')
        file.write(f"xmin = 0\nxmax = {max(duration_s, 1e-6):.6f}\npoints: size = {len(points)}\n")
        for index, (time_s, f0_hz) in enumerate(points, 1):
            file.write(f"points [{index}]:\n    number = {time_s:.6f}\n    value = {f0_hz:.3f}\n")


def write_mirex(path: Path, rows: Rows) -> None:
    """A line a hop: its time, then its frequencies, if any."""
    with path.open("w", encoding="ascii", newline="\n") as file:
        previous_s = None
        for time_s, track, f0_hz in rows[["time_s", "track", "f0_hz"]].tolist():
            if time_s != previous_s:
                file.write("\n" * (previous_s is not None) + f"{time_s:.6f}")
            file.write(f"\t{f0_hz:.3f}" * (track > 0))
            previous_s = time_s
        file.write("\n" * (previous_s is not None))
