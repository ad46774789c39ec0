"""Decides which hints and warnings about the input the user gets, and how often."""

import math
import time

from .outlet import Update

MUTE_S = 2.0
FULL_SCALE = 0.99  # 8-bit audio tops out at 127/128
CLIP_SHOWN_S = 1.5
LOSS_REPORT_EVERY_S = 5.0  # while audio keeps being lost
MUTE_HINT = (
    "The input is exactly zero. Is it muted? On macOS, allow the terminal to use the microphone "
    "(System Settings, Privacy & Security)."
)
CLIPPING_HINT = "The input is clipping. Turn its gain down, or move back."
BAD_SAMPLES = "NaN, infinite or huge samples were replaced by zeros."


class Health:
    def __init__(self, is_device: bool) -> None:
        self._is_device = is_device
        self._zeros_s, self._since_clip_s = 0.0, math.inf
        self._hints: list[str] = []  # each is given once
        self._hints_told = self._warnings_told = 0
        self._lost_told_s, self._lost_told_at_s = 0.0, -math.inf

    @property
    def muted(self) -> bool:
        return self._is_device and self._zeros_s > MUTE_S - 1e-6

    @property
    def clipping(self) -> bool:
        return self._since_clip_s < CLIP_SHOWN_S

    def add(self, update: Update, repaired: bool) -> None:
        self._zeros_s = 0.0 if update.peak else self._zeros_s + update.length_s
        self._since_clip_s = 0.0 if update.peak >= FULL_SCALE else self._since_clip_s + update.length_s
        for hint, holds in ((MUTE_HINT, self.muted), (CLIPPING_HINT, self.clipping), (BAD_SAMPLES, repaired)):
            if holds:
                self.hint(hint)

    def hint(self, words: str) -> None:
        if words and words not in self._hints:
            self._hints.append(words)

    def news(self, warnings: list[str], lost_s: float, time_s: float, last: bool) -> list[str]:
        """Return the messages that have not been shown yet: hints, the source's warnings, and any lost audio."""
        hints, warnings = self._hints[self._hints_told :], warnings[self._warnings_told :]
        self._hints_told, self._warnings_told = self._hints_told + len(hints), self._warnings_told + len(warnings)
        if self._is_device:  # so that a change of microphone can be found in the log
            warnings = [f"At {time_s:.1f} s: {warning}" for warning in warnings]
        news, now_s = hints + warnings, time.monotonic()
        if lost_s > self._lost_told_s and (last or now_s > self._lost_told_at_s + LOSS_REPORT_EVERY_S):
            news.append(f"{lost_s - self._lost_told_s:.2f} s of audio were lost, and leave a gap in time_s.")
            self._lost_told_s, self._lost_told_at_s = lost_s, now_s
        return news
