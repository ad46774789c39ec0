"""One recording to its log and exports, as fast as it can be read."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..config import Config
from ..errors import SettingsError
from ..outputs.csv_text import CsvText
from ..outputs.exports import Exports, Origin
from ..outputs.files import cannot_write, finished_or_absent
from ..outputs.log import LogFile
from ..outputs.summary import Summary
from ..settings import check_channels
from ..sources import Recording
from ..sources.files import open_recording
from ..tracking.stream import Stream
from ..vector.lanes import Floats
from .health import BAD_SAMPLES
from .jobs import STANDARD_INPUT, Job

ROWS_AT_ONCE = 50_000

Progress = Callable[[float], None]  # is given the share that is done, and may raise to cancel


@dataclass(frozen=True)
class Outcome:
    summary: list[str]
    warnings: list[str]


def analyze(job: Job, config: Config, progress: Progress = lambda _: None, make_folders: bool = False) -> Outcome:
    with open_recording(job.recording) as recording:
        try:
            check_channels(config.settings, recording.channels)
            stream = Stream(recording.rate_hz, config.settings, raw=config.raw)
        except SettingsError as error:
            raise SettingsError(f"{recording.name}: {error}") from None
        if make_folders:
            try:
                job.log.parent.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise cannot_write(job.log.parent, error) from None
        # A stream ends when its user says so, and what it has logged by then is finished work.
        piped = job.recording == STANDARD_INPUT
        destination = contextlib.nullcontext(job.log) if piped else finished_or_absent(job.log)
        with destination as path, contextlib.ExitStack() as files:
            log = files.enter_context(contextlib.closing(LogFile(path, shown_as=job.log)))
            origin = Origin(job.recording.name, stream.rate_hz, config.settings, stream.delay_s)
            exports = Exports(job.exports, origin, files)
            summary = _run(recording, stream, log, exports, config, progress, piped)

    warnings = recording.warnings + [f"{recording.name}: {BAD_SAMPLES}"] * (stream.bad_samples > 0)
    return Outcome(summary.lines(stream.samples / stream.rate_hz, lost_s=0, hum_hz=stream.last_hum_hz), warnings)


def _run(
    recording: Recording,
    stream: Stream,
    log: LogFile,
    exports: Exports,
    config: Config,
    progress: Progress,
    piped: bool,
) -> Summary:
    text, summary = CsvText(config.settings, config.raw), Summary(config.settings.a4_hz, config.target_hz)

    def track(frames: Floats, last: bool = False) -> None:
        rows, raw_rows = stream.process(frames, last)
        summary.add(rows)
        exports.add(stream.mono, rows)
        log.write(text.of(raw_rows if config.raw else rows))

    step = stream.samples_for(ROWS_AT_ONCE)
    log.write(text.header)
    try:
        for block in recording.blocks:
            for start in range(0, len(block), step):
                track(block[start : start + step])
                progress(min(stream.samples / recording.samples, 1) if recording.samples else 0)
    except KeyboardInterrupt:
        if not piped:
            raise
    track(np.zeros((0, 1), np.float32), last=True)
    exports.finish(stream.samples / stream.rate_hz)
    return summary
