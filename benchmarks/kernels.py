"""The bank alone, and the loop compiled as the paper writes it, to compare it with."""

import math

import numba
import numpy as np

from pmhll_live.tracking.loops.bank import Bank
from pmhll_live.tracking.loops.bank_steps import retune, run


@numba.njit
def run_bank(bank: Bank, signal: np.ndarray, past: int) -> None:
    for start in range(past, len(signal) - 25, 25):
        retune(bank)
        run(bank, signal, start, start + 25)


@numba.njit
def literal_loop(signal: np.ndarray, past: int, fc_hz: float) -> float:
    """Run one loop with every time constant computed anew at every sample, and a true arctangent."""
    image, previous = np.zeros(past, np.complex128), 0j
    phase = power_p = power_m = hnr = control = 0.0
    since_strobe = 0
    for n in range(past, len(signal)):
        period = 5000 / fc_hz
        whole = int(period)
        delayed = signal[n - whole] + (period - whole) * (signal[n - whole - 1] - signal[n - whole])
        image[since_strobe] += (1 - math.exp(-1)) * (
            complex(signal[n] + delayed, signal[n] - delayed) - image[since_strobe]
        )
        c = image[since_strobe]
        power_p += (1 - math.exp(-1 / (0.5 * period))) * (c.real**2 - power_p)
        power_m += (1 - math.exp(-1 / (0.5 * period))) * (c.imag**2 - power_m)
        hnr += (1 - math.exp(-1 / (0.05 * period))) * (power_p / (power_m + 1e-30) - hnr)
        control += (1 - math.exp(-1 / (0.1 * period))) * (np.angle(c * previous.conjugate()) - control)
        previous, phase = c, phase + 1 / period
        since_strobe, phase = (0, phase - 1) if phase >= 1 else (since_strobe + 1, phase)
        factor = (1 + 1 / 14) ** (1 / (3 * period))
        fc_hz = min(max(fc_hz * factor if control < 0 else fc_hz / factor, 80), 400)
    return hnr
