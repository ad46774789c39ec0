"""Loads or compiles every kernel beforehand, so that no callback has to, and no file is open meanwhile.

While this process compiles the engine, a second one compiles the small kernels into the cache.
"""

import contextlib
import gc
import math
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Iterator

import numpy as np

from ..analysis.tape import Tape
from ..analysis.voice.cycles import Cycles
from ..config import Config
from ..outputs.csv_text import CsvText
from ..outputs.exports import ALIGNMENT, INTERVALS, SOUND_FILES, SOUNDS, TONES, WITH_INTONATION
from ..outputs.summary import Summary
from ..settings import HIGHEST_RATE_HZ, USABLE_BAND, Settings
from ..tracking.frames import ONSET_ROW, RAW_ROW, ROW
from ..tracking.front.mixer import Mixer
from ..tracking.front.resampler import Resampler
from ..tracking.front.samples import repaired
from ..tracking.stream import Stream
from ..vector.compiled import on_compiling

RATE_HZ = 48_000  # any rate that holds the range would do, since the same kernels serve all rates
PATIENCE_S = 30  # for the second process, once the engine is ready


def warm_up(config: Config, extras: tuple[str, ...] = ()) -> None:
    """Load the kernels for a run. `extras` names what else it will use: "display", "listen", or kinds of export."""
    with contextlib.ExitStack() as stack, on_compiling(lambda: stack.enter_context(_on_another_core(config, extras))):
        Stream(_rate_hz_for(config.settings), config.settings).load_engine()
    _load_small_kernels(config, extras)


def _rate_hz_for(settings: Settings) -> int:
    top_hz = max((settings.fmax_hz, *(settings.band_hz or ())))
    return min(max(round(RATE_HZ * settings.scale), math.ceil(top_hz / USABLE_BAND)), HIGHEST_RATE_HZ)


def _load_small_kernels(config: Config, extras: tuple[str, ...]) -> None:
    stereo, _, _ = repaired(np.zeros((480, 2), np.float32))
    Resampler(RATE_HZ, Settings()).process(Mixer(2, RATE_HZ).process(stereo))
    CsvText(config.settings, config.raw).of(np.zeros(0, RAW_ROW if config.raw else ROW))
    Summary(config).add(np.zeros(0, ROW))
    Cycles(RATE_HZ, Settings.hop_ms, 0.0).add(np.zeros(0, np.float32), np.zeros(0, ROW))
    if "display" in extras:
        from ..display.warm_up import load_display

        load_display(RATE_HZ)
    if SOUND_FILES.keys() & extras:
        _load_separation(config, extras)
    if "listen" in extras:
        from ..outputs.listening.delay_line import DelayLine
        from ..outputs.listening.limiter import FULL_SCALE

        DelayLine((RATE_HZ, RATE_HZ), 2, 0.02, 0.01, FULL_SCALE).read(stereo, 0.0)
    if TONES in extras:
        from ..outputs.listening.tones import tone

        tone(440, 0.01, RATE_HZ)
    if {"midi", *WITH_INTONATION} & set(extras):
        from ..analysis.notes.stage import NoteStage

        row = np.array([(0.0, 1, Settings.fmin_hz, 0, 0, 1, 0)], ROW)
        NoteStage(Settings()).add(row, np.zeros(0, ONSET_ROW), last=True)
    if ALIGNMENT in extras:
        from ..practice.alignment import find_runs

        find_runs(np.ones((1, 3)), np.ones((1, 3)))
    if INTERVALS in extras:
        from ..analysis.voice.contour import Contour

        Contour(0.0, 1.0, config.settings.hop_ms, 0).add(np.zeros(0, ROW))
    if "profile" in extras:
        from ..analysis.voice.profile import harmonic_levels

        harmonic_levels(Tape(RATE_HZ, 0), np.zeros(0, ROW), RATE_HZ, 0.0)


def _load_separation(config: Config, extras: tuple[str, ...]) -> None:
    """Load the separation's kernels. A `Separator` would make the second process compile the engine too."""
    from ..analysis.separation.sounds import Separation
    from ..tracking.hum.cleaner import Dehummer

    silence = np.zeros(480, np.float32)
    if "dehummed" in extras:
        Dehummer(RATE_HZ, 1, "auto").process(silence[:, None], last=True)
    for settings in (Settings(), Settings(fmin_hz=45, fmax_hz=65)) if SOUNDS.keys() & extras else ():  # voices, and hum
        separation = Separation(RATE_HZ, settings, 0.0, 0.0)
        separation.add(silence, np.zeros(0, ROW), None)
        separation.take(last=True)


@contextlib.contextmanager
def _on_another_core(config: Config, extras: tuple[str, ...]) -> Iterator[None]:
    """Compile the small kernels in a second process meanwhile, if there is a second core.

    A failure there costs only time: whatever is missing from the cache afterwards is compiled in this process.
    """
    with contextlib.ExitStack() as stack:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        if cores > 1 and sys.executable:
            with contextlib.suppress(OSError):
                second = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    bufsize=0,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )
                stack.enter_context(second)
                stack.callback(_wait_for, second)
                assert second.stdin
                second.stdin.write(pickle.dumps((config, extras)))
        yield


def _wait_for(second: "subprocess.Popen[bytes]") -> None:
    try:
        second.wait(PATIENCE_S)
    except subprocess.TimeoutExpired:
        second.kill()


def _be_the_second_process() -> None:
    def end_with_the_first() -> None:
        os.read(0, 1)  # returns when the pipe closes, however the first process ended
        os._exit(0)

    gc.disable()
    config, extras = pickle.load(sys.stdin.buffer)
    threading.Thread(target=end_with_the_first, daemon=True).start()
    _load_small_kernels(config, extras)
    os._exit(0)  # the cache is written, and taking numba down would take a while


if __name__ == "__main__":
    _be_the_second_process()
