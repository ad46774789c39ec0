"""Loads `--reference` as a tune: a MIDI file's melody, or a recording's leading voice."""

import dataclasses
import os
from pathlib import Path

import numpy as np

from ..config import Config, TuneChoice
from ..errors import RunError, SettingsError
from ..outputs.note_book import NoteBook
from ..practice.tune import Tune, TuneNote
from ..text import reason
from .health import BAD_SAMPLES
from .one_pass import OnePass

LARGEST_MIDI, LONGEST_MIDI_S, MOST_NOTES = 1 << 20, 3600, 10_000
LONGEST_RECORDING_S, HIGHEST_PLAYED_HZ = 1200, 48_000
SHORTEST_S = 0.09  # a shorter note in a recording is an ornament or a tracking error, and is left out
COUNT_IN_S = 3.0


def load_tune(choice: TuneChoice, config: Config, with_audio: bool = False) -> Tune:
    path = choice.path
    if not os.path.isfile(path):
        raise SettingsError(f"The reference {path} is no file. Name a MIDI file or a recording.")
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_MIDI + 1)
    except OSError as error:
        raise RunError(f"Cannot read the reference {path}: {reason(error)}.") from None
    is_midi = data.startswith(b"MThd") or path.suffix.lower() in (".mid", ".midi", ".kar")
    tune = _from_midi(data, path) if is_midi else _from_recording(path, config, with_audio)
    if not tune.notes:
        raise SettingsError(
            " ".join([*tune.warnings, f"The reference {path} has no notes to follow. Name a file with a melody."])
        )
    if len(tune.notes) > MOST_NOTES:
        raise _too_much(path, f"has over {MOST_NOTES} notes")
    return tune


def counted_in(tune: Tune) -> Tune:
    """Return the tune shifted to follow a live run's count-in. A recording that is played keeps its introduction."""
    shift_s = COUNT_IN_S - (tune.notes[0].start_s if tune.audio is None else 0)
    notes = [TuneNote(note.start_s + shift_s, note.end_s + shift_s, note.midi_key) for note in tune.notes]
    return dataclasses.replace(tune, notes=notes, shift_s=tune.shift_s + shift_s)


def _from_midi(data: bytes, path: Path) -> Tune:
    from ..sources.melody import read_melody

    if len(data) > LARGEST_MIDI:
        raise _too_much(path, f"is a MIDI file of over {LARGEST_MIDI >> 20} MiB")
    track, notes = read_melody(data, str(path))
    if notes and notes[-1].end_s > LONGEST_MIDI_S:
        raise _too_much(path, f"lasts over {LONGEST_MIDI_S // 60} minutes")
    return Tune(f"{path.name}, {track}", notes)


def _from_recording(path: Path, config: Config, with_audio: bool) -> Tune:
    import soxr

    from ..settings import Settings
    from ..sources.recordings.files import open_recording

    with open_recording(path) as recording:
        rate_hz, own = recording.rate_hz, config.settings
        too_long = _too_much(path, f"is a recording of over {LONGEST_RECORDING_S // 60} minutes")
        if (recording.samples or 0) > LONGEST_RECORDING_S * rate_hz:
            raise too_long
        # The tune may lie in another octave than the singer's range.
        range_hz = min(own.fmin_hz, Settings.fmin_hz), min(max(own.fmax_hz, Settings.fmax_hz), 0.44 * rate_hz)
        settings = Settings(fmin_hz=range_hz[0], fmax_hz=range_hz[1], voices=1, a4_hz=own.a4_hz, look_ahead=True)
        tracking, book, parts = OnePass(rate_hz, Config(settings), ["notes"]), NoteBook(None), []
        played_hz = min(rate_hz, HIGHEST_PLAYED_HZ)
        resampler = soxr.ResampleStream(rate_hz, played_hz, 1)
        for block in recording.blocks:
            tracked = tracking.process(block)
            book.add(tracked.notes, tracked.softest_note_dbfs)
            if with_audio:
                parts.append(np.clip(resampler.resample_chunk(tracked.mono), -4, 4).astype(np.float16))
            if tracking.stream.samples > LONGEST_RECORDING_S * rate_hz:
                raise too_long
        tracked = tracking.process(np.zeros((0, 1), np.float32), last=True)
        book.add(tracked.notes, tracked.softest_note_dbfs)
    notes = [TuneNote(*note[:2], note.centre) for note in book.notes if note.end_s - note.start_s >= SHORTEST_S]
    warnings = recording.warnings + [f"{recording.name}: {BAD_SAMPLES}"] * (tracking.stream.bad_samples > 0)
    audio = np.concatenate(parts) if parts else None
    return Tune(f"{path.name}, its leading voice", notes, audio, played_hz, warnings=tuple(warnings))


def _too_much(path: Path, what: str) -> SettingsError:
    return SettingsError(f"The reference {path} {what}. Cut it down to one song.")
