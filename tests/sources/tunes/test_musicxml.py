"""A score as it is to be sung, and the scores that are refused."""

import re
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pmhll_live import SettingsError
from pmhll_live.sources.tunes.musicxml import form

from ...support.scores import compressed, score
from ...support.tunes import keys_in, load, words_in

BACK = "<backup><duration>24</duration></backup>"
PLAIN = score("q=60 C4=Hé- D4=-las | E4*2=oui")


@pytest.fixture
def read(tmp_path):
    return lambda text, **choice: load(tmp_path / "song.musicxml", text, **choice)


@pytest.mark.parametrize(
    ("bars", "order"),
    [
        ("N :| | N :|", "1122"),
        ("N | |: N :|3 | N", "12223"),
        ("|: N | [1,2 N 1,2] :| | [3 N 3] | N", "1212134"),
        ("|: N | [1 N | N 1] :| | [2 N | N 2] | N :|", "12314566"),
        ("N | [1 N 1] :| | N", "1213"),
        ("|: N | [1 N 1] :| | [2 N 2] Fine | N D.C.", "1213413"),
        ("N | segno N ToCoda | N D.S. | coda N", "12324"),
    ],
)
def test_repeats_endings_and_jumps(read, bars, order):
    tune = read(score(bars.replace("N", "C4*2")))
    assert "".join(note.bar for note in tune.notes) == "".join(bar.number for bar in tune.bars) == order
    assert np.diff(tune.array[:, 0]) == pytest.approx(1.2)


def test_each_round_has_its_verse_and_its_rhythm_and_all_have_the_refrain(read):
    tune = read(score(f"C4*2=1.one {BACK} 2:C4=/2.two 2:D4=/too | E4=a/b F4=c/d | G4=all A4=sing :|"))
    assert words_in(tune.notes).replace(" /", "") == "one a c all sing two too b d all sing"
    assert keys_in(tune) == [60, 64, 65, 67, 69, 60, 62, 64, 65, 67, 69]


def test_a_pickup_ties_grace_notes_spoken_notes_and_a_change_of_tempo(read):
    tune = read(score("C4=a | q=60 'E4=b D4 q=120 E4 | ~E4 x=hey | r F4=c", first_bar=0))
    assert [note[:4] for note in tune.notes] == [(0, 1, 60, "0"), (1, 2, 62, "1"), (2, 3, 64, "1"), (4, 4.5, 65, "3")]
    assert (words_in(tune.notes), tune.unpitched[0][:2], tune.guesses) == ("a b c", (3, 3.5), ())
    assert tune.bars[:2] == [("0", 0, 1, (0,), 2, 1), ("1", 1, 2.5, (1, 2), 2, 1)]


def test_a_missing_tempo_is_a_guess_and_a_metronome_mark_is_none(read):
    assert "without a tempo" in read(score("C4 D4")).guesses[0]
    mark = "<beat-unit>quarter</beat-unit><beat-unit-dot/><per-minute>c.·40</per-minute>"
    direction = f"<direction><direction-type><metronome>{mark}</metronome></direction-type></direction>"
    tune = read(score(f"{direction} C4*3", beats=(6, 8)))
    assert (tune.bars[0].beats_s, tune.guesses) == ((0, 1.5), ())


def test_a_transposing_part_is_named_as_it_sounds(read):
    tune = read(score("<attributes><transpose><chromatic>-2</chromatic></transpose></attributes> C5 F5"))
    assert ([note.name for note in tune.notes], tune.spelling) == (["Bb4", "Eb5"], "flats")


def test_the_singer_is_chosen_over_an_ossia_and_the_piano_accompanies(read):
    parts = {"Flute": "C6 D6 | r*2 | r*2", "Ossia": "r*2 | r*2 | r A5=f", "Voice": "C5=a D5=b | E5=c F5=d | G5=e A4=f"}
    tune = read(score(parts | {"Piano": '<sound·dynamics="50"/> C3*2 +G3*2', "Drums": "x x"}))
    assert (tune.title, tune.name, tune.is_part_guessed) == ("A song", "song.musicxml, part 3 'Voice'", True)
    assert [note[2:] for note in tune.accompaniment] == [(84, 80), (48, 45), (55, 45), (86, 80), (81, 80)]
    assert not read(score({"Voice": "C5=a D5=b", "Piano": "C3*2"})).is_part_guessed


