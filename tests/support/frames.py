"""Renders the display's frames without a terminal."""

import numpy as np

from pmhll_live import Tracker, config
from pmhll_live.display.canvas import BRAILLE, CHAR_MASK, CLUSTERS, INK_SHIFT
from pmhll_live.display.view import View
from pmhll_live.practice.marks import Progress

from .sounds import RATE

BLOCK = RATE // 50


def frames_of(audio, size=(100, 30), keys="", shaded=True, tune=None, rate_hz=RATE, **values):
    """Yield the view and its canvas after each block. The same canvas is reused for the next frame."""
    chosen = config.build(values)
    tracker, view = Tracker(rate_hz, chosen.settings), View(chosen, "音声 " * 30, rate_hz, False, shaded, bool(tune))
    view.progress = Progress(tune=tune)
    for key in keys:
        view.press(key)
    for start in range(0, len(audio), length := max(rate_hz // 50, BLOCK)):
        block = audio[start : start + length].astype(np.float32)
        view.add(tracker.process(block), block, start, tracker.loops())
        yield view, view.render(*size)


def last_frame(audio, **options):
    *_, (_, canvas) = frames_of(audio, **options)
    return canvas


def text_of(canvas):
    return ["".join(map(chr, row)).replace("\0", "").translate(CLUSTERS) for row in (canvas.cells & CHAR_MASK).tolist()]


def inks_of(canvas):
    return canvas.cells >> INK_SHIFT


def dots_of(canvas):
    """Return a mask of the cells that hold braille."""
    return (canvas.cells & CHAR_MASK) >> 8 == BRAILLE >> 8
