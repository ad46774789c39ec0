"""The data loader: an endless sequence of batches, of which only the latest lie on disk.

Making a batch costs more than learning from it once, so each stays for a while in a pool that the fit draws from. The
seed and a batch's number decide all that is in it, so one that is missing is simply made again.
"""

import functools
import math
import zlib
from pathlib import Path

import numpy as np
from numpy.random import Generator

from .batches import Batch, mean_bytes, new_batch
from .recipes import Recipe
from .scenes.mixer import BRIEF_MS, LONG_MS
from .scenes.scene import Library

# A long scene changes all the time and is dear to make, so it bears repeating. A brief one mostly holds a single tone
# or chord, so many different ones are needed.
LONG_EVERY = 7  # one batch in so many has long scenes
LONG_ODDS = 2.3  # times those of a brief batch, of being drawn from the pool
FIRST_POOL = 0.25  # of its full size
MAPPED_BATCHES = 48  # whose files are kept open


class Loader:
    def __init__(self, recipe: Recipe, seed: int, library: Library, folder: Path) -> None:
        self._recipe, self._seed, self._library, self._folder = recipe, seed, library, folder
        self.batch = functools.lru_cache(MAPPED_BATCHES)(self._open)
        folder.mkdir(parents=True, exist_ok=True)

    def generator(self, batch: int = -1) -> Generator:
        """Return the random generator of a batch, or by default that of the fit itself."""
        return np.random.default_rng([self._seed, zlib.crc32(self._recipe.name.encode()), batch + 1])

    def pool(self, step: int) -> range:
        """Return the numbers of the batches that this step of the fit may draw."""
        end = math.ceil(FIRST_POOL * self._recipe.pool) + step // self._recipe.steps_per_batch
        return range(max(end - self._recipe.pool, 0), end)

    def choose(self, rng: Generator, step: int) -> int:
        """Draw the number of a batch from the pool."""
        numbers = np.array(self.pool(step))
        odds = np.where(numbers % LONG_EVERY, 1, LONG_ODDS)
        return int(rng.choice(numbers, p=odds / odds.sum()))

    def forget_before(self, number: float) -> None:
        for path in self._folder.glob("*.npy"):
            if int(path.name.split(".")[0]) < number:
                path.unlink()

    def _open(self, number: int) -> Batch:
        paths = [self._folder / f"{number}.{field}.npy" for field in Batch._fields]
        if not all(path.exists() for path in paths):
            length_ms = BRIEF_MS if number % LONG_EVERY else LONG_MS
            batch = new_batch(self.generator(number), self._library, self._recipe, length_ms)
            for path, array in zip(paths, batch, strict=True):
                np.save(draft := path.with_suffix(".draft.npy"), array)
                draft.replace(path)
        return Batch(*(np.asarray(np.load(path, mmap_mode="r")) for path in paths))


def disk_bytes(recipe: Recipe) -> float:
    """Return about the most that a model's batches take. Those that have left the pool go at the next checkpoint."""
    batches = recipe.pool + recipe.steps / recipe.checkpoints / recipe.steps_per_batch
    return batches * (mean_bytes(recipe, LONG_MS) + (LONG_EVERY - 1) * mean_bytes(recipe, BRIEF_MS)) / LONG_EVERY
