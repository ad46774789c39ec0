"""The models' 16-bit kernel against the same networks in plain NumPy, and the harmonics that they are shown."""

import numba
import numpy as np
import pytest

from pmhll_live import Settings
from pmhll_live.tracking.features import harmonics
from pmhll_live.tracking.loops.bank import new_bank
from pmhll_live.tracking.model import architectures, inference, program
from pmhll_live.tracking.state import RESTED, Fitting
from pmhll_live.tracking.stream import Stream
from pmhll_live.vector.lanes import WIDTH, span, splat

from ...support.networks import plain_outputs
from ...support.sounds import RATE, SAW


@pytest.mark.parametrize("look_ahead", [False, True])
@pytest.mark.parametrize("voices", [1, 4])
def test_sixteen_bits_give_the_models_own_output(make, voices, look_ahead):
    settings = Settings(fmin_hz=80, fmax_hz=400, voices=voices, look_ahead=look_ahead)
    architecture, bank = architectures.architecture_for(settings), new_bank(settings)
    audio = np.r_[make.tone(make.near(150), 0.3), make.tone(make.near(260), 0.3)] + make.noise(0.6, 5)
    stream, confidence, period = Stream(RATE, settings), [], []
    shown = Stream(RATE, settings, fitting=Fitting(architecture.windows, 60))
    for block in audio.astype(np.float32).reshape(60, -1, 1):
        shown.process(block)
        stream._engine.value.clock[RESTED] = 99  # so that it does not rest
        stream.process(block)
        confidence.append(stream._engine.value.work.confidence.copy())
        period.append(stream._engine.value.work.period[: stream.loop_count].copy())
    features, overall = shown.features()
    output = plain_outputs(architecture, program.load_weights(architecture.name, inference.WEIGHTS), features, overall)

    expected = 1 / (1 + np.exp(-architecture.logit_bias - output[:, architectures.LOGIT]))
    assert expected.max() > 0.9
    assert np.abs(np.array(confidence)[:, : stream.loop_count] - expected)[architecture.ticks_ahead :].max() < 0.01
    assert not np.array(confidence)[:, stream.loop_count :].any()

    first, *others = (np.roll(features[:, row], ticks_ago, axis=0) for row, ticks_ago in architecture.readings)
    shift = sum(output[:, architectures.FIRST_WEIGHT + index] * (other - first) for index, other in enumerate(others))
    steps = 12 * np.log2(bank.home[: stream.loop_count] / period)
    sure = (expected > 0.5) & (np.arange(60) > architecture.ticks_ahead)[:, None]
    assert np.abs(steps - first - shift - output[:, architectures.CORRECTION])[sure].max() < 0.01


@pytest.mark.parametrize("architecture", architectures.ARCHITECTURES, ids=lambda architecture: architecture.name)
def test_no_weight_is_clipped(architecture):
    weights = program.load_weights(architecture.name, inference.WEIGHTS)
    largest = max(np.abs(matrix).max() for matrix in weights.values())
    assert program.WEIGHT_SCALE * largest < program.HIGHEST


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
