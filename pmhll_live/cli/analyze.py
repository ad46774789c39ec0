"""`pmhll-live analyze`: many recordings, of which some may be bad."""

import contextlib
import os
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from ..config import Config
from ..errors import RunError, SettingsError
from ..outputs.exports import parse_kinds
from ..outputs.files import STANDARD_OUTPUT, check_free
from ..outputs.log import ReaderGone
from ..pipeline.jobs import STANDARD_INPUT, Job, plan
from .first_start import load_kernels
from .process import say

WAKE_S = 0.1  # on Windows, Ctrl-C cannot interrupt a wait for a lock: it is noticed when the wait ends


def run_analyze(
    config: Config,
    inputs: list[Path],
    csv: Path | None,
    out_dir: Path | None,
    export: str | None,
    workers: int,
    overwrite: bool,
) -> None:
    jobs = plan(inputs, csv, out_dir, parse_kinds(export))
    outputs = [path for job in jobs for path in (job.log, *job.exports.values())]
    check_free(outputs, [job.recording for job in jobs], overwrite)
    load_kernels(config)

    batch = Batch(jobs, config, make_folders=bool(out_dir))
    try:
        with contextlib.suppress(ReaderGone):
            batch.run(workers)
    except KeyboardInterrupt:
        say("Stopped. What was not finished has been removed.")
    if batch.failures:
        raise RunError(f"{batch.failures} of {len(jobs)} recordings failed; see above.")


class Batch:
    def __init__(self, jobs: list[Job], config: Config, make_folders: bool) -> None:
        self._jobs, self._config, self._make_folders = jobs, config, make_folders
        self._cancelled, self._reporting = threading.Event(), threading.Lock()
        self.failures = 0

    def run(self, workers: int) -> None:
        """Threads are enough: decoders and kernels release the GIL."""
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
            outcome = analyze(job, self._config, progress, self._make_folders)
            written = [str(path) for path in (job.log, *job.exports.values()) if path != STANDARD_OUTPUT]
            title = " -> ".join(filter(None, [str(job.recording), ", ".join(written)]))
            lines, failed = [*(f"Warning: {warning}" for warning in outcome.warnings), title, *outcome.summary], False
        except (RunError, SettingsError) as error:
            if len(self._jobs) == 1:
                raise
            lines, failed = [f"Error: {error}"], True
        except Exception as error:
            if len(self._jobs) == 1 or isinstance(error, ReaderGone):
                raise
            lines, failed = _unexpected(job, error), True
        with self._reporting:
            self.failures += failed
            say(*lines)
        self._advance(1 - done)


def _unexpected(job: Job, error: Exception) -> list[str]:
    message = f"Error: {job.recording}: unexpected {type(error).__name__}: {error}."
    if os.environ.get("PMHLL_DEBUG"):
        return [*"".join(traceback.format_exception(error)).splitlines(), message]
    return [f"{message} Set PMHLL_DEBUG=1 for a traceback, and report it."]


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
