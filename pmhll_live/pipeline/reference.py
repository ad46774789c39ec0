"""Loads the tune that is to be sung: a part of a written tune, or a recording's leading voice."""

import dataclasses
import math
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..config import Config, TuneChoice
from ..errors import RunError, SettingsError
from ..music.notes import hz_of
from ..practice.passage import cut_as_typed
from ..practice.tune import Tune, TuneNote, transposed
from ..settings import HIGHEST_HZ, LOWEST_HZ, Settings
from ..sources import Block, Recording
from ..sources.tunes.files import read_piece
from ..sources.tunes.limits import too_much
from ..sources.tunes.piece import Part, Piece, tune_of

LONGEST_RECORDING_S, HIGHEST_PLAYED_HZ = 1200, 48_000
SHORTEST_S = 0.09  # a shorter note in a recording is an ornament or a tracking error, and is left out
SPARE_SEMITONES = 2  # a range that is widened for a tune reaches this far beyond it


def load_tune(
    choice: TuneChoice, config: Config, with_audio: bool = False, before_tracking: Callable[[], None] = lambda: None
) -> Tune:
    """Return the tune as it is to be sung. Its audio is loaded only if it is asked for."""
    tune = as_chosen(load_piece(choice.path, config, before_tracking), choice)
    return add_audio(tune) if with_audio else tune


def load_piece(path: Path, config: Config, before_tracking: Callable[[], None]) -> Piece:
    """Read a written tune, or else track a recording. Only that needs the kernels, which `before_tracking` may load."""
    if piece := read_piece(path):
        return piece
    before_tracking()
    return _tracked(path, config)


def as_chosen(piece: Piece, choice: TuneChoice) -> Tune:
    """Return the chosen part and passage of a piece, in the chosen key."""
    if not piece.parts:
        refusal = f"The tune {piece.path} has no notes with a pitch to follow. Name a file with a melody."
        raise SettingsError(" ".join([*piece.warnings, refusal]))
    tune = transposed(tune_of(piece, choice.part), choice.transpose)
    if choice.transpose and not all(0 <= note.midi_key <= 127 for note in tune.notes):
        raise SettingsError(f"--transpose {choice.transpose} takes {tune.name} beyond the keys of MIDI. Use less.")
    return tune if choice.passage is None else cut_as_typed(tune, choice.passage)


def with_spelling_of(tune: Tune, config: Config) -> Config:
    """Return the configuration with the tune's flats, unless the user has chosen a spelling."""
    if config.naming.has_flats is not None or tune.spelling != "flats":
        return config
    return dataclasses.replace(config, naming=dataclasses.replace(config.naming, has_flats=True))


def with_room_for(tune: Tune, config: Config) -> Config:
    """Return the configuration with a range that holds the tune, as far as one can."""
    low_hz, high_hz = _range_for(tune, config.settings)
    return dataclasses.replace(config, settings=dataclasses.replace(config.settings, fmin_hz=low_hz, fmax_hz=high_hz))


def outside_the_range(tune: Tune, config: Config) -> str:
    """Return a warning if some of the tune's notes cannot be tracked as they are written, and else an empty string."""
    settings, keys = config.settings, (tune.array[:, 2].min(), tune.array[:, 2].max())
    if all(settings.fmin_hz <= hz_of(midi_key, settings.a4_hz) <= settings.fmax_hz for midi_key in keys):
        return ""
    (low, high), (low_hz, high_hz) = (config.naming.name_of(round(key)) for key in keys), _range_for(tune, settings)
    wider = f", or use --range {math.floor(low_hz)}-{math.ceil(high_hz)}"
    is_wider = (low_hz, high_hz) != (settings.fmin_hz, settings.fmax_hz)
    return f"The part, {low} to {high}, leaves the range that is tracked. Sing it in another octave{wider * is_wider}."


