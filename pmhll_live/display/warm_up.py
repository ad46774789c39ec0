"""Draws each view once off screen, so that no real frame has to wait for a kernel to load."""

import numpy as np

from ..analysis.notes.stage import NoteStage
from ..config import Config
from ..settings import Settings
from ..tracking.frames import ONSET_ROW, ROW, Loops
from .changes import Changes
from .inks import styles
from .view import VIEWS, View


def load_display(rate_hz: int) -> None:
    config = Config(Settings())  # the same kernels serve all settings
    view, f0_hz = View(config, "", rate_hz, ascii_only=False), config.settings.fmin_hz
    one = np.ones(1, np.float32)
    loops = Loops(f0_hz * one, one, np.ones(1, np.int64), lambda _: np.arange(8, dtype=np.float32))
    view.add(row := np.array([(0.0, 1, f0_hz, 0, 0, 1, 0)], ROW), one, 0, loops)
    NoteStage(config.settings, has_onsets=False).add(row, np.zeros(0, ONSET_ROW), last=True)
    for _ in VIEWS:
        Changes(styles(None), ascii_only=False).to(view.render(80, 24))
        view.press("v")
