"""A live run with a tune, from sound to summary. The blocks are handed over at once, so no clock is involved."""

import re
import threading

import numpy as np
import pytest
import soxr
from scipy import signal

from pmhll_live import config
from pmhll_live.analysis.voice.meter import NO_READINGS
from pmhll_live.outputs.listening.tune_player import TunePlayer
from pmhll_live.outputs.listening.tune_sound import TuneSound, rate_hz_of
from pmhll_live.outputs.note_book import NoteBook
from pmhll_live.pipeline.following import Follower
from pmhll_live.pipeline.hearing import Hearing
from pmhll_live.pipeline.live import LiveRun, Outputs
from pmhll_live.pipeline.one_pass import OnePass
from pmhll_live.pipeline.practising import Practice
from pmhll_live.practice.rounds import Plan, counted_in
from pmhll_live.practice.tune import Tune
from pmhll_live.practice.verdicts import Doubt, hits_in

from ..support.frames import BLOCK, frames_of, text_of
from ..support.people import band, in_room
from ..support.sounds import RATE, Sounds, silence
from ..support.tunes import SCALE, melody, sung, syllables, tune_of

SINGING = config.resolve("singing", {})


class AtOnce:
    """A live source that delivers all its blocks without waiting."""

    name, rate_hz, channels, is_device, away, latency_s = "take", RATE, 1, False, False, 0.0

    def __init__(self, audio):
        self._audio, self.warnings = audio.astype(np.float32)[:, None], []

    def start(self, deliver):
        for first in range(0, len(self._audio), BLOCK):
            deliver(self._audio[first : first + BLOCK], False)

    def check(self):
        return False

    def stop(self):
        pass


def summary(audio, tune, **values):
    run = LiveRun(AtOnce(audio), config.resolve("singing", values), Outputs(plan=Plan(tune)), None, print)
    run.run(threading.Event())
    return "\n".join(run.summary_lines()).partition("  Tune ")[2]


def player_of(tune):
    player = TunePlayer(rate_hz_of(tune))
    player.play(TuneSound(tune, 440), 0, 1)
    return player


