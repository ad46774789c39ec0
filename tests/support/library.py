"""A small synthesised stand-in for the recordings that the fit scenes from Debian's packages."""

import functools

import numpy as np

from training.scenes.library.sound_fonts import FAMILIES
from training.scenes.scene import Library, Recorded, Scene, Talker

from .sounds import RATE, Sounds


@functools.cache
def small_library():
    make = Sounds(0)
    spoken_hz = np.repeat(make.rng.uniform(100, 200, 100) * (np.arange(100) % 3 > 0), 20)  # every 10 ms
    speech = make.tone(np.repeat(spoken_hz, RATE // 100)) * np.repeat(spoken_hz > 0, RATE // 100)
    knock = Recorded(make.noise(0.2, 0) * np.exp(-np.arange(RATE // 5) / 300), RATE, np.zeros(0), 10)
    notes = {hz: Recorded(make.tone(hz, 4), RATE, np.full(400, hz), 10) for hz in np.geomspace(40, 2000, 9)}
    talker = Talker(Recorded(speech, RATE, spoken_hz, 10), (0.8, 1.4), 1)
    return Library([talker], [knock], [[knock]] * 3, {family: [notes] for family in FAMILIES})


def scene_of(seed=0, length_ms=4000):
    return Scene(np.random.default_rng(seed), small_library(), length_ms, 10_000, 65, 1000, 2000)
