"""`hum`: what is taken out, what is left alone, and when."""

import numpy as np
import pytest

from pmhll_live import Settings, Tracker, track
from pmhll_live.tracking.model.architectures import ONE_CAUSAL
from pmhll_live.tracking.state import Fitting
from pmhll_live.tracking.stream import Stream

from ...support.people import talker
from ...support.rates import usually
from ...support.sounds import EVEN, MAINS, RATE, SINE, Sounds, during, share_right, silence

SPEECH = {"fmin_hz": 60, "fmax_hz": 500, "voices": 1}


def heard(audio, **settings):
    """The rows, and the mains that was taken out at any time."""
    stream = Stream(RATE, Settings(**settings))
    return stream.process(audio.astype(np.float32)[:, None])[0], stream.last_hum_hz


def word_over_hum(make, hum_hz=50, harmonics=EVEN, pause_s=1.5, f0_hz=170):
    """A second's tone from 0.5 s on, a pause, and the tone again, over hum 30 dB below."""
    voice = np.r_[silence(0.5), make.tone(f0_hz), silence(pause_s), make.tone(f0_hz)]
    seconds = len(voice) / RATE
    return voice + 0.03 * make.tone(hum_hz, seconds, harmonics) + make.noise(seconds, 60)


@pytest.mark.parametrize(
    ("hum_hz", "harmonics", "settings"), [(60.03, MAINS, SPEECH), (50.03, EVEN, {}), (49.8, EVEN, {"fmax_hz": 3000})]
)
@usually(10)
def test_hum_is_no_pitch_once_a_talker_has_been_heard(make, hum_hz, harmonics, settings):
    f0_hz = make.near(205)
    rows, found_hz = heard(word_over_hum(make, hum_hz, harmonics, 10, f0_hz), **settings)
    assert found_hz == round(hum_hz)
    assert share_right(during(rows, 1.7, 11.5)) > 0.99
    assert share_right(during(rows, 11.6), f0_hz) > 0.97


@pytest.mark.parametrize("hum_hz", [49.45, 49.6, 50.4, 50.55, 59.4, 60.4, 60.7])
def test_a_generators_hum_is_caught_though_it_starts_far_off(make, hum_hz):
    rows, found_hz = heard(word_over_hum(make, hum_hz, MAINS, 4, make.near(205)))
    assert found_hz == round(hum_hz, -1)
    assert share_right(during(rows, 2.5, 5.5)) > 0.99


def test_python_is_told_when_a_tone_was_taken_for_hum(caplog):
    caplog.set_level("WARNING", "pmhll_live")
    make, tracker = Sounds(0), Tracker(RATE)
    tone = 0.05 * make.tone(100, 4) + make.noise(4, 70)
    audio = tone + np.r_[silence(1), make.tone(277), silence(2)]
    track(tone, RATE), track(audio, RATE, Settings(hum=50)), tracker.process(tone)
    assert (caplog.text, tracker.hum_hz) == ("", None)
    track(audio, RATE), tracker.process(audio)
    assert "50 Hz or its harmonics was taken out" in caplog.text
    assert tracker.hum_hz == 50


@pytest.mark.parametrize("look_ahead", [False, True])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_grid_is_logged_while_someone_talks(make, mains_hz, look_ahead):
    grid_hz = mains_hz + 0.03 * np.sin(np.arange(12 * RATE) / RATE / 3 + make.rng.uniform(0, 7))
    audio = talker(make, make.near(150), 12)[0] + 0.2 * make.tone(grid_hz, harmonics=MAINS) + make.noise(12, 50)
    settings = Settings(fmin_hz=45, fmax_hz=65, voices=1, hop_ms=100, look_ahead=look_ahead)
    rows = during(track(audio, RATE, settings), 2)
    errors_hz = np.abs(rows["f0_hz"] - grid_hz[(rows["time_s"] * RATE).astype(int) - 1])
    assert np.mean(errors_hz < 0.1) >= 0.98
    assert np.nanmedian(errors_hz) < 0.01
    assert np.nanmedian(rows["snr_db"]) < 0  # still the hum's, against the talker


@pytest.mark.parametrize("look_ahead", [False, True])
def test_the_grid_is_logged_however_strong_its_second_harmonic(make, look_ahead):
    for mains_hz in (50, 60) * 8:
        gains = {n: make.rng.uniform(0.03, 0.15) if n % 2 else 2 / n for n in (1, 2, 3, 4, 6)}
        audio = make.tone(hz := mains_hz + make.rng.uniform(-0.05, 0.05), 4, gains) + make.noise(4, 40)
        rows = track(audio, RATE, Settings(fmin_hz=45, fmax_hz=65, voices=1, hop_ms=100, look_ahead=look_ahead))
        assert np.all(np.abs(during(rows, 2)["f0_hz"] - hz) < 0.1)


@usually()
def test_in_the_mains_range_another_tone_is_still_a_pitch(make):
    hz = make.rng.choice([46, 53, 56, 63]) + make.rng.uniform(-0.5, 0.5)
    rows = track(make.tone(hz, 4) + make.noise(4, 40), RATE, Settings(fmin_hz=45, fmax_hz=65, voices=1))
    assert share_right(during(rows, 0.3), hz) > 0.98


@usually()
def test_a_voice_right_on_a_harmonic_of_the_hum_is_kept(make):
    rows, found_hz = heard(word_over_hum(make, f0_hz=200))
    assert found_hz == 50
    assert share_right(during(rows, 1.7, 3)) > 0.99
    assert share_right(during(rows, 3.1), 200) > 0.97


