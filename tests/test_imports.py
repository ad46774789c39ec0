"""Imports point one way. The contracts are in pyproject.toml."""

import graphlib
import shutil
import subprocess
import sys
from pathlib import Path

import grimp
import pytest

ROOT = Path(__file__).parents[1]


def lint(folder):
    code = "from importlinter.cli import lint_imports_command; lint_imports_command()"
    return subprocess.run([sys.executable, "-c", code, "--no-cache"], cwd=folder, capture_output=True, text=True)


def test_the_contracts_are_kept():
    done = lint(ROOT)
    assert done.returncode == 0, done.stdout + done.stderr


def test_no_modules_import_each_other_in_a_cycle():
    """grimp also sees imports inside functions and under TYPE_CHECKING. The CycleError names the modules."""
    graph = grimp.build_graph("pmhll_live", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    graphlib.TopologicalSorter(imports).prepare()


@pytest.mark.parametrize(
    ("file", "line"),
    [
        ("vector/compiled.py", "from ..settings import Settings"),
        ("tracking/front/meter.py", "from ..features.extraction import SLOW_GAIN"),
        ("tracking/engine.py", "import soundfile"),
        ("outputs/log.py", "from ..sources.live import demo"),
        ("music/notes.py", "import numba"),
    ],
)
def test_an_import_the_wrong_way_is_noticed(tmp_path, file, line):
    shutil.copytree(ROOT / "pmhll_live", tmp_path / "pmhll_live", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    with (tmp_path / "pmhll_live" / file).open("a") as source:
        print(line, file=source)
    done = lint(tmp_path)
    assert done.returncode == 1
    assert "BROKEN" in done.stdout
