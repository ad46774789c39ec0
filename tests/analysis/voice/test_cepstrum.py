"""The CPPS, against Praat's."""

import numpy as np
import parselmouth
import pytest
from parselmouth.praat import call

from pmhll_live.analysis.voice.cepstrum import Cepstra

from ...support.sounds import RATE, Sounds, pulses, silence


def vowel(make, f0_hz, noise, rate=RATE):
    audio = pulses(make.rng, f0_hz, 0.005, 0.04, seconds=0.8, rate=rate)[0][rate // 10 : 8 * rate // 10]
    return (audio + noise * make.rng.standard_normal(len(audio))).astype(np.float32)


@pytest.mark.parametrize(("f0_hz", "noise", "rate"), [(95, 0.001, 16_000), (220, 0.003, 44_100), (300, 0.1, 11_025)])
def test_it_is_praats(make, f0_hz, noise, rate):
    audio = vowel(make, make.near(f0_hz), noise, rate)
    cepstrogram = call(parselmouth.Sound(audio.astype(float), rate), "To PowerCepstrogram", 60, 0.002, 5000, 50)
    praats = call(
        cepstrogram, "Get CPPS", False, 0.01, 0.001, 60, 330, 0.05, "Parabolic", 0.001, 0, "Straight", "Robust"
    )
    assert Cepstra(rate).add(audio, last=True)["db"].mean() == pytest.approx(praats, abs=0.4)


def test_blocks_change_nothing_and_times_are_the_inputs():
    audio, cepstra = vowel(Sounds(0), 150, 0.01), Cepstra(RATE, first_sample=3 * RATE)
    parts = np.concatenate([*map(cepstra.add, np.array_split(audio, 97)), cepstra.add(audio[:0], last=True)])
    whole = Cepstra(RATE).add(audio, last=True)
    assert parts["db"] == pytest.approx(whole["db"], abs=0.01)
    assert parts["time_s"] == pytest.approx(3.054 + 0.02 * np.arange(30))


def test_digital_silence_is_passed_over():
    audio = np.r_[silence(1), vowel(Sounds(0), 150, 0.01), silence(1)].astype(np.float32)
    times_s = Cepstra(RATE).add(audio, last=True)["time_s"]
    assert (times_s[0], times_s[-1]) == pytest.approx((0.95, 1.75), abs=0.15)