def _range_for(tune: Tune, settings: Settings) -> tuple[float, float]:
    low_hz = hz_of(tune.array[:, 2].min() - SPARE_SEMITONES, settings.a4_hz)
    high_hz = hz_of(tune.array[:, 2].max() + SPARE_SEMITONES, settings.a4_hz)
    return min(settings.fmin_hz, max(low_hz, LOWEST_HZ)), max(settings.fmax_hz, min(high_hz, HIGHEST_HZ))


def add_audio(tune: Tune) -> Tune:
    """Return the tune with the audio of its passage. If that cannot be read, it gains a warning."""
    if not tune.audio_path:
        return _played_as_a_tone(tune, tune.no_audio) if tune.no_audio else tune
    import soxr

    from ..sources.recordings.files import open_recording
    from ..tracking.front.mixer import Mixer
    from ..tracking.front.samples import as_frames, repaired

    try:
        with open_recording(tune.audio_path) as recording:
            rate_hz, blocks = min(recording.rate_hz, HIGHEST_PLAYED_HZ), [np.zeros(0, np.float16)]
            mixer, resampler = (
                Mixer(recording.channels, recording.rate_hz),
                soxr.ResampleStream(recording.rate_hz, rate_hz, 1),
            )
            for block in _blocks(recording, tune.audio_path):
                mono = mixer.process(repaired(as_frames(block))[0])
                blocks.append(np.clip(resampler.resample_chunk(mono), -4, 4).astype(np.float16))
    except (RunError, SettingsError) as error:
        return _played_as_a_tone(tune, str(error))
    first, end = (round(min(time_s, LONGEST_RECORDING_S) * rate_hz) for time_s in (tune.start_s, tune.end_s))
    warnings = tuple(dict.fromkeys([*tune.warnings, *recording.warnings]))
    return dataclasses.replace(tune, audio=np.concatenate(blocks)[first:end], rate_hz=rate_hz, warnings=warnings)


def _tracked(path: Path, config: Config) -> Piece:
    """Return a recording as a piece, whose one part is its leading voice."""
    from ..outputs.note_book import NoteBook
    from ..sources.recordings.files import open_recording
    from .health import BAD_SAMPLES
    from .one_pass import OnePass

    with open_recording(path) as recording:
        rate_hz, own = recording.rate_hz, config.settings
        # The tune may lie in another octave than the singer's range.
        range_hz = min(own.fmin_hz, Settings.fmin_hz), min(max(own.fmax_hz, Settings.fmax_hz), 0.44 * rate_hz)
        settings = Settings(fmin_hz=range_hz[0], fmax_hz=range_hz[1], voices=1, a4_hz=own.a4_hz, look_ahead=True)
        tracking, book = OnePass(rate_hz, Config(settings), ["notes"]), NoteBook(None)
        for block in _blocks(recording, path):
            tracked = tracking.process(block)
            book.add(tracked.notes, tracked.softest_note_dbfs)
        tracked = tracking.process(np.zeros((0, 1), np.float32), last=True)
        book.add(tracked.notes, tracked.softest_note_dbfs)
    notes = [TuneNote(*note[:2], note.centre) for note in book.notes if note.end_s - note.start_s >= SHORTEST_S]
    warnings = recording.warnings + [f"{recording.name}: {BAD_SAMPLES}"] * (tracking.stream.bad_samples > 0)
    return Piece(
        path, [Part("its leading voice", notes)] if notes else [], warnings=warnings, audio_path=path.absolute()
    )


def _blocks(recording: Recording, path: Path) -> Iterator[Block]:
    """Yield a recording's blocks, and refuse it as soon as it is known to be too long."""
    samples = 0
    for block in recording.blocks:
        samples += len(block)
        if max(samples, recording.samples or 0) > LONGEST_RECORDING_S * recording.rate_hz:
            raise too_much(path, f"is a recording of over {LONGEST_RECORDING_S // 60} minutes")
        yield block


def _played_as_a_tone(tune: Tune, why: str) -> Tune:
    return dataclasses.replace(tune, warnings=(*tune.warnings, f"{why} The tune is played as plain tones."))
