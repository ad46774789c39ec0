"""An UltraStar song, and its audio."""

import numpy as np
import pytest

from pmhll_live import SettingsError
from pmhll_live.practice.rounds import counted_in
from pmhll_live.sources.tunes.files import files_of

from ...support.sounds import RATE
from ...support.tunes import keys_in, load, words_in

HEAD = "#TITLE:Song\n#ARTIST:Band\n#BPM:150\n#GAP:500\n"
BODY = ": 0 4 0 Grü\n* 5 4 2 ße\n: 10 2 4 ~\n- 13\nF 15 2 0 hey\n: 20 5 -1  für\nE\nnot read"
SONG = HEAD + BODY


@pytest.fixture
def read(tmp_path):
    return lambda text, **choice: load(tmp_path / "song.txt", text, **choice)


@pytest.mark.parametrize(
    "data",
    [
        SONG,
        SONG.replace("\n", "\r\n").encode("utf-8-sig"),
        SONG.replace("\n", "\r").encode("utf-16"),
        f"#ENCODING:CP1250\n{SONG}".encode("cp1250"),
        SONG.replace("BPM:150", "bpm: 150,0").replace("500", "500,00"),
        "#RELATIVE:yes\n" + SONG.replace("- 13", "- 13 15").replace("F 15", "R 0").replace(": 20", ": 5"),
        "#VERSION:2.0.0\n" + SONG.replace("BPM:150", "BPM:600").replace("- 13", "-"),
        SONG.replace("4 0 G", "4 60 G").replace("4 2 ß", "4 62 ß").replace("4 ~", "64 ~").replace("-1 ", "59 "),
    ],
    ids=["plain", "Windows", "UTF-16", "declared", "commas", "relative", "version 2", "MIDI keys"],
)
def test_a_song_in_each_dialect(read, data):
    tune = read(data)
    assert tune.array == pytest.approx(np.array([(0.5, 0.9, 60), (1, 1.4, 62), (1.5, 1.7, 64), (2.5, 3, 59)]))
    assert words_in(sorted([*tune.notes, *tune.unpitched])) == "Grü-ße / hey für"
    assert (tune.title, tune.guesses, tune.warnings, len(tune.unpitched)) == ("Band - Song", (), (), 1)


def test_an_older_encoding_is_a_guess(read):
    tune = read(SONG.encode("cp1252"))
    assert words_in(tune.notes) == "Grü-ße für"
    assert "encoded" in tune.guesses[0]


def test_a_duet(read):
    duet = HEAD + "#P1:Ann\n#DUETSINGERP2:Bo\nP1\n: 0 4 0 a\nP 2\n: 0 4 -5 b\n"
    first, second = read(duet), read(duet, part="bo")
    assert (first.part, first.is_part_guessed, keys_in(second)) == ("Ann", True, [55])
    assert second.accompaniment == [(0.5, 0.9, 60, 80)]


def test_its_start_and_its_end(read):
    assert keys_in(read("#START:0,9\n#END:2000\n" + SONG)) == [62, 64]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Dear diary", "plain text"),
        (SONG.replace("150", "0"), "without a tempo"),
        (SONG.replace("150", "nan"), "no number"),
        (SONG.replace("* 5 4", "* five 4"), "Line 6 "),
        ("#VERSION:3.0.0\n" + SONG, "version 3"),
        (HEAD + "F 0 1 0 la", "no notes with a pitch"),
        (HEAD + ": 999999999 1 0 la", "60 minutes"),
    ],
)
def test_what_is_refused(read, text, words):
    with pytest.raises(SettingsError, match=words):
        read(text)


def test_the_audio_is_loaded_only_to_be_played_and_is_cut_with_the_passage(read, wav):
    path, song = wav("Audio.wav", np.linspace(0, 0.4, 4 * RATE)), "#MP3:audio.WAV\n" + SONG
    assert (read(song).audio, read(song).audio_path) == (None, path)
    tune = counted_in(read(song, with_audio=True, passage="0:00.9-0:02"), keeps_introduction=True)
    assert tune.audio[[0, -1]] == pytest.approx([0.09, 0.2], abs=0.002)
    assert (tune.start_s, tune.notes[0].start_s) == pytest.approx((3, 3.1))


@pytest.mark.parametrize("name", ["../take.wav", "{}", "file://{}", "concat:../take.wav", "-", "gone.mp3", "\0"])
def test_only_a_file_in_its_folder_is_its_audio(tmp_path, wav, name):
    (path := tmp_path / "song/song.txt").parent.mkdir()
    tune = load(path, f"#MP3:{name.format(wav('take.wav'))}\n{SONG}", with_audio=True)
    assert (tune.audio, files_of(path)) == (None, [path])
    assert "plain tone" in tune.warnings[0]
