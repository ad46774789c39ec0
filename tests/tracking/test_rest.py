"""The loops doze in a pause, which must hardly delay the next pitch."""

import numpy as np
import pytest

from pmhll_live import Settings, Tracker, track
from pmhll_live.tracking.frames import leading
from pmhll_live.tracking.stream import Stream

from ..support.sounds import RATE, Sounds, cents, during, silence


def after_a_pause(make, hz, onset_s, fade_s):
    """A loud note, a pause, and a note 30 dB softer."""
    soft = 0.03 * make.tone(hz, 0.5) * np.minimum(np.arange(RATE // 2) / RATE / fade_s, 1)
    audio = np.r_[make.tone(1.4 * hz, 0.4), silence(onset_s - 0.4), soft]
    return (audio + make.noise(len(audio) / RATE, 45)).astype(np.float32)[:, None]


@pytest.mark.parametrize("voices", [1, 4])
@pytest.mark.parametrize(
    ("raw", "look_ahead", "dozes"), [(False, False, True), (True, False, False), (False, True, False)]
)
def test_loops_doze_in_a_pause_unless_they_are_logged_or_look_ahead_needs_them(make, voices, raw, look_ahead, dozes):
    audio, stream = (
        after_a_pause(make, 150, 1.4, 0.002),
        Stream(RATE, Settings(voices=voices, look_ahead=look_ahead), raw=raw),
    )
    samples_run = []
    for fifth in audio[: 9 * RATE // 5].reshape(9, -1, 1):
        stream.process(fifth)
        samples_run.append(int(stream._engine.value.bank.clock[0]))
    shares = np.diff([0, *samples_run]) / 1000
    assert shares[1] == shares[8] == 1
    assert (shares[3:7].mean() < 0.8) if dozes else (shares == 1).all()


@pytest.mark.parametrize("voices", [1, 4])
def test_loops_stay_awake_in_a_noise_that_could_mask_the_voice(make, voices):
    audio, stream = np.r_[make.tone(150, 0.4), silence(0.6)] + make.noise(1, 12), Stream(RATE, Settings(voices=voices))
    stream.process(audio.astype(np.float32)[:, None])
    assert stream._engine.value.bank.clock[0] == 5000


@pytest.mark.parametrize("fade_s", [0.002, 0.1])
@pytest.mark.parametrize(("fmin_hz", "highest_hz"), [(27, 60), (80, 300)])
def test_a_note_after_a_pause_is_found_about_as_soon_as_by_loops_that_never_doze(fade_s, fmin_hz, highest_hz):
    def found_at_s(audio, hz, onset_s, voices, raw):
        stream = Stream(RATE, Settings(fmin_hz=fmin_hz, fmax_hz=500, voices=voices), raw=raw)
        rows = during(leading(stream.process(audio)[0]), onset_s)
        return rows["time_s"][np.abs(cents(rows["f0_hz"], hz)) < 50][0]

    make, later_s = Sounds(0), {1: [], 4: []}
    for hz in np.geomspace(1.1 * fmin_hz, highest_hz, 150):
        onset_s = round(make.rng.uniform(0.8, 0.9), 3)
        audio = after_a_pause(make, hz, onset_s, fade_s)
        for voices, delays_s in later_s.items():
            dozing_s, awake_s = (found_at_s(audio, hz, onset_s, voices, raw) for raw in (False, True))
            delays_s.append(dozing_s - awake_s)
    assert np.mean(later_s[1]) < 0.005
    assert np.mean(later_s[4]) < 0.005


def test_neither_blocks_nor_hops_change_what_follows_a_pause(make):
    audio, tracker = after_a_pause(make, 150, 0.9, 0.1), Tracker(RATE)
    whole, fine = track(audio, RATE), track(audio, RATE, Settings(hop_ms=1))
    parts = [tracker.process(block) for block in np.split(audio, np.cumsum(make.rng.integers(0, 200, 200)))]
    assert np.concatenate(parts).tobytes() == whole.tobytes()
    assert whole["track"][-1] > 1
    np.testing.assert_array_equal(fine[np.isin(fine["time_s"], whole["time_s"])]["f0_hz"], whole["f0_hz"])
