"""The compiled bank against the plain loop, and the spectrum against NumPy's."""

import numba
import numpy as np
import pytest

from pmhll_live import Settings, Tracker, trace
from pmhll_live.tracking.features import spectrum
from pmhll_live.tracking.loops.bank import ROW
from pmhll_live.tracking.loops.loop import Loop
from pmhll_live.tracking.stream import Stream

from ...support.sounds import PAPER, cents


def plain_run(audio, start_hz, settings):
    loop, states = Loop(start_hz, settings), []
    for x in audio.astype(np.float32).tolist():
        loop.step(x)
        states.append((loop.fc_hz, loop.hnr_db, loop.strobe, loop.previous.real, loop.previous.imag))
    return np.array(states).T


@pytest.mark.parametrize(
    "constants",
    [{}, {"harmonics": 11, "image_periods": 0.7, "hnr_periods": 2, "control_periods": 0.2, "catch_periods": 5}],
)
@pytest.mark.slow
def test_every_lane_follows_the_plain_loop(make, constants):
    """Sample for sample, until rounding decides a step of the dither the other way; then on average."""
    f0_hz = make.near(110)
    # So long, or the spread of a loop's dither is itself uncertain by a tenth.
    audio = make.tone(f0_hz, 1.2, PAPER, 5000) + 0.02 * make.rng.standard_normal(6000)
    starts = tuple(f0_hz * np.linspace(0.975, 1.025, 18))
    settings = Settings(published=True, start_hz=starts, **constants)
    in_step = []
    for start_hz, lane in zip(starts, trace(audio, 5000, settings).T, strict=True):
        fc_hz, hnr_db, strobe, y_p, y_m = plain_run(audio, start_hz, settings)
        apart = (np.abs(lane["fc_hz"] / fc_hz - 1) > 3e-4) | (lane["strobe"] != strobe)
        in_step.append(np.r_[apart, True].argmax())
        for name, plain, tolerance in (("y_p", y_p, 0.01), ("y_m", y_m, 0.01), ("hnr_db", hnr_db, 0.4)):
            np.testing.assert_allclose(lane[name][: in_step[-1]], plain[: in_step[-1]], atol=tolerance)
        assert abs(np.mean(cents(lane["fc_hz"], fc_hz))) < 2
        assert lane["fc_hz"][500:].std() == pytest.approx(fc_hz[500:].std(), rel=0.3)
        assert lane["hnr_db"].mean() == pytest.approx(hnr_db.mean(), abs=1)
        assert abs(lane["strobe"].sum() - strobe.sum()) <= 1
    assert np.median(in_step) > 2 * 5000 / f0_hz  # the dither begins in the third period


@pytest.mark.parametrize("constants", [{}, {"harmonics": 1, "catch_periods": 1}, {"start_hz": (65, 1000)}])
def test_no_loop_outruns_the_taps_fetched_for_it(make, constants):
    """`trace` fetches them anew at every sample, and a tracker once a run."""
    audio, settings = 0.1 * make.rng.standard_normal(2000), Settings(**constants)
    tracker = Tracker(5000, settings)
    tracker.process(audio)
    np.testing.assert_allclose(tracker.loops().fc_hz, trace(audio, 5000, settings)["fc_hz"][-1], rtol=1e-6)


def test_a_loop_at_rest_strobes_once_a_period_and_reads_0_db():
    loop = trace(np.zeros(500), 5000, Settings(published=True, start_hz=(156.25,)))[:, 0]
    assert np.array_equal(np.flatnonzero(loop["strobe"]), np.arange(31, 500, 32))
    assert np.all(loop["fc_hz"] == 156.25)
    assert np.allclose(loop["hnr_db"], 0)


def test_strobes_and_images_outlast_the_clocks_wrapping(make):
    audio, found = make.tone(125, 0.2, PAPER, 5000).astype(np.float32)[:, None], []
    for start in (0, 2**26 - 512, 2**31 - 512):  # a place in a ring wraps at the second, and the clock at the third
        stream = Stream(5000, Settings(hop_ms=0.2), raw=True)
        bank = stream._engine.value.bank
        bank.clock[:] = start
        bank.strobes[:] += ROW * bank.clock
        found.append((stream.process(audio)[1].tobytes(), [stream.loops().image(n).tolist() for n in (0, 11, 47)]))
    assert found[0] == found[1] == found[2]


def test_the_published_algorithm_gets_5_khz_input_untouched():
    audio = 0.3 + np.random.default_rng(0).uniform(-0.5, 0.5, 20).astype(np.float32)
    first_period = trace(audio, 5000, Settings(published=True, start_hz=(100,)))[:, 0]
    np.testing.assert_allclose(first_period["y_p"], (1 - np.exp(-1)) * audio, rtol=1e-6)


@pytest.mark.parametrize(("per_octave", "count"), [(6, 14), (12, 28), (24, 56)])
def test_some_loop_is_always_on_a_sweep_across_the_range_and_none_leaves_it(make, per_octave, count):
    settings = Settings(fmin_hz=80, fmax_hz=400, loops_per_octave=per_octave, published=True)
    f0_hz = np.geomspace(80, 400, 20_000)
    fc_hz = trace(make.tone(f0_hz, harmonics={1: 1, 2: 0.5, 3: 0.3}, rate=5000), 5000, settings)["fc_hz"]
    assert fc_hz.shape == (20_000, count)
    assert (fc_hz.min(), fc_hz.max()) == pytest.approx((80, 400))
    assert np.abs(cents(fc_hz, f0_hz[:, None])).min(axis=1)[300:].max() < 35


def test_the_stabilized_image_is_one_period_with_less_noise(make):
    clean, tracker = make.tone(125, 1, PAPER, 5000), Tracker(5000, Settings(published=True, start_hz=(126,)))
    tracker.process(clean + 0.03 * make.rng.standard_normal(5000))
    image = tracker.loops().image(0)
    assert len(image) in (39, 40)
    smooth_period = np.fft.irfft(np.fft.rfft(clean[:40]), 400) * 10
    assert min(np.std(image - np.roll(smooth_period, shift)[::10][: len(image)]) for shift in range(400)) < 0.03


@pytest.mark.parametrize("length", [200, 480, 1920])
@pytest.mark.slow
def test_the_spectrum_is_numpys(length):
    table, signal = spectrum.new_spectrum(length), np.random.default_rng(0).standard_normal(3000, np.float32)
    numba.njit(lambda *arguments: spectrum.analyse(*arguments))(table, signal, 2500)
    expected = np.abs(np.fft.rfft(table.window * signal[2500 - len(table.window) : 2500], 2 * table.size))[1::2] ** 2
    np.testing.assert_allclose(table.power, expected, rtol=1e-3, atol=1e-7)
