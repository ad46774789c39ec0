"""The manual's examples run, and it names what there is."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from pmhll_live import config
from pmhll_live.outputs.csv_text import COLUMNS, RAW_COLUMNS

from .support.command import run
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
    endless = not re.search("analyze|paper|devices|--duration", line)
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
    helps = "".join(
        run(*command, "--help", env=os.environ | {"COLUMNS": "200"}).stdout for command in ([], ["analyze"], ["paper"])
    )
    flags = set(re.findall(r"--[a-z][a-z0-9-]+", helps))
    manual = "".join((ROOT / f"docs/{page}.md").read_text() for page in ("usage", "live", "recordings"))
    assert len(flags) > 25
    assert {flag for flag in flags if flag not in manual} <= {"--help", "--version"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or re.search(
            rf"^#+ {anchor.replace('-', '[ -]')}$", path.read_text(), re.IGNORECASE | re.MULTILINE
        )
