"""One voice: how exact and how soon its pitch is, with each model. `test_sweep` has whether it is found at all."""

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.tracking.frames import DELAY_S, leading
from pmhll_live.tracking.stream import Stream

from ..support.rates import usually
from ..support.sounds import (
    PAPER,
    RATE,
    SAW,
    SINE,
    Sounds,
    cents,
    during,
    locked_at_s,
    pitched,
    share_right,
    silence,
    vibrato_of,
)

TIMBRES = {
    "sine": (440, SINE),
    "sawtooth": (440, SAW),
    "square": (260, {n: 1 / n for n in range(1, 12, 2)}),
    "weak fundamental": (165, {1: 0.18, 2: 1, 3: 0.3, 4: 0.4, 5: 0.15}),
    "telephone": (110, {n: 1 / n for n in range(3, 20)}),
    "high": (900, SAW),
}


@usually(10)
def test_a_long_note_stays_one_track(make, hear):
    f0_hz = make.between(80, 800)
    rows = during(hear(make.tone(f0_hz, 20, {1: 1, 2: 0.5, 3: 0.3}) + make.noise(20, 20)), 0.2)
    assert share_right(rows, f0_hz) >= 0.999
    assert len(set(rows["track"])) == 1


def test_noise_has_a_pitch_in_under_one_hop_of_a_hundred(hear):
    make = Sounds(0)
    assert np.mean([share_right(hear(make.noise(4, 0, slope))) for slope in np.linspace(0, 2, 12)]) >= 0.99


@pytest.mark.parametrize("value", [0, 0.3])
@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_silence_and_an_offset_have_no_pitch(hear, value, rate):
    assert share_right(hear(np.full(3 * rate, value), rate)) == 1


@usually()
def test_the_pitch_ends_with_the_tone(make, hear):
    rows = hear(np.r_[make.tone(f0_hz := make.between(100, 600), 0.5), make.noise(0.5, 40)])
    assert share_right(during(rows, 0.4, 0.49), f0_hz) == 1
    assert share_right(during(rows, 0.54)) == 1


@usually(40)
def test_a_steady_tone_reads_within_a_cent(make, hear):
    f0_hz = make.between(70, 950)
    rows = during(hear(make.tone(f0_hz, 0.6) + make.noise(0.6, 40)), 0.3)
    assert np.sqrt(np.mean(cents(rows["f0_hz"], f0_hz) ** 2)) <= 1


@usually()
def test_vibrato_keeps_its_depth_and_is_late_by_the_stated_delay(make, hear):
    f0_hz, time_s = make.between(180, 300), np.arange(2 * RATE) / RATE
    audio = make.tone(f0_hz * 2 ** (np.sin(12 * np.pi * time_s) / 24)) + make.noise(2, 20)
    rows = during(hear(audio), 0.5, 1.5)
    depth_cents, delay_s = vibrato_of(rows, f0_hz)
    assert 45 <= depth_cents <= 55
    assert delay_s == pytest.approx(hear.delay_s, abs=0.002)
    assert len(set(rows["track"])) == 1


@pytest.mark.parametrize(("voices", "snr_db", "most_periods"), [(1, 20, 4), (1, 0, 6), (4, 20, 4), (4, 0, 8)])
@pytest.mark.slow
def test_lock_takes_a_few_periods_in_the_median(voices, snr_db, most_periods):
    """In heavy noise, the model that allows for chords waits a little longer."""
    make, settings, periods = Sounds(0), Settings(fmin_hz=80, fmax_hz=400, hop_ms=1, voices=voices), []
    for hz in map(make.near, np.geomspace(85, 300, 72)):
        onset = round(make.rng.uniform(0.25, 0.26) * RATE)
        audio = np.r_[np.zeros(onset), make.tone(hz, 0.25, PAPER)]
        rows = leading(track(audio + make.noise(len(audio) / RATE, snr_db), RATE, settings))
        periods.append((locked_at_s(rows, hz) - onset / RATE) * hz)
    assert np.median(periods) <= most_periods


@usually()
def test_snr_is_calibrated(make, hear):
    snr_db = make.rng.uniform(0, 30)
    rows = pitched(during(hear(make.tone(make.between(120, 200), 2) + make.noise(2, snr_db)), 0.2))
    assert np.median(rows["snr_db"]) == pytest.approx(snr_db, abs=2.5)
    assert len(set(rows["track"])) <= 2


@usually()
def test_voicing_does_not_chatter_in_loud_noise(make, hear):
    audio = make.tone(make.between(120, 200), 5) + make.noise(5, make.rng.uniform(-12, 0))
    voiced = leading(hear(audio))["track"] > 0
    assert np.count_nonzero(np.diff(voiced)) <= 20  # two spells a second


@usually()
def test_level_changes_only_the_level(make, hear):
    audio = np.r_[silence(0.2), make.tone(np.geomspace(120, 300, RATE))] + make.noise(1.2, 10)
    gain = 2.0 ** make.rng.integers(-13, 11)
    usual, scaled = leading(hear(audio)), leading(hear(gain * audio))
    assert np.count_nonzero((usual["track"] > 0) != (scaled["track"] > 0)) <= 1  # rounding moves the loops' dither
    assert np.nanpercentile(np.abs(cents(usual["f0_hz"], scaled["f0_hz"])), 90) < 5  # a reading's own error at 10 dB
    expected_dbfs = np.maximum(usual["level_dbfs"] + 20 * np.log10(gain), -120)
    np.testing.assert_allclose(scaled["level_dbfs"], expected_dbfs, atol=0.01)


