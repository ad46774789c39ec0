"""What `--config mains --export residual` leaves of mains hum, under speech of the same power or a louder bass."""

from pathlib import Path

import numpy as np

from tests.support.people import faded, hz_of
from tests.support.sounds import MAINS, Sounds, sdr_db

from ..contest import Figures
from ..corpus import RATE, sounds_of
from ..product import Product

TITLE = "Hum of the same power as speech, or under a bass: dB less"
RECORDINGS = ("speech/*nw*", "hum/line*")
PEERS = {}
LEVEL, BASS_S = 0.05, 24
BASS_LINES = 6  # for each hum, as single draws differ by 10 dB
WANDER_HZ = 0.05  # the standard deviation of each random step in the grid's frequency
WANDER_S = 2  # the time that a step takes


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
    hums = [at_level(hum[: BASS_S * RATE]) for hum in recorded] * BASS_LINES
    basses = [10 ** (10 / 20) * at_level(_bass_line(seed)[: len(hum)]) for seed, hum in enumerate(hums)]
    mixes = [sum(pair) for pair in zip(hums, basses, strict=True)]
    for name, kind in (("under a bass line, 10 dB louder", "residual"), ("the same, `--export dehummed`", "dehummed")):
        cleaned = product.exported(mixes, "--config mains", kind)
        figures[name] = np.median(list(map(settled_sdr_db, cleaned, basses))) - 10
    return figures


def at_level(audio: np.ndarray) -> np.ndarray:
    return LEVEL * audio / audio.std()


def settled_sdr_db(estimate: np.ndarray, true: np.ndarray) -> float:
    """Return the signal-to-distortion ratio without the first second, in which the filters converge."""
    return sdr_db(estimate[RATE:], true[RATE:])


def _bass_line(seed: int) -> np.ndarray:
    """Return a bass line of two random notes a second, from F1 to G2, without a pause."""
    make = Sounds(seed)
    gains, keys = {n: make.rng.uniform(0.5, 1) / n for n in range(1, 9)}, make.rng.integers(29, 44, 2 * BASS_S)
    return np.concatenate([faded(make.string(hz_of(key), 0.5, gains, 2e-5), 0.004) for key in keys])


def _wandering_hum(seed: int, samples: int) -> np.ndarray:
    make, turns = Sounds(seed), np.arange(0, samples + WANDER_S * RATE, WANDER_S * RATE)
    grid_hz = (50, 60)[seed % 2] + np.cumsum(make.rng.normal(0, WANDER_HZ, len(turns)))
    return make.tone(np.interp(np.arange(samples), turns, grid_hz), harmonics=MAINS)
