import numba
import numpy as np
import pytest

from pmhll_live.tracking.front import sinusoids

measure = numba.njit(lambda *arguments: sinusoids.measure_harmonics(*arguments))


@pytest.mark.parametrize("length", [16, 48, 64, 96, 400, 15_360])
def test_harmonics_are_measured_as_a_plain_sum_would(length):
    sound, phase, step = np.random.default_rng(0).standard_normal(length, np.float32), 0.7, 25 / length
    amplitudes = np.zeros(40, complex)
    measure(sound, phase, step, amplitudes)
    expected = np.exp(-1j * np.outer(np.arange(1, 41), phase + step * np.arange(length))) @ sound
    np.testing.assert_allclose(amplitudes, expected, atol=1e-4 * np.sqrt(length))
