"""The folder of public recordings, which docs/accuracy.md describes. All are measured at one rate."""

from pathlib import Path

import numpy as np
import soundfile
import soxr

RATE = 16_000
Sounds = list[np.ndarray]


def recordings(corpus: Path, pattern: str) -> list[Path]:
    paths = sorted(corpus.glob(f"{pattern}.flac"))
    if not paths:
        raise SystemExit(f"{corpus} has no {pattern}.flac. docs/accuracy.md describes the folder.")
    return paths


def sounds_of(corpus: Path, pattern: str) -> Sounds:
    return [soxr.resample(*soundfile.read(path), RATE) for path in recordings(corpus, pattern)]


def labels_of(corpus: Path, pattern: str, suffix: str) -> list[np.ndarray]:
    paths = [path.with_suffix(suffix) for path in recordings(corpus, pattern)]
    return [np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2) for path in paths]
