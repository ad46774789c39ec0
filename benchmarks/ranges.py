"""One sound at every scale: what a period costs, the memory, and how quick a change is followed."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from pmhll_live import Settings, track
from tests.support.sounds import Sounds

from .common import fastest_s, one_core, table
from .memory import peak_mb

PITCHES_HZ = 1.25, 12.5, 150, 4000, 40_000  # each is tracked in a range from half to three times itself
SAMPLES_A_PERIOD = 16
PERIODS, LONGER = 50_000, 10  # that are timed; the memory is also measured for so many times as many
SWING_SEMITONES = 1.0
SWING_PERIODS = 160, 80, 40, 20, 14, 10, 8, 7, 6, 5, 4, 3  # the lengths of a vibrato's cycle that are tried


def report(_corpus: Path | None, _plots: Path) -> None:
    # The samples are the same at every scale. Only the sample rate differs.
    audio, _ = _vibrato(SWING_PERIODS[0], PERIODS)
    runs = {hz: partial(track, audio, round(SAMPLES_A_PERIOD * hz), _settings(hz)) for hz in PITCHES_HZ}
    with one_core():
        times_s = fastest_s(runs, clock=time.process_time)
    rows = []
    for hz, seconds in times_s.items():
        settings, peaks = _settings(hz), " and ".join(f"{_peak_mb(audio, hz, times):.0f}" for times in (1, LONGER))
        quickest = (f"{_quickest_s(hz, look_ahead):.2g}" for look_ahead in (False, True))
        rows.append((f"{hz:g}", f"{settings.hop_ms:g}", f"{1e6 * seconds / PERIODS:.1f}", peaks, *quickest))
    memory = f"Peak MB, and at {LONGER} times the length"
    table(("Pitch, Hz", "Hop, ms", "µs a period", memory, "Shortest vibrato cycle, s", "With `--look-ahead`"), rows)


def _settings(hz: float, look_ahead: bool = False) -> Settings:
    return Settings(fmin_hz=hz / 2, fmax_hz=3 * hz, voices=1, hum="off", look_ahead=look_ahead)


def _vibrato(cycle_periods: float, periods: int) -> tuple[np.ndarray, np.ndarray]:
    """Return a tone with a vibrato, and its pitch at each sample as a multiple of the mean."""
    turns = np.arange(periods * SAMPLES_A_PERIOD) / SAMPLES_A_PERIOD / cycle_periods
    ratios, make = 2 ** (SWING_SEMITONES * np.sin(2 * np.pi * turns) / 12), Sounds(0)
    audio = make.tone(100 * ratios, rate=100 * SAMPLES_A_PERIOD)
    return (audio + 1e-3 * make.rng.standard_normal(len(audio))).astype(np.float32), ratios


def _quickest_s(hz: float, look_ahead: bool) -> float:
    """Return the shortest cycle for which nine hops in ten are within 50 cents of the pitch that they describe."""
    settings, rate_hz, quickest_s = _settings(hz, look_ahead), round(SAMPLES_A_PERIOD * hz), np.nan
    for cycle_periods in SWING_PERIODS:
        audio, ratios = _vibrato(cycle_periods, 1000)
        rows = track(audio, rate_hz, settings)
        described_s = rows["time_s"] - (0 if look_ahead else 0.01 / settings.scale)
        wanted_hz = hz * np.interp(described_s * rate_hz, np.arange(len(ratios)), ratios)
        if np.mean(np.abs(1200 * np.log2(rows["f0_hz"] / wanted_hz)) < 50) < 0.9:
            break
        quickest_s = cycle_periods / hz
    return quickest_s


def _peak_mb(audio: np.ndarray, hz: float, times: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(path := Path(folder, "in.wav"), np.tile(audio, times), round(SAMPLES_A_PERIOD * hz))
        return peak_mb(path, "--range", f"{hz / 2:g}-{3 * hz:g}", "--voices", "1")
