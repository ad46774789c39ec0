"""The audio exports. They are float WAV, so no level can clip."""

from .recorder import Recorder
from .tracked import Tracked


class SoundWriter:
    def __init__(self, file: Recorder, kind: str) -> None:
        self._file, self._kind, self._written = file, kind, 0

    def add(self, tracked: Tracked) -> None:
        frames = tracked.sound(self._kind)
        self._file.write(frames, self._written)
        self._written += len(frames)

    def finish(self, duration_s: float) -> None:
        """Do nothing, since the file is valid after every block."""
