"""Which notes of a MIDI file are the tune, and what is refused."""

import struct

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmhll_live import SettingsError
from pmhll_live.pipeline import reference

from ...support.sounds import silence
from ...support.tunes import SCALE, keys_in, load, part, save, words_in

MELODY = [*SCALE.tolist(), *SCALE[::-1].tolist()]
BAND = part([36, 43] * 8, channel=1), part([(52, 55, 60)] * 32, 0.5, channel=2), part([81] * 64, 0.25, channel=9)


def raw(*tracks, kind=1, division=100, count=None):
    """Return a MIDI file's bytes, from each track's events in hexadecimal. By default a tick is 5 ms."""
    bodies = [bytes.fromhex(track + "00ff2f00") for track in tracks]
    head = b"MThd" + struct.pack(">IHHh", 6, kind, count or len(tracks), division)
    return head + b"".join(b"MTrk" + len(body).to_bytes(4) + body for body in bodies)


def meta(kind, text, encoding="utf-8", ticks=0):
    return f"{ticks:02x}ff{kind:02x}{len(data := text.encode(encoding)):02x}{data.hex()}"


def sung(texts, kind=5, encoding="utf-8", keys=SCALE):
    return "".join(f"{meta(kind, t, encoding)}0090{k:02x}50 6480{k:02x}00" for t, k in zip(texts, keys, strict=False))


TWO = "00903c50 64803c00 00903e50 64803e00"
TWO_NOTES = [(0, 0.5, 60), (0.5, 1, 62)]


@pytest.mark.parametrize(("kind", "where"), [(1, "part 3, track 4"), (0, "part 3, track 1, channel 4")])
def test_the_melody_is_told_from_its_band(tmp_path, kind, where):
    tune = load(save(tmp_path / "song.mid", *BAND, part(MELODY, channel=3), part([96], channel=4), kind=kind))
    assert ([note.midi_key for note in tune.notes], tune.name) == (MELODY, f"song.mid, {where}")
    assert tune.is_part_guessed
    assert "guess" in tune.guesses[0]
    assert {note[2:] for note in tune.accompaniment} == {(key, 80) for key in (36, 43, 52, 55, 60, 96)}  # no drums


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
    assert tune.array[:, :2] == pytest.approx(np.array([(0, 1), (1, 1.625), (1.625, 1.875)]))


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
    path = tmp_path_factory.mktemp("midi") / "song.mid"
    data = bytearray(raw("00ff580403021808 00ff5902ff00 00ff510307a120 00e00060" + sung("abcdefgh")))
    for place, value in changes:
        data[place] = value
    try:
        times_s = load(path, bytes(data)).array[:, :2].ravel()
    except SettingsError:
        return
    assert np.all(np.diff(times_s) >= 0)


UNTIDY = {
    "a RIFF wrapper": b"RIFF\0\0\0\0RMIDdata\0\0\0\0" + raw(TWO) + b"LIST\4\0\0\0INFO",
    "a MacBinary wrapper": bytes(128) + raw(TWO) + bytes(90),
    "an unknown chunk": raw(TWO)[:14] + b"XFIH\0\0\0\2ab" + raw(TWO)[14:],
    "eight sharps": raw("00ff59020800" + TWO),
    "mode 255": raw("00ff590200ff" + TWO),
    "a short time signature": raw("00ff58020402" + TWO),
    "an odd SMPTE offset": raw("00ff5405ff63636363" + TWO),
    "running status after SysEx": raw("00903c50 00f00201f7 643c00 003e50 643e00"),
    "the last byte missing": raw(TWO)[:-1],
    "a later track cut short": raw(TWO, "00992450" * 9)[:-17],
    "a track count too high": raw(TWO, count=2),
    "a track's size too small": raw(TWO)[:21] + b"\0" + raw(TWO)[22:],
    "an unknown meta event": raw("00903c50 32ff080141 32803c00 00903e50 64803e00"),
    "no note-offs": raw("00903c50 64903e50"),
    "type 2": raw("00ff51030f4240", TWO, kind=2),
}


@pytest.mark.parametrize("kind", UNTIDY)
def test_an_untidy_file_has_all_its_notes(tmp_path, kind):
    tune = load(tmp_path / "song", UNTIDY[kind])
    assert tune.array == pytest.approx(np.array(TWO_NOTES))
    assert bool(tune.warnings) == (kind == "a later track cut short")


def test_smpte_frames_may_be_dropped(tmp_path):
    assert load(tmp_path / "song.mid", raw(TWO, division=-29 * 256 + 1)).notes[1].start_s == pytest.approx(100.1 / 30)


