"""Loads the kernels, with a progress bar if they have to be compiled first."""

import contextlib
import gc
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent import futures

from ..config import Config
from .process import interrupt, on_stop_signals, say

NOTICE = "Compiling the tracker for this processor. This happens once."
FRAME_S = 0.1


def load_kernels(config: Config, extras: tuple[str, ...] = ()) -> None:
    """Load or compile the kernels that `config` and `extras` need.

    The work runs on another thread, since LLVM blocks its thread for seconds. This thread draws the progress bar, and
    reacts to a signal at once.
    """
    compiling, signals = threading.Event(), []
    on_stop_signals(lambda: signals.append(True))
    gc.disable()  # importing and compiling make many objects and little garbage
    try:
        with futures.ThreadPoolExecutor(1) as pool:
            work = pool.submit(_load, config, extras, compiling.set)
            with contextlib.ExitStack() as stack:
                draw = None
                while not (signals or work.done()):
                    futures.wait([work], FRAME_S)
                    if compiling.is_set():
                        draw = draw or stack.enter_context(_progress())
                        draw()
            if signals:
                os._exit(0)  # nothing is open yet, and the compiler cannot be stopped halfway
            work.result()
    finally:
        gc.freeze()
        gc.enable()
        on_stop_signals(interrupt)
    if signals:  # a signal that came just as the work finished
        interrupt()


def _load(config: Config, extras: tuple[str, ...], announce: Callable[[], None]) -> None:
    from ..pipeline.warm_up import warm_up
    from ..vector.compiled import on_compiling

    with on_compiling(announce):
        warm_up(config, extras)


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[], None]]:
    """Print the notice, and yield a function that draws a progress bar on a terminal. The bar is erased afterwards."""
    say(NOTICE)
    if not sys.stderr.isatty():
        yield lambda: None
        return
    from rich import progress
    from rich.console import Console

    from ..vector.compiled import share_ready

    bar = progress.Progress(
        progress.SpinnerColumn("line"),  # the bar stands still while LLVM works
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        console=Console(file=sys.stderr),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
        disable=os.environ.get("TERM") == "dumb",
    )
    task = bar.add_task("", total=1)

    def draw() -> None:
        with contextlib.suppress(OSError):  # the terminal may have gone
            bar.start()
            bar.update(task, completed=share_ready(), refresh=True)

    try:
        yield draw
    finally:
        with contextlib.suppress(OSError):
            bar.stop()
