"""Plays the audio that a paused view shows. Only the main thread may call this module."""

import time

from ..errors import RunError, SettingsError
from ..outputs.listening.limiter import FULL_SCALE
from ..outputs.listening.speaker import Speaker
from ..sources import Recording
from ..sources.live.playback import Playback
from ..vector.lanes import Floats

BLOCK_MS = 60  # latency does not matter here, so the blocks are long enough to avoid dropouts


class Replay:
    def __init__(self, device: str | None) -> None:
        self._device = device
        self._playing: tuple[Playback, Speaker] | None = None
        self._start_s = self._began_s = 0.0

    def start(self, sound: Floats, rate_hz: int, start_s: float) -> str:
        """Start playing a sound that began at the run's time `start_s`. Return an error message, or "" on success."""
        self.stop()
        playback = Playback(Recording("", rate_hz, 1, len(sound), iter([sound[:, None]])), BLOCK_MS)
        try:
            speaker = Speaker(self._device, rate_hz, 1, BLOCK_MS, FULL_SCALE)
            self._playing = playback, speaker
            speaker.start()
        except (RunError, SettingsError) as error:
            self.stop()
            return str(error)
        self._start_s, self._began_s = start_s, time.perf_counter()
        playback.start(lambda block, _: speaker.write(block, now_s := time.perf_counter(), now_s))
        return ""

    def heard_s(self) -> float | None:
        """Return the run's time of the sound being heard, or None if none is. Playback that has ended is closed."""
        if self._playing and not self._playing[0].check():
            self.stop()
        if not self._playing:
            return None
        late_s = self._playing[1].delay_s or 2 * BLOCK_MS / 1000
        return self._start_s + max(time.perf_counter() - self._began_s - late_s, 0)

    def stop(self) -> None:
        playing, self._playing = self._playing, None
        if playing:
            playing[0].stop()
            playing[1].close()
