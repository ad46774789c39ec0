"""Analyses one recording into its log and exports, as fast as it can be read."""

import contextlib
import functools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.voice.meter import Meter
from ..config import Config
from ..errors import RunError, SettingsError
from ..outputs.csv_text import CsvText
from ..outputs.exports import WITH_INTONATION, Exports
from ..outputs.files import finished_or_absent, make_folder
from ..outputs.log import LogFile, ReaderGone
from ..outputs.note_book import NoteBook
from ..outputs.report import Report
from ..outputs.summary import dehummed_lines
from ..outputs.table import Measures, summary_cells, summary_columns, table_rows
from ..outputs.tracked import Origin
from ..settings import check_channels
from ..sources import Recording
from ..sources.recordings.files import open_recording
from ..tracking.stream import Stream
from ..vector.lanes import Floats
from .health import BAD_SAMPLES
from .jobs import STANDARD_INPUT, Job
from .one_pass import OnePass
from .selection import EVERYTHING, Selection

if TYPE_CHECKING:
    from ..practice.tune import Tune

ROWS_AT_ONCE = 50_000

Progress = Callable[[float], None]  # is given the share that is done, and may raise to cancel


@dataclass(frozen=True)
class Outcome:
    summary: list[str]
    further: list[str]  # lines for which the table has no columns
    warnings: list[str]
    measures: Measures
    table: bytes  # its rows of the summary table: one, or one for each interval


def analyze(
    job: Job,
    config: Config,
    progress: Progress = lambda _: None,
    make_folders: bool = False,
    for_table: bool = False,
    tune: "Tune | None" = None,
    selection: Selection = EVERYTHING,
) -> Outcome:
    settings, book, kinds = config.settings, NoteBook(tune), [*job.exports, *["notes"] * bool(tune)]
    keeps_notes = any(kind in WITH_INTONATION for kind in kinds)
    with open_recording(job.recording) as recording, contextlib.ExitStack() as spools:
        intervals = None
        if selection.tier is not None:
            from .intervals import Intervals

            intervals = Intervals(job.recording, selection, spools)
        try:
            check_channels(settings, recording.channels)
            one_pass = OnePass(recording.rate_hz, config, kinds, recording.channels)
        except SettingsError as error:
            raise SettingsError(f"{recording.name}: {error}") from None
        stream, first_sample = one_pass.stream, round(selection.start_s * recording.rate_hz)
        if first_sample:
            one_pass.skip(first_sample)
        if make_folders:
            make_folder(job.log.parent)
        meter = Meter(stream.rate_hz, settings, stream.delay_s, with_cpps=for_table, is_brief=not for_table)
        text, report = (
            CsvText(settings, config.raw, naming=config.naming),
            Report(stream.rate_hz, config, meter.most_periods),
        )

        # A piped stream ends when the user stops it, so its log is written in place and kept.
        piped = job.recording == STANDARD_INPUT
        destination = contextlib.nullcontext(job.log) if piped else finished_or_absent(job.log)
        with destination as path, contextlib.ExitStack() as files:
            log = files.enter_context(contextlib.closing(LogFile(path, shown_as=job.log)))
            exports = Exports(job.exports, _origin(job, config, recording, stream, book), files)

            def write_log(lines: bytes) -> None:
                """Write to the log. A closed pipe ends the run, unless exports or the table are still to be written."""
                with contextlib.suppress(*[ReaderGone] * bool(job.exports or for_table)):
                    log.write(lines)

            def track(frames: Floats, last: bool) -> None:
                tracked = one_pass.process(frames, last)
                report.add(readings := meter.add(tracked.mono, tracked.rows, stream.samples - len(frames), last))
                if intervals:
                    intervals.add(readings)
                exports.add(tracked)
                if keeps_notes:
                    book.add(tracked.notes, tracked.softest_note_dbfs)
                write_log(text.of(tracked.raw_rows if config.raw else tracked.rows))

            write_log(text.header)
            _feed(_selected(recording, selection, stream.samples_for(ROWS_AT_ONCE), progress), track, piped)
            end_s, duration_s = stream.samples / stream.rate_hz, (stream.samples - first_sample) / stream.rate_hz
            exports.finish(end_s)

        hum_hz = stream.last_hum_hz
        lines, further = report.lines(duration_s, hum_hz=hum_hz), dehummed_lines(one_pass.hum_found())
        measures = report.measures(duration_s, hum_hz)
        warnings = recording.warnings + [f"{recording.name}: {BAD_SAMPLES}"] * (stream.bad_samples > 0)
        outside = [f"{recording.name}: {words}" for words in [report.warning(duration_s)] if words]
        if assessment := book.assessment:
            from ..outputs.feedback import DOUBTS, measures_of, tune_lines

            further, measures = further + tune_lines(assessment, config.naming), {**measures, **measures_of(assessment)}
            warnings += [f"{recording.name}: {DOUBTS[assessment.doubt]}"] if assessment.doubt else []
        rows: Iterable[dict[str, str]]
        cells = functools.partial(summary_cells, job.recording, scale=settings.scale)
        if intervals:
            warnings += intervals.warnings(end_s)
            measured = intervals.measured(report, config, stream.delay_s, end_s, meter.background.softest_grade, hum_hz)
            rows = (
                cells(figures, " ".join(filter(None, [*warnings, own])), label=interval.label)
                for interval, figures, own in measured
            )
        else:
            rows = [cells(measures, " ".join([*warnings, *outside, *(tune.warnings if tune else ())]))]
        table = table_rows(summary_columns(bool(tune), bool(intervals)), rows)
    return Outcome(lines, further, warnings + outside, measures, table)


def _origin(job: Job, config: Config, recording: Recording, stream: Stream, book: NoteBook) -> Origin:
    return Origin(
        job.recording.name,
        stream.rate_hz,
        config.settings,
        stream.delay_s,
        recording.channels,
        config.tempo_bpm,
        config.target_hz,
        is_speech=config.readout == "hz",
        book=book,
        first_sample=stream.samples,
        naming=config.naming,
        has_note_names=config.has_note_names,
    )


def _selected(recording: Recording, selection: Selection, step: int, progress: Progress) -> Iterator[Floats]:
    """Yield the selected stretch in blocks of at most `step` samples, and read no further."""
    rate_hz, read = recording.rate_hz, 0
    first, end = round(selection.start_s * rate_hz), selection.end_s * rate_hz
    for block in (whole[at : at + step] for whole in recording.blocks for at in range(0, len(whole), step)):
        if len(wanted := block[max(first - read, 0) : round(min(end - read, len(block)))]):
            yield wanted
        read += len(block)
        progress(min(read / min(recording.samples, end), 1) if recording.samples else 0)
        if read >= end:
            return
    if first and read <= first:
        raise RunError(f"{recording.name} ends at {read / rate_hz:.2f} s, before --time starts. Give an earlier time.")


def _feed(blocks: Iterator[Floats], track: Callable[[Floats, bool], None], piped: bool) -> None:
    try:
        for block in blocks:
            track(block, False)
    except KeyboardInterrupt:
        if not piped:
            raise
    track(np.zeros((0, 1), np.float32), True)