@pytest.mark.parametrize("hum_hz", [50, 60])
@usually()
def test_a_voice_that_crosses_hum_of_its_own_power_is_kept(make, hum_hz):
    glide_hz = np.geomspace(85, 140, 2 * RATE)
    audio = np.r_[silence(0.5), make.tone(glide_hz)] + make.tone(hum_hz + 0.1, 2.5, MAINS) + make.noise(2.5, 40)
    rows = during(track(audio, RATE, Settings(hum=hum_hz, **SPEECH)), 0.6)
    true_hz = np.interp(rows["time_s"] - 0.51, np.arange(2 * RATE) / RATE, glide_hz)
    assert np.mean(np.abs(rows["f0_hz"] / true_hz - 1) < 0.02) > 0.98


def test_the_grids_drift_is_followed(make):
    grid_hz = 50 + 0.4 * np.sin(2 * np.pi * np.arange(20 * RATE) / (20 * RATE))
    audio = make.tone(grid_hz, harmonics=MAINS) + make.noise(20, 25)
    assert share_right(during(track(audio, RATE, Settings(hum=50)), 1)) > 0.98


@pytest.mark.parametrize("event", ["stops", "starts", "is spliced"])
def test_a_change_in_the_hum_is_caught_up_with(make, event):
    hum, late = make.tone(60.05, 6, MAINS), np.arange(6 * RATE) >= 2 * RATE
    hum = {"stops": hum * ~late, "starts": hum * late, "is spliced": np.where(late, np.roll(hum, 70), hum)}[event]
    rows = track(hum + make.noise(6, 30), RATE, Settings(hum=60, **SPEECH))
    assert share_right(during(rows, 2.2 if event == "stops" else 3.2)) > 0.99


def not_background(make):
    for hz in (100, 120):
        yield make.tone(hz, 4)
        yield np.r_[make.tone(262), 0.05 * make.tone(hz, 3)]  # it did not outlast the loud one
        yield make.tone(hz, 4) + np.r_[silence(1), make.tone(277), silence(2)]  # it is not well below
        yield make.tone(hz, 4) * np.repeat([0.1, 1, 0.1, 0.1], RATE)  # the loud one is itself
        yield 0.1 * make.tone(hz, 4) + np.r_[silence(1), make.noise(1, 0), silence(2)]  # or has no pitch
    for hz in (98, 123.47, 116.54):  # notes of the scale
        yield 0.1 * make.tone(hz, 4) + np.r_[silence(1), make.tone(330), silence(2)]
    yield 0.1 * make.tone(250, 4, SINE) + np.r_[silence(1), make.tone(330), silence(2)]


def test_what_has_not_proved_to_be_background_changes_no_row(make):
    for index, sound in enumerate(not_background(make)):
        audio = sound + make.noise(4, 60)
        rows, found_hz = heard(audio)
        assert found_hz is None, index
        assert rows.tobytes() == heard(audio, hum="off")[0].tobytes()


def test_a_test_tone_over_a_known_hum_stays_a_pitch(make):
    tone = np.r_[silence(2), make.tone(100, 5)]
    audio = np.r_[silence(0.5), make.tone(170), silence(5.5)] + tone + 0.03 * make.tone(50, 7, EVEN)
    rows, found_hz = heard(audio + make.noise(7, 60))
    assert found_hz == 50
    assert share_right(during(rows, 2.1), 100) > 0.97


@pytest.mark.parametrize("settings", [{"fmin_hz": 45, "fmax_hz": 65}, {"start_hz": (170,)}, {"published": True}])
def test_auto_leaves_measurements_of_the_mains_and_the_papers_loops_alone(settings):
    audio = word_over_hum(Sounds(0), 60, MAINS, f0_hz=53 if "fmin_hz" in settings else 170)
    rows, found_hz = heard(audio, **settings)
    assert found_hz is None
    assert rows.tobytes() == heard(audio, hum="off", **settings)[0].tobytes()
    assert rows.tobytes() != heard(audio, hum=60, **settings)[0].tobytes()


@pytest.mark.slow
def test_the_fit_hears_the_hum():
    audio = word_over_hum(Sounds(0)).astype(np.float32)[:, None]
    streams = [Stream(RATE, Settings(hum=hum), fitting=Fitting(ONE_CAUSAL.windows, ticks=300)) for hum in (50, "off")]
    for stream in streams:
        stream.process(audio)
    assert all(map(np.array_equal, streams[0].features(), streams[1].features()))


@pytest.mark.parametrize("hum", ["auto", 50])
def test_neither_the_blocks_nor_the_hop_nor_a_reset_change_a_row(make, hum):
    audio, tracker = word_over_hum(make), Tracker(RATE, Settings(hum=hum))
    whole = np.concatenate((tracker.process(audio), tracker.flush()))
    blocks = np.split(audio, np.sort(make.rng.integers(0, len(audio), 300)))
    assert np.concatenate([tracker.process(block) for block in blocks]).tobytes() == whole.tobytes()
    fine = track(audio, RATE, Settings(hum=hum, hop_ms=2))
    on_ticks = fine[np.isin(fine["time_s"], whole["time_s"])]
    assert np.array_equal(on_ticks["f0_hz"], whole["f0_hz"], equal_nan=True)


def test_after_lost_audio_the_proof_starts_again_and_the_summary_remembers():
    stream = Stream(RATE, Settings())
    stream.process(word_over_hum(Sounds(0)).astype(np.float32)[:, None])
    assert stream.hum_hz == 50
    stream.skip(100)
    assert (stream.hum_hz, stream.last_hum_hz) == (None, 50)
    stream.reset()
    assert stream.last_hum_hz is None
