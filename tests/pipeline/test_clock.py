"""The `utc` column against a wall clock that is coarse, interrupted or set."""

import types

import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.config import Config
from pmhll_live.pipeline import capture, clock
from pmhll_live.pipeline.one_pass import OnePass

UNIX_S = 1.8e9


class Computer:
    """Reading either clock takes 10 microseconds."""

    def __init__(self, monkeypatch, tick_s, duration_s=None):
        self.now_s, self.unix_offset_s, self.interruption_s, self._tick_s = 100.003, UNIX_S, 0.0, tick_s
        for module in (capture, clock):
            monkeypatch.setattr(module, "time", self)
        self._updates = []
        outlets = [types.SimpleNamespace(offer=self._updates.append)]
        self.capture = capture.Capture(
            OnePass(8000, Config(Settings())), outlets, duration_s, lossless=False, with_audio=False, with_loops=False
        )
        self._due_s = self.now_s

    def perf_counter(self):
        self.now_s += 1e-5
        return self.now_s

    def time(self):
        reading_s = (self.perf_counter() + self.unix_offset_s) // self._tick_s * self._tick_s
        self.now_s += self.interruption_s
        return reading_s

    def epochs_s(self, blocks, block_s=0.02):
        for _ in range(blocks):
            self.now_s = self._due_s = self._due_s + block_s
            self.capture.on_block(np.zeros((round(8000 * block_s), 1), np.float32), False)
        return np.array([update.epoch_s for update in self._updates[-blocks:]])


@pytest.mark.parametrize("block_s", [0.002, 0.02, 0.5])
def test_a_coarse_clock_makes_no_jitter(monkeypatch, block_s):
    computer = Computer(monkeypatch, tick_s=1 / 64)
    started_s = UNIX_S + computer.now_s
    assert computer.epochs_s(100, block_s) - started_s == pytest.approx(0, abs=1e-4)


def test_an_interruption_between_the_two_readings_makes_none(monkeypatch):
    computer = Computer(monkeypatch, tick_s=1e-6)
    before_s = computer.epochs_s(5)[-1]
    computer.interruption_s = 0.015
    assert computer.epochs_s(5) - before_s == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize("step_s", [-3600, -0.1, 0.1, 3600])
def test_a_clock_that_is_set_is_followed_at_once(monkeypatch, step_s):
    computer = Computer(monkeypatch, tick_s=1 / 64)
    before_s = computer.epochs_s(5)[-1]
    computer.unix_offset_s += step_s
    errors_s = computer.epochs_s(100) - before_s - step_s
    assert errors_s == pytest.approx(0, abs=0.017)
    assert errors_s[50:] == pytest.approx(0, abs=0.001)


def test_the_duration_ends_although_no_block_ever_came(monkeypatch):
    computer = Computer(monkeypatch, tick_s=1e-6, duration_s=5)
    assert not computer.capture.overdue()
    computer.now_s += 5
    assert computer.capture.overdue()
