"""`pmhll-live analyze`: tracks a batch of recordings, and carries on if some of them fail."""

import contextlib
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..config import Config, TuneChoice
from ..errors import RunError, SettingsError
from ..outputs.exports import ALIGNMENT, INTERVALS, WITH_NOTES, check_scale, parse_kinds
from ..outputs.files import STANDARD_OUTPUT, check_free, finished_or_absent, make_folder
from ..outputs.log import LogFile, ReaderGone
from ..outputs.table import summary_cells, summary_columns, table_header, table_rows
from ..pipeline.jobs import STANDARD_INPUT, Job, plan
from ..pipeline.selection import EVERYTHING, Selection, parse_selection
from ..sources.text_grids import text_grid_of
from .first_start import load_kernels
from .process import say

if TYPE_CHECKING:
    from ..practice.tune import Tune

MOST_PRINTED_SUMMARIES = 5  # this many fit on a screen. With --summary, a larger batch prints a line per recording
WAKE_S = 0.1  # on Windows, Ctrl-C cannot interrupt a wait for a lock: it is noticed when the wait ends


@dataclass(frozen=True)
class Request:
    inputs: list[Path]
    csv: Path | None = None
    out_dir: Path | None = None
    export: str | None = None
    summary: Path | None = None
    workers: int = 1
    overwrite: bool = False
    reference: TuneChoice | None = None
    time: str | None = None
    tier: str | None = None


def run_analyze(config: Config, request: Request) -> None:
    inputs, out_dir, summary, reference = request.inputs, request.out_dir, request.summary, request.reference
    selection = _selection(request)
    jobs = plan(inputs, request.csv, out_dir, parse_kinds(request.export), say)
    musical = {f"--export {kind}": kind in jobs[0].exports for kind in (*WITH_NOTES, "range", "dehummed")}
    check_scale(config.settings, {"A tune": reference, **musical})
    outputs = [path for job in jobs for path in (job.log, *job.exports.values())]
    if summary == STANDARD_OUTPUT and summary in outputs:
        raise SettingsError("The log and --summary cannot both go to standard output. Name a file for one.")
    read = [*(job.recording for job in jobs), *config.files, *([reference.path] if reference else [])]
    read += [text_grid_of(job.recording) for job in jobs]  # the user's own work, whether or not a tier is read
    check_free([*outputs, *filter(None, [summary])], read, request.overwrite)
    extras = ["notes", ALIGNMENT] * bool(reference) + [INTERVALS] * (selection.tier is not None)
    load_kernels(config, extras=(*jobs[0].exports, *extras))
    from ..pipeline.reference import load_tune, with_spelling_of

    tune = load_tune(reference, config) if reference else None
    config = with_spelling_of(tune, config) if tune and tune.is_score else config
    for warning in tune.warnings if tune else ():
        say(f"Warning: {warning}")

    batch = Batch(jobs, config, make_folders=bool(out_dir), for_table=bool(summary), tune=tune, selection=selection)
    batch.is_brief = bool(summary) and (len(jobs) > MOST_PRINTED_SUMMARIES or any(map(os.path.isdir, inputs)))
    try:
        with contextlib.suppress(ReaderGone), _table(summary, out_dir) as write_table:
            batch.run(request.workers)
            for rows in (table_header(batch.columns), *(batch.table_rows[job.recording] for job in jobs)):
                write_table(rows)
    except KeyboardInterrupt:
        say("Stopped. What was not finished has been removed.")
    if batch.sole_error:
        raise batch.sole_error
    if batch.failures:
        raise RunError(f"{batch.failures} of {len(jobs)} recordings failed; see above.")


def _selection(request: Request) -> Selection:
    if request.tier is not None and not request.summary:
        raise SettingsError("--tier gives the rows of the summary table. Add --summary FILE.")
    if request.tier is not None and request.reference:
        raise SettingsError("--reference scores a whole take, and --tier measures its intervals. Give one.")
    return parse_selection(request.time, request.tier)


