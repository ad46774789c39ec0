"""The paper's Table 1 and its five hypotheses."""

import numpy as np
import pytest

from pmhll_live.paper.signals import samples
from pmhll_live.paper.simulations import CHORD, CHORD_HZ, SIMULATIONS, catch_of, unprompted_chord, voice_run

from ..support.command import run
from ..support.sounds import cents

SEEDS = 40
PERIOD = 50  # samples, at about 100 Hz


def simulations(*numbers):
    chosen = [one for one in SIMULATIONS if one.number in numbers]
    return pytest.mark.parametrize("simulation", chosen, ids=[one.condition for one in chosen])


def over_seeds(simulation):
    runs = [simulation.run(seed) for seed in range(SEEDS)]
    return np.array([one.error_hz for one in runs]), np.array([one.loops["hnr_db"] for one in runs])


@simulations("I", "II", "III", "IV", "V", "VI")
def test_table_1(simulation):
    sd_factor, mean_margin_hz = (1.6, 2.0) if simulation is CHORD else (1.35, 0.3)
    for (mean, sd), (paper_mean, paper_sd) in zip(simulation.errors_hz(SEEDS), simulation.published_hz, strict=True):
        assert sd <= sd_factor * paper_sd
        assert abs(mean) <= abs(paper_mean) + mean_margin_hz


@simulations("I", "III")
def test_1_a_loop_locks_within_four_periods(simulation):
    error_hz, hnr_db = over_seeds(simulation)
    for start in (0, samples(200)):  # from the onset, and from the jump of 2.5 Hz
        fourth_period = slice(start + 3 * PERIOD, start + 4 * PERIOD)
        assert np.median(np.abs(error_hz[:, fourth_period].mean(axis=1))) < 0.6
        assert np.median(hnr_db[:, start + 4 * PERIOD]) > 6


def test_2_the_hnr_dips_at_a_jump_and_recovers():
    hnr_db, jump = np.median(over_seeds(SIMULATIONS[0])[1], axis=0)[:, 0], samples(200)
    before = hnr_db[jump - 3 * PERIOD : jump].mean()
    assert hnr_db[jump : jump + 2 * PERIOD].min() < before - 4
    assert hnr_db[jump + 6 * PERIOD :].mean() > before - 3


@simulations("IV")
def test_3_a_sweep_is_followed_about_a_period_late(simulation):
    """Under a period as the paper has it, at 21 and 8 dB. At 1.4 dB its own 0.9 Hz is 1.3 periods, as is ours."""
    lag_periods = -simulation.errors_hz(SEEDS)[0, 0] / 70 * 100  # 70 Hz a second, 100 periods a second
    assert 0 < lag_periods < (1.5 if "1.4 dB" in simulation.condition else 1)


def test_4_noise_and_other_tones_do_not_break_the_lock():
    error_hz, hnr_db = over_seeds(SIMULATIONS[2])
    assert np.mean(np.abs(error_hz[:, 4 * PERIOD :]) < 2) > 0.95
    assert np.median(hnr_db) > 8
    assert np.all(np.median(np.abs(over_seeds(CHORD)[0][:, samples(100) :]), axis=(0, 1)) < 0.015 * np.array(CHORD_HZ))


@simulations("II", "V")
def test_5_quasi_periodic_sounds_are_tracked(simulation):
    error_hz, hnr_db = over_seeds(simulation)
    assert np.median(error_hz[:, 4 * PERIOD :].std(axis=1)) < 1
    assert np.median(hnr_db) > 4.5  # white noise gives 2.4 dB
    shifted = simulation.number == "II"  # its harmonics are off, and take the loop with them
    assert np.median(error_hz) == pytest.approx(simulation.published_hz[0][0] * shifted, abs=0.3)


def test_one_loop_catches_the_voice_of_figure_8():
    after_ms, held = np.median([catch_of(voice_run(seed)[0]) for seed in range(SEEDS)], axis=0)
    assert after_ms < 150
    assert held > 0.85


def test_the_bank_finds_the_chord_unprompted():
    runs = [unprompted_chord(seed) for seed in range(SEEDS)]
    near = np.abs(cents(np.concatenate(runs)["f0_hz"][:, None], CHORD_HZ)) < 50
    assert np.all(near.sum(axis=0) > 0.5 * 10 * SEEDS)
    assert near.sum() > 0.9 * np.sum(np.concatenate(runs)["track"] > 0)


def test_the_command_prints_the_table_and_draws_eight_figures(tmp_path):
    report = run("paper", "--seeds", 3, "--plot", tmp_path / "figures").stdout
    assert all(words in report for words in ("paper SD", "missing fundamental", "Figure 8", "unprompted"))
    assert [path.read_bytes()[:4] for path in (tmp_path / "figures").iterdir()] == [b"\x89PNG"] * 8
    assert "--overwrite" in run("paper", "--plot", tmp_path / "figures", status=2).stderr
