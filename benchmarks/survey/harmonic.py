"""How much `--export harmonic` raises a voice's signal-to-distortion ratio, beside another sound of equal power."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ..contest import Figures
from ..corpus import Sounds, sounds_of
from ..product import Product
from .residual import LEVEL, at_level, settled_sdr_db

TITLE = "The harmonic export's gain in SDR, dB"
RECORDINGS = ("speech/*nw*", "singing/*", "parts/*violin", "parts/*bassoon")
PEERS = {}


def measure(corpus: Path, product: Product) -> Figures:
    figures = {}
    for name, options, voices, others in _scenes(corpus):
        mixes = [voice + other for voice, other in zip(voices, others, strict=True)]
        kept = product.exported(mixes, options, "harmonic")
        after, before = (np.array(list(map(settled_sdr_db, sounds, voices))) for sounds in (kept, mixes))
        figures[name] = np.median(after - before)
    return figures


def _scenes(corpus: Path) -> Iterator[tuple[str, str, Sounds, Sounds]]:
    speech, singing, violin, bassoon = (list(map(at_level, sounds_of(corpus, pattern))) for pattern in RECORDINGS)
    rng = np.random.default_rng(0)
    for name, voices in ("speech", speech), ("singing", singing):
        noises = [LEVEL * rng.standard_normal(len(voice)) for voice in voices]
        yield f"{name} in white noise", f"--config {name}", voices, noises
    yield "a violin over a bassoon", "--range 280-1000 --voices 1", violin, bassoon
