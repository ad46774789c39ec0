"""The manual's examples run, and it names what there is."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from pmhll_live import config
from pmhll_live.cli.app import app
from pmhll_live.outputs.csv_text import COLUMNS, RAW_COLUMNS

from .support.tunes import SCALE, part, save

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language, pages=PAGES):
    return [code for page in pages for code in re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)]


def test_the_python_examples():
    assert len(blocks("python")) >= 3
    exec("\n".join(blocks("python")), {})


@pytest.mark.parametrize("line", [line for code in blocks("sh") for line in code.splitlines() if "pmhll-live " in line])
def test_a_command(line, mic, wav, tmp_path):
    wav("take.wav"), save(tmp_path / "tune.mid", part(SCALE)), mic.add_loudspeaker()
    endless = not re.search("analyze|paper|devices|parts|live history|--duration", line)
    script = f'pmhll-live() {{ "{sys.executable}" -m pmhll_live "$@" {"--duration 0.3" * endless}; }}; {line}'
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", script], cwd=tmp_path, env=mic.env, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr


def test_the_settings_examples():
    assert [config.build(config.parse(code.encode())) for code in blocks("toml")]


def test_the_logs_headers():
    assert [code.splitlines()[0] for code in blocks("text", [ROOT / "docs/log.md"])] == [COLUMNS, RAW_COLUMNS]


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
