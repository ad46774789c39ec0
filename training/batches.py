"""Scenes run through the product's own stream: the features that a model sees, beside the right targets.

The last axis of every array is the scene: a batch has one for each lane.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from pmhll_live.settings import Settings
from pmhll_live.tracking.constants import BAND, TICK_MS
from pmhll_live.tracking.features.extraction import feature_count
from pmhll_live.tracking.loops.bank import home_frequencies_hz
from pmhll_live.tracking.model.architectures import Architecture
from pmhll_live.tracking.state import Fitting
from pmhll_live.tracking.stream import Stream
from pmhll_live.vector.lanes import WIDTH, Floats

from .scenes.dsp import Signal, log_uniform
from .scenes.mixer import BRIEF_MS, Source, mix_scene
from .scenes.scene import Library, Scene
from .targets import TARGETS, targets_of

SCALE = 32  # to a byte
LOWEST_RATE_HZ = 10_000  # of a scene, so that there is something above the band
LENGTHS_MS = {7200: 0.33, BRIEF_MS: 0.67}  # and their shares of the batches
# The spans of a range's two ends, and its share of the batches: long with one voice, long with several, and brief.
RANGES = {
    ((55, 85), (380, 620)): (42, 27, 13),
    ((60, 80), (880, 1000)): (44, 46, 53),
    ((40, 80), (1050, 2000)): (10, 23, 14),
    ((22, 60), (2050, 4000)): (1, 2, 6),
    ((20, 50), (60, 700)): (3, 1, 12),
    ((80, 700), (200, 4000)): (1, 1, 5),
}
NARROWEST = 1.35

Bytes = NDArray[np.int8]


class Batch(NamedTuple):
    features: Bytes  # [tick, loop, row, scene]
    overall: Floats  # [tick, row, scene]
    targets: Bytes  # [tick, loop, answer, scene]


def new_scene(rng: Generator, library: Library, voices: int, length_ms: int = 0) -> tuple[Scene, Settings]:
    length_ms = length_ms or int(rng.choice(list(LENGTHS_MS), p=list(LENGTHS_MS.values())))
    shares = np.array([row[2 if length_ms == BRIEF_MS else voices > 1] for row in RANGES.values()])
    lows, highs = list(RANGES)[rng.choice(len(RANGES), p=shares / shares.sum())]
    low_hz = log_uniform(rng, *lows)
    high_hz = log_uniform(rng, max(highs[0], NARROWEST * low_hz), highs[1])
    settings = Settings(fmin_hz=low_hz, fmax_hz=high_hz, voices=voices)
    rate_hz = max(settings.internal_rate_hz, LOWEST_RATE_HZ)
    return Scene(rng, library, length_ms, rate_hz, low_hz, high_hz, BAND * settings.internal_rate_hz), settings


def new_batch(
    rng: Generator, library: Library, architecture: Architecture, voices: int, polishing: bool = False
) -> Batch:
    added = polishing and voices > 1 and not architecture.ticks_ahead
    return batch_of(*new_scene(rng, library, voices), architecture, added=added)


def batch_of(
    scene: Scene, settings: Settings, architecture: Architecture, alone: Source | None = None, added: bool = False
) -> Batch:
    stream = Stream(scene.rate_hz, settings, fitting=Fitting(architecture.windows_ms, scene.length_ms // TICK_MS))
    home_hz, scenes = home_frequencies_hz(settings), []
    for _ in range(WIDTH):
        audio, labels = mix_scene(scene, settings.voices, alone, added)
        stream.reset()
        stream.process(audio.astype(np.float32)[:, None])
        features, overall = stream.features()
        targets = targets_of(labels, home_hz, causal=not architecture.ticks_ahead)
        scenes.append((_bytes(features).transpose(0, 2, 1), overall.copy(), _bytes(targets)))
    return Batch(*(np.ascontiguousarray(np.moveaxis(arrays, 0, -1)) for arrays in zip(*scenes, strict=True)))


def mean_bytes(architecture: Architecture, voices: int) -> float:
    """Of a batch."""
    scenes = [new_scene(np.random.default_rng(number), Library([], [], [], {}), voices) for number in range(500)]
    cells = np.mean([scene.length_ms // TICK_MS * len(home_frequencies_hz(settings)) for scene, settings in scenes])
    return (
        cells * (feature_count(len(architecture.windows_ms)) + TARGETS + 3) * WIDTH
    )  # the rest takes as much as three rows


def _bytes(values: Signal) -> Bytes:
    scaled = SCALE * values
    return np.rint(scaled.clip(-127, 127, out=scaled), out=scaled).astype(np.int8)
