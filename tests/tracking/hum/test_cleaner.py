"""Cleaning a recording of hum: as it streams by, and with time to wait."""

import numpy as np
import pytest

from pmhll_live import Separator, Settings
from pmhll_live.tracking.hum.bound import LONG_STRETCHES
from pmhll_live.tracking.hum.cleaner import Dehummer

from ...support.people import faded, hz_of, talker
from ...support.rates import usually
from ...support.sounds import MAINS, RATE, SINE, sdr_db, silence


def dehummed(audio, mains="auto"):
    frames = np.reshape(audio, (len(audio), -1)).astype(np.float32)
    dehummer = Dehummer(RATE, frames.shape[1], mains)
    return dehummer.process(frames, last=True).reshape(audio.shape), dehummer.found()


def residual(audio):
    separator = Separator(RATE, Settings(fmin_hz=45, fmax_hz=65))
    return np.r_[separator.process(audio)[1], separator.flush()[1]]


def less_db(hum, left, from_s=0):
    return sdr_db((hum + left)[round(from_s * RATE) :], hum[round(from_s * RATE) :])


def grid_hz(make, mains_hz, seconds):
    return mains_hz + 0.03 * np.sin(np.arange(seconds * RATE) / RATE / 3 + make.rng.uniform(0, 7))


def bass_line(make, keys, seconds, note_s):
    gains, sharp = {n: make.rng.uniform(0.5, 1) / n for n in range(1, 9)}, make.rng.uniform(-0.1, 0.1)
    keys = np.resize(keys, round(seconds / note_s))
    return np.concatenate([faded(make.string(hz_of(key + sharp), note_s, gains, 2e-5), 0.004) for key in keys])


@pytest.mark.parametrize(("mains_hz", "harmonics"), [(50, range(8, 60, 2)), (60, range(13, 90, 2)), (60, range(7, 40))])
def test_a_buzz_without_bass_is_found(make, mains_hz, harmonics):
    speech = np.r_[silence(1), talker(make, make.near(210), 9)[0]] + make.noise(10, 60)
    buzz = 0.2 * make.tone(grid_hz(make, mains_hz, 10), harmonics=dict.fromkeys(harmonics, 1))
    assert less_db(buzz, residual(speech + buzz) - speech, 3) > 20
    assert less_db(buzz, dehummed(speech + buzz)[0] - speech) > 20


@pytest.mark.parametrize("note_s", [0.25, 1, 2])
def test_a_bass_line_is_no_hum(make, note_s):
    audio = (bass_line(make, [36, 31, 31, 33, 35, 29, 34], 12, note_s) + make.noise(12, 60)).astype(np.float32)
    assert sdr_db(residual(audio), audio) > 40
    cleaned, found = dehummed(audio)
    assert (cleaned.tobytes(), found) == (audio.tobytes(), [None])


@pytest.mark.parametrize("harmonics", [MAINS, {1: 1, 3: 0.03}])
@pytest.mark.parametrize("mains_hz", [50, 60])
@usually(10)
def test_hum_under_a_bass_line_that_never_pauses(make, mains_hz, harmonics):
    bass = bass_line(make, make.rng.permutation([36, 38, 31, 33, 35, 29, 43, 40]), 16, 0.5) + make.noise(16, 60)
    hum = 0.3 * make.tone(grid_hz(make, mains_hz, 16), harmonics=harmonics)
    assert less_db(hum, residual(bass + hum) - bass, 6) > 12
    assert less_db(hum, dehummed(bass + hum)[0] - bass) > 12


