"""The kinds of export, and their writers. A writer tracks nothing: it only formats what the pipeline hands it."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from ..errors import SettingsError
from ..settings import HIGHEST_HZ, LOWEST_HZ, Settings
from .files import cannot_write, finished_or_absent
from .log import LogFile

if TYPE_CHECKING:
    from .tracked import Origin, Tracked

SOUNDS = {"harmonic": ".harmonic.wav", "residual": ".residual.wav"}
SUFFIXES = {"pitchtier": ".PitchTier", "midi": ".mid", "mirex": ".f0.txt", "png": ".f0.png"}
SOUND_FILES = SOUNDS | {"dehummed": ".dehummed.wav"}
SUFFIXES |= {**SOUND_FILES, "profile": ".profile.csv", "notes": ".notes.csv"}
SUFFIXES |= {"textgrid": ".f0.TextGrid", "range": ".range.png", "image": ".image.png"}
WITH_NOTES = "notes", "midi"  # the exports that hold nothing but notes
WITH_INTONATION = "notes", "png", "textgrid"  # the exports that need the notes, with each one's intonation
LIVE_NOTES = "live notes"  # not a file, but requested from the pipeline in the same way as an export
ALIGNMENT = "alignment"  # likewise: that of a recorded take with its tune
INTERVALS = "intervals"  # and the measures of a tier's intervals
TONES = "tones"  # and the synthesiser that plays a tune or a string


class Writer(Protocol):
    """Writes one export, block by block. It does not keep the audio or the rows, however long the recording is."""

    def add(self, tracked: "Tracked") -> None: ...

    def finish(self, duration_s: float) -> None:
        """Complete the file once the audio has ended, at this time. This is not called after a failure."""


def parse_kinds(text: str | None) -> list[str]:
    kinds = list(dict.fromkeys(kind.strip().lower() for kind in text.split(","))) if text is not None else []
    for kind in kinds:
        if kind not in SUFFIXES:
            raise SettingsError(f"There is no export '{kind}'. Choose from {','.join(SUFFIXES)}.")
    return kinds


def check_scale(settings: Settings, wanted: Mapping[str, object]) -> None:
    """Refuse whichever of these things is wanted, by its name, if the range is not one of voices and instruments."""
    for name, is_wanted in wanted.items():
        if is_wanted and settings.scale != 1:
            raise SettingsError(
                f"{name} needs a range within {LOWEST_HZ} to {HIGHEST_HZ} Hz. Leave out one of the two."
            )


class Exports:
    """One recording's exports. When `files` closes they get their final names, or after an error are removed."""

    def __init__(self, paths: dict[str, Path], origin: "Origin", files: contextlib.ExitStack) -> None:
        self._writers = {path: _open(kind, path, origin, files) for kind, path in paths.items()}

    def add(self, tracked: "Tracked") -> None:
        for writer in self._writers.values():
            writer.add(tracked)

    def finish(self, duration_s: float) -> None:
        for path, writer in self._writers.items():
            try:
                writer.finish(duration_s)
            except OSError as error:
                raise cannot_write(path, error) from None


def _open(kind: str, path: Path, origin: "Origin", files: contextlib.ExitStack) -> Writer:
    """Open a writer on a draft of `path`. Its file enters `files` after the draft, and so is closed before renaming."""
    draft = files.enter_context(finished_or_absent(path))
    if kind == "png":
        from .picture import PictureWriter

        return PictureWriter(draft, origin)
    if kind == "range":
        from .picture.range_profile import RangeWriter

        return RangeWriter(draft, origin)
    if kind == "image":
        from .picture.stabilized import ImageWriter

        return ImageWriter(draft, origin)
    if kind == "midi":
        from .midi import MidiWriter

        return MidiWriter(draft, origin.tempo_bpm, origin.book if origin.book.tune else None)
    if kind in SOUND_FILES:
        from .recorder import Recorder
        from .sounds import SoundWriter

        recorder = Recorder(draft, origin.rate_hz, origin.channels if kind == "dehummed" else 1, shown_as=path)
        return SoundWriter(files.enter_context(contextlib.closing(recorder)), kind)
    file = files.enter_context(contextlib.closing(LogFile(draft, shown_as=path)))
    if kind in ("pitchtier", "textgrid"):
        from .lead import Lead
        from .pitch_tier import PitchTierWriter
        from .text_grid import TextGridWriter

        return (PitchTierWriter if kind == "pitchtier" else TextGridWriter)(file, Lead(files), origin)
    if kind == "mirex":
        from .mirex import MirexWriter

        return MirexWriter(file, origin)
    if kind == "notes":
        from .note_table import NoteTableWriter

        return NoteTableWriter(file, origin)
    from .profile import ProfileWriter

    return ProfileWriter(file, origin)