def followed(audio, tune, played=None, lost_s=(0, 0)):
    hearing, audio = Hearing(RATE, SINGING.settings, played), audio.astype(np.float32)
    for first in range(0, len(audio), RATE // 2):
        if not lost_s[0] <= first / RATE < lost_s[1]:
            hearing.add(first, audio[first : first + RATE // 2])
    hearing.finish()
    return Follower(tune, 0, hearing, RATE, SINGING).assessment()


def noisy(make, audio, before_s, snr_db=55):
    audio = np.r_[silence(before_s), audio, silence(1)]
    return audio + make.noise(len(audio) / RATE, snr_db)


def through_a_room(make, played, samples, delay_s):
    """Return what a microphone hears of a small loudspeaker whose clock drifts, at the level of a singer."""
    sound = soxr.resample(played.between(0, samples / RATE), played.rate_hz, RATE * (1 + make.rng.uniform(-1e-3, 1e-3)))
    sound = signal.sosfilt(signal.butter(1, make.rng.uniform(100, 600), "high", fs=RATE, output="sos"), sound)
    sound = np.r_[silence(delay_s), in_room(make, np.tanh(sound), make.rng.uniform(0.2, 0.6))][:samples]
    return 0.1 * sound / sound[4 * RATE :].std()


def test_a_singer_who_is_heard_late_hits_the_notes_and_is_told_the_delay(make):
    keys, delay_s = melody(make.rng, 16), make.rng.uniform(0.2, 0.5)
    said = summary(noisy(make, syllables(make, keys, 0.3), 3 + delay_s), tune_of(keys, 0.3))
    assert "Notes hit  16 of 16" in said
    assert int(re.search(r"came (\d+) ms behind", said)[1]) == pytest.approx(1000 * delay_s, abs=25)


def test_the_result_does_not_depend_on_the_hop_and_has_the_last_note():
    audio = np.r_[silence(3), sung(Sounds(0), SCALE[:4] - [0, 0.7, 0, 0], 0.5, gap_s=0)]
    results = {summary(audio, tune_of(SCALE[:4], 0.5), **one) for one in ({}, {"hop_ms": 250}, {"look_ahead": True})}
    assert len(results) == 1
    assert "3 of 4, within 50 cents; 1 wrong" in results.pop()


def test_the_notes_are_those_of_the_export(make):
    keys = melody(make.rng, 10)
    audio, book = noisy(make, sung(make, keys, 0.4, gap_s=0), 3), NoteBook(None)
    tracked = OnePass(RATE, SINGING, ["notes"]).process(audio.astype(np.float32)[:, None], last=True)
    book.add(tracked.notes, tracked.softest_note_dbfs)
    live = [verdict.sung for verdict in followed(audio, counted_in(tune_of(keys))).verdicts]
    assert [(*note[:3], note.centre) for note in live] == [(*note[:3], note.centre) for note in book.notes]


def test_notes_in_lost_audio_are_not_held_against_her(make):
    keys = melody(make.rng, 12)
    assessment = followed(noisy(make, syllables(make, keys, 0.5), 3), counted_in(tune_of(keys, 0.5)), lost_s=(5, 6.5))
    assert (hits_in(assessment.verdicts), len(assessment.verdicts), assessment.unheard) == (9, 9, 3)


@pytest.mark.parametrize("leak_db", [-35, -25])
def test_a_leak_of_a_tune_that_we_did_not_play_earns_no_hit(make, leak_db):
    keys = melody(make.rng, 12)
    audio = syllables(make, keys * (np.arange(12) < 6)) + 10 ** (leak_db / 20) * syllables(make, keys)
    assert "6 of 12" in summary(noisy(make, audio, 3, 65), tune_of(keys))


@pytest.mark.parametrize("kind", ["tone", "recording", "turned up late"])
def test_a_loudspeaker_alone_gets_no_score(make, kind):
    keys, samples = melody(make.rng, 10, make.rng.integers(48, 66)), 9 * RATE
    tune = tune_of(keys, 0.5)
    if kind == "recording":
        tune = Tune("song", tune.notes, (sung(make, keys, 0.4) + 0.3 * band(make, 48, 5)).astype(np.float16), RATE)
    played = player_of(tune := counted_in(tune))
    audio = through_a_room(make, played, samples, make.rng.uniform(0.02, 0.5))
    audio[: 4 * RATE] *= kind != "turned up late"
    assert followed(audio + make.noise(9, 25), tune, played).doubt is Doubt.ECHO


@pytest.mark.parametrize("leak_db", [-200, -26])
def test_a_singer_in_exact_unison_is_told_from_leaking_headphones(make, leak_db):
    keys = melody(make.rng, 12)
    played = player_of(tune := counted_in(tune_of(keys)))
    audio = noisy(make, syllables(make, keys * (np.arange(12) < 6)), 3.2, 60)
    assessment = followed(audio + 10 ** (leak_db / 20) * through_a_room(make, played, len(audio), 0.2), tune, played)
    assert [verdict.is_hit for verdict in assessment.verdicts] == [True] * 6 + [False] * 6


def test_under_a_loudspeaker_no_note_that_she_left_out_is_a_hit(make):
    keys = melody(make.rng, 12)
    played = player_of(tune := counted_in(tune_of(keys)))
    audio = noisy(make, sung(make, keys * (np.arange(12) < 6), 0.3), 3.1)
    echo = through_a_room(make, played, len(audio), 0.1)
    assessments = [followed(audio + 10 ** (db / 20) * echo, tune, played) for db in (-18, -12, -6, 0)]
    assert [hits_in(one.verdicts[6:]) for one in assessments] == [0] * 4
    assert assessments[-1].doubt is Doubt.ECHO


def screens(audio, tune, player=None):
    """Return the text of the screen at every half second."""
    practice, shown = Practice(Plan(tune), RATE, SINGING, lambda: 0, player), []
    for count, (view, canvas) in enumerate(frames_of(audio, (100, 30), "t", tune=counted_in(tune), voices=1), 1):
        if count % 12 == 0:
            first = (count - 12) * BLOCK
            practice.add(first, audio[first : count * BLOCK].astype(np.float32), NO_READINGS)
            view.progress = practice.progress()
        if count % 25 == 0:
            shown.append("\n".join(text_of(canvas)))
    return shown


def test_the_screen_marks_notes_against_the_tune_and_afterwards_against_the_keys():
    make, keys = Sounds(0), np.array([60, 64, 67, 65])
    voice = sung(make, [48, 50.2, 55, 53, 0, 0, 0, 50.2], 0.8)
    shown = screens(noisy(make, voice, 3.3), tune_of(keys, 0.9))
    assert re.search(r"E3 -1(7[7-9]|8[0-3])¢", shown[15])
    assert re.search(r"hit 3 of 4 · delay (29|30|31)0 ms · median", shown[15])
    assert re.search(r"Attempt 1: 3 of 4, \d¢ off · delay", shown[-1])
    assert re.search(r"D3 \+(1[7-9]|2[0-3])¢", shown[-1])
    assert "D3 +" not in shown[15]


def test_the_screen_advises_headphones_and_marks_nothing_of_a_loudspeaker():
    make = Sounds(0)
    played = player_of(tune := counted_in(tune_of(SCALE)))
    shown = screens(through_a_room(make, played, 7 * RATE, 0.1) + make.noise(7, 40), tune, TunePlayer(played.rate_hz))
    assert "Use headphones" in shown[-1]
    assert not any(re.search(r"[A-G]#?\d [+-]?\d+¢|hit [1-9]", screen) for screen in shown)
