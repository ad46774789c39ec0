"""No edit, accident or second process leaves a wrong kernel in the cache, and numba's internals can be done without."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import pmhll_live
from pmhll_live.vector import imports

PACKAGE = Path(pmhll_live.__file__).parent
FILES = {
    "outputs/caller.py": """
from ..tracking.front import (  # (a comment)
    callee,
)
from ..vector.compiled import entry

@entry
def scaled(x):
    return x * callee.value()
""",
    "tracking/front/callee.py": """
from ...factor import FACTOR
from ...vector.compiled import kernel

@kernel
def value():
    return 1 * FACTOR
""",
    "factor.py": "FACTOR = 2\n",
}
CALL = """
from pmhll_live.outputs.caller import scaled
print(scaled({}), "loaded" if scaled.stats.cache_hits else "compiled")
"""


class Project:
    """A copy of the package, with a small entry whose callee and constant lie in other folders."""

    def __init__(self, folder):
        self.folder, self.package = folder, folder / "pmhll_live"
        shutil.copytree(PACKAGE, self.package, ignore=shutil.ignore_patterns("__pycache__"))
        for name, text in FILES.items():
            (self.package / name).write_text(text)

    def start(self, code):
        env = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
        env["TMPDIR"] = str(self.folder)
        return subprocess.Popen([sys.executable, "-B", "-c", code], cwd=self.folder, env=env, stdout=subprocess.PIPE)

    def call(self, argument=1, before=""):
        return self.start(before + CALL.format(argument)).communicate()[0].decode().strip()

    def edit(self, name, old, new):
        text = (self.package / name).read_text()
        assert old in text
        (self.package / name).write_text(text.replace(old, new))

    def cached(self):
        return list(self.folder.rglob("caller.scaled*"))


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path)


def test_an_edit_to_anything_in_a_kernel_renews_it_and_no_other_edit_does(project):
    assert project.call() == "2 compiled"
    project.edit("display/view.py", "\n", "\n\n")
    assert project.call() == "2 loaded"
    project.edit("tracking/front/callee.py", "1 *", "5 *")
    assert project.call() == "10 compiled"
    project.edit("factor.py", "2", "3")
    assert project.call() == "15 compiled"
    project.edit("vector/pinned.py", "\n", "\n\n")
    assert project.call() == "15 compiled"
    assert project.call(before="import numpy, numba; numpy.__version__ += '.1'\n") == "15 compiled"
    assert len(project.cached()) == 2  # of the last sources alone


def test_every_module_that_a_kernels_file_loads_is_watched():
    files = [path for path in PACKAGE.rglob("*.py") if "\n@entry\n" in path.read_text()]
    assert len(files) >= 6
    code = """
import os, sys, numba, pmhll_live
for wanted in sys.argv[1:]:
    if not os.fork():
        for name in [name for name in sys.modules if name.startswith("pmhll_live.")]:
            del sys.modules[name]
        __import__(wanted)
        print(*(module.__file__ for name, module in sys.modules.items() if name.startswith("pmhll_live.")), sep="\\0")
        sys.stdout.flush()
        os._exit(0)
    os.wait()
"""
    names = [".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts) for file in files]
    lines = subprocess.check_output([sys.executable, "-c", code, *names], cwd=PACKAGE.parent, text=True).splitlines()
    for file, line in zip(files, lines, strict=True):
        loaded = {Path(path) for path in line.split("\0") if not path.endswith("__init__.py")}
        assert file in loaded
        assert loaded <= imports.reached_from(file)


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data.replace(b"\x7fELF", b"\0\0\0\0") + b"\0"])
def test_a_damaged_file_is_replaced(project, damage):
    project.call()
    [file] = project.cached()
    file.write_bytes(damage(file.read_bytes()))
    assert [project.call(), project.call()] == ["2 compiled", "2 loaded"]


def test_processes_that_save_at_the_same_moment_keep_their_kernels_apart(project):
    meet_before_saving = """
import glob, os, time
def replace(*paths, replace=os.replace):
    open(f"here-{os.getpid()}", "w").close()
    deadline = time.monotonic() + 60
    while len(glob.glob("here-*")) < 3 and time.monotonic() < deadline:
        time.sleep(0.01)
    replace(*paths)
os.replace = replace
"""
    processes = [project.start(meet_before_saving + CALL.format(argument)) for argument in (1, 1, 0.25)]
    assert [process.communicate()[0].split()[1] for process in processes] == [b"compiled"] * 3
    assert len(list(project.folder.glob("here-*"))) == 3
    assert [project.call(1), project.call(0.25)] == ["2 loaded", "0.5 loaded"]
    assert len(project.cached()) == 2


def test_without_numbas_cache_format_its_plain_cache_is_used_and_renewed(project):
    moved = "import numba.core.caching; del numba.core.caching.CompileResultCacheImpl\n"
    assert [project.call(before=moved), project.call(before=moved)] == ["2 compiled", "2 loaded"]
    assert ".nbi" in {file.suffix for file in project.cached()}
    project.edit("factor.py", "2", "3")
    assert project.call(before=moved) == "3 compiled"


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.codegen.JITCodeLibrary",
        "del numba.core.cpu.CPUTargetOptions, llvmlite.binding.ModulePassManager",
        "numba.version_info = numba.version_info._replace(short=(0, 99))",
    ],
)
def test_without_the_compilers_internals_kernels_are_compiled_plainly(project, change):
    code = f"""
import sys, llvmlite.binding, numba, numpy
{change}
from pmhll_live import Settings
from pmhll_live.tracking.front.resampler import Resampler
print("pmhll_live.vector.linking" in sys.modules)
print(Resampler(48_000, Settings()).process(numpy.sin(numpy.arange(999, dtype="f") / 20)).tobytes().hex())
"""
    plain = project.start(code).communicate()[0].split()
    usual = subprocess.check_output([sys.executable, "-c", code.replace(change, "")], cwd=PACKAGE.parent).split()
    assert (plain[0], usual[0]) == (b"False", b"True")
    assert plain[1] == usual[1]
