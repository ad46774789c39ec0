"""What `sing` plays."""

from dataclasses import replace

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.outputs.listening.stretching import stretched
from pmhll_live.outputs.listening.tune_player import FADE_S, TunePlayer
from pmhll_live.outputs.listening.tune_sound import RATE_HZ, TuneSound
from pmhll_live.practice.rounds import Manner, counted_in
from pmhll_live.practice.tune import Bar, PlayedNote

from ...support.people import hz_of
from ...support.sounds import RATE, Sounds
from ...support.tunes import SCALE, syllables, tune_of

CHORDS = [PlayedNote(start_s, start_s + 1, key, 80) for start_s in range(4) for key in (43, 50, 55, 59)]
TUNE = replace(tune_of(SCALE, 0.5), accompaniment=CHORDS)


def keys_at(sound, rate_hz, times_s):
    rows = track(sound.astype(np.float32), rate_hz, Settings(voices=1, look_ahead=True))
    return 69 + 12 * np.log2(rows["f0_hz"][np.round(100 * np.asarray(times_s)).astype(int)] / 440)


def level_db(sound):
    return 20 * np.log10(sound.std())


def test_her_first_note_is_given_and_her_part_leads_at_any_speed_and_key():
    sound = TuneSound(counted_in(TUNE, Manner(speed=0.8, semitones=-2)), 440).between(0, 8)
    assert keys_at(sound, RATE_HZ, [1.0, *(3.45 + np.arange(8) / 1.6)]) == pytest.approx([58, *SCALE - 2], abs=0.1)


def test_the_others_are_softer_however_many_they_are_and_her_part_can_be_turned_off():
    for others in (CHORDS[::4], CHORDS, [note._replace(midi_key=key) for note in CHORDS[::4] for key in range(40, 80)]):
        sound = TuneSound(counted_in(replace(TUNE, accompaniment=others)), 440)
        both, backing = sound.between(3, 7), sound.between(3, 7, part_gain=0)
        assert 4 < level_db(both - backing) - level_db(backing) < 12
        assert np.abs(both).max() < 1


@pytest.mark.parametrize(("beat_s", "clicks_s"), [(0.5, [0.75, 1.25, 1.75, 2.25, 2.75]), (1.5, [1.25, 2.0, 2.75])])
def test_the_count_in_has_the_tunes_own_beats_up_to_an_entry_between_them(beat_s, clicks_s):
    bar = Bar("1", 0, 4 * beat_s, tuple(beat_s * np.arange(4)), 4, beat_s)
    sound = TuneSound(counted_in(replace(tune_of([48], start_s=0.25), bars=[bar])), 440).between(0, 3)
    hiss = np.abs(np.diff(sound, 3, prepend=[0, 0, 0])).reshape(-1, RATE_HZ // 20).mean(axis=1)
    found_s = np.flatnonzero(np.diff(hiss, prepend=0) > hiss.max() / 2) / 20
    assert found_s[found_s > 0.6].tolist() == clicks_s


@pytest.mark.parametrize(("speed", "semitones"), [(0.5, 5), (0.8, -2), (1.5, -5), (1, 3)])
def test_a_recording_is_slowed_and_moved_each_on_its_own(speed, semitones):
    audio = stretched(syllables(Sounds(0), SCALE, 0.5).astype(np.float16), RATE, speed, semitones)
    assert len(audio) / RATE == pytest.approx(4 / speed, abs=0.08)
    assert keys_at(audio, RATE, (0.25 + np.arange(8) / 2) / speed) == pytest.approx(SCALE + semitones, abs=0.1)


def test_a_recordings_notes_sound_when_they_are_due_with_or_without_its_introduction():
    audio = np.r_[Sounds(0).tone(hz_of(50), 5), syllables(Sounds(0), SCALE, 0.5)].astype(np.float16)
    song = replace(tune_of(SCALE, 0.5, start_s=5), audio=audio, rate_hz=RATE, transpose=0)
    for keeps_introduction, first_s in ((False, 3), (True, 3 + 5 / 0.7)):
        tune = counted_in(song, Manner(speed=0.7, semitones=2), keeps_introduction)
        assert tune.notes[0].start_s == pytest.approx(first_s)
        sound = TuneSound(tune, 440).between(0, first_s + 6)
        assert keys_at(sound, RATE, tune.array[:, :2].mean(axis=1)) == pytest.approx(tune.array[:, 2], abs=0.1)


def test_the_rounds_are_the_same_in_any_blocks_and_change_without_a_click():
    player, sound = TunePlayer(RATE_HZ), TuneSound(counted_in(tune_of([57], 5)), 440)
    player.play(sound, 0, 1.0)
    player.play(sound, 6.0, 1.0)
    player.set_part_gain(0.3, 4.0)
    player.play(None, 10.0, 0.3)
    whole, times_s = player.between(0, 11), np.linspace(0, 11, 803)
    assert np.abs(np.concatenate(list(map(player.between, times_s[:-1], times_s[1:]))) - whole).max() < 1e-4
    for first_s, end_s, zero_s, gain in (
        (1, 4, 0, 1),
        (4 + FADE_S, 6, 0, 0.3),
        (6 + FADE_S, 10, 6, 0.3),
        (10.2, 11, 9e9, 0),
    ):
        wanted = sound.between(first_s - zero_s, end_s - zero_s, gain) if gain else 0
        assert np.abs(player.between(first_s, end_s) - wanted).max() < 1e-4
    steps = np.abs(np.diff(whole))
    assert steps[round(3.9 * RATE_HZ) : round(6.3 * RATE_HZ)].max() <= steps[round(3.3 * RATE_HZ) :][:2000].max()
