"""Faults that the virtual microphone cannot produce, on scripted clocks and streams."""

import threading
import types

import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.config import Config
from pmhll_live.outputs.log import LogFile
from pmhll_live.pipeline import capture, outlet
from pmhll_live.pipeline.clock import AudioClock
from pmhll_live.pipeline.live import LiveRun, Outputs
from pmhll_live.tracking.stream import Stream

from ..support.command import parse_log, wait_until

BLOCK = np.zeros((160, 1), np.float32)


class Script:
    """A device that delivers whatever `play` gives it, at once."""

    name, rate_hz, channels, is_device, away = "scripted", 8000, 1, True, False

    def __init__(self, play):
        self.start, self.warnings = play, []

    def check(self):
        return False

    def stop(self):
        pass


def live_run(tmp_path, play):
    said = []
    run = LiveRun(Script(play), Config(Settings()), Outputs(tmp_path / "log.csv"), None, said.append)
    run.run(threading.Event())
    return run, said, np.diff(parse_log((tmp_path / "log.csv").read_text())["time_s"])


@pytest.fixture
def now(monkeypatch):
    clock = types.SimpleNamespace(s=100.0)
    monkeypatch.setattr(capture, "time", types.SimpleNamespace(perf_counter=lambda: clock.s, time=lambda: clock.s))
    return clock


@pytest.mark.parametrize("flagged", [True, False])
def test_an_overflow_is_counted_reported_and_left_as_a_gap(tmp_path, now, flagged):
    def play(deliver):
        for block in range(300):
            now.s += 0.02 + 0.7 * (block == 100)
            deliver(BLOCK, flagged and block == 100)

    run, said, steps_s = live_run(tmp_path, play)
    assert steps_s[steps_s > 0.011] == pytest.approx([0.71], abs=0.011)
    assert run.lost_s == pytest.approx(0.7, abs=0.01)
    assert sum("0.70 s of audio were lost" in message for message in said) == 1


def test_a_backlog_that_is_made_up_is_no_loss(tmp_path, now):
    def play(deliver):
        for block in range(400):
            now.s += 3 if block == 100 else 0.0001 if 100 < block < 250 else 0.02
            deliver(BLOCK, False)

    assert live_run(tmp_path, play)[0].lost_s == 0


def test_a_stalled_disk_has_its_slack_and_then_costs_a_counted_gap(tmp_path, now, monkeypatch):
    moving, stalled, write = threading.Event(), threading.Event(), LogFile.write

    def slow_write(log, rows):
        if not rows.startswith(b"time_s"):
            stalled.set()
            moving.wait()
        write(log, rows)

    def play(deliver):
        for block in range(2100):
            now.s += 0.02
            deliver(BLOCK, False)  # returns although the disk does not
            stalled.wait()
            if block == 2000:
                moving.set()
                wait_until(lambda: (tmp_path / "log.csv").read_text().count("\n") > 3000)

    monkeypatch.setattr(LogFile, "write", slow_write)
    run, said, steps_s = live_run(tmp_path, play)
    assert steps_s.argmax() / 100 >= outlet.SLACK_S >= 10
    assert run.lost_s == pytest.approx(steps_s.max() - 0.01) == pytest.approx(10)
    assert any("10.00 s of audio were lost" in message for message in said)


def test_an_exception_in_the_callback_reaches_the_caller_after_the_rows(tmp_path, now, monkeypatch):
    def play(deliver):
        deliver(BLOCK, False)
        monkeypatch.setattr(Stream, "process", lambda *_: 1 / 0)
        deliver(BLOCK, False)

    with pytest.raises(ZeroDivisionError):
        live_run(tmp_path, play)
    assert len(parse_log((tmp_path / "log.csv").read_text())) == 2


@pytest.mark.parametrize("drift", [-300e-6, 300e-6])
def test_time_stamps_follow_a_drifting_card_for_a_day(drift):
    clock, ends_s = AudioClock(), np.arange(1, 172_801) * 0.5
    arrivals_s = 1000 + ends_s * (1 + drift) + np.random.default_rng(0).exponential(0.01, len(ends_s))
    lost_s = sum(
        clock.lost_before(*times, 0.5, False) for times in zip(arrivals_s.tolist(), ends_s.tolist(), strict=True)
    )
    assert lost_s == 0
    assert clock.origin_s + 86_400 == pytest.approx(1000 + 86_400 * (1 + drift), abs=0.1)
