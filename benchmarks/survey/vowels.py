"""Held vowels: the summary table's measures against Praat's."""

import csv
import shlex
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

from ..contest import Figures
from ..corpus import RATE, sounds_of
from ..product import Product

TITLE = "Voice measures against Praat's"
RECORDINGS = ("vowels/*",)
PEERS = {}  # Praat is the reference
PITCH_RANGE_HZ = 60, 500  # the speech preset's
PERIOD_LIMITS, AMPLITUDE_FACTOR = (0, 0, 0.0001, 0.02, 1.3), 1.6  # Praat's defaults


def measure(corpus: Path, product: Product) -> Figures:
    sounds, figures = sounds_of(corpus, *RECORDINGS), {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "summary.csv")
        with product.analyzed(sounds, f"--config speech --summary {shlex.quote(str(path))}"):
            ours = list(csv.DictReader(path.read_text().splitlines()))
    theirs = list(map(_praat, sounds))
    for name in theirs[0]:
        found, reference = (np.array([float(row[name] or "nan") for row in table]) for table in (ours, theirs))
        figures[f"`{name}`, rank correlation"] = stats.spearmanr(found, reference).statistic
        figures[f"`{name}`, median difference"] = np.median(found - reference)
    return figures


def _praat(audio: np.ndarray) -> Figures:
    import parselmouth
    from parselmouth.praat import call

    sound = parselmouth.Sound(audio, RATE)
    pulses, hnr_db = call(sound, "To PointProcess (periodic, cc)", *PITCH_RANGE_HZ), sound.to_harmonicity_cc().values
    return {
        "snr_db": np.median(hnr_db[hnr_db > -100]),  # less is Praat's mark for silence
        "jitter_percent": 100 * call(pulses, "Get jitter (local)", *PERIOD_LIMITS),
        "shimmer_percent": 100 * call([sound, pulses], "Get shimmer (local)", *PERIOD_LIMITS, AMPLITUDE_FACTOR),
    }
