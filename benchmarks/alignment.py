"""A take against its tune: the time and memory of the alignment, and how true its verdicts are for real takes."""

import time
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from pmhll_live import config
from pmhll_live.analysis.notes.score import Note
from pmhll_live.config import TuneChoice
from pmhll_live.outputs.note_book import NoteBook
from pmhll_live.pipeline.one_pass import OnePass
from pmhll_live.pipeline.reference import load_tune
from pmhll_live.practice.take import assess
from pmhll_live.practice.tune import Tune, less_octaves
from pmhll_live.practice.verdicts import Assessment, hits_in, key_of
from tests.support.sounds import RATE, Sounds
from tests.support.tunes import melody, sung, tune_of

from .common import fastest_s, one_core, table

SIZES = (2, 1000), (20, 10_000), (200, 10_000)  # the take's minutes, and the tune's notes, of which there are no more
NOTE_S, ROUNDS = 0.4, 2
BLOCK_NOTES = 50  # a long take is made and tracked in parts, so that its audio is never whole in memory
EARLIEST_S, LATEST_S, KEY_SEMITONES = 0.15, 0.05, 0.3  # see `_placed` and `_has_the_key`
SINGING = config.resolve("singing", {})

Labels = np.ndarray  # [note]: its onset, the next onset, its number in the tune, and the semitones that it is off


def report(corpus: Path | None, _plots: Path) -> None:
    headings = "Take", "Tune", "Notes hit", "Tracking, s", "Aligning, s", "Aligning over tracking", "Aligning, MB"
    with one_core():
        table(headings, (_cost(*size) for size in SIZES))
    if corpus:
        table(("Real takes", "Placed", "Key", "Taken for the tune"), _truth(corpus))


def _cost(minutes: float, tune_notes: int) -> tuple[object, ...]:
    """Measure a take that runs through the tune from its beginning, a third too low, as often as there is time."""
    make = Sounds(0)
    tune = tune_of(keys := melody(make.rng, tune_notes), NOTE_S)
    keys, tracking, book = np.resize(keys - 3.4, round(60 * minutes / NOTE_S)), _tracking(RATE), NoteBook(None)
    assess(_notes(sung(make, keys[:9]), RATE), tune)  # so that neither time includes loading the kernels
    tracking_s = 0.0
    for first in range(0, len(keys), BLOCK_NOTES):
        audio = sung(make, keys[first : first + BLOCK_NOTES], NOTE_S - 0.05, gap_s=0.05).astype(np.float32)
        started_s = time.process_time()
        tracked = tracking.process(audio[:, None], last=first + BLOCK_NOTES >= len(keys))
        book.add(tracked.notes, tracked.softest_note_dbfs)
        tracking_s += time.process_time() - started_s

    tracemalloc.start()  # the search's kernel cannot allocate, so this sees all of its memory
    verdicts = assess(book.notes, tune).verdicts
    peak_mb = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    aligning_s = fastest_s({"": lambda: assess(book.notes, tune)}, ROUNDS, time.process_time)[""]
    figures = f"{tracking_s:.1f}", f"{aligning_s:.2f}", f"{aligning_s / tracking_s:.2f}", f"{peak_mb:.0f}"
    return f"{minutes:g} minutes", f"{tune_notes} notes", f"{hits_in(verdicts)} of {len(keys)}", *figures


def _tracking(rate_hz: int) -> OnePass:
    return OnePass(rate_hz, SINGING, ["notes"])


def _notes(audio: np.ndarray, rate_hz: int) -> list[Note]:
    tracked, book = _tracking(rate_hz).process(audio.astype(np.float32)[:, None], last=True), NoteBook(None)
    book.add(tracked.notes, tracked.softest_note_dbfs)
    return book.notes


def _truth(corpus: Path) -> Iterator[tuple[str, ...]]:
    found: dict[str, list[tuple[Assessment, Labels | None]]] = {}
    for folder in ("takes", "hummed"):
        paths = sorted(corpus.glob(f"{folder}/*.mid"))
        if not paths:
            raise SystemExit(f"{corpus} has no {folder}/*.mid. docs/accuracy.md describes the folder.")
        tunes = [load_tune(TuneChoice(path), SINGING) for path in paths]
        for index, path in enumerate(paths):
            for take in sorted(set(path.parent.glob(f"{path.stem}-*")) - set(path.parent.glob("*.csv"))):
                for name, *result in _conditions(take, tunes[index], tunes[(index - 3) % len(tunes)]):
                    found.setdefault(name, []).append(result)
    for name, results in found.items():
        labelled = [result for result in results if result[1] is not None]
        placed, keys = [hit for one in labelled for hit in _placed(*one)], [_has_the_key(*one) for one in labelled]
        taken = [not assessment.doubt for assessment, _ in results]
        yield name, *(f"{np.mean(shares):.3f}" if shares else "" for shares in (placed, keys, taken))


def _conditions(path: Path, tune: Tune, other: Tune) -> Iterator[tuple[str, Assessment, Labels | None]]:
    audio, rate_hz = soundfile.read(path)
    notes = _notes(audio, rate_hz)
    if not path.with_suffix(".labels.csv").exists():
        yield "hummed", assess(notes, tune), None
    else:
        onsets_s, sung_keys, tune_keys = np.loadtxt(path.with_suffix(".labels.csv"), delimiter=",", skiprows=1).T
        ends_s, numbers = np.r_[onsets_s[1:], len(audio) / rate_hz], 1 + np.arange(len(onsets_s))
        labels = np.column_stack((onsets_s, ends_s, numbers, sung_keys - tune_keys))
        yield "whole", assess(notes, tune), labels

        labels = labels[len(labels) // 3 : 2 * len(labels) // 3]
        start_s, end_s = labels[0, 0] - 0.03, labels[-1, 1] - 0.03
        passage = np.r_[np.zeros(rate_hz), audio[int(start_s * rate_hz) : int(end_s * rate_hz)]]
        for name, times in (("its middle third", 1), ("that third, three times", 3)):
            shifts_s = 1 - start_s + np.arange(times) * len(passage) / rate_hz
            shifted = np.vstack([labels + np.array([shift_s, shift_s, 0, 0]) for shift_s in shifts_s])
            yield name, assess(_notes(np.tile(passage, times), rate_hz), tune), shifted
    yield "against another tune", assess(notes, other), None


def _placed(assessment: Assessment, labels: Labels) -> list[bool]:
    """Return whether each labelled note has a sung one with its number, which starts about then and before the next."""
    begun = [(one.number, one.start_s) for one in assessment.verdicts if one.sung and not one.is_tied]
    return [
        any(number == wanted and start_s - EARLIEST_S < at_s < end_s - LATEST_S for number, at_s in begun)
        for start_s, end_s, wanted, _ in labels
    ]


def _has_the_key(assessment: Assessment, labels: Labels) -> bool:
    return bool(abs(less_octaves(assessment.key_cents / 100 - key_of(labels[:, 3]))) < KEY_SEMITONES)