@pytest.mark.parametrize(
    ("events", "keys"),
    [
        ("00903c50 64903c50 02803c00 62803c00", [60, 60]),
        ("00904350 64904050 32804300 32903c50 32804000 64803c00", [67, 64, 60]),
        ("00983c50 64883c00 00993e50 64893e00 009a4050 648a4000", [60, 62, 64]),
        ("00b06500 006406 00060f 00913c50 64813c00 00e20042 00993e50 64893e00 00924050 64824000", [60, 62, 65.5]),
        ("00e00060" + TWO, [61, 63]),
        ("00b06500 006400 00060c 00e00020" + TWO, [54, 56]),
        ("00e00030 00903c50 20e00042 44803c00 00e00040 00903e50 64803e00", [60, 62]),
    ],
    ids=["struck again", "overlaps", "a channel each", "MPE", "a held bend", "a bend range", "a scoop"],
)
def test_a_line_as_it_is_played(tmp_path, events, keys):
    tune = load(tmp_path / "song.mid", raw(events))
    assert keys_in(tune) == keys
    assert tune.array[:, 0] == pytest.approx(0.5 * np.arange(len(keys)))
    assert np.all(tune.array[:, 1] - tune.array[:, 0] >= 0.499)


@pytest.mark.parametrize(
    ("name", "words", "encoding"),
    [
        ("Mélodie", "Der Hölle Rache", "utf-8"),
        ("Mélodie", "Der Hölle Rache kocht für", "cp1252"),
        ("Мелодия", "Во поле берёза стояла", "cp1251"),  # noqa: RUF001
        ("メロディ", "さくら さくら 弥生の 空は", "shift_jis"),
    ],
)
def test_names_and_words_in_any_encoding(tmp_path, name, words, encoding):
    low = meta(3, name + "\0", encoding) + sung([f"{word} \0" for word in words.split()], 5, encoding, SCALE - 20)
    tune = load(tmp_path / "song.mid", raw(sung([""] * 8), low))
    assert (tune.part, words_in(tune.notes), tune.is_part_guessed) == (name, words, False)
    assert len(tune.guesses) == (encoding != "utf-8")


@pytest.mark.parametrize(
    ("kind", "texts"),
    [
        (1, ["\\Twin", "kle", " lit", "tle", "/star", " how", " I", " won"]),
        (5, ["Twin", "kle ", "lit", "tle\r", "star ", "how ", "I ", "won"]),
        (5, ["Twin-", "kle", "lit-", "tle\n", "star", "how", "I", "won-"]),
    ],
)
def test_words_and_lines_in_each_convention(tmp_path, kind, texts):
    tune = load(tmp_path / "song.kar", raw(meta(1, "@TA \x1b[2Jsong") + sung(texts, kind)))
    assert (tune.title, words_in(tune.notes)) == ("A [2Jsong", "Twin-kle lit-tle / star how I won")


def test_words_on_their_own_track_find_the_line_with_a_note_for_each(tmp_path):
    words = "".join(meta(5, "la ", ticks=100 * bool(n)) for n in range(8))
    busy = "".join(f"0091{key:02x}50 1981{key:02x}00" for key in [67, 69, 71, 69] * 8)
    tune = load(tmp_path / "song.mid", raw(words, busy, sung([""] * 8, keys=SCALE + 17)))
    assert (keys_in(tune), words_in(tune.notes)) == (list(SCALE + 17), " ".join(["la"] * 8))


def test_a_games_marks_are_not_sung(tmp_path):
    tune = load(
        tmp_path / "song.mid", raw(meta(3, "PART VOCALS") + "00906950" + sung(["Oh", "+", "hey#"]) + "00806900")
    )
    assert (keys_in(tune), words_in(tune.notes), tune.unpitched[0].syllable.text) == ([60, 62], "Oh", "hey")


def test_tracks_of_one_name_are_one_part_if_they_take_turns(tmp_path):
    first, name = meta(3, "Voice") + TWO, meta(3, "Voice")
    assert keys_in(load(tmp_path / "song.mid", raw(first, name + "8148904050 64804000"))) == [60, 62, 64]
    assert keys_in(load(tmp_path / "song.mid", raw(first, name + "00904050 64804000"), part="2")) == [64]


def test_bars_and_spelling_come_from_the_signatures(tmp_path):
    signatures = "00ff5902ff00 00ff580401021808 64ff580403021808"
    tune = load(tmp_path / "song.mid", raw(signatures, sung([""] * 5, keys=[70] * 5)))
    assert [(note.bar, note.name) for note in tune.notes] == [(bar, "Bb4") for bar in "01112"]
    assert tune.bars[1] == ("1", 0.5, 2, (0.5, 1, 1.5), 3, 0.5)
    plain = load(tmp_path / "song.mid", raw(TWO))
    assert (plain.bars, plain.spelling) == ([], None)
