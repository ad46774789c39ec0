"""Speech under mains hum of the same power: what `--config mains --export residual` leaves of it."""

from pathlib import Path

import numpy as np

from tests.support.sounds import MAINS, Sounds, sdr_db

from ..contest import Figures
from ..corpus import RATE, sounds_of
from ..product import Product

TITLE = "Speech under hum: SDR of the residual, dB"
RECORDINGS = ("speech/*nw*", "hum/line*")
PEERS = {}
LEVEL = 0.05
WANDER_HZ, WANDER_S = 0.05, 2  # the grid moves about so far, in a new direction, so often


def measure(corpus: Path, product: Product) -> Figures:
    talkers, recorded = (sounds_of(corpus, pattern) for pattern in RECORDINGS)
    wandering = [_wandering_hum(seed, len(hum)) for seed, hum in enumerate(recorded)]
    clean = [at_level(talkers[index % len(talkers)][: len(hum)]) for index, hum in enumerate(recorded)]
    figures = {}
    for name, hums in {"recorded hum": recorded, "synthesised, on a grid that wanders": wandering}.items():
        mixes = [speech + at_level(hum) for speech, hum in zip(clean, hums, strict=True)]
        figures[name] = np.median(
            list(map(settled_sdr_db, product.exported(mixes, "--config mains", "residual"), clean))
        )
    return figures


def at_level(audio: np.ndarray) -> np.ndarray:
    return LEVEL * audio / audio.std()


def settled_sdr_db(estimate: np.ndarray, true: np.ndarray) -> float:
    """From the second second on."""
    return sdr_db(estimate[RATE:], true[RATE:])


def _wandering_hum(seed: int, samples: int) -> np.ndarray:
    make, turns = Sounds(seed), np.arange(0, samples + WANDER_S * RATE, WANDER_S * RATE)
    grid_hz = (50, 60)[seed % 2] + np.cumsum(make.rng.normal(0, WANDER_HZ, len(turns)))
    return make.tone(np.interp(np.arange(samples), turns, grid_hz), harmonics=MAINS)
