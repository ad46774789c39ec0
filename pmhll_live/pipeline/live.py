"""A live run: a source's callback feeds the outlets, and the main thread watches over both."""

import contextlib
import gc
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..analysis.outside import Outside
from ..analysis.voice.meter import Meter
from ..config import Config
from ..errors import RunError
from ..outputs.csv_text import CsvText
from ..outputs.exports import LIVE_NOTES
from ..outputs.history import HistoryFile
from ..outputs.log import LogFile
from ..outputs.recorder import Recorder
from ..outputs.report import Report
from ..settings import check_channels
from ..sources import LiveSource
from .capture import Capture
from .health import MUTE_HINT, Health
from .one_pass import OnePass
from .outlet import Outlet, Update
from .players import SILENT_S, MidiPlayer, NoteOutlet

if TYPE_CHECKING:
    from ..display.screen import Screen
    from ..outputs.osc import OscSender
    from ..practice.rounds import Plan
    from .listener import Listener
    from .practising import Practice

WATCH_S = 0.2  # long, since each wake-up costs CPU time. Keys and the end of the audio interrupt the wait
REPLAYING_S = 0.04
FRAME_S = 1 / 60
MEASURE_S = 0.25  # the input is checked, and a tune followed, in steps of this length, which cost less than blocks
VOICE_S = 1.0  # without a tune, the voice is measured in steps of this length
STUCK_S = 3.0  # after a stop, a file that takes no data for this long is given up


@dataclass(frozen=True)
class Outputs:
    csv: Path | None = None
    timestamps: bool = False
    record: Path | None = None
    osc: "OscSender | None" = None
    screen: "Screen | None" = None
    listeners: "Sequence[Listener]" = ()
    midi: MidiPlayer | None = None
    plan: "Plan | None" = None
    history: HistoryFile | None = None
    output_device: str | None = None  # for a paused view's sound


