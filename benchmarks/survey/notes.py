"""The MIDI export. A note is right if it starts within 50 ms and lies within 50 cents; its end does not count."""

from pathlib import Path

import mido
import numpy as np
from mir_eval.transcription import match_notes

from pmhll_live.music.notes import hz_of

from ..contest import Figures
from ..corpus import labels_of, sounds_of
from ..peers import basic_pitch_notes
from ..product import Product

TITLE = "Note F1"
SETS = {  # the recordings, and the options that a user would give for them
    "sung": ("sung-notes/*", "--config singing"),
    "guitar-lines": ("guitar/*solo", "--config guitar"),
    "guitar-chords": ("guitar/*comp", "--config guitar --voices 6"),
    "piano": ("piano/*", "--range 50-2000 --voices 6"),
    "digital-piano": ("piano-digital/*", "--range 50-2000 --voices 6"),
}
RECORDINGS = tuple(pattern for pattern, _ in SETS.values())
Notes = list[tuple[float, int]]  # the onset in seconds, and the key


def measure(corpus: Path, product: Product) -> Figures:
    figures = {}
    for name, (pattern, options) in SETS.items():
        with product.analyzed(sounds_of(corpus, pattern), f"{options} --export midi") as paths:
            figures[name] = _f1(corpus, pattern, [_read_midi(path.with_suffix(".mid")) for path in paths])
    return figures


def _measure_basic_pitch(corpus: Path) -> Figures:
    return {
        name: _f1(corpus, pattern, basic_pitch_notes(sounds_of(corpus, pattern))) for name, (pattern, _) in SETS.items()
    }


def _read_midi(path: Path) -> Notes:
    now_s, notes = 0.0, []
    for message in mido.MidiFile(path):
        now_s += message.time
        if message.type == "note_on" and message.velocity:
            notes.append((now_s, message.note))
    return notes


def _f1(corpus: Path, pattern: str, outputs: list[Notes]) -> float:
    right = counted = 0
    for true, notes in zip(labels_of(corpus, pattern, ".notes.csv"), outputs, strict=True):
        found = np.reshape([(onset_s, onset_s + 1, hz_of(key, 440)) for onset_s, key in notes], (-1, 3))
        right += len(match_notes(true[:, :2], true[:, 2], found[:, :2], found[:, 2], offset_ratio=None))
        counted += len(true) + len(found)
    return 2 * right / counted


PEERS = {"Basic Pitch": _measure_basic_pitch}
