"""From sound to the notes of a MIDI file."""

from typing import NamedTuple

import mido
import numpy as np
import pytest
from scipy import signal

from pmhll_live.config import resolve
from pmhll_live.outputs.midi import MidiWriter
from pmhll_live.pipeline.one_pass import OnePass

from ..support.people import faded, hz_of
from ..support.rates import most_misses
from ..support.sounds import RATE, SAW, silence


class Played(NamedTuple):
    start_s: float
    key: int
    velocity: int


def keys_of(notes):
    return [note.key for note in notes]


@pytest.fixture
def transcribe(make, tmp_path):
    def transcribe(audio, preset="singing", block=1 << 16, **flags):
        audio = (audio + make.noise(len(audio) / RATE, 45)).astype(np.float32)
        writer, one_pass = MidiWriter(tmp_path / "take.mid"), OnePass(RATE, resolve(preset, flags), ["midi"])
        for first in range(0, len(audio), block):
            writer.add(one_pass.process(audio[first : first + block, None], last=first + block >= len(audio)))
        writer.finish(len(audio) / RATE)
        now_s, notes = 0, []
        for message in mido.MidiFile(tmp_path / "take.mid"):
            now_s += message.time
            if message.type == "note_on":
                notes.append(Played(now_s, message.note, message.velocity))
        assert now_s <= len(audio) / RATE + 1e-6
        return notes

    return transcribe


@pytest.mark.parametrize("preset", ["singing", None])
@pytest.mark.parametrize(
    ("depth", "rate_hz", "offset"), [(0.5, 6, 0.3), (1, 5, 0), (1, 6.5, -0.25), (1.4, 5.5, 0.1), (2.5, 5, 0)]
)
def test_vibrato_does_not_split_a_note(make, transcribe, preset, depth, rate_hz, offset):
    swing = depth * np.sin(2 * np.pi * (rate_hz * np.arange(2 * RATE) / RATE + make.rng.random()))
    assert keys_of(transcribe(make.tone(hz_of(57 + offset + swing)), preset)) == [57]
    assert keys_of(transcribe(make.tone(hz_of(np.repeat([57, 59], RATE) + offset + swing)), preset)) == [57, 59]


@pytest.mark.parametrize("note_s", [0.09, 0.15])
@pytest.mark.parametrize("steps", [[0, 1] * 6, [0, 2] * 6, [0, 2, 4, 5, 7, 9, 11, 12, 11, 9, 7, 5, 4, 5, 4, 2, 0]])
def test_a_trill_and_a_quick_legato_scale_keep_every_note(make, transcribe, steps, note_s):
    keys = make.rng.integers(55, 68) + np.array(steps)
    notes = transcribe(make.tone(hz_of(np.repeat(keys, round(note_s * RATE)))))
    assert keys_of(notes) == list(keys)
    assert [note.start_s for note in notes] == pytest.approx(note_s * np.arange(len(keys)), abs=0.025)


def test_a_scoop_belongs_to_its_note(make, transcribe):
    keys, time_s = make.rng.integers(55, 70, 4), np.arange(round(0.9 * RATE)) / RATE
    bend = -2 * np.exp(-((time_s / 0.13) ** 2)) + 0.4 * np.sin(11 * np.pi * time_s) * np.clip(5 * time_s - 1.5, 0, 1)
    notes = transcribe(np.concatenate([np.r_[silence(0.2), make.tone(hz_of(key + bend))] for key in keys]))
    assert keys_of(notes) == list(keys)
    assert [note.start_s for note in notes] == pytest.approx(0.2 + 1.1 * np.arange(4), abs=0.03)


MISSED = pytest.mark.xfail(reason="a lone note that is quickly struck again is now and then left as one", strict=True)


