"""`Separator`: its promises as a stream, and how well it parts a voice from the rest."""

import numpy as np
import pytest

from pmhll_live import Separator, Settings, SettingsError

from ..support.sounds import EVEN, MAINS, RATE, Sounds, sdr_db, silence

ONE, HUM = Settings(voices=1), Settings(fmin_hz=45, fmax_hz=65, voices=1)
SETTLED = slice(RATE // 2, -RATE // 20)


def separate(audio, settings=ONE, rate=RATE, cuts=()):
    separator = Separator(rate, settings)
    parts = [*map(separator.process, np.split(audio, cuts)), separator.flush()]
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def vibrato_hz(centre_hz, seconds, rate=RATE):
    return centre_hz * 2 ** (np.sin(11 * np.pi * np.arange(round(seconds * rate)) / rate) / 24)


def band(audio, low_hz, high_hz, rate=RATE):
    hz = np.fft.rfftfreq(len(audio), 1 / rate)
    return np.fft.irfft(np.fft.rfft(audio * np.hanning(len(audio))) * ((hz > low_hz) & (hz < high_hz)))


def words_over_hum(rate):
    make = Sounds(0)
    voice = np.r_[
        silence(0.4, rate), make.tone(170, 0.4, rate=rate), silence(0.4, rate), make.tone(233, 0.4, rate=rate)
    ]
    audio = voice + 0.1 * make.tone(np.full(len(voice), 50.05), harmonics=EVEN, rate=rate)
    return (audio + make.rng.normal(0, 1e-3, len(audio))).astype(np.float32)


@pytest.mark.parametrize("settings", [Settings(), HUM])
@pytest.mark.parametrize("rate", [4000, 22_050, 44_100])
def test_the_sounds_add_up_to_the_input_however_it_is_cut(rate, settings):
    audio = words_over_hum(rate)
    harmonic, residual = separate(audio, settings, rate)
    assert harmonic.std() > 0.005
    assert np.abs(harmonic + residual - audio).max() < 1e-6
    cuts = np.sort(np.r_[0, 0, 1, np.random.default_rng(0).integers(0, len(audio), 200)])
    assert np.array_equal(separate(audio, settings, rate, cuts), (harmonic, residual))


@pytest.mark.parametrize("settings", [Settings(), HUM])
@pytest.mark.parametrize("rate", [22_050, 48_000])
def test_no_sample_waits_longer_than_ten_milliseconds(rate, settings):
    separator, given, returned = Separator(rate, settings), 0, 0
    for block in np.array_split(words_over_hum(rate)[: rate // 4], rate // 28):
        given, returned = given + len(block), returned + len(separator.process(block)[0])
        assert 0 <= given - returned <= rate / 100


@pytest.mark.parametrize("settings", [Settings(), HUM])
@pytest.mark.parametrize("length", [0, 1, 159, 160, 161, 1281])
def test_a_short_input_keeps_its_length(length, settings):
    assert [len(sound) for sound in separate(np.full(length, 0.1), settings)] == [length, length]


def test_flush_resets_and_the_hop_makes_no_difference():
    audio, separator = words_over_hum(RATE), Separator(RATE, Settings(voices=1, hop_ms=5000))
    for _ in range(2):
        assert np.array_equal(np.r_[separator.process(audio)[0], separator.flush()[0]], separate(audio)[0])


def test_input_is_taken_as_the_tracker_takes_it():
    tone = Sounds(0).tone(220)
    stereo = np.c_[0 * tone, 32768 * tone].astype(np.int16)
    assert np.abs(sum(separate(stereo, Settings(channel=2))) - tone).max() < 1e-4
    with pytest.warns(RuntimeWarning, match="NaN") as caught:
        assert np.isfinite(Separator(RATE).process(np.r_[tone, np.nan, tone])).all()
    assert caught[0].filename == __file__
    with pytest.raises(SettingsError, match="sample rate"):
        Separator(5)


@pytest.mark.parametrize("f0_hz", [41, 110, 440, 1500])
def test_a_steady_tone_is_cancelled(make, f0_hz):
    tone = make.tone(make.near(f0_hz), 1.5)
    harmonic, _ = separate(tone, Settings(fmin_hz=0.7 * f0_hz, fmax_hz=2 * f0_hz, voices=1))
    assert sdr_db(harmonic[SETTLED], tone[SETTLED]) > 35


def test_a_voice_with_vibrato_is_cancelled_far_above_the_tracked_band(make):
    voice = make.tone(vibrato_hz(make.near(330), 1, 48_000), harmonics={n: 1 / n for n in range(1, 50)}, rate=48_000)
    harmonic, _ = separate(voice, rate=48_000)
    for low_hz, high_hz, least_db in (0, 2000, 35), (2000, 6000, 20), (6000, 16_000, 6):
        assert sdr_db(*(band(sound, low_hz, high_hz, 48_000) for sound in (harmonic, voice))) > least_db


def test_a_voice_is_lifted_out_of_noise(make):
    voice = make.tone(vibrato_hz(make.near(220), 2))
    harmonic, _ = separate(voice + make.rng.normal(0, 0.1, len(voice)))
    assert sdr_db(harmonic[SETTLED], voice[SETTLED]) > 9


def test_what_has_no_pitch_is_left_alone(make):
    noise = make.rng.normal(0, 0.1, RATE)
    assert np.sum(separate(noise)[0] ** 2) < 1e-3 * np.sum(noise**2)


def test_a_range_picks_one_player(make):
    upper, lower = make.tone(vibrato_hz(440, 2)), make.tone(163, 2)
    harmonic, residual = separate(upper + lower, Settings(fmin_hz=350, fmax_hz=800, voices=1))
    assert sdr_db(harmonic[SETTLED], upper[SETTLED]) > 10
    assert sdr_db(residual[SETTLED], lower[SETTLED]) > 10


def test_voices_that_share_harmonics_take_them_once(make):
    root_hz = make.near(200)
    chord = sum(make.tone(root_hz * 2 ** (semitones / 12), 1.5) for semitones in (0, 4, 7))
    assert sdr_db(separate(chord, Settings())[0][SETTLED], chord[SETTLED]) > 25


def test_hum_that_is_taken_out_stays_out_of_the_voice(make):
    voice, hum = np.r_[silence(1), make.tone(vibrato_hz(104, 1.5))], make.tone(50, 2.5, MAINS)
    harmonic, _ = separate(voice + hum + make.noise(2.5, 50), Settings(voices=1, hum=50))
    assert sdr_db(harmonic[round(1.2 * RATE) :], voice[round(1.2 * RATE) :]) > 20


@pytest.mark.parametrize(("grid_hz", "swing_hz", "least_db"), [(50, 0.01, 33), (60, 0.01, 33), (50.3, 0.15, 20)])
def test_the_mains_range_removes_hum(make, grid_hz, swing_hz, least_db):
    words = [np.r_[silence(0.3), make.tone(np.geomspace(*make.rng.uniform(90, 160, 2), 8000))] for _ in range(10)]
    speech = np.concatenate(words) + make.noise(8, 45)
    hum = make.tone(grid_hz + swing_hz * np.sin(np.arange(8 * RATE) / RATE / 2), harmonics=MAINS)
    assert sdr_db(separate(speech + hum, HUM)[1][RATE:], speech[RATE:]) > least_db
    assert np.sum(separate(speech, HUM)[0] ** 2) < 1e-3 * np.sum(speech**2)


def test_a_buzz_is_removed_over_the_whole_band(make):
    buzz = make.tone(60.02, 2, dict.fromkeys(range(1, 300, 2), 1), rate=48_000)
    harmonic, _ = separate(buzz + make.rng.normal(0, 1e-3, len(buzz)), HUM, 48_000)
    assert sdr_db(harmonic[48_000:], buzz[48_000:]) > 30


def test_hum_that_swells_and_fades_is_followed(make):
    hum = make.tone(50, 8, MAINS) * (1 + 0.2 * np.sin(np.arange(8 * RATE) / RATE))
    assert sdr_db(separate(hum + make.noise(8, 40), HUM)[0][2 * RATE :], hum[2 * RATE :]) > 27
