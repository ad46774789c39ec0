"""Peak memory for short and long recordings, and a whole day through the live path."""

import os
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import soundfile

from pmhll_live import Settings
from pmhll_live.config import Config
from pmhll_live.pipeline.live import LiveRun, Outputs
from pmhll_live.sources import Deliver
from tests.support.command import COMMAND

from .common import RATE, speech, table

MINUTES, HOURS, HOUR_MINUTES = (6, 60), 24, 60
DAY_RATE, DAY_BLOCK = 44_100, 22_050
# A child's peak includes its parent's at the fork, so a small go-between starts the command.
GO_BETWEEN = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:]); print(r.getrusage(r.RUSAGE_CHILDREN)[2])"


def report(corpus: Path | None, _plots: Path) -> None:
    minute = speech(corpus, 60)
    with tempfile.TemporaryDirectory() as folder:
        rows = []
        for minutes in MINUTES:
            write_minutes(Path(folder, "in.wav"), minute, minutes)
            rows.append((f"`analyze`, {minutes} minutes: peak", f"{peak_mb(Path(folder, 'in.wav')):.0f}"))

        day, log = HurriedDay(minute[: 60 * DAY_RATE].reshape(-1, DAY_BLOCK, 1)), Path(folder, "day.csv")
        day.run = LiveRun(day, Config(Settings(), block_ms=500), Outputs(log), 86_400, print)
        day.run.run(threading.Event())
        with log.open("rb") as file:
            times = (line.partition(b",")[0] for line in file)
            hops, previous, exact = -1, b"", True
            for text in times:
                hops += text != previous
                exact, previous = exact and (hops == 0 or text == b"%d.%02d0" % divmod(hops, 100)), text
        rows.append(
            (f"live path, growth from hour 1 to hour {HOURS}", f"{day.resident_mb[-1] - day.resident_mb[0]:.1f}")
        )
    table(("Memory", "MB"), rows)
    print(f"\nThe day's log has {hops} hops, ends at {previous.decode()} s, and every time is exact: {exact}.")


def write_minutes(path: Path, minute: np.ndarray, minutes: int) -> None:
    with soundfile.SoundFile(path, "w", RATE, 1) as file:
        for _ in range(minutes):
            file.write(minute)


def peak_mb(recording: Path, *options: str) -> float:
    command = [sys.executable, "-c", GO_BETWEEN, *COMMAND, "analyze", recording, "--overwrite", *options]
    return int(subprocess.run(command, capture_output=True, check=True).stdout) / 1024


class HurriedDay:
    """A source that delivers as fast as the outputs take."""

    name, rate_hz, channels, is_device, away = "a day", DAY_RATE, 1, False, False
    run: LiveRun

    def __init__(self, minute) -> None:
        self._minute, self.warnings, self.resident_mb = minute, [], []

    def start(self, deliver: Deliver) -> None:
        self.run.outlets["summary"]._rest_s = 0
        for _hour in range(HOURS):
            for block in (block for _ in range(HOUR_MINUTES) for block in self._minute):
                deliver(block, False)
                while max(outlet.backlog_s for outlet in self.run.outlets.values()) > 20:
                    time.sleep(0.001)
            self.resident_mb.append(
                int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 2**20
            )

    def check(self) -> bool:
        return False

    def stop(self) -> None:
        pass
