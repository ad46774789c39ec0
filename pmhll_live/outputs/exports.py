"""Files for other programs. Their times have the tracker's delay taken out, so they line up with the audio."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from ..errors import SettingsError
from ..settings import Settings
from ..tracking.frames import ROW, Rows
from ..tracking.measures.background import foreground
from ..vector.lanes import Floats
from .files import finished_or_absent
from .log import LogFile
from .recorder import Recorder

# Written at the end, from all of a recording's rows. Any other kind is written as the audio streams by.
FROM_ROWS = ("pitchtier", "mirex", "png")
SOUNDS = {"harmonic": ".harmonic.wav", "residual": ".residual.wav"}
SUFFIXES = {"pitchtier": ".PitchTier", "midi": ".mid", "mirex": ".f0.txt", "png": ".f0.png"}
SUFFIXES |= {**SOUNDS, "profile": ".profile.csv"}


@dataclass(frozen=True)
class Origin:
    """What the audio and the rows come from."""

    name: str
    rate_hz: int
    settings: Settings
    delay_s: float  # a row describes the sound this long before its `time_s`


class Listener(Protocol):
    """Hears the analysed channel at the input's rate, with the log's rows."""

    def add(self, mono: Floats, rows: Rows) -> None:
        """The next block, and whole hops. Those may belong to earlier blocks, which a `Tape` keeps.

        Either may be empty: the last rows come without audio.
        """

    def finish(self) -> None:
        """The recording has ended well. After a failure this is not called."""


def parse_kinds(text: str | None) -> list[str]:
    kinds = list(dict.fromkeys(kind.strip().lower() for kind in text.split(","))) if text is not None else []
    for kind in kinds:
        if kind not in SUFFIXES:
            raise SettingsError(f"There is no export '{kind}'. Choose from {','.join(SUFFIXES)}.")
    return kinds


class Exports:
    """One recording's exports. Their files get their names when `files` closes, or after an error are removed."""

    def __init__(self, paths: dict[str, Path], origin: Origin, files: contextlib.ExitStack) -> None:
        self._paths, self._origin, self._files = paths, origin, files
        self._from_rows = [kind for kind in paths if kind in FROM_ROWS]
        self._rows = [np.zeros(0, ROW)]
        self._listeners: list[Listener] = []
        if "png" in paths:
            from .picture import Spectrogram

            self._spectrogram = Spectrogram(origin.rate_hz, origin.settings)
            self._listeners.append(self._spectrogram)
        if "midi" in paths:
            from .midi import MidiWriter

            self._listeners.append(MidiWriter(self._draft("midi"), origin.rate_hz, origin.settings))
        if SOUNDS.keys() & paths:
            from .sounds import SoundWriter

            harmonic, residual = map(self._open_sound, SOUNDS)
            self._listeners.append(SoundWriter(harmonic, residual, origin.rate_hz, origin.settings))
        if "profile" in paths:
            from .profile import ProfileWriter

            file = files.enter_context(contextlib.closing(LogFile(self._draft("profile"), shown_as=paths["profile"])))
            self._listeners.append(ProfileWriter(file, origin.rate_hz, origin.settings, origin.delay_s))

    def add(self, mono: Floats, rows: Rows) -> None:
        if self._from_rows:
            self._rows.append(rows.copy())
        for listener in self._listeners:
            listener.add(mono, rows)

    def finish(self, duration_s: float) -> None:
        for listener in self._listeners:
            listener.finish()
        rows, settings = np.concatenate(self._rows), self._origin.settings
        rows["time_s"] -= self._origin.delay_s
        rows = rows[rows["time_s"] >= 0]
        for kind in self._from_rows:
            path = self._draft(kind)
            if kind == "pitchtier":
                write_pitch_tier(path, rows, duration_s)
            elif kind == "mirex":
                write_mirex(path, rows)
            else:
                from .picture import write_picture

                write_picture(path, rows, self._spectrogram, settings, self._origin.name)

    def _open_sound(self, kind: str) -> Recorder | None:
        if kind not in self._paths:
            return None
        file = Recorder(self._draft(kind), self._origin.rate_hz, channels=1, shown_as=self._paths[kind])
        return self._files.enter_context(contextlib.closing(file))

    def _draft(self, kind: str) -> Path:
        """The name to write to. Whatever holds it open must join `_files` after this, so that it is closed first."""
        return self._files.enter_context(finished_or_absent(self._paths[kind]))


def write_pitch_tier(path: Path, rows: Rows, duration_s: float) -> None:
    points = foreground(rows)[["time_s", "f0_hz"]].tolist()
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
