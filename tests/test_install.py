"""What a user installs: the wheel, the cache of compiled kernels, and vector code on other processors."""

import os
import platform
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from .support.command import parse_log, run

ROOT = Path(__file__).parents[1]


def python(*arguments, **options):
    done = subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done


def test_an_installed_wheel_runs_elsewhere_and_two_first_starts_at_once_leave_a_whole_cache_outside_it(tmp_path, wav):
    site = tmp_path / "site"
    python("-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "--wheel-dir", tmp_path, ROOT)
    python("-m", "pip", "install", "--no-deps", "--no-compile", "--target", site, *tmp_path.glob("*.whl"))
    for module in site.glob("pmhll_live/**/__init__.py"):
        module.with_name("__pycache__").touch()  # read-only even for root: a file is in the folder's way
    (tmp_path / "no home").touch()
    env = {key: value for key, value in os.environ.items() if not key.startswith("NUMBA_")}
    env |= {"PYTHONPATH": str(site), "XDG_CACHE_HOME": str(tmp_path / "no home"), "TMPDIR": str(tmp_path)}
    command = [site / "bin/pmhll-live", "analyze", wav(), "--csv", "-", "--config", "speech"]

    with ThreadPoolExecutor(2) as threads:
        starts = list(threads.map(lambda _: python(*command, env=env, cwd=tmp_path), range(2)))
    starts.append(python(*command, env=env, cwd=tmp_path))
    assert [start.stderr.count("Compiling") for start in starts] == [1, 1, 0]
    assert not any("\x1b" in start.stderr for start in starts)
    assert [start.stdout for start in starts] == [run(*command[1:]).stdout] * 3
    assert parse_log(starts[0].stdout)["f0_hz"][-1] == pytest.approx(220, abs=0.1)
    assert list(tmp_path.glob("pmhll-live-*/**/engine.advance*.nbc"))
    assert {file.suffix for file in tmp_path.glob("pmhll-live-*/**/*") if file.is_file()} == {".nbc"}


@pytest.mark.skipif(platform.machine() != "x86_64", reason="reads x86 assembly")
@pytest.mark.parametrize(
    ("processor", "multiply", "dot", "products"),
    [("haswell", r"vfmadd\d+ps.*%ymm", "vpmaddwd.*%ymm", 8), ("nehalem", "mulps.*%xmm", "pmaddwd.*%xmm", 16)],
)
def test_a_processor_without_avx_512_gets_vector_code(processor, multiply, dot, products):
    code = """
import numba, numpy
from pmhll_live import Settings
from pmhll_live.tracking.loops import bank, bank_steps
from pmhll_live.tracking.model import inference
from pmhll_live.tracking.model import architectures

def show(function, *arguments):
    compiled = numba.njit(function)
    compiled.compile(tuple(map(numba.typeof, arguments)))
    print(*compiled.inspect_asm().values(), end="\\0")

loops, floats = bank.new_bank(Settings()), numpy.zeros(9, "f")
show(lambda loops, signal, start, stop: bank_steps.run(loops, signal, start, stop), loops, floats, 0, 0)
model = inference.new_model(architectures.ONE_CAUSAL, loops, 12)
show(lambda model, loops, out: inference.infer(model, loops, out, out), model, loops, floats)
"""
    assembly = python("-c", code, env=os.environ | {"NUMBA_CPU_NAME": processor, "NUMBA_CPU_FEATURES": ""}).stdout
    of_bank, of_model, _ = assembly.split("\0")
    assert len(re.findall(multiply, of_bank)) > 40
    sums = [
        block for block in re.split(r"^\.L\w+:|^\s+j\w+\s.*", of_model, flags=re.MULTILINE) if re.search(dot, block)
    ]
    assert max(len(re.findall(dot, block)) for block in sums) >= products
    assert processor == "nehalem" or not any("%rsp" in block for block in sums)  # AVX2 has a register for each
    assert "%zmm" not in assembly
