"""Batches on disk, numbered. Making one costs more than learning from it, so each is used many times."""

from pathlib import Path

import numpy as np

from .batches import Batch, Stock, new_batch
from .scenes.dsp import Signal
from .scenes.packages import WORK

RUN = 50  # batches in a row that share their babble, so that they can be made apart from the others


def stored(stock: Stock, seed: int) -> list[list[Path]]:
    """The files of each batch. Remove the folder after changing the scenes or the evidence."""
    folder = WORK / f"{stock.name}-{seed}"
    folder.mkdir(parents=True, exist_ok=True)
    paths = [[folder / f"{number}.{field}.npy" for field in Batch._fields] for number in range(stock.batches)]
    for first in range(0, stock.batches, RUN):
        numbers, crowds = range(stock.batches)[first : first + RUN], dict[int, list[Signal]]()
        if not paths[numbers[-1]][-1].exists():
            for number in numbers:
                batch = new_batch(np.random.default_rng([seed, stock.voices, number]), stock, crowds)
                for path, array in zip(paths[number], batch, strict=True):
                    np.save(path, array)
    return paths


def opened(paths: list[Path]) -> Batch:
    return Batch(*(np.asarray(np.load(path, mmap_mode="r")) for path in paths))