def test_the_hop_only_picks_rows(make, hear):
    audio = make.tone(np.geomspace(120, 300, RATE)) + make.noise(1, 5)
    coarse, fine = (hear(audio, hop_ms=ms)[["time_s", "track", "f0_hz", "hnr_db", "confidence"]] for ms in (15, 0.2))
    assert len(pitched(coarse)) > 30
    assert str(fine[np.isin(fine["time_s"], coarse["time_s"])].tolist()) == str(coarse.tolist())


@pytest.mark.parametrize("rate", [5000, 8000, 44_100])
def test_a_row_uses_no_later_audio(make, hear, rate):
    audio = make.tone(np.geomspace(120, 300, rate), rate=rate)
    changed = np.r_[audio[: round((0.5 + hear.ahead_s) * rate)], make.tone(411, 0.5, rate=rate)]
    first, second = (during(hear(one, rate, hop_ms=1), 0, 0.5) for one in (audio, changed))
    assert len(pitched(first)) > 400
    assert first.tobytes() == second.tobytes()


def faint_glides(make, seconds):
    f0_hz, pieces = 170 * 2 ** (0.4 * np.sin(2 * np.pi * np.arange(seconds * RATE) / RATE / 1.7)), 5 * seconds
    on = np.repeat(make.rng.random(pieces) < 0.6, RATE // 5)
    level = 10 ** (np.repeat(make.rng.uniform(-10, 4, pieces), RATE // 5) / 20)
    return make.tone(f0_hz) * on * level + make.noise(seconds, 0), f0_hz * on


def right_rows(hear, audio, f0_hz, threshold):
    rows = pitched(hear(audio, threshold=threshold))
    true_hz = np.interp(rows["time_s"] - hear.delay_s, np.arange(len(f0_hz)) / RATE, f0_hz)
    return rows, np.abs(rows["f0_hz"] - true_hz) < 0.03 * rows["f0_hz"]


@pytest.mark.slow
def test_higher_confidence_is_more_often_right_and_the_threshold_trades_misses_for_false_pitches(hear):
    audio, f0_hz = faint_glides(Sounds(0), 60)
    (rows, eager), (_, careful) = (right_rows(hear, audio, f0_hz, threshold) for threshold in (0.2, 0.8))
    low, middle, high = (eager[np.digitize(rows["confidence"], (0.4, 0.8)) == band].mean() for band in range(3))
    assert low < middle < high
    assert high > 0.9
    assert eager.sum() > careful.sum()
    assert (~eager).sum() > (~careful).sum()


@pytest.mark.parametrize("settings", [{"voices": 1}, {}, {"look_ahead": True}, {"fmin_hz": 45, "fmax_hz": 65}], ids=str)
def test_the_reported_confidence_is_the_models_own(settings):
    make = Sounds(0)
    hum = make.tone(50, 4, {1: 0.05, 2: 1, 3: 0.05, 4: 0.5}) + make.noise(4, 40)
    audio = hum if "fmin_hz" in settings else faint_glides(make, 4)[0] + make.tone(300, 4, {3: 1, 4: 1, 5: 1})
    stream, count = Stream(RATE, Settings(**settings)), 0
    for tick in audio.astype(np.float32).reshape(-1, RATE // 100, 1):
        confidences = pitched(stream.process(tick)[0])["confidence"]
        engine = stream._engine.value
        logits = engine.model.logit_bias + engine.model.of_loops[engine.model.output_row].astype(float)
        assert all(np.isclose(1 / (1 + np.exp(-logits)), value, rtol=1e-4, atol=0).any() for value in confidences)
        count += len(confidences)
    assert count > 100


@pytest.mark.parametrize("per_octave", [6, 24])
@usually()
def test_other_densities_of_the_bank_track_too(make, hear, per_octave):
    f0_hz = make.between(120, 400)
    rows = hear(make.tone(f0_hz) + make.noise(1, 25), loops_per_octave=per_octave)
    assert share_right(during(rows, 0.2), f0_hz) > 0.9


@pytest.mark.parametrize("timbre", TIMBRES)
def test_the_published_algorithm_gives_one_track_for_one_tone(make, timbre):
    f0_hz = make.near(TIMBRES[timbre][0])
    rows = track(make.tone(f0_hz, 1, TIMBRES[timbre][1]) + make.noise(1, 30), RATE, Settings(published=True))
    assert share_right(during(rows, 0.2), f0_hz) >= 0.95


@pytest.mark.parametrize("settings", [Settings(published=True), Settings(start_hz=(100, 310))], ids=["paper", "start"])
@pytest.mark.parametrize("slope", [0, 1, 2], ids=["white", "pink", "brown"])
def test_lock_detection_finds_no_pitch_in_noise(make, settings, slope):
    assert share_right(track(make.noise(10, 0, slope), RATE, settings)) >= 0.99


def test_a_started_loop_roams_with_its_tone(make):
    f0_hz = np.geomspace(120, 480, 2 * RATE)
    rows = during(track(make.tone(f0_hz) + make.noise(2, 15), RATE, Settings(start_hz=(124,))), 0.1)
    assert set(rows["track"]) == {1}
    assert np.abs(cents(rows["f0_hz"], f0_hz[np.round((rows["time_s"] - DELAY_S) * RATE).astype(int)])).max() < 30
