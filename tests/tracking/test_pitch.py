"""One voice: the right pitch, soon, and nothing else. Each model has to pass."""

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.tracking.frames import DELAY_S, leading

from ..support.sounds import (
    PAPER,
    RATE,
    SAW,
    SINE,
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


@pytest.mark.parametrize("timbre", TIMBRES)
def test_a_steady_tone_is_one_track_in_the_right_octave(make, hear, timbre):
    f0_hz = make.near(TIMBRES[timbre][0])
    rows = during(hear(make.tone(f0_hz, 1, TIMBRES[timbre][1]) + make.noise(1, 30)), 0.2)
    assert share_right(rows, f0_hz) >= 0.97
    assert len(set(rows["track"])) == 1


@pytest.mark.parametrize("fmin_hz", [30, 65])
@pytest.mark.parametrize("snr_db", [40, 120])
def test_a_sine_that_was_always_there_is_no_harmonic_of_a_lower_pitch(make, hear, fmin_hz, snr_db):
    for f0_hz in map(make.near, np.geomspace(1.2 * fmin_hz, 8 * fmin_hz, 20)):
        rows = hear(make.tone(f0_hz, 2, SINE) + make.noise(2, snr_db), fmin_hz=fmin_hz, fmax_hz=15 * fmin_hz)
        assert share_right(during(rows, 0.3), f0_hz) >= 0.97


def test_a_long_note_stays_one_track(make, hear):
    f0_hz = make.near(150)
    rows = during(hear(make.tone(f0_hz, 40) + make.noise(40, 20)), 0.2)
    assert share_right(rows, f0_hz) >= 0.999
    assert len(set(rows["track"])) == 1


def test_legato_octave_leaps_are_followed_within_60_ms(make, hear):
    notes_hz = make.near(220) * np.array([1, 2, 4, 2, 1, 0.5])
    rows = hear(make.tone(np.repeat(notes_hz, 3 * RATE // 10)) + make.noise(1.8, 30))
    for index, hz in enumerate(notes_hz):
        assert share_right(during(rows, 0.3 * index + 0.06, 0.3 * index + 0.295), hz) >= 0.95


@pytest.mark.parametrize("slope", [0, 1, 2], ids=["white", "pink", "brown"])
def test_noise_has_no_pitch(make, hear, slope):
    assert share_right(hear(make.noise(10, 0, slope))) >= 0.99


@pytest.mark.parametrize("value", [0, 0.3])
@pytest.mark.parametrize("rate", [16_000, 44_100])
def test_silence_and_an_offset_have_no_pitch(hear, value, rate):
    assert share_right(hear(np.full(3 * rate, value), rate)) == 1


def test_the_pitch_ends_with_the_tone(make, hear):
    assert share_right(during(hear(np.r_[make.tone(make.near(150), 0.5), make.noise(0.5, 40)]), 0.54)) == 1


@pytest.mark.parametrize("hz", [440, 520, 700, 900, 1500])
def test_a_tone_above_the_range_is_not_read_as_a_subharmonic(make, hear, hz):
    rows = hear(make.tone(make.near(hz)) + make.noise(1, 30), fmin_hz=80, fmax_hz=400)
    assert share_right(during(rows, 0.1)) >= 0.97


def test_a_tone_above_the_band_leaves_no_alias(make, hear):
    assert share_right(during(hear(make.tone(4730, 1, SINE, 48_000), 48_000), 0.05)) == 1


@pytest.mark.parametrize(
    ("hz", "timbre", "low_hz", "high_hz"),
    [(41.2, SAW, 30, 400), (27.5, SAW, 20, 200), (50, SINE, 45, 65), (2000, SINE, 500, 3000), (3500, SINE, 20, 4000)],
)
def test_bass_hum_and_whistle(make, hear, hz, timbre, low_hz, high_hz):
    f0_hz = make.near(hz)
    rows = hear(make.tone(f0_hz, 1, timbre) + make.noise(1, 30), fmin_hz=low_hz, fmax_hz=high_hz)
    assert share_right(during(rows, 0.25), f0_hz) >= 0.97


@pytest.mark.parametrize("hz", [80, 400])
def test_a_tone_on_the_edge_of_the_range_is_inside(make, hear, hz):
    assert share_right(during(hear(make.tone(hz) + make.noise(1, 30), fmin_hz=80, fmax_hz=400), 0.2), hz) >= 0.97


def test_steady_tones_read_within_a_cent(make, hear):
    for hz in map(make.near, np.geomspace(70, 950, 16)):
        rows = during(hear(make.tone(hz, 0.6) + make.noise(0.6, 40)), 0.3)
        assert np.sqrt(np.mean(cents(rows["f0_hz"], hz) ** 2)) <= 1


def test_vibrato_keeps_its_depth_and_is_late_by_the_stated_delay(make, hear):
    f0_hz, time_s = make.near(220), np.arange(2 * RATE) / RATE
    audio = make.tone(f0_hz * 2 ** (np.sin(12 * np.pi * time_s) / 24)) + make.noise(2, 20)
    rows = during(hear(audio), 0.5, 1.5)
    depth_cents, delay_s = vibrato_of(rows, f0_hz)
    assert 45 <= depth_cents <= 55
    assert delay_s == pytest.approx(hear.delay_s, abs=0.002)
    assert len(set(rows["track"])) == 1


@pytest.mark.parametrize(("voices", "snr_db", "most_periods"), [(1, 20, 4), (1, 0, 6), (4, 20, 4), (4, 0, 8)])
def test_lock_takes_a_few_periods(make, voices, snr_db, most_periods):
    """In heavy noise, the model that allows for chords waits a little longer."""
    settings = Settings(fmin_hz=80, fmax_hz=400, hop_ms=1, voices=voices)
    periods = []
    for hz in map(make.near, np.geomspace(85, 300, 24)):
        onset = round(make.rng.uniform(0.25, 0.26) * RATE)
        audio = np.r_[np.zeros(onset), make.tone(hz, 0.25, PAPER)]
        rows = leading(track(audio + make.noise(len(audio) / RATE, snr_db), RATE, settings))
        periods.append((locked_at_s(rows, hz) - onset / RATE) * hz)
    assert np.median(periods) <= most_periods


@pytest.mark.parametrize("snr_db", [0, 10, 20, 30])
def test_snr_is_calibrated(make, hear, snr_db):
    rows = pitched(during(hear(make.tone(make.near(150), 3) + make.noise(3, snr_db)), 0.2))
    assert np.median(rows["snr_db"]) == pytest.approx(snr_db, abs=2.5)
    assert len(set(rows["track"])) <= 2


def test_voicing_does_not_chatter_at_any_snr(make, hear):
    for snr_db in range(-12, 1, 2):
        voiced = leading(hear(make.tone(make.near(150), 5) + make.noise(5, snr_db)))["track"] > 0
        assert np.count_nonzero(np.diff(voiced)) <= 20  # two spells a second


@pytest.mark.parametrize("gain", [2**-13, 2**10])
def test_level_changes_only_the_level(make, hear, gain):
    audio = np.r_[silence(0.2), make.tone(np.geomspace(120, 300, RATE))] + make.noise(1.2, 10)
    usual, scaled = leading(hear(audio)), leading(hear(gain * audio))
    assert np.count_nonzero((usual["track"] > 0) != (scaled["track"] > 0)) <= 1  # rounding moves the loops' dither
    assert np.nanpercentile(np.abs(cents(usual["f0_hz"], scaled["f0_hz"])), 90) < 5  # a reading's own error at 10 dB
    np.testing.assert_allclose(
        scaled["level_dbfs"], np.maximum(usual["level_dbfs"] + 20 * np.log10(gain), -120), atol=0.01
    )


def test_a_soft_note_is_heard_soon_after_a_loud_one(make, hear):
    f0_hz = make.near(260)
    audio = np.r_[5 * make.tone(200), silence(0.1), make.tone(f0_hz) / 20] + make.noise(2.1, 56)
    assert share_right(during(hear(audio), 1.3), f0_hz) >= 0.97


def test_the_hop_only_picks_rows(make, hear):
    audio = make.tone(np.geomspace(120, 300, RATE)) + make.noise(1, 5)
    coarse, fine = (hear(audio, hop_ms=ms)[["time_s", "track", "f0_hz", "hnr_db", "confidence"]] for ms in (15, 0.2))
    assert str(fine[np.isin(fine["time_s"], coarse["time_s"])].tolist()) == str(coarse.tolist())


@pytest.mark.parametrize("rate", [5000, 8000, 44_100])
def test_a_row_uses_no_later_audio(make, hear, rate):
    audio = make.tone(np.geomspace(120, 300, rate), rate=rate)
    changed = np.r_[audio[: round((0.5 + hear.ahead_s) * rate)], make.tone(411, 0.5, rate=rate)]
    first, second = (during(hear(one, rate, hop_ms=1), 0, 0.5) for one in (audio, changed))
    assert len(pitched(first)) > 400
    assert first.tobytes() == second.tobytes()


def faint_glides(make):
    f0_hz = 170 * 2 ** (0.4 * np.sin(2 * np.pi * np.arange(30 * RATE) / RATE / 1.7))
    on = np.repeat(make.rng.random(150) < 0.6, RATE // 5)
    level = 10 ** (np.repeat(make.rng.uniform(-10, 4, 150), RATE // 5) / 20)
    return make.tone(f0_hz) * on * level + make.noise(30, 0), f0_hz * on


def right_rows(hear, audio, f0_hz, threshold):
    rows = pitched(hear(audio, threshold=threshold))
    true_hz = np.interp(rows["time_s"] - hear.delay_s, np.arange(len(f0_hz)) / RATE, f0_hz)
    return rows, np.abs(rows["f0_hz"] - true_hz) < 0.03 * rows["f0_hz"]


def test_higher_confidence_is_more_often_right(make, hear):
    audio, f0_hz = faint_glides(make)
    rows, right = right_rows(hear, audio, f0_hz, threshold=0.2)
    low, middle, high = (right[np.digitize(rows["confidence"], (0.4, 0.8)) == band].mean() for band in range(3))
    assert low < middle < high
    assert high > 0.9


def test_the_threshold_trades_missed_pitches_for_false_ones(make, hear):
    audio, f0_hz = faint_glides(make)
    eager, careful = (right_rows(hear, audio, f0_hz, threshold)[1] for threshold in (0.2, 0.8))
    assert eager.sum() > careful.sum()
    assert (~eager).sum() > (~careful).sum()


@pytest.mark.parametrize("per_octave", [6, 24])
def test_other_densities_of_the_bank_track_too(make, hear, per_octave):
    f0_hz = make.near(200)
    assert (
        share_right(during(hear(make.tone(f0_hz) + make.noise(1, 25), loops_per_octave=per_octave), 0.2), f0_hz) > 0.9
    )


@pytest.mark.parametrize("timbre", TIMBRES)
def test_the_published_algorithm_gives_one_track_for_one_tone(make, timbre):
    f0_hz = make.near(TIMBRES[timbre][0])
    rows = track(make.tone(f0_hz, 1, TIMBRES[timbre][1]) + make.noise(1, 30), RATE, Settings(published=True))
    assert share_right(during(rows, 0.2), f0_hz) >= 0.95


@pytest.mark.parametrize("settings", [Settings(published=True), Settings(start_hz=(100, 310))], ids=["paper", "start"])
@pytest.mark.parametrize("slope", [0, 1, 2], ids=["white", "pink", "brown"])
def test_the_plain_rules_find_no_pitch_in_noise(make, settings, slope):
    assert share_right(track(make.noise(10, 0, slope), RATE, settings)) >= 0.99


def test_a_started_loop_roams_with_its_tone(make):
    f0_hz = np.geomspace(120, 480, 2 * RATE)
    rows = during(track(make.tone(f0_hz) + make.noise(2, 15), RATE, Settings(start_hz=(124,))), 0.1)
    assert set(rows["track"]) == {1}
    assert np.abs(cents(rows["f0_hz"], f0_hz[np.round((rows["time_s"] - DELAY_S) * RATE).astype(int)])).max() < 30
