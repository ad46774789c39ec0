"""`pmhll-live parts`, and the options that choose from a tune."""

import os

import pytest

from pmhll_live.cli.app import app
from pmhll_live.errors import RunError, SettingsError

from ..support.command import run
from ..support.scores import score
from ..support.tunes import load

CHOIR = {
    "Soprano": "q=60 C5=A- D5=-men | Eb5*2=[red]\x9b2J\u202e",
    "Alto 1": "G4=さ A4==1+1 | Bb4*2",
    "Alto 2": "E4*2 | r G4",
}


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    """Return a function that runs a command in this process, beside `song.xml`, and returns what it printed."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "song.xml").write_bytes(score(CHOIR, fifths=-2).encode())

    def call(line):
        app(line.split(), standalone_mode=False)
        return capfd.readouterr()

    return call


def test_the_list(command):
    out, err = command("parts song.xml")
    assert out.splitlines() == [
        "A song: bars 1-2, 0:00-0:04",
        "  Part  Name     Range   Notes  Words",
        "* 1     Soprano  C5-Eb5  3      Amen [red]2J",
        "  2     Alto 1   G4-Bb4  3      さ =1+1",
        "  3     Alto 2   E4-G4   2",
    ]
    assert "is a guess" in err
    assert "? =1+1" in run("parts", "song.xml", env=os.environ | {"PYTHONIOENCODING": "ascii"}).stdout


def test_the_notes_as_they_are_to_be_sung(command, tmp_path):
    assert command("parts song.xml --part sop --passage 1 --transpose 1 --csv -") == (
        "onset_s,offset_s,note,bar,lyric\n0.000,1.000,C#5,1,A-\n1.000,2.000,D#5,1,men\n",
        "",
    )
    command("parts song.xml --part 2 --csv notes.csv")
    assert "1.000,2.000,A4,1,'=1+1\n2.000,4.000,Bb4,2,\n" in (tmp_path / "notes.csv").read_text("utf-8")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("parts song.xml --part tenor", "no part 'tenor'. It has: 1 Soprano, 2 Alto 1, 3 Alto 2"),
        ("parts song.xml --part 0", "no part '0'"),
        ("parts song.xml --part alt", "several parts of song.xml: 2 Alto 1, 3 Alto 2"),
        ("parts song.xml --transpose 37", "within 36"),
        ("parts song.xml --csv song.xml --overwrite", "is an input"),
        ("parts .", "is a folder"),
        ("--demo --part alto", "with --reference"),
        ("analyze take.wav --passage 1-2", "with --reference"),
        ("parts song.txt --csv audio.wav --overwrite", "is an input"),
        ("--demo --reference song.txt --record audio.wav --overwrite", "is an input"),
        ("analyze take.wav --reference song.txt --csv audio.wav --overwrite", "is an input"),
    ],
)
def test_what_is_refused(command, tmp_path, line, words):
    (tmp_path / "song.txt").write_text("#MP3:audio.wav\n#BPM:100\n: 0 1 0 la\n")
    (tmp_path / "audio.wav").touch(), (tmp_path / "take.wav").touch()
    with pytest.raises(SettingsError, match=words):
        command(line)


def test_a_printed_score_is_called_what_it_is(tmp_path):
    with pytest.raises(RunError, match="is a PDF"):
        load(tmp_path / "song.pdf", "%PDF-1.4")
