"""The help as Typer draws it. Older versions printed the markup, and ran the examples into one paragraph."""

import os
import re

import pytest

from ..support.command import run


@pytest.mark.parametrize("command", [[], ["analyze"]])
def test_no_markup_shows_and_each_example_has_its_line(command):
    text = run(*command, "--help", env=os.environ | {"COLUMNS": "120"}).stdout
    assert not re.search(r"\[/|\[bold", text)
    examples = text.partition("Examples")[2].strip().splitlines()
    assert len(examples) >= 3
    assert all(line.count("pmhll-live") == 1 for line in examples)


@pytest.mark.parametrize("command", [[], ["analyze"]])
def test_nothing_is_cut_off_at_80_columns(command):
    assert "…" not in run(*command, "--help", env=os.environ | {"COLUMNS": "80"}).stdout
