"""What `--listen` plays, and what the user is told of it."""

import time

from ..config import Config
from ..outputs.listening.limiter import AGAINST_FEEDBACK, FULL_SCALE
from ..outputs.listening.speaker import Speaker
from ..outputs.listening.tune_player import AHEAD_S, TunePlayer
from ..outputs.listening.tune_sound import rate_hz_of
from ..outputs.tracked import Tracked
from ..practice.tune import Tune
from ..sources import Block, LiveSource
from ..tracking.front.samples import repaired


class Listener:
    def __init__(self, kind: str, device: str | None, source: LiveSource, config: Config, tune: Tune | None) -> None:
        """For "input", a stereo recording is played in stereo, but of a microphone only the analysed channel is."""
        self.kind, self._source, self._block_s = kind, source, config.block_ms / 1000
        self._is_stereo = kind == "input" and source.channels == 2 and not (source.is_device or config.settings.channel)
        self.player = TunePlayer(rate_hz_of(tune)) if kind == "reference" else None
        ceiling = AGAINST_FEEDBACK if source.is_device and not self.player else FULL_SCALE
        self._ahead_s = AHEAD_S if self.player else 0.0
        self.speaker = Speaker(
            device, (self.player or source).rate_hz, 1 + self._is_stereo, config.block_ms, ceiling, self._ahead_s
        )
        self._owed = 0  # samples by which the sound trails the input

    def play(self, block: Block, tracked: Tracked, first_sample: int, entered_s: float) -> None:
        """Send one block's sound to the speaker. This runs in the audio callback."""
        frames = repaired(block)[0] if self._is_stereo else tracked.sound(self.kind)
        self._owed += len(block) - len(frames)
        if self.player:
            ends_s = (
                sample / self._source.rate_hz + self._ahead_s for sample in (first_sample, first_sample + len(block))
            )
            frames = self.player.between(*ends_s)[:, None]
        # PortAudio's input latency is that of the block's first sample, so it includes the block's length.
        age_s = max(self._source.latency_s - len(block) / self._source.rate_hz, 0) + self._owed / self._source.rate_hz
        self.speaker.write(frames, time.perf_counter(), entered_s - age_s + self._ahead_s)

    def restart(self) -> None:
        """Reset the count of samples by which the sound trails, as is needed after lost audio."""
        self._owed = 0

    def status(self) -> str:
        speaker = self.speaker
        if speaker.is_lost:
            return "no sound output"
        delay = "..." if speaker.delay_s is None else f"{1000 * speaker.delay_s:.0f} ms"
        return f"to the ear {delay}" + f", {speaker.dropouts} dropout(s)" * bool(speaker.dropouts)

    def summary_line(self) -> str:
        speaker = self.speaker
        delay = ""
        if speaker.delay_s is not None:
            ours_s = speaker.delay_s - speaker.latency_s - max(self._source.latency_s, self._block_s)
            delay = f"{1000 * speaker.delay_s:.0f} ms late in all, {1000 * ours_s:.0f} of them ours, "
        ending = ", until it was lost" * speaker.is_lost
        return f"  Listening  {self.kind} on {speaker.name}{ending}: {delay}{speaker.dropouts} dropout(s)"