@pytest.mark.parametrize("chord", [pytest.param((0,), marks=MISSED), (0, 4, 7)])
@pytest.mark.slow
def test_what_is_struck_again_while_it_rings_is_played_again(make, transcribe, chord):
    since_s, misses = np.arange(2 * RATE) / RATE % 0.25, 0
    envelope = np.exp(-6 * since_s) * np.minimum(0.2 + since_s / 0.005, 1)
    for keys in make.rng.integers(52, 66, (30, 1)) + chord:
        notes = transcribe(sum(make.tone(hz_of(key), 2) for key in keys) * envelope, "guitar")
        misses += sorted(keys_of(notes)) != list(np.repeat(keys, 8))
    assert misses <= most_misses(30)


def test_syllables_on_one_pitch_are_notes_of_their_own(make, transcribe):
    key, since_s = int(make.rng.integers(50, 66)), np.arange(2 * RATE) / RATE % 0.4
    vowel = np.clip(np.minimum(since_s / 0.02, (0.33 - since_s) / 0.03), 0, 1)
    phase = 2 * np.pi * hz_of(key) * np.arange(2 * RATE) / RATE
    hummed, opened = 0.05 * np.sin(phase), 0.1 * sum(gain * np.sin(n * phase) for n, gain in SAW.items())
    assert keys_of(transcribe(hummed + vowel * opened)) == [key] * 5


def test_a_soft_note_over_a_loud_one_has_its_own_velocity(make, transcribe):
    low = int(make.rng.integers(48, 55))
    notes = transcribe(make.tone(hz_of(low), 2) + np.r_[silence(1), 0.35 * make.tone(hz_of(low + 16))], None)
    assert keys_of(notes) == [low, low + 16]
    assert notes[0].velocity - notes[1].velocity == pytest.approx(1.5 * 9, abs=4)


@pytest.mark.parametrize(("preset", "flags"), [("piano", {"hop_ms": 700}), ("paper", {}), (None, {"start": "230"})])
def test_neither_the_hop_nor_the_plain_rules_lose_a_note(make, transcribe, preset, flags):
    audio = np.r_[silence(0.2), make.tone(hz_of(57), 0.3), silence(0.2), make.tone(hz_of(59), 0.3)]
    notes = transcribe(audio, preset, block=999, **flags)
    assert keys_of(notes) == [57, 59]
    assert notes[0].start_s == pytest.approx(0.2, abs=0.05)


def plucked(make, key, seconds, stiffness):
    return make.string(hz_of(key), seconds, {n: make.rng.uniform(0.4, 1) / n for n in range(1, 11)}, stiffness)


def test_a_ringing_note_is_not_struck_again_by_a_later_one(make, transcribe):
    slips, decay = 0, np.exp(-np.arange(2 * RATE) / RATE)
    for steps in ((0, 2, 4, 5, 7), (7, 5, 4, 2, 0), (0, 4, 7, 11, 14), (14, 11, 7, 4, 0)) * 2:
        keys, audio = make.rng.integers(50, 61) + np.array(steps), silence(4)
        for start, key in zip(range(RATE // 4, 2 * RATE, 2 * RATE // 5), keys, strict=True):
            audio[start : start + 2 * RATE] += faded(plucked(make, key, 2, 1e-4) * decay, 0.003, 0.4)
        found = keys_of(transcribe(audio, "piano"))
        slips += len(found) - len(set(found)) + len(set(keys) - set(found))
    assert slips <= 2


@pytest.mark.parametrize("root", [40, 43, 47, 52])
def test_a_distorted_power_chord_gives_its_root(make, transcribe, root):
    chord = faded(plucked(make, root, 1.2, 3e-5) + plucked(make, root + 7, 1.2, 3e-5), 0.003)
    clipped = signal.resample_poly(np.tanh(50 * signal.resample_poly(chord, 4, 1) + 0.2), 1, 4)
    audio = signal.sosfilt(signal.butter(2, (90, 3500), "bandpass", fs=RATE, output="sos"), clipped)
    found = keys_of(transcribe(np.r_[silence(0.25), 0.1 * audio / audio.std(), silence(0.25)], "guitar"))
    assert root % 12 in {key % 12 for key in found}