class LiveRun:
    def __init__(
        self,
        source: LiveSource,
        config: Config,
        outputs: Outputs,
        duration_s: float | None,
        warn: Callable[[str], None],
        tell: Callable[[str], None] = lambda _: None,
    ) -> None:
        """`tell` is given a practice's prompts and results, where no screen shows them."""
        check_channels(config.settings, source.channels)
        self._source, self._config, self._outputs, self._screen = source, config, outputs, outputs.screen
        self._warn, self._tell, self._listeners, self._has_ended = warn, tell, outputs.listeners, False
        kinds = [listener.kind for listener in outputs.listeners]
        tracking = OnePass(source.rate_hz, config, kinds + [LIVE_NOTES] * bool(outputs.osc or outputs.midi))
        self._stream = tracking.stream
        self._health, self._voice = Health(source.is_device), Report(source.rate_hz, config)
        self._meter = Meter(source.rate_hz, config.settings, self._stream.delay_s, with_cpps=bool(outputs.history))
        self._outside, self._unmeasured = Outside(source.rate_hz, config.settings), list[Update]()
        self._range_hint = ""  # the first advice on a pitch outside the range; no other is given during the run
        self._practice = self._replay = None
        self._is_all_offered = False
        self._tune_lines: list[str] = []  # the summary's, once its outlet has ended
        self.unsaved_rows: list[str] = []  # of the history, likewise
        if outputs.plan:
            from .practising import Practice

            player = next(filter(None, (listener.player for listener in outputs.listeners)), None)
            self._practice = Practice(
                outputs.plan, source.rate_hz, config, lambda: self._duration_s, player, outputs.history
            )
            if outputs.screen:
                outputs.screen.show_progress(self._practice.progress())
        if outputs.screen:
            from .replay import Replay

            self._replay = Replay(outputs.output_device)
        self.outlets: dict[str, Outlet] = {}
        self._files: dict[str, LogFile | Recorder] = {}
        self._open_outlets()
        self._capture = Capture(
            tracking,
            list(self.outlets.values()),
            duration_s,
            lossless=not source.is_device,
            with_audio=bool(outputs.record),
            with_loops=bool(outputs.screen),
            listeners=outputs.listeners,
        )

    def summary_lines(self) -> list[str]:
        lines = self._voice.lines(self._duration_s, self.lost_s, self._stream.last_hum_hz)
        lines += [f"  Warning    {words}" for words in [self._voice.warning(self._duration_s)] if words]
        measured = {
            name: self.outlets[name].latency_p99_ms()
            for name in ("display", "log", "MIDI port")
            if name in self.outlets
        }
        latencies = ", ".join(f"{ms:.1f} ms to the {name}" for name, ms in measured.items() if ms is not None)
        lines += self._tune_lines
        lines += [listener.summary_line() for listener in self._listeners]
        return lines + [f"  Latency    {latencies} (p99, from the callback)"] * bool(latencies)

    @property
    def _duration_s(self) -> float:
        return self._stream.samples / self._stream.rate_hz

    @property
    def lost_s(self) -> float:
        """The seconds of audio that never arrived, or that the log's or the recording's queue had no room for."""
        return self._capture.lost_s + max((self.outlets[name].dropped_s for name in self._files), default=0)

    def run(self, stop: threading.Event) -> None:
        """Run until the audio ends or fails, or `stop` is set. However it ends, the files are drained and closed."""
        with _responsive_interpreter(), self._screen or contextlib.nullcontext():
            try:
                for listener in self._listeners:
                    listener.speaker.start()
                self._source.start(self._capture.on_block)
                self._watch(stop)
                self._end_audio()
                if self._screen and self._screen.is_paused and not self._source.is_device:
                    self._stay(self._screen, stop)
            finally:
                self._end_audio()
                if self._replay:
                    self._replay.stop()
                self._drain(stop)

    def _end_audio(self) -> None:
        if self._has_ended:
            return
        self._has_ended = True
        self._capture.done.set()
        self._source.stop()
        self._capture.finish(self._source.channels)
        self._is_all_offered = True
        for listener in self._listeners:
            listener.speaker.close()

    def _stay(self, screen: "Screen", stop: threading.Event) -> None:
        """Keep the paused screen open after a recording has ended, until the user quits."""
        screen.notify("The recording has ended. q quits.")
        while not stop.is_set() and self._attend(screen, REPLAYING_S):
            self._raise_errors()
            self._report()
            self.outlets["display"].nudge()

    def _attend(self, screen: "Screen", wait_s: float) -> bool:
        """Handle the keys and a paused view's playback. Return False once the user wants to quit."""
        assert self._replay
        while screen.to_play:
            clip = screen.to_play.popleft()
            self._replay.stop()
            if clip and (problem := self._replay.start(*clip)):
                screen.notify(problem)
        screen.show_cursor(heard_s := self._replay.heard_s())
        return screen.handle_keys(REPLAYING_S if screen.is_paused or heard_s else wait_s)

    def _open_outlets(self) -> None:
        outputs, block_ms = self._outputs, self._config.block_ms

        def add(
            name: str, consume: Callable[[list[Update]], None], rest_s: float = 0, idle_s: float | None = None
        ) -> None:
            self.outlets[name] = Outlet(name, consume, block_ms, rest_s, idle_s)

        def add_notes(name: str, notes: NoteOutlet, consume: Callable[[list[Update]], None]) -> None:
            self.outlets[name] = Outlet(name, consume, block_ms, idle_s=SILENT_S + block_ms / 1000, last=notes.finish)

        if outputs.midi:
            to_port = NoteOutlet(outputs.midi.play, skips_stale=True, close=outputs.midi.close)
            add_notes("MIDI port", to_port, to_port)
        if outputs.csv:
            self._text = CsvText(self._config.settings, self._config.raw, outputs.timestamps, self._config.naming)
            self._log = self._files["log"] = LogFile(outputs.csv)
            self._log.write(self._text.header)
            add("log", self._write_log)
        if outputs.osc:
            self._osc_notes = NoteOutlet(outputs.osc.send_notes, skips_stale=False)
            add_notes("OSC", self._osc_notes, self._send_osc)
        if outputs.screen:
            add("display", self._draw, FRAME_S * (block_ms < 1000 * FRAME_S), idle_s=max(0.2, block_ms / 500))
        if outputs.record:
            self._recorder = Recorder(outputs.record, self._source.rate_hz, self._source.channels)
            self._files["recording"] = self._recorder
            add("recording", self._record, rest_s=0.1)
        idle_s = MEASURE_S if outputs.plan else None
        self.outlets["summary"] = Outlet("summary", self._measure, block_ms, MEASURE_S, idle_s, last=self._sum_up)

    def _write_log(self, updates: list[Update]) -> None:
        raw = self._config.raw
        self._log.write(b"".join(self._text.of(one.raw_rows if raw else one.rows, one.epoch_s) for one in updates))

    def _send_osc(self, updates: list[Update]) -> None:
        assert self._outputs.osc
        self._osc_notes(updates)
        for update in updates:
            self._outputs.osc.send(update.rows)

    def _record(self, updates: list[Update]) -> None:
        for update in updates:
            assert update.audio is not None
            self._recorder.write(update.audio, update.first_sample)

    def _measure(self, updates: list[Update]) -> None:
        for update in updates:
            self._health.add(update, repaired=self._stream.bad_samples > 0)
            self._outside.add(update.mono, update.rows)
        self._unmeasured += updates
        if self._practice or sum(update.length_s for update in self._unmeasured) >= VOICE_S:
            self._measure_voice()
        # The run's length is not known yet, so the sightings must be enough for a long one.
        self._range_hint = self._range_hint or self._outside.advice or self._voice.warning(math.inf)
        self._health.hint(self._range_hint)
        if self._practice:
            self._practise(self._practice, is_drained=self._is_all_offered and not updates)

    def _measure_voice(self) -> None:
        updates, self._unmeasured = self._unmeasured, []
        for run in _without_gaps(updates, 2 * (MEASURE_S if self._practice else VOICE_S)):
            mono, rows = np.concatenate([one.mono for one in run]), [one.rows for one in run]
            readings = self._meter.add(mono, np.concatenate(rows, dtype=rows[0].dtype), run[0].first_sample)
            self._voice.add(readings)
            if self._practice:
                self._practice.add(run[0].first_sample, mono, readings)

    def _practise(self, practice: "Practice", is_drained: bool) -> None:
        screen = self._screen
        if is_drained:  # a paused view may stay on
            practice.finish()
        elif not self._has_ended:
            practice.go_on(screen.take_requests() if screen else (), waits=bool(screen and screen.is_paused))
        if screen:
            screen.show_progress(practice.progress())

    def _sum_up(self) -> None:
        self._measure_voice()
        history, duration_s = self._outputs.history, self._duration_s
        if self._practice:
            self._practice.finish()
            self._tune_lines = self._practice.lines()
        elif history:
            measures = self._voice.measures(duration_s, self._stream.last_hum_hz)
            history.add(None, measures, self._voice.warning(duration_s))
        self.unsaved_rows = history.close() if history else []

    def _draw(self, updates: list[Update]) -> None:
        assert self._screen
        for update in updates:
            self._screen.add(update.rows, update.mono, update.first_sample, update.loops)
        self._screen.draw()
        if updates:
            self._capture.with_loops = self._screen.wants_loops

    def _watch(self, stop: threading.Event) -> None:
        while not stop.is_set() and not self._capture.done.is_set() and self._source.check():
            if self._source.away and self._capture.overdue():
                self._capture.give_up()
            if self._practice and self._practice.has_ended_the_run:
                break
            for listener in self._listeners:
                listener.speaker.check(may_reopen=not self._source.away)
            self._raise_errors()
            self._report()
            if not self._screen:
                self._capture.done.wait(WATCH_S)
            elif not self._attend(self._screen, WATCH_S):
                stop.set()

    def _raise_errors(self) -> None:
        for error in (self._capture.error, *(outlet.error for outlet in self.outlets.values())):
            if error:
                raise error

    def _report(self, last: bool = False) -> None:
        source, health = self._source, self._health
        for message in health.news(source.warnings, self.lost_s, self._duration_s, last):
            self._warn(message)
        if self._outputs.midi:
            self._outputs.midi.check()
        outputs, speakers = self._outputs, (listener.speaker for listener in self._listeners)
        for output in (*speakers, outputs.osc, outputs.midi, self._practice, outputs.history):
            while output and output.warnings:
                self._warn(output.warnings.pop(0))
        while self._practice and self._practice.news:
            self._tell(self._practice.news.pop(0))
        if self._screen:
            standing = source.warnings[-1] if source.away else MUTE_HINT if health.muted else ""
            latency_ms = self.outlets["display"].latency_p99_ms
            listening = self._listeners[0].status() if self._listeners else ""
            self._screen.set_status(standing, health.clipping, self.lost_s, latency_ms, self._stream.hum_hz, listening)

    def _drain(self, stop: threading.Event) -> None:
        for outlet in self.outlets.values():
            outlet.finish()
        stuck = [name for name, outlet in self.outlets.items() if not self._wait_for(outlet, stop)]
        for name, file in self._files.items():
            if name in stuck:
                self.outlets[name].dropped_s += self.outlets[name].backlog_s
            else:
                file.close()
        self._report(last=True)
        self._raise_errors()
        for name in set(stuck) & set(self._files):
            raise RunError(
                f"The {name} stopped taking data, so its end is missing. Check the disk or the pipe's reader."
            )

    def _wait_for(self, outlet: Outlet, stop: threading.Event) -> bool:
        """Wait for an outlet to drain; return False if it is stuck. A file has no time limit until `stop` is set."""
        patience_s = STUCK_S if outlet.name in (*self._files, "summary") else 0.5
        backlog_s, moved_s = outlet.backlog_s, time.monotonic()
        while not outlet.drained(WATCH_S):
            if outlet.backlog_s != backlog_s or (outlet.name in self._files and not stop.is_set()):
                backlog_s, moved_s = outlet.backlog_s, time.monotonic()
            if time.monotonic() > moved_s + patience_s:
                return False
        return True


def _without_gaps(updates: list[Update], longest_s: float) -> list[list[Update]]:
    """Split the updates wherever audio was lost between them, and a backlog into steps."""
    runs, next_sample = list[list[Update]](), -1
    for update in updates:
        if update.first_sample != next_sample or len(runs[-1]) * update.length_s > longest_s:
            runs.append([])
        runs[-1].append(update)
        next_sample = update.first_sample + len(update.mono)
    return runs


@contextlib.contextmanager
def _responsive_interpreter() -> Iterator[None]:
    """Freeze the garbage collector's objects and switch threads sooner, for the callback's sake.

    A full collection over numba's objects would stall the callback for 60 ms, and a busy thread would for 5 ms.
    """
    interval_s = sys.getswitchinterval()
    sys.setswitchinterval(0.0002)
    gc.freeze()
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval_s)
