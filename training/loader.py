"""An endless row of batches, of which only the latest lie on disk.

Making one costs more than learning from it once, so each is used several times. Its number and the seed decide all that
is in it, so one that is missing is just made again.
"""

import functools
import zlib
from pathlib import Path

import numpy as np

from .batches import Batch, new_batch
from .mistakes import hard_batch
from .network import Network, Weights
from .recipes import Recipe
from .scenes.scene import Library

FITTED, HELD_BACK, REPORTED, STARTED = range(4)  # rows of draws: three of scenes, and one for the fit itself
KEPT_OPEN = 48  # batches, of three files each


def generator_for(seed: int, recipe: Recipe, row: int, number: int) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(recipe.name.encode()), row, number])


class Loader:
    def __init__(self, recipe: Recipe, seed: int, library: Library, folder: Path, start: Weights | None = None) -> None:
        """`start` is the model whose mistakes are looked for, if the recipe asks for them."""
        if recipe.hard_every:
            self._model = Network(recipe.architecture, recipe.ticks, np.random.default_rng(0))
            self._model.take(start)
        self._recipe, self._seed, self._library, self._folder = recipe, seed, library, folder
        self.batch = functools.lru_cache(KEPT_OPEN)(self._open)
        folder.mkdir(parents=True, exist_ok=True)

    def held_back(self, number: int) -> Batch:
        return self._new(HELD_BACK, number)

    def forget_before(self, number: float) -> None:
        for path in self._folder.glob("*.npy"):
            if int(path.name.split(".")[0]) < number:
                path.unlink()

    def _open(self, number: int) -> Batch:
        paths = [self._folder / f"{number}.{field}.npy" for field in Batch._fields]
        if not all(path.exists() for path in paths):
            for path, array in zip(paths, self._new(FITTED, number), strict=True):
                np.save(draft := path.with_suffix(".draft.npy"), array)
                draft.replace(path)
        return Batch(*(np.asarray(np.load(path, mmap_mode="r")) for path in paths))

    def _new(self, row: int, number: int) -> Batch:
        recipe, rng = self._recipe, generator_for(self._seed, self._recipe, row, number)
        if recipe.hard_every and number % recipe.hard_every == 0:
            return hard_batch(rng, self._library, self._model, recipe.voices)
        return new_batch(rng, self._library, recipe.architecture, recipe.voices, polishing=bool(recipe.hard_every))
