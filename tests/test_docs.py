"""The manual's examples run, and it names what there is."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from pmhll_live import config
from pmhll_live.cli.app import app
from pmhll_live.outputs import note_table
from pmhll_live.outputs.csv_text import COLUMNS, RAW_COLUMNS
from pmhll_live.outputs.exports import SUFFIXES
from pmhll_live.outputs.table import summary_columns

from .support.command import run
from .support.scores import compressed, score
from .support.sounds import Sounds
from .support.text_grids import long_form

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, pages=PAGES):
    return [code for page in pages for code in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)]


def test_the_python_examples():
    assert len(blocks("python")) >= 3
    exec("\n".join(blocks("python")), {})


@pytest.fixture
def folder(wav, tmp_path):
    """Holds the files that the manual's commands name."""
    for name in ("take.wav", "corpus/one.wav"):
        wav(name).with_suffix(".TextGrid").write_text(long_form(("words", [(0, 0.5, "a"), (0.5, 1, "")])))
    for name, hz, rate_hz in (("bird", 4000, 22_050), ("bat", 40_000, 192_000), ("pulse", 1, 100)):
        wav(f"{name}.wav", Sounds(0).tone(hz, 100 / hz, rate=rate_hz), rate_hz)
    compressed(tmp_path / "song.mxl", score({"Alto": " | ".join(["C4=la D4=la"] * 12)}))
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks("sh", [page])], ids=lambda page: page.name)
def test_a_pages_commands(page, mic, folder):
    """They run in the page's order, as a reader would type them. A live run is cut short."""
    mic.add_loudspeaker()
    text = page.read_text()
    lines = [line for code in blocks("sh", [page]) for line in code.splitlines() if line.startswith("pmhll-live")]
    lines += re.findall(r"\| `(pmhll-live [^`]+)` \|$", text, re.MULTILINE)
    assert lines
    for words in (shlex.split(line)[1:] for line in lines):
        command = words[0] if words[0].isalpha() else "live"
        words += ["--duration", "0.3"] * (command in ("live", "sing")) + ["--overwrite"] * (command == "analyze")
        run(*words, cwd=folder, env=mic.env)


def test_the_settings_examples():
    assert [config.build(config.parse(code.encode())) for code in blocks("toml")]


def test_the_logs_headers():
    assert [code.splitlines()[0] for code in blocks("text", [ROOT / "docs/outputs.md"])] == [COLUMNS, RAW_COLUMNS]


def test_every_column_export_and_preset_is_in_the_manual():
    manual = "".join(page.read_text() for page in PAGES)
    names = {*summary_columns(has_tune=True), *note_table.COLUMNS.split(","), *note_table.REFERENCE_COLUMNS.split(",")}
    assert {name for name in (*names, *SUFFIXES) if f"`{name}`" not in manual} == set()
    assert {name for name in config.presets() if not re.search(rf"`{name}`|--config {name}", manual)} == set()


def test_every_flag_is_in_the_manual():
    group = typer.main.get_command(app)
    options = [option for command in (group, *group.commands.values()) for option in command.params]
    flags = {flag for option in options for flag in option.opts if flag.startswith("--")}
    manual = set(re.findall(r"--[a-z][a-z0-9-]+", "".join(page.read_text() for page in ROOT.glob("docs/*.md"))))
    assert len(flags) > 25
    assert flags - manual <= {"--help", "--version"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or re.search(
            rf"^#+ {anchor.replace('-', '[ -]')}$", path.read_text(), re.IGNORECASE | re.MULTILINE
        )
