"""What a user should be told about the input."""

from .outlet import Update

MUTE_S = 2.0
FULL_SCALE = 0.99  # 8-bit audio tops out at 127/128
MUTE_HINT = (
    "The input is exactly zero. Is it muted? On macOS, allow the terminal to use the microphone "
    "(System Settings, Privacy & Security)."
)
CLIPPING_HINT = "The input is clipping. Turn its gain down, or move back."
BAD_SAMPLES = "NaN, infinite or huge samples were replaced by zeros."


class Health:
    def __init__(self) -> None:
        self._zeros_s = 0.0
        self._since_clip_s = float("inf")

    def add(self, update: Update) -> None:
        self._zeros_s = 0.0 if update.peak else self._zeros_s + update.length_s
        self._since_clip_s = 0.0 if update.peak >= FULL_SCALE else self._since_clip_s + update.length_s

    @property
    def muted(self) -> bool:
        return self._zeros_s > MUTE_S - 1e-6

    @property
    def clipping(self) -> bool:
        return self._since_clip_s < 1.5
