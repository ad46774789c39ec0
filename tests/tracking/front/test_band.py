"""`band_hz`: what the loops hear of a band, and of its envelope."""

import numpy as np
import pytest
from scipy import signal

from pmhll_live import Settings, SettingsError, Tracker, config, track
from pmhll_live.tracking.front.band import Band

from ...support.rates import usually
from ...support.sounds import RATE, during, share_right


def modulated(carrier_hz, f0_hz, rate=RATE):
    time_s = np.arange(rate) / rate
    return 0.1 * (1 + np.cos(2 * np.pi * f0_hz * time_s)) * np.sin(2 * np.pi * carrier_hz * time_s)


@pytest.mark.parametrize(("band_hz", "rate"), [((60, 480), 8000), ((20, 2000), 192_000), ((950, 1000), 44_100)])
def test_the_filter_is_an_eighth_order_butterworth(band_hz, rate):
    noise = np.random.default_rng(0).standard_normal(rate).astype(np.float32)
    expected = signal.sosfilt(signal.butter(8, band_hz, "bandpass", fs=rate, output="sos"), noise)
    assert np.std(Band(rate, Settings(band_hz=band_hz)).process(noise) - expected) < 1e-3 * expected.std()


@usually()
def test_a_modulated_carrier_has_its_envelopes_pitch(make, hear):
    rate = int(make.rng.choice([16_000, 48_000]))
    f0_hz, carrier_hz = make.between(120, 200), make.between(4000, min(0.42 * rate, 12_000))
    audio = modulated(carrier_hz, f0_hz, rate) + make.rng.normal(0, 0.01, rate)
    rows = hear(audio, rate, band_hz=(0.7 * carrier_hz, min(1.3 * carrier_hz, 0.45 * rate)))
    assert share_right(during(rows, 0.2), f0_hz) >= 0.95


def test_the_published_loop_follows_it_too():
    settings = Settings(published=True, start_hz=(155,), band_hz=(2500, 5500))
    assert share_right(during(track(modulated(4000, 150), RATE, settings), 0.3), 150) >= 0.95


@pytest.mark.parametrize("carrier_hz", [2700, 3950, 4130, 5200, 7000])
def test_rectifying_leaves_no_alias_of_a_plain_carrier(carrier_hz):
    carrier = np.sin(2 * np.pi * carrier_hz / RATE * np.arange(RATE))
    envelope = Band(RATE, Settings(band_hz=(2100, 7200))).process(carrier)[RATE // 2 :]
    assert envelope.mean() == pytest.approx(1 / np.pi, rel=0.05)
    assert envelope.std() < 0.012 * envelope.mean()


@usually()
def test_a_band_picks_one_of_two_sounds_in_one_range(make, hear):
    low_hz, high_hz = make.near(130), make.near(185)
    low = make.tone(low_hz, harmonics={1: 1, 2: 0.7, 3: 0.4})
    audio = 3 * low + make.tone(high_hz, harmonics=dict.fromkeys(range(5, 10), 1)) + make.noise(1, 50)
    for band_hz, hz in (((60, 480), low_hz), ((800, 1900), high_hz)):
        assert share_right(during(hear(audio, band_hz=band_hz), 0.2), hz) >= 0.95


def test_a_sound_outside_is_no_pitch_and_the_level_stays_the_inputs(make):
    audio = make.tone(150, harmonics={1: 1, 2: 0.5})
    rows = track(audio, RATE, Settings(band_hz=(1000, 3000)))
    assert share_right(during(rows, 0.1)) == 1
    assert np.array_equal(rows["level_dbfs"], track(audio, RATE, Settings(voices=1))["level_dbfs"])


@pytest.mark.parametrize("band_hz", [(100, 900), (2500, 5500)])
def test_neither_blocks_nor_later_audio_change_a_row(make, band_hz):
    audio, settings = modulated(4000, 150) + make.tone(220), Settings(band_hz=band_hz)
    whole, tracker = track(audio, RATE, settings), Tracker(RATE, settings)
    for _ in range(2):
        blocks = np.split(audio[: RATE // 2], np.sort(make.rng.integers(0, RATE // 2, 100)))
        rows = np.concatenate([*map(tracker.process, blocks), tracker.flush()])
        assert rows.tobytes() == whole[whole["time_s"] < 0.505].tobytes()


@pytest.mark.parametrize("written", ["2500-5500", "2.5k-5.5kHz", [2500, 5500]])
def test_as_people_write_it(written):
    assert config.build({"band": written}).settings.band_hz == (2500, 5500)


@pytest.mark.parametrize(
    ("band_hz", "rate"),
    [((2500, 5500), 8000), ((5000, 9000), 8000), ((900, 300), RATE), ((30, 60), RATE), ((500, 501), RATE)],
)
def test_a_refusal_names_a_band_that_works(band_hz, rate):
    with pytest.raises(SettingsError) as refusal:
        Tracker(rate, Settings(band_hz=band_hz))
    advised = config.build({"band": str(refusal.value).split()[-1].rstrip(".")}).settings
    assert len(track(np.zeros(rate), rate, advised)) == 100


@pytest.mark.parametrize("band_hz", [5, "ab", (1, 2, 3), (0, 500), (100, np.nan), (100, 1e9)])
def test_what_is_no_band_is_refused(band_hz):
    with pytest.raises(SettingsError, match="two frequencies"):
        Settings(band_hz=band_hz)