@contextlib.contextmanager
def _table(path: Path | None, out_dir: Path | None) -> Iterator[Callable[[bytes], None]]:
    """Yield a function that writes the summary table. The file is opened first, so a bad path fails before any work."""
    if not path:
        yield lambda _: None
        return
    if out_dir and os.path.abspath(path.parent) == os.path.abspath(out_dir):
        make_folder(out_dir)
    with finished_or_absent(path) as draft, contextlib.closing(LogFile(draft, shown_as=path)) as file:
        yield file.write


class Batch:
    def __init__(
        self,
        jobs: list[Job],
        config: Config,
        make_folders: bool,
        for_table: bool = False,
        tune: "Tune | None" = None,
        selection: Selection = EVERYTHING,
    ) -> None:
        self._tune, self._selection = tune, selection
        self.columns = summary_columns(has_tune=bool(tune), has_tier=selection.tier is not None)
        self._jobs, self._config, self._make_folders, self._for_table = jobs, config, make_folders, for_table
        self._cancelled, self._reporting = threading.Event(), threading.Lock()
        self.failures, self.is_brief = 0, False  # if brief, a recording's summary is left to the table
        self.table_rows: dict[Path, bytes] = {}
        # The error of a batch of one; it is raised again, to set the exit status.
        self.sole_error: Exception | None = None

    def run(self, workers: int) -> None:
        """Analyse the recordings on `workers` threads. Threads are enough, as decoders and kernels release the GIL."""
        piped = any(job.recording == STANDARD_INPUT or job.log == STANDARD_OUTPUT for job in self._jobs)
        with _progress_bar(len(self._jobs), shown=not piped) as self._advance:
            if workers == 1 or piped:  # only the main thread can be interrupted while it waits on a pipe
                for job in self._jobs:
                    self._run_one(job)
                return
            pool = ThreadPoolExecutor(workers)
            try:
                for future in [pool.submit(self._run_one, job) for job in self._jobs]:
                    while not wait([future], WAKE_S).done:
                        pass
                    future.result()
            finally:
                self._cancelled.set()
                pool.shutdown(cancel_futures=True)

    def _run_one(self, job: Job) -> None:
        from ..pipeline.offline import analyze

        done = 0.0

        def progress(share: float) -> None:
            nonlocal done
            if self._cancelled.is_set():
                raise KeyboardInterrupt
            self._advance(share - done)
            done = share

        try:
            outcome = analyze(
                job, self._config, progress, self._make_folders, self._for_table, self._tune, self._selection
            )
        except ReaderGone:
            raise
        except Exception as error:
            self._fail(job, error)
        else:
            self.table_rows[job.recording] = outcome.table
            written = [str(path) for path in (job.log, *job.exports.values()) if path != STANDARD_OUTPUT]
            title = " -> ".join(filter(None, [str(job.recording), ", ".join(written)]))
            lines = outcome.summary * (not self.is_brief) + outcome.further
            with self._reporting:
                say(*(f"Warning: {warning}" for warning in outcome.warnings), title, *lines)
        self._advance(1 - done)

    def _fail(self, job: Job, error: Exception) -> None:
        expected = isinstance(error, RunError | SettingsError)
        reason = str(error) if expected else f"{job.recording}: unexpected {type(error).__name__}: {error}."
        self.table_rows[job.recording] = table_rows(self.columns, [summary_cells(job.recording, {}, error=reason)])
        if len(self._jobs) == 1:
            self.sole_error = error
            return
        with self._reporting:
            self.failures += 1
            say(*([f"Error: {reason}"] if expected else _unexpected(reason, error)))


def _unexpected(reason: str, error: Exception) -> list[str]:
    if os.environ.get("PMHLL_DEBUG"):
        return [*"".join(traceback.format_exception(error)).splitlines(), f"Error: {reason}"]
    return [f"Error: {reason} Set PMHLL_DEBUG=1 for a traceback, and report it."]


@contextlib.contextmanager
def _progress_bar(total: int, shown: bool) -> Iterator[Callable[[float], None]]:
    if not (shown and sys.stderr.isatty()):
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(file=sys.stderr, soft_wrap=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(f"Analysing {total} recording{'s' * (total > 1)}", total=total)
        yield lambda share: bar.advance(task, share)
