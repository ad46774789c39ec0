"""The TextGrid reader, against the files that Praat writes."""

import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from parselmouth.praat import call

from pmhll_live.errors import RunError
from pmhll_live.sources.text_grids import read_tier, text_grid_of
from pmhll_live.sources.text_grids.tiers import read_tiers
from pmhll_live.sources.text_grids.values import Damaged

from ..support.text_grids import long_form

FORMS = "text", "short text", "chronological text", "binary"
LABELS = ['say "a"', "two\nlines", "", "! 3 <exists> [1] xmin = 2", " ", "mā 𝄞", '"']
PLAIN = long_form(("words", [(0, 0.5, "été"), (0.5, 1, ""), (1, 1.25, "b\nc")]))
PLAIN_INTERVALS = [(0, 0.5, "été"), (1, 1.25, "b\nc")]


def saved_by_praat(folder, form, labels):
    grid = call("Create TextGrid", 0, len(labels), "tones wörds", "tones")
    call(grid, "Insert point", 1, 0.5, "H*")
    for number, label in enumerate(labels, 1):
        if number < len(labels):
            call(grid, "Insert boundary", 2, number)
        call(grid, "Set interval text", 2, number, label)
    call(grid, f"Save as {form} file", str(path := folder / "praat.TextGrid"))
    return path


@pytest.fixture(scope="module")
def praats(tmp_path_factory):
    return [saved_by_praat(tmp_path_factory.mktemp("grid"), form, LABELS).read_bytes() for form in FORMS]


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=15)
@given(st.lists(st.text(st.characters(exclude_categories=("Cs", "Cc", "Cn", "Zl", "Zp")), max_size=6), max_size=4))
def test_every_form_gives_the_labels_that_praat_was_given(tmp_path_factory, form, drawn):
    labels = LABELS + drawn
    tier = read_tier(saved_by_praat(tmp_path_factory.getbasetemp(), form, labels), "wörds")
    assert tier.intervals == [(start, start + 1, label) for start, label in enumerate(labels) if label.strip()]
    assert not tier.is_in_doubt


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "latin-1"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    assert read_tiers(PLAIN.replace("\n", newline).encode(encoding))[0].intervals == PLAIN_INTERVALS


@pytest.mark.parametrize(
    ("old", "new"),
    [(" = ", "="), ("0.5", "0,5"), ("0.5", "5e-1"), ("    ", "\t"), ("[", "[ "), ("ooTextFile", "ooTextFile short")],
)
def test_what_other_programs_write(old, new):
    assert read_tiers(PLAIN.replace(old, new).encode())[0].intervals == PLAIN_INTERVALS


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"TextGrid"', '"PitchTier"', "does not begin as a TextGrid"),
        ("size = 3", "size = 4", "cut short"),
        ("size = 3", "size = 2.5", "2.5 in line 14 should be a count"),
        ('"été"', '"a "b" c"', "in line 18 should be a number"),
        ("xmin = 1\n", "xmin = 2\n", "ends before it starts"),
        ("0.5", "1e999", "in line 17 is no number"),
    ],
)
def test_damage_is_named(old, new, words):
    with pytest.raises(Damaged, match=words):
        read_tiers(PLAIN.replace(old, new).encode())


def test_intervals_beyond_the_count_are_not_lost_silently():
    assert read_tiers(PLAIN.replace("size = 3", "size = 2").encode())[0].is_in_doubt


@settings(max_examples=400)
@given(st.data())
def test_any_bytes_give_tiers_or_a_message(praats, data):
    grid = bytearray(data.draw(st.sampled_from([*praats, PLAIN.encode()])))
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(grid)))
        junk = st.binary(max_size=4) | st.sampled_from([b'"', b"!", b"-", b"9e99", b"\xff\xff", b"\x7f\xf8"])
        grid[at : at + data.draw(st.integers(0, 8))] = data.draw(junk)
    with contextlib.suppress(Damaged):
        for tier in read_tiers(bytes(grid)):
            assert all(start_s <= end_s and label.encode() for start_s, end_s, label in tier.intervals)


def test_a_file_that_is_cut_anywhere_is_refused(praats):
    for grid in PLAIN.encode().rstrip(), praats[-1]:
        for length in range(len(grid)):
            with pytest.raises(Damaged):
                read_tiers(grid[:length])


def test_a_tier_is_chosen_by_number_or_name_and_a_message_lists_them(tmp_path):
    names = "Words", "1", "twin", "twin", "2024"
    path = tmp_path / "a.b.textgrid"
    path.write_text(long_form(*((name, [(0, 1, str(number))]) for number, name in enumerate(names, 1))))
    assert text_grid_of(tmp_path / "a.b.wav").samefile(path)
    assert [read_tier(path, wanted).intervals[0].label for wanted in ("words", "1", "4", "2024")] == list("1145")
    for wanted, words in (("twin", "several tiers named"), ("phones", "no tier"), ("0", "no tier")):
        with pytest.raises(RunError, match=f"{words} '{wanted}'.* 1 'Words', 2 '1', 3 'twin'"):
            read_tier(path, wanted)
    with pytest.raises(RunError, match=r"has points.* 1 'tones' \(points\), 2 'wörds'"):
        read_tier(saved_by_praat(tmp_path, "text", ["a"]), "1")
