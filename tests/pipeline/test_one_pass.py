"""Nothing is tracked twice, and sharing a stream changes no output."""

import numpy as np
import pytest

from pmhll_live import Separator, track
from pmhll_live.analysis.notes.segmentation import MOST_TICKS
from pmhll_live.config import build
from pmhll_live.pipeline import one_pass

from ..support.people import band, hz_of, singer
from ..support.sounds import RATE, Sounds, silence

EVERYTHING = "pitchtier", "mirex", "midi", "png", "harmonic", "residual", "profile"


def song():
    make = Sounds(0)
    voice = singer(make, [64, 65, 67, 69, 67, 64], 0.4)[0]
    return (voice + 0.5 * band(make, 48, len(voice) / RATE)).astype(np.float32)


def tracked(audio, kinds, block=RATE, **values):
    tracking, frames = one_pass.OnePass(RATE, build(values), kinds), audio.astype(np.float32)[:, None]
    return [
        *(tracking.process(frames[at : at + block]) for at in range(0, len(audio), block)),
        tracking.process(frames[:0], True),
    ]


def notes_of(blocks):
    return sorted(note._replace(intonation=None, faint_onsets=()) for block in blocks for note in block.notes)


@pytest.mark.parametrize(
    ("look_ahead", "kinds", "streams"),
    [(True, EVERYTHING, 1), (False, set(EVERYTHING) - {"midi", "png"}, 1), (False, EVERYTHING, 2)],
)
def test_how_many_streams_there_are(monkeypatch, look_ahead, kinds, streams):
    made, make = [], one_pass.Stream.__init__
    monkeypatch.setattr(one_pass.Stream, "__init__", lambda *a, **k: made.append(make(*a, **k)))
    tracked(song()[:RATE], kinds, look_ahead=look_ahead, hop_ms=7)
    assert len(made) == streams


@pytest.mark.parametrize("look_ahead", [False, True])
@pytest.mark.parametrize("hop_ms", [3.3, 5, 10, 700])
@pytest.mark.slow
def test_each_output_is_as_it_would_be_alone(hop_ms, look_ahead):
    audio, values = song(), {"hop_ms": hop_ms, "look_ahead": look_ahead}
    blocks, settings = tracked(audio, EVERYTHING, **values), build(values).settings
    assert np.concatenate([block.rows for block in blocks]).tobytes() == track(audio, RATE, settings).tobytes()
    separator = Separator(RATE, settings)
    alone = np.r_[separator.process(audio)[0], separator.flush()[0]]
    assert np.array_equal(np.concatenate([block.sounds[0] for block in blocks]), alone)
    assert notes_of(blocks) == notes_of(tracked(audio, ["midi"]))


@pytest.mark.parametrize("voices", [1, 6])
@pytest.mark.parametrize("block", [160, 997, 10**6])
def test_the_notes_are_the_same_however_the_audio_is_cut(block, voices):
    notes = notes_of(tracked(song(), ["midi"], block, voices=voices))
    assert len(notes) >= 6
    assert notes == notes_of(tracked(song(), ["midi"], voices=voices))


def test_a_note_comes_within_a_second_of_its_end():
    blocks = tracked(np.r_[Sounds(0).tone(220), silence(3)], ["midi"], RATE // 10)
    assert [note.midi_key for block in blocks[10:20] for note in block.notes] == [57]


@pytest.mark.parametrize("block", [RATE // 3, 10**7])
def test_a_line_that_is_too_long_to_hold_keeps_its_notes(block):
    keys, long_s = [57, 59, 60, 62, 60] * 5, 1.7 * MOST_TICKS / 100
    audio = Sounds(0).tone(
        hz_of(np.r_[np.repeat(keys, RATE), np.full(int(long_s * RATE), 59)]), harmonics={1: 1, 2: 0.5}
    )
    notes = notes_of(tracked(audio, ["midi"], block, voices=1))
    assert [note.midi_key for note in notes] == [*keys, 59]
    assert [note.start_s for note in notes] == pytest.approx(range(26), abs=0.03)
    assert notes[-1].end_s == pytest.approx(25 + long_s, abs=0.03)
