"""The stabilized image over time."""

import numpy as np
import pytest

from pmhll_live import Settings, SettingsError, stabilized_image, trace, track
from pmhll_live.tracking.frames import leading
from pmhll_live.tracking.loops.loop import Loop

from ..support.sounds import RATE, Sounds, sdr_db, silence

PHASES = np.arange(64) / 64


def plain_images(audio, settings):
    """Return the plain loop's image at each hop: its latest stabilized output at each delay after a strobe point.

    They end where rounding first puts a strobe point of the bank on another sample.
    """
    loop, images, strobes = Loop(settings.start_hz[0], settings), [], trace(audio, 5000, settings)["strobe"][:, 0]
    for count, (sample, strobe) in enumerate(zip(audio.astype(np.float32).tolist(), strobes, strict=True), 1):
        loop.step(sample)
        if loop.strobe != strobe:
            break
        if count % 50 == 0:
            ages = loop.since_strobe - 1 - np.arange(int(loop.period))
            ages[ages < 0] += loop.between_strobes  # what this period has not reached comes from the last
            images.append(np.real(loop.stabilized)[ages] / 2)
    return images


@pytest.mark.parametrize("look_ahead", [False, True])
def test_each_row_is_the_plain_loops_image(look_ahead):
    """The loop takes tiny steps here, since rounding soon sends the usual dither of two loops different ways."""
    make, compared = Sounds(0), 0
    for hz in (97.7, 123.3, 151.9, 183.1):
        settings = Settings(published=True, start_hz=(hz,), harmonics=50, catch_periods=100, look_ahead=look_ahead)
        audio = make.tone(hz, 0.4, rate=5000) * np.linspace(0.3, 1, 2000) + 0.005 * make.rng.standard_normal(2000)
        found, plain = stabilized_image(audio, 5000, settings, aligned=False), plain_images(audio, settings)
        pitched = np.flatnonzero(found.f0_hz > 0)
        assert len(pitched) > 30
        for hop in pitched[pitched < len(plain)]:
            cycles = np.arange(len(plain[hop])) * min(found.f0_hz[hop] / 5000, 1 / len(plain[hop]))
            assert found.image[hop] == pytest.approx(np.interp(PHASES, cycles, plain[hop], period=1), abs=0.002)
            compared += 1
    assert compared > 60


def test_the_image_of_a_gliding_waveform_stands_still_and_has_its_shape():
    def waveform(cycles):
        return 0.1 * np.cos(2 * np.pi * cycles) + 0.05 * np.sin(4 * np.pi * cycles)

    audio = waveform(np.cumsum(np.geomspace(110, 165, RATE)) / RATE)
    image = stabilized_image(audio, RATE, Settings(published=True, voices=1)).image[20:]
    shift = max(PHASES, key=lambda shift: image.mean(axis=0) @ waveform(PHASES + shift))
    assert sdr_db(image, np.tile(waveform(PHASES + shift), (len(image), 1))) > 15


@pytest.mark.parametrize("options", [{"hop_ms": 3.3}, {"look_ahead": True}, {"fmin_hz": 10, "fmax_hz": 400}])
def test_it_has_the_leading_voices_times_and_pitches(options):
    audio, settings = np.r_[silence(0.5), Sounds(0).tone(200, 0.7)], Settings(**options)
    found, rows = stabilized_image(audio, RATE, settings, phases=16), leading(track(audio, RATE, settings))
    np.testing.assert_array_equal([found.time_s, found.f0_hz], [rows["time_s"], rows["f0_hz"]])
    np.testing.assert_array_equal(np.isnan(found.image), np.tile(rows["track"][:, None] == 0, 16))
    assert 0.3 < np.mean(rows["track"] > 0) < 0.7


def test_no_audio_and_no_phases():
    assert stabilized_image([], RATE).image.shape == (0, 64)
    with pytest.raises(SettingsError, match="from 2 to 4096"):
        stabilized_image(silence(1), RATE, phases=0)
