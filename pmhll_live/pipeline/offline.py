"""Analyses one recording into its log and exports, as fast as it can be read."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.voice.cycles import Cycles
from ..config import Config
from ..errors import SettingsError
from ..outputs.csv_text import CsvText
from ..outputs.exports import WITH_INTONATION, Exports
from ..outputs.files import finished_or_absent, make_folder
from ..outputs.log import LogFile, ReaderGone
from ..outputs.note_book import NoteBook
from ..outputs.summary import Summary, dehummed_lines
from ..outputs.table import Measures
from ..outputs.tracked import Origin
from ..settings import check_channels
from ..sources import Recording
from ..sources.recordings.files import open_recording
from ..tracking.stream import Stream
from ..vector.lanes import Floats
from .health import BAD_SAMPLES
from .jobs import STANDARD_INPUT, Job
from .one_pass import OnePass

if TYPE_CHECKING:
    from ..practice.tune import Tune

ROWS_AT_ONCE = 50_000
# Jitter and shimmer would add a tenth to a long run's time, so without a table they stop after half a minute of voice.
PERIODS_ON_SCREEN = 5000

Progress = Callable[[float], None]  # is given the share that is done, and may raise to cancel


@dataclass(frozen=True)
class Outcome:
    summary: list[str]
    further: list[str]  # lines for which the table has no columns
    warnings: list[str]
    measures: Measures


def analyze(
    job: Job,
    config: Config,
    progress: Progress = lambda _: None,
    make_folders: bool = False,
    for_table: bool = False,
    tune: "Tune | None" = None,
) -> Outcome:
    settings, book, kinds = config.settings, NoteBook(tune), [*job.exports, *["notes"] * bool(tune)]
    keeps_notes = any(kind in WITH_INTONATION for kind in kinds)
    with open_recording(job.recording) as recording:
        try:
            check_channels(settings, recording.channels)
            one_pass = OnePass(recording.rate_hz, config, kinds, recording.channels)
        except SettingsError as error:
            raise SettingsError(f"{recording.name}: {error}") from None
        stream = one_pass.stream
        if make_folders:
            make_folder(job.log.parent)
        text, summary = CsvText(settings, config.raw), Summary(settings.a4_hz, config.target_hz)
        cycles = Cycles(stream.rate_hz, settings.hop_ms, stream.delay_s, math.inf if for_table else PERIODS_ON_SCREEN)

        # A piped stream ends when the user stops it, so its log is written in place and kept.
        piped = job.recording == STANDARD_INPUT
        destination = contextlib.nullcontext(job.log) if piped else finished_or_absent(job.log)
        with destination as path, contextlib.ExitStack() as files:
            log = files.enter_context(contextlib.closing(LogFile(path, shown_as=job.log)))
            origin = Origin(
                job.recording.name,
                stream.rate_hz,
                settings,
                stream.delay_s,
                recording.channels,
                config.tempo_bpm,
                config.target_hz,
                is_speech=config.readout == "hz",
                book=book,
            )
            exports = Exports(job.exports, origin, files)

            def write_log(lines: bytes) -> None:
                """Write to the log. A closed pipe ends the run, unless exports or the table are still to be written."""
                with contextlib.suppress(*[ReaderGone] * bool(job.exports or for_table)):
                    log.write(lines)

            def track(frames: Floats, last: bool) -> None:
                tracked = one_pass.process(frames, last)
                summary.add(tracked.rows)
                cycles.add(tracked.mono, tracked.rows)
                exports.add(tracked)
                if keeps_notes:
                    book.add(tracked.notes, tracked.softest_note_dbfs)
                write_log(text.of(tracked.raw_rows if config.raw else tracked.rows))

            write_log(text.header)
            _feed(recording, stream, track, progress, piped)
            duration_s = stream.samples / stream.rate_hz
            exports.finish(duration_s)

    warnings = recording.warnings + [f"{recording.name}: {BAD_SAMPLES}"] * (stream.bad_samples > 0)
    perturbation = cycles.perturbation()
    lines, hum_hz = summary.lines(duration_s, 0, perturbation, stream.last_hum_hz), stream.last_hum_hz
    further, measures = dehummed_lines(one_pass.hum_found()), summary.measures(duration_s, perturbation, hum_hz)
    if assessment := book.assessment:
        from ..outputs.feedback import DOUBTS, measures_of, tune_lines

        further, measures = further + tune_lines(assessment), {**measures, **measures_of(assessment)}
        warnings += [f"{recording.name}: {DOUBTS[assessment.doubt]}"] if assessment.doubt else []
    return Outcome(lines, further, warnings, measures)


def _feed(
    recording: Recording, stream: Stream, track: Callable[[Floats, bool], None], progress: Progress, piped: bool
) -> None:
    step = stream.samples_for(ROWS_AT_ONCE)
    try:
        for block in recording.blocks:
            for start in range(0, len(block), step):
                track(block[start : start + step], False)
                progress(min(stream.samples / recording.samples, 1) if recording.samples else 0)
    except KeyboardInterrupt:
        if not piped:
            raise
    track(np.zeros((0, 1), np.float32), True)