@pytest.mark.parametrize("seconds", [3, 20])
def test_each_channel_loses_its_own_hum_from_the_first_sample(make, seconds):
    clean = np.column_stack([talker(make, hz, seconds)[0] + make.noise(seconds, 50) for hz in (210, 130, 170)])
    hums = [0.5 * make.tone(grid_hz(make, hz, seconds), harmonics=MAINS) for hz in (50, 60)]
    audio = (clean + np.column_stack([*hums, silence(seconds)])).astype(np.float32)
    cleaned, (*found, nothing) = dehummed(audio)
    for channel, (hum, told) in enumerate(zip(hums, found, strict=True)):
        left = (cleaned - clean)[:, channel]
        assert less_db(hum[: RATE // 4], left[: RATE // 4]) > 20
        assert less_db(hum, left) > 25
        assert (told.mains_hz, told.level_dbfs) == ((50, 60)[channel], pytest.approx(-26, abs=1))
        assert 10 < told.less_db < less_db(hum, left) + 12
    assert (cleaned[:, 2].tobytes(), nothing) == (audio[:, 2].tobytes(), None)


def seconds_db(audio, hum):
    """Return what cleaning leaves or adds in each second, against the hum. Above 0, that second has got worse."""
    error = (dehummed(audio + hum)[0] - audio)[: len(hum) // RATE * RATE]
    return 20 * np.log10(error.reshape(-1, RATE).std(axis=1) / hum.std())


def repeated(make, keys):
    notes = (np.r_[faded(make.tone(hz_of(key), 0.44)), silence(0.06)] for key in keys)
    return np.concatenate([silence(1), *notes]) + make.noise(1 + len(keys) / 2, 60)


@pytest.mark.parametrize(("mains_hz", "key"), [(50, 67), (50, 65), (60, 69)])
def test_a_note_that_is_repeated_near_a_harmonic_is_no_hum(make, mains_hz, key):
    left_db = seconds_db(repeated(make, [key] * 38), 0.05 * make.tone(mains_hz, 20, SINE))
    assert (left_db.max() < 0, np.median(left_db) < -25) == (True, True)


@pytest.mark.parametrize(("mains_hz", "key"), [(50, 57), (60, 57), (60, 66)])
def test_a_note_that_is_held_on_a_harmonic_is_no_hum(make, mains_hz, key):
    notes = [(key + 2, 6), (key, make.rng.uniform(4, 8)), (key + 5, 5), (key + 2, 5)]
    tune = np.concatenate([faded(make.tone(hz_of(key), seconds)) for key, seconds in notes])[: 20 * RATE]
    assert seconds_db(tune + make.noise(20, 60), 0.05 * make.tone(mains_hz, 20, SINE)).max() < 0


def test_a_tune_that_dwells_near_both_grids_harmonics_does_not_let_the_hum_back(make):
    tune = repeated(make, np.repeat(make.rng.permutation([67, 69, 71, 72]), 12))
    assert seconds_db(tune, 0.05 * make.tone(50, 25, SINE)).max() < -10


def test_hum_that_is_louder_for_one_take_is_still_taken_out(make):
    hum, noise = 0.1 * make.tone(50.01, 30, MAINS), make.noise(30, 70)
    hum[10 * RATE : 20 * RATE] *= 5
    assert seconds_db(noise, hum)[15:19].max() < -30


def test_a_named_grid_is_the_only_one_looked_for(make):
    hum = make.tone(60.02, 4, {1: 1, 2: 0.5}) + make.noise(4, 40)
    assert dehummed(hum, 50)[1] == [None]
    assert dehummed(hum, 60)[1][0].mains_hz == 60


def test_hum_that_stops_is_not_put_back(make):
    audio = make.tone(50.01, 10, MAINS) * (np.arange(10 * RATE) < 6 * RATE) + make.noise(10, 50)
    assert residual(audio)[round(6.3 * RATE) :].std() < 1.1 * make.noise(1, 50).std()


def test_blocks_change_nothing(make):
    seconds = LONG_STRETCHES * 2 + 5
    audio = (make.tone(50.02, seconds, MAINS) + make.noise(seconds, 20)).astype(np.float32)[:, None]
    dehummer, blocks = Dehummer(RATE, 1, "auto"), np.split(audio, np.sort(make.rng.integers(0, len(audio), 200)))
    parts = [*map(dehummer.process, blocks), dehummer.process(audio[:0], last=True)]
    assert np.concatenate(parts).tobytes() == dehummed(audio)[0].tobytes()


@pytest.mark.parametrize("samples", [0, 1, 100, 3000])
def test_a_very_short_recording_stays_as_it_was(samples):
    audio = np.random.default_rng(0).uniform(-1, 1, (samples, 2)).astype(np.float32)
    assert Dehummer(RATE, 2, "auto").process(audio, last=True).tobytes() == audio.tobytes()
