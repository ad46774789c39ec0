"""From one clock to another, in simulated time."""

import itertools

import numpy as np
import pytest

from pmhll_live.outputs.listening.delay_line import DelayLine
from pmhll_live.outputs.listening.limiter import AGAINST_FEEDBACK, FULL_SCALE

TONE_HZ = 200


class Bench:
    """A sine is written a block at a time, and read a quarter of a block at a time by a clock that runs `ppm` fast."""

    def __init__(self, rates_hz=(16_000, 48_000), block_s=0.02, ppm=0, jitter_s=0.0, ceiling=FULL_SCALE):
        self.line = DelayLine(rates_hz, 1, block_s, min(0.75 * block_s, 0.012), ceiling)
        self.rate_hz, self.amplitude, self.writing, self.reading = rates_hz[1], 0.5, True, True
        self._in_hz, self._block = rates_hz[0], round(block_s * rates_hz[0])
        self._out = round(block_s / 4 * rates_hz[1])
        self._read_s, self._jitter_s = self._out / rates_hz[1] / (1 + ppm * 1e-6), jitter_s
        self._rng, self._written, self._reads, self._due_s = np.random.default_rng(0), 0, 0, block_s

    def run(self, seconds):
        out = np.zeros((round(seconds / self._read_s), self._out, 1), np.float32)
        for block in out:
            self._reads += 1
            now_s = self._reads * self._read_s
            while self.writing and self._due_s <= now_s:
                self._write(now_s)
            if self.reading:
                self.line.read(block, now_s)
        return out.ravel()

    def _write(self, now_s):
        times_s = (self._written + np.arange(self._block)) / self._in_hz
        self._written += self._block
        frames = (self.amplitude * np.sin(2 * np.pi * TONE_HZ * times_s))[:, None]
        self.line.write(frames, max(self._due_s, now_s - self._read_s), self._written / self._in_hz)
        self._due_s = (self._written + self._block) / self._in_hz + self._jitter_s * self._rng.random() ** 4

    def roughness(self, sound):
        """What a steady sine would not have led to. A click or a repeated sample is some per cent of its amplitude."""
        return np.abs(sound[2:] + sound[:-2] - 2 * np.cos(2 * np.pi * TONE_HZ / self.rate_hz) * sound[1:-1]).max() / 0.5


@pytest.mark.parametrize("ppm", [200, -200])
@pytest.mark.slow
def test_an_hour_of_drift_has_no_click_and_no_growing_delay(ppm):
    bench, delays_s = Bench((2000, 2500), 0.08, ppm, jitter_s=0.004), []
    last = bench.run(1)[-2:]
    for _ in range(60):
        sound = np.r_[last[-2:], last := bench.run(60)]
        assert bench.roughness(sound) < 0.002
        delays_s.append(bench.line.delay_s)
    assert bench.line.dropouts == 0
    assert np.ptp(delays_s) < 0.003


@pytest.mark.parametrize(("block_s", "ppm"), list(itertools.product([0.005, 0.02, 0.1], [-200, 0, 200])))
def test_no_more_than_a_block_is_added_to_the_inputs_own(block_s, ppm):
    bench = Bench(block_s=block_s, ppm=ppm)
    bench.run(20)
    assert bench.line.dropouts == 0
    assert block_s < bench.line.delay_s < 2 * block_s + 0.002  # the interpolator's reach, and what drift is left


@pytest.mark.parametrize("rates_hz", [(48_000, 48_000), (44_100, 48_000), (8000, 44_100), (192_000, 44_100)])
def test_any_two_rates_give_a_clean_tone_that_is_as_late_as_is_shown(rates_hz):
    bench = Bench(rates_hz)
    start = len(bench.run(3))
    sound = bench.run(0.1)
    phases = 2 * np.pi * TONE_HZ * (start + np.arange(len(sound))) / rates_hz[1]
    ramp = np.linspace(-1, 1, len(sound))
    basis = np.column_stack([f(phases) * ramp**power for power in (0, 1, 2) for f in (np.sin, np.cos)])
    weights = np.linalg.lstsq(basis, sound)[0]
    assert np.hypot(*weights[:2]) == pytest.approx(0.5, rel=0.005)
    assert np.std(sound - basis @ weights) < 1e-4
    shown = bench.line.delay_s - bench._read_s  # here a read begins when its block would end
    assert abs(np.angle(complex(*weights[:2]) * np.exp(2j * np.pi * TONE_HZ * shown))) < 0.2


def test_what_the_output_cannot_hold_does_not_alias():
    line, out = DelayLine((48_000, 16_000), 1, 0.5, 0.01, FULL_SCALE), np.zeros((4000, 1), np.float32)
    line.write(np.sin(2 * np.pi * 11_000 / 48_000 * np.arange(24_000))[:, None], 0.5, 0.5)
    line.read(out, 0.8)
    assert 0 < np.abs(out[400:]).max() < 1e-3


@pytest.mark.parametrize("stalled", ["writing", "reading"])
@pytest.mark.parametrize("stall_s", [0.3, 5])
def test_a_stall_is_counted_makes_no_click_and_leaves_no_delay_behind(stalled, stall_s):
    bench = Bench()
    before, usual_s = bench.run(2), bench.line.delay_s
    setattr(bench, stalled, False)
    during = bench.run(stall_s)
    setattr(bench, stalled, True)
    after = bench.run(25)
    assert bench.roughness(np.r_[before, during if stalled == "writing" else [], after]) < 0.03
    assert bench.line.dropouts == 1
    assert bench.line.delay_s < usual_s + 0.01


def test_a_restless_input_soon_gets_the_room_that_it_needs():
    bench = Bench(jitter_s=0.04)
    bench.run(10)
    early = bench.line.dropouts
    bench.run(60)
    assert 0 < early == bench.line.dropouts


def test_it_fades_in_and_out():
    bench = Bench()
    start = np.trim_zeros(bench.run(1))
    bench.writing = False
    bench.line.end()
    sound = np.trim_zeros(np.r_[start, bench.run(0.2)].round(5))
    assert max(np.abs(sound[:100]).max(), np.abs(sound[-100:]).max()) < 0.03
    assert bench.roughness(sound) < 0.01
    assert (bench.line.is_drained, bench.line.dropouts) == (True, 0)


def test_feedback_cannot_run_away():
    bench = Bench(ceiling=AGAINST_FEEDBACK)
    bench.amplitude = 0.1
    assert bench.run(1)[-4800:].std() == pytest.approx(0.1 / 2**0.5, rel=0.01)
    for bench.amplitude in (1, 30, 1e4):
        sound = bench.run(2)
        assert np.abs(sound).max() < 0.71
        assert 0.15 < sound[-4800:].std() < 0.18
