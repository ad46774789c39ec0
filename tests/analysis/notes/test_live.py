"""Notes as they begin."""

import numpy as np
import pytest

from pmhll_live.config import build
from pmhll_live.outputs.exports import LIVE_NOTES
from pmhll_live.pipeline.one_pass import OnePass

from ...support.people import faded, hz_of, singer
from ...support.sounds import RATE, SAW, silence

TIME_S = np.arange(2 * RATE) / RATE


def moments(audio, block=RATE, **values):
    tracking, frames = OnePass(RATE, build({"voices": 1} | values), [LIVE_NOTES]), audio.astype(np.float32)[:, None]
    blocks = [tracking.process(frames[at : at + block]) for at in range(0, len(frames), block)]
    return [moment for one in (*blocks, tracking.process(frames[:0], last=True)) for moment in one.moments]


def begun(make, audio, **values):
    """The time, key and level of each, after a moment of quiet."""
    audio, notes = np.r_[silence(0.2), audio, silence(0.2)], {}
    for time_s, sounding in moments(audio + make.noise(len(audio) / RATE, 55), **values):
        for note in sounding:
            notes.setdefault(note.serial, (time_s - 0.2, note.key, note.level_dbfs))
    return np.reshape(list(notes.values()), (-1, 3)).T


def plucked(make, keys, seconds):
    decay = np.exp(-3 * TIME_S[: round(seconds * RATE)])
    return np.concatenate([faded(make.string(hz_of(key), seconds, SAW, 5e-5) * decay, 0.002) for key in keys])


def test_each_pluck_is_a_note_within_45_ms_also_on_one_string(make):
    keys = make.rng.integers(45, 65) + np.array([0, 0, 0, 1, 3, 3, 15, 8, -4, -5])
    times_s, found, _ = begun(make, plucked(make, keys, 0.3))
    assert found.tolist() == keys.tolist()
    assert 0 < np.median(times_s - 0.3 * np.arange(len(keys))) <= 0.045


def test_a_string_that_outlasts_a_later_one_is_not_plucked_again(make):
    low, high = make.rng.integers(48, 56) + np.array([0, 8])
    audio = 0.5 * faded(make.string(hz_of(low), 1.2, SAW, 5e-5) * np.exp(-TIME_S[: round(1.2 * RATE)]), 0.002, 0.05)
    audio[RATE // 3 :][: round(0.4 * RATE)] += 3 * plucked(make, [high], 0.4)
    assert begun(make, audio)[1].tolist() == [low, high]


def test_a_held_tone_may_leap_back_more_softly(make):
    keys = make.rng.integers(52, 64) + np.array([0, 7, 0])
    audio = faded(make.tone(hz_of(np.repeat(keys, RATE // 3)))) * np.repeat([1, 1, 0.6], RATE // 3)
    assert begun(make, audio)[1].tolist() == keys.tolist()


def test_the_level_is_the_notes_own(make):
    levels_dbfs = begun(
        make, np.concatenate([np.r_[gain * plucked(make, [57], 0.4), silence(0.1)] for gain in (1, 0.1)])
    )[2]
    assert levels_dbfs[0] - levels_dbfs[1] == pytest.approx(20, abs=2)


@pytest.mark.parametrize(("rate_hz", "semitones"), [(4.5, 0.3), (5.5, 0.6), (6.5, 1.0), (5, 1.0)])
def test_a_vibrato_is_one_note(make, rate_hz, semitones):
    swing = semitones * np.sin(2 * np.pi * rate_hz * TIME_S) * np.minimum(TIME_S / make.rng.uniform(0.2, 0.6), 1)
    assert begun(make, faded(make.tone(hz_of(62 + swing))))[1].tolist() == [62]


@pytest.mark.parametrize("semitones", [1, 2, -2, 5])
def test_a_bend_is_one_note(make, semitones):
    bend = np.interp(TIME_S, (0.4, 0.4 + 0.25 * abs(semitones) ** 0.5, 1.3, 1.8), (0, semitones, semitones, 0))
    assert begun(make, faded(make.tone(hz_of(57 + bend))))[1].tolist() == [57]


def test_a_scooped_note_begins_once_on_its_own_key(make):
    keys = make.rng.integers(55, 70, 9)
    assert begun(make, singer(make, keys, 0.3)[0])[1].tolist() == keys.tolist()


def test_legato_steps_are_notes(make):
    keys = 57 + np.array([0, 2, 4, 5, 7, 5, 4, 0])
    path = np.convolve(np.pad(np.repeat(keys, RATE // 3), 400, "edge"), np.hanning(801) / 400, "valid")
    assert begun(make, faded(make.tone(hz_of(path))))[1].tolist() == keys.tolist()


def test_syllables_on_one_pitch_are_notes_and_a_swell_is_not(make):
    tone = faded(make.tone(hz_of(60), 2))
    assert len(begun(make, tone * np.interp(TIME_S % 0.5, (0, 0.03, 0.42, 0.46, 0.5), (0.2, 1, 1, 0.2, 0.2)))[1]) == 4
    assert len(begun(make, tone * np.geomspace(0.05, 1, len(tone)))[1]) == 1


def test_with_look_ahead_they_are_the_same_notes_but_later(make):
    keys = make.rng.integers(55, 70, 6)
    audio = singer(make, keys, 0.3)[0]
    (times_s, *_), (later_s, found, _) = begun(make, audio), begun(make, audio, look_ahead=True)
    assert found.tolist() == keys.tolist()
    assert np.median(later_s - times_s) == pytest.approx(0.145, abs=0.04)


@pytest.mark.parametrize("look_ahead", [False, True])
def test_neither_blocks_nor_the_hop_change_them(make, look_ahead):
    audio = plucked(make, [50, 50, 52, 57], 0.3) + plucked(make, [61, 66], 0.6)
    whole = moments(audio, 10**6, look_ahead=look_ahead, voices=3)
    assert any(moment.notes for moment in whole)
    assert moments(audio, 77, look_ahead=look_ahead, voices=3, hop_ms=3) == whole
