"""With look-ahead, rows come later, and describe their own time. `test_pitch` has what any model must do."""

import dataclasses

import numpy as np
import pytest

from pmhll_live import Settings, Tracker, track
from pmhll_live.tracking.frames import LATEST_S, leading
from pmhll_live.tracking.stream import Stream

from ..support.rates import usually
from ..support.sounds import RATE, Sounds, cents, during, pitched, share_right, silence, vibrato_of

AHEAD = Settings(look_ahead=True)


def ahead(**settings):
    return dataclasses.replace(AHEAD, **settings)


@pytest.mark.parametrize("hop_ms", [0.2, 3.3, 10, 250])
@pytest.mark.parametrize(("rate", "seconds"), [(16_000, 1), (44_100, 0.6037), (5000, 0.05), (8000, 0.001)])
def test_the_hops_and_their_levels_are_the_causal_ones(hop_ms, rate, seconds):
    audio = Sounds(0).tone(200, seconds, rate=rate) * np.linspace(0.1, 1, round(seconds * rate))
    causal, later = (leading(track(audio, rate, Settings(hop_ms=hop_ms, look_ahead=on))) for on in (False, True))
    assert later.dtype == causal.dtype
    assert later[["time_s", "level_dbfs"]].tolist() == causal[["time_s", "level_dbfs"]].tolist()


@pytest.mark.parametrize("length", [1, 77, 320, 5000])
def test_blocks_change_nothing_and_flush_returns_what_is_owed(length):
    make, tracker = Sounds(0), Tracker(RATE, ahead(hop_ms=4))
    audio = make.tone(np.geomspace(150, 250, RATE // 2)) + make.tone(330, 0.5)
    for _ in range(2):
        rows = np.concatenate([tracker.process(audio[at : at + length]) for at in range(0, len(audio), length)])
        owed = tracker.flush()
        assert 0.5 - LATEST_S < rows["time_s"][-1] < owed["time_s"][0] < 0.4
        assert np.concatenate((rows, owed)).tobytes() == track(audio, RATE, ahead(hop_ms=4)).tobytes()


@pytest.mark.parametrize("hz", [80, 220, 700])
@pytest.mark.parametrize("hop_ms", [1, 10])
@usually(10)
def test_a_row_describes_its_own_time(make, hz, hop_ms):
    f0_hz, time_s = make.near(hz), np.arange(2 * RATE) / RATE
    audio = make.tone(f0_hz * 2 ** (np.sin(12 * np.pi * time_s) / 24)) + make.noise(2, 25)
    depth_cents, delay_s = vibrato_of(during(track(audio, RATE, ahead(hop_ms=hop_ms)), 0.5, 1.5), f0_hz)
    assert 45 <= depth_cents <= 55
    assert abs(delay_s) < 0.002


@usually()
def test_so_it_does_beside_another_voice(make):
    f0_hz, time_s = make.near(280), np.arange(2 * RATE) / RATE
    audio = make.tone(f0_hz * 2 ** (np.sin(12 * np.pi * time_s) / 24)) + make.tone(f0_hz / 1.36, 2)
    rows = during(track(audio, RATE, ahead(hop_ms=2)), 0.5, 1.5)
    assert abs(vibrato_of(rows[np.abs(cents(rows["f0_hz"], f0_hz)) < 100], f0_hz)[1]) < 0.002


@pytest.mark.parametrize("voices", [1, 4])
@usually()
def test_a_note_begins_and_ends_when_it_does(make, voices):
    audio = np.r_[silence(0.5), make.tone(make.near(200), 0.5), silence(0.5)] + make.noise(1.5, 20)
    time_s = pitched(track(audio, RATE, ahead(hop_ms=2, voices=voices)))["time_s"]
    assert (time_s[0], time_s[-1]) == pytest.approx((0.5, 1), abs=0.012)


@usually()
def test_the_measures_are_of_the_rows_own_moment(make):
    noise = np.r_[make.noise(1, 35), make.noise(1, 5)]
    rows = track(make.tone(make.near(200), 2) + noise, RATE, AHEAD)
    before, after = during(rows, 0.88, 0.97), during(rows, 1.04, 1.13)
    assert before["snr_db"].min() > 25 > 12 > after["snr_db"].max()
    assert before["hnr_db"].min() > after["hnr_db"].max()


@usually()
def test_a_tone_is_followed_to_the_recordings_end(make):
    f0_hz = make.near(200)
    assert share_right(during(track(make.tone(f0_hz), RATE, AHEAD), 0.02, 0.99), f0_hz) == 1


def test_lost_audio_loses_no_row_from_before_it():
    stream, audio = Stream(RATE, AHEAD), Sounds(0).tone(200, 0.5).astype(np.float32)[:, None]
    first = stream.process(audio)[0]
    stream.skip(RATE)
    rows = np.concatenate((first, stream.process(audio)[0], stream.finish()[0]))
    np.testing.assert_allclose(rows["time_s"], np.r_[1:51, 151:201] / 100)
    assert set(pitched(rows)["track"]) == {1, 2}


@pytest.mark.parametrize(("settings", "late_ms"), [(ahead(published=True), 5), (ahead(start_hz=(124,)), 0)])
def test_lock_detection_loses_its_delay_too(make, settings, late_ms):
    """But for the published loops' own lag of about a period, which only the refinement takes out."""
    f0_hz = np.geomspace(120, 480, 2 * RATE)
    rows = during(track(make.tone(f0_hz) + make.noise(2, 25), RATE, settings), 0.1, 1.9)
    errors = cents(rows["f0_hz"], f0_hz[np.round(rows["time_s"] * RATE).astype(int)])
    assert np.median(errors) / -1.2 == pytest.approx(late_ms, abs=2)  # the glide is 1.2 cents a millisecond
