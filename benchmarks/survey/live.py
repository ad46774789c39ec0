"""Live notes, as `--midi` and OSC send them. One is right if it is sent from 50 ms before to 100 ms after its onset."""

import itertools
from pathlib import Path

import numpy as np
from mir_eval.transcription import match_notes

from pmhll_live import config
from pmhll_live.music.notes import hz_of
from pmhll_live.outputs.exports import LIVE_NOTES
from pmhll_live.pipeline.one_pass import OnePass

from ..contest import Figures
from ..corpus import RATE, labels_of, sounds_of
from ..product import Product
from .notes import Notes

TITLE = "Live notes"
SETS = {  # the recordings, the preset and the voices
    "sung": ("sung-notes/*", "singing", 1),
    "guitar-lines": ("guitar/*solo", "guitar", 1),
    "guitar-chords": ("guitar/*comp", "guitar", 6),
}
RECORDINGS = tuple(pattern for pattern, *_ in SETS.values())
EARLIEST_S, LATEST_S = -0.05, 0.1


def measure(corpus: Path, product: Product) -> Figures:
    if product.options:  # these are options of `analyze`, and with look-ahead no note could be in time
        return {}
    figures = {}
    for name, (pattern, preset, voices) in SETS.items():
        chosen = config.resolve(preset, {"voices": voices})
        figures |= _figures(corpus, name, [_sent(audio, chosen) for audio in sounds_of(corpus, pattern)])
    return figures


def _sent(audio: np.ndarray, chosen: config.Config) -> Notes:
    notes = {}
    for time_s, sounding in OnePass(RATE, chosen, [LIVE_NOTES]).process(audio.astype(np.float32)[:, None]).moments:
        for note in sounding:
            notes.setdefault(note.serial, (time_s, note.key))
    return list(notes.values())


def _measure_aubio(corpus: Path) -> Figures:
    import aubio

    def sent(audio: np.ndarray, window: int, hop: int) -> Notes:
        detector, hops = aubio.notes("default", window, hop, RATE), audio[: len(audio) // hop * hop].reshape(-1, hop)
        keys = [int(detector(samples)[0]) for samples in hops.astype(np.float32)]
        return [(count * hop / RATE, key) for count, key in enumerate(keys, 1) if key]

    figures = {}
    for name, (pattern, *_) in SETS.items():
        sounds, sizes = sounds_of(corpus, pattern), itertools.product((256, 512), (64, 128, 160))
        runs = (_figures(corpus, name, [sent(audio, *size) for audio in sounds]) for size in sizes)
        figures |= max(runs, key=lambda run, name=name: run[f"{name}, note F1"])
    return figures


def _figures(corpus: Path, name: str, outputs: list[Notes]) -> Figures:
    middle_s, delays_s, counted = (EARLIEST_S + LATEST_S) / 2, [], 0
    for true, notes in zip(labels_of(corpus, SETS[name][0], ".notes.csv"), outputs, strict=True):
        found = np.reshape([(max(at_s - middle_s, 0), at_s + 1, hz_of(key, 440)) for at_s, key in notes], (-1, 3))
        pairs = match_notes(
            true[:, :2], true[:, 2], found[:, :2], found[:, 2], onset_tolerance=LATEST_S - middle_s, offset_ratio=None
        )
        delays_s += [notes[ours][0] - true[theirs, 0] for theirs, ours in pairs]
        counted += len(true) + len(found)
    return {
        f"{name}, note F1": 2 * len(delays_s) / counted,
        f"{name}, median delay in s": np.median(delays_s or np.nan),
    }


PEERS = {"aubio notes": _measure_aubio}