def test_two_singers_on_a_staff_are_two_parts_with_the_same_words(read):
    hymn = score({"Soprano Alto": f"E5=A- D5=-men {BACK} 2:C5 2:B4 | G4*2=now +C5*2", "Bass": "C3 G3 | C3*2"})
    for name, keys in {"sop": [76, 74, 72], "ALTO": [72, 71, 67], "3": [48, 55, 48]}.items():
        tune = read(hymn, part=name)
        assert (keys_in(tune), words_in(tune.notes), tune.is_part_guessed) == (keys, "A-men now", False)


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode("utf-16"),
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
        "\n" + PLAIN.replace("\n", "\r\n"),
        re.sub(r'</?part( id="P0")?>', "", PLAIN)
        .replace("partwise", "timewise")
        .replace("</measure>", "</part></measure>")
        .replace('number="1"><att', 'number="1"><part id="P0"><att')
        .replace('number="2">', 'number="2"><part id="P0">'),
    ],
    ids=["UTF-16", "a byte order mark", "Latin-1", "blank line", "timewise"],
)
def test_the_same_score_saved_otherwise(read, tmp_path, data):
    tune = read(data)
    assert tune.notes == load(compressed(tmp_path / "song.mxl", PLAIN, "a/b.musicxml")).notes
    assert (words_in(tune.notes), tune.guesses) == ("Hé-las oui", ())


def test_a_score_opens_no_other_file(read, tmp_path):
    (other := tmp_path / "other.dtd").write_text('<!ENTITY word "secret">')
    doctype = f'<!DOCTYPE score-partwise SYSTEM "{other.as_uri()}">'
    tune = read(score("C4=la&word;").replace("<score-partwise", doctype + "<score-partwise"))
    assert words_in(tune.notes) == "la"


REFUSED = {
    "entities": '<!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><score-partwise>&b;</score-partwise>',
    "over 40 deep": "<score-partwise>" + "<a>" * 100_000,
    "tags and attributes": "<score-partwise>" + "<a/>" * 1_500_000,
    "of the kind <museScore>": "<museScore/>",
    "damaged score, or none: .* line 7": PLAIN[:-60],
    "'soon' stands where a number belongs": score("q=soon C4"),
    "over 50 times": score("C4 :|3").replace('times="3"', 'times="999999999"'),
    "5000 bars with its repeats": score(" | ".join(["C4"] * 200) + " :|3").replace('times="3"', 'times="50"'),
    "60 minutes": score("q=1 C4*100"),
    "no notes": score("r x"),
    "damaged or locked archive": b"PK\3\4 and no more",
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_is_refused(read, words):
    with pytest.raises(SettingsError, match=words):
        read(REFUSED[words])


@pytest.mark.parametrize(
    ("names", "size", "method", "words"),
    [
        (["a.xml"], 21 << 20, zipfile.ZIP_DEFLATED, "unpacks to over 20 MiB"),
        (["a.xml"], 1, zipfile.ZIP_BZIP2, "damaged or locked"),
        (["song.mscx"], 1, zipfile.ZIP_STORED, "holds song.mscx, and no MusicXML"),
        (range(1001), 0, zipfile.ZIP_STORED, "over 1000 files"),
    ],
)
def test_which_archives_are_refused(tmp_path, names, size, method, words):
    with zipfile.ZipFile(tmp_path / "song.mxl", "w", method) as archive:
        for name in names:
            archive.writestr(str(name), bytes(size))
    with pytest.raises(SettingsError, match=words):
        load(tmp_path / "song.mxl")


@pytest.mark.parametrize("code", ["import os; os._exit(139)", "import time; time.sleep(60)"])
def test_a_library_that_crashes_or_hangs_gives_one_line(read, monkeypatch, code):
    monkeypatch.setattr(form, "UNFOLDER", [sys.executable, "-c", code])
    monkeypatch.setattr(form, "PATIENCE_S", 0.3)
    with pytest.raises(SettingsError, match="cannot be followed"):
        read(score("C4 :|"))


@given(st.lists(st.tuples(st.integers(0, 99), st.sampled_from(["", "0", "-1", "999999999", ".001", "x"])), max_size=4))
def test_odd_values_give_notes_in_order_or_a_refusal(tmp_path_factory, changes):
    pieces = re.split(r"(?<=>)([^<\n]+)(?=<)", score(f"q=60 C4=a +E4 ~E4 {BACK} 2:G3*2=b | x=c D4"))
    for place, value in changes:
        pieces[2 * (place % (len(pieces) // 2)) + 1] = value
    try:
        times_s = load(tmp_path_factory.mktemp("score") / "song.xml", "".join(pieces)).array[:, :2].ravel()
    except SettingsError:
        return
    assert np.all(np.diff(times_s) >= 0)
