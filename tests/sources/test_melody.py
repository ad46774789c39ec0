"""Which notes of a MIDI file are the tune, and what is refused."""

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmhll_live import SettingsError, config
from pmhll_live.config import TuneChoice
from pmhll_live.pipeline import reference
from pmhll_live.sources.melody import read_melody

from ..support.sounds import silence
from ..support.tunes import SCALE, part, save

MELODY = [*SCALE.tolist(), *SCALE[::-1].tolist()]
BAND = part([36, 43] * 8, channel=1), part([(52, 55, 60)] * 32, 0.5, channel=2), part([81] * 64, 0.25, channel=9)


def load(path):
    return reference.load_tune(TuneChoice(path), config.build({}))


@pytest.mark.parametrize(("kind", "where"), [(1, "track 4"), (0, "track 1, channel 4")])
def test_the_melody_is_told_from_its_band(tmp_path, kind, where):
    tune = load(save(tmp_path / "song.mid", *BAND, part(MELODY, channel=3), part([96], channel=4), kind=kind))
    assert ([note.midi_key for note in tune.notes], tune.name) == (MELODY, f"song.mid, {where}")


def test_a_name_decides(tmp_path):
    tracks = part(MELODY, name="Flute"), part(SCALE - 12, 2, channel=1, name="Lead vocal")
    assert load(save(tmp_path / "song.mid", *tracks)).name == "song.mid, track 2 'Lead vocal'"


def test_of_a_piano_the_top_line_is_taken(tmp_path):
    piano = mido.merge_tracks([part([(key, key - 4) for key in MELODY], 2), part([48, 55] * 16)])
    assert [note.midi_key for note in load(save(tmp_path / "piano.mid", piano)).notes] == MELODY


def test_a_change_of_tempo_counts_even_within_a_note(tmp_path):
    tempos = mido.MidiTrack(
        mido.MetaMessage("set_tempo", tempo=us, time=ticks) for us, ticks in ((10**6, 0), (250_000, 720))
    )
    tune = load(save(tmp_path / "song.mid", tempos, part([60, 62, 64])))
    assert np.array(tune.notes)[:, :2] == pytest.approx(np.array([(0, 1), (1, 1.625), (1.625, 1.875)]))


@pytest.mark.parametrize(
    ("tracks", "words"),
    [
        ((), "no notes"),
        (BAND[2:], "no notes"),
        ([part([60], 8000)], "60 minutes"),
        ([part([60] * 10_001, 0.1)], "10000 notes"),
    ],
)
def test_too_little_and_too_much_are_refused(tmp_path, tracks, words):
    with pytest.raises(SettingsError, match=words):
        load(save(tmp_path / "song.mid", *tracks))


def test_so_are_other_files(tmp_path, wav, monkeypatch):
    monkeypatch.setattr(reference, "LONGEST_RECORDING_S", 2)
    for name, data in (("huge.mid", b"MThd" + bytes(1 << 20)), ("empty.mid", b"")):
        (tmp_path / name).write_bytes(data)
    paths = {"1 MiB": "huge.mid", "damaged": "empty.mid", "is no file": "absent.mid"}
    paths |= {"no notes": wav(audio=silence(1)), "a recording of over": wav("long.wav", silence(3))}
    for words, path in paths.items():
        with pytest.raises(SettingsError, match=words):
            load(tmp_path / path)


@given(st.lists(st.tuples(st.integers(8, 120), st.integers(0, 255)), max_size=4))
def test_a_damaged_file_gives_notes_in_order_or_a_refusal(tmp_path_factory, changes):
    data = bytearray(save(tmp_path_factory.mktemp("midi") / "song.mid", part(MELODY)).read_bytes())
    for place, value in changes:
        data[place] = value
    try:
        times_s = np.reshape(read_melody(bytes(data), "song.mid")[1], (-1, 3))[:, :2].ravel()
    except SettingsError:
        return
    assert np.all(np.diff(times_s) >= 0)
