"""Runs scenes through the product's own stream, and pairs the features that it extracts with the targets.

The last axis of every array is the scene: a batch has one for each vector lane. All share one range and one length.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.random import Generator
from numpy.typing import NDArray

from pmhll_live.settings import Settings
from pmhll_live.tracking.constants import BAND, TICK_MS
from pmhll_live.tracking.features.extraction import OVERALL_ROWS, feature_count
from pmhll_live.tracking.loops.bank import home_frequencies_hz
from pmhll_live.tracking.state import Fitting
from pmhll_live.tracking.stream import Stream
from pmhll_live.vector.lanes import WIDTH, Floats

from .recipes import Recipe
from .scenes.dsp import log_uniform
from .scenes.mixer import BRIEF_MS, mix_scene
from .scenes.scene import Library, Scene
from .targets import TARGETS, targets_of

SCALE = 32  # features and targets are stored as bytes, in units of one over this
LOWEST_RATE_HZ = 10_000  # of a scene, so that there is sound above the tracker's band
# The spans from which the two ends of the tracker's range are drawn, and the share of the batches that have them:
#                    long scenes for one voice, long ones for several, brief ones
RANGES = {
    ((55, 85), (380, 620)):   (42, 27, 13),
    ((60, 80), (880, 1000)):  (44, 46, 53),
    ((40, 80), (1050, 2000)): (10, 23, 14),
    ((22, 60), (2050, 4000)): ( 1,  2,  5),
    ((20, 50), (60, 700)):    ( 3,  1, 10),
    ((30, 60), (55, 130)):    ( 2,  0,  4),
    ((80, 700), (200, 4000)): ( 3,  1,  8),
}  # fmt: skip
NARROWEST = 1.35  # a range's upper end over its lower

Bytes = NDArray[np.int8]


class Batch(NamedTuple):
    features: Bytes  # [tick, row, loop, scene]
    overall: Floats  # [tick, row, scene]
    targets: Bytes  # [tick, target, loop, scene]


def new_scene(rng: Generator, library: Library, voices: int, length_ms: int) -> tuple[Scene, Settings]:
    """Draw a range for the tracker, and return the setting of a scene that is heard with it."""
    shares = np.array([row[2 if length_ms == BRIEF_MS else voices > 1] for row in RANGES.values()])
    lows, highs = list(RANGES)[rng.choice(len(RANGES), p=shares / shares.sum())]
    low_hz = log_uniform(rng, *lows)
    high_hz = log_uniform(rng, max(highs[0], NARROWEST * low_hz), highs[1])
    settings = Settings(fmin_hz=low_hz, fmax_hz=high_hz, voices=voices)
    rate_hz = max(settings.internal_rate_hz, LOWEST_RATE_HZ)
    return Scene(rng, library, length_ms, rate_hz, low_hz, high_hz, BAND * settings.internal_rate_hz), settings


def new_batch(rng: Generator, library: Library, recipe: Recipe, length_ms: int) -> Batch:
    scene, settings = new_scene(rng, library, recipe.voices, length_ms)
    windows, ticks, home_hz = recipe.architecture.windows, length_ms // TICK_MS, home_frequencies_hz(settings)
    stream = Stream(scene.rate_hz, settings, fitting=Fitting(windows, ticks))
    features, targets = (
        np.empty((WIDTH, ticks, rows, len(home_hz)), np.int8) for rows in (feature_count(len(windows)), TARGETS)
    )
    overall = np.empty((ticks, OVERALL_ROWS, WIDTH), np.float32)
    for lane in range(WIDTH):
        audio, labels = mix_scene(scene, recipe.voices)
        stream.reset()
        stream.process(audio.astype(np.float32)[:, None])
        of_loops, overall[..., lane] = stream.features()
        _quantise(of_loops, features[lane])
        _quantise(targets_of(labels, home_hz, causal=not recipe.architecture.ticks_ahead).swapaxes(1, 2), targets[lane])
    return Batch(_scenes_last(features), overall, _scenes_last(targets))


def mean_bytes(recipe: Recipe, length_ms: int) -> float:
    """Return the mean size of a batch of scenes of this length."""
    rng, library = np.random.default_rng(0), Library([], [], [], {})
    loops = np.mean(
        [len(home_frequencies_hz(new_scene(rng, library, recipe.voices, length_ms)[1])) for _ in range(300)]
    )
    per_tick = loops * (feature_count(len(recipe.architecture.windows)) + TARGETS) + 4 * OVERALL_ROWS
    return length_ms // TICK_MS * per_tick * WIDTH


@njit(cache=True, fastmath=True)
def _quantise(values: Floats, out: Bytes) -> None:
    for tick in range(out.shape[0]):
        for row in range(out.shape[1]):
            for loop in range(out.shape[2]):
                out[tick, row, loop] = np.rint(min(max(np.float32(SCALE) * values[tick, row, loop], -127), 127))


@njit(cache=True)
def _scenes_last(values: Bytes) -> Bytes:
    """Move the first axis to the end. NumPy's own copy is several times slower on bytes."""
    flat = values.reshape(WIDTH, -1)
    out = np.empty((flat.shape[1], WIDTH), np.int8)
    for first in range(0, len(out), 1024):
        for lane in range(WIDTH):
            for index, value in enumerate(flat[lane, first : first + 1024]):
                out[first + index, lane] = value
    return out.reshape((*values.shape[1:], WIDTH))
