"""The judge's 16-bit kernel against the same network in plain NumPy, and the harmonics that it is shown."""

import numba
import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.tracking.decision import harmonics, judge
from pmhll_live.tracking.loops.bank import new_bank
from pmhll_live.tracking.stream import Stream
from pmhll_live.vector.lanes import WIDTH, span, splat

from ...support.sounds import SAW

weigh = numba.njit(lambda net, bank, confidence, period: judge.weigh(net, bank, confidence, period))


def plain_step(model, evidence, memory):
    """Each loop's confidence, and the memory afterwards. Arrays are [row, loop]."""

    def layer(index, *inputs):
        return model[f"layer{index}"].T @ np.vstack([np.ones(evidence.shape[1]), *inputs])

    def heard(rows, steps):
        told = np.pad(rows[: model["told"]], ((0, 0), (30, 30)))
        return np.vstack([np.roll(told, -step, axis=1)[:, 30:-30] for step in steps])

    def pooled(rows):
        return np.repeat(rows[: model["pooled"]].max(axis=1, keepdims=True, initial=0), rows.shape[1], axis=1)

    sense = layer(0, evidence).clip(0)
    update = layer(1, sense, heard(sense, model["intervals"]), memory, heard(memory, (-1, 1)), pooled(memory))
    gates, candidates = np.split(update / (1 + np.abs(update)), 2)
    memory = memory + (0.5 + 0.5 * gates) * (candidates - memory)
    verdict = layer(2, memory, heard(memory, model["intervals"]), pooled(memory)).clip(0)
    return 1 / (1 + np.exp(-layer(3, verdict)[judge.LOGIT])), memory


@pytest.mark.parametrize("voices", [1, 4])
def test_sixteen_bits_give_the_networks_own_confidence(make, voices):
    settings = Settings(fmin_hz=80, fmax_hz=400, voices=voices)
    model, bank, stream = judge.model_for(settings), new_bank(settings), Stream(16_000, settings)
    net, loops = judge.new_judge(bank, settings), bank.design.loops
    memory, (confidence, period) = np.zeros((net.pool_row - net.memory_row, loops)), np.zeros((2, len(bank.home)), "f")
    audio = np.r_[make.tone(make.near(150), 0.3), make.tone(make.near(260), 0.3)] + make.noise(0.6, 5)
    errors, surest = [], 0
    for block in audio.astype(np.float32).reshape(-1, 160, 1):
        stream.process(block)
        evidence = net.board[: net.sense.first_row] = stream._engine.value.judge.board[: net.sense.first_row]
        weigh(net, bank, confidence, period)
        expected, memory = plain_step(model, evidence[:, :loops], memory)
        errors.append(np.abs(confidence[:loops] - expected).max())
        surest = max(surest, expected.max())
    assert surest > 0.9
    assert max(errors) < 0.01
    assert not confidence[loops:].any()


@pytest.mark.parametrize("name", ["solo", "ensemble"])
def test_no_weight_is_clipped(name):
    model = judge.load_model(name)
    assert all(judge.WEIGHT_SCALE * np.abs(model[f"layer{index}"][1:]).max() < judge.HIGHEST for index in range(4))


@numba.njit
def describe(table, signal, rows):
    harmonics.score_pitches(table, signal, len(signal))
    for first in range(0, rows.shape[1], WIDTH):
        harmonics.describe_harmonics(table, span(first), splat(0), rows)


@pytest.mark.parametrize("loop", [0, 15, 16, 30, 40])
@pytest.mark.parametrize("semitones", [-0.3, 0, 0.2])
def test_a_loop_finds_the_series_beside_it(loop, semitones):
    bank = new_bank(Settings())
    f0_hz = 5000 / bank.home[loop] * 2 ** (semitones / 12)
    signal = sum(SAW[n] * np.sin(2 * np.pi * n * f0_hz * np.arange(600) / 5000) for n in SAW if n * f0_hz < 2000)
    rows = np.zeros((harmonics.ROWS, len(bank.home)), np.float32)
    describe(harmonics.new_harmonics(bank, 480), signal.astype(np.float32), rows)
    assert rows[0, loop] == pytest.approx(semitones, abs=0.08)
    assert rows[[1, 3], loop] == pytest.approx([1, 1 - 6 / 30], abs=0.05)  # the second harmonic is 6 dB down
