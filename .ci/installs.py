"""Does the product work wherever it is installed?

    wheels   `pip install .` compiles nothing, on any supported system and Python.
    oldest   The built wheel passes its tests on the oldest Python, with the lowest declared versions.
    newest   It does so on the newest Python to be had, with the newest libraries.

With no argument, all three. uv does the resolving: `pip download --platform` would judge markers by this machine.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from pathlib import Path

from packaging.requirements import Requirement
from pythons import Version, find_pythons

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
OLDEST_PYTHON = tuple(map(int, PROJECT["requires-python"].removeprefix(">=").split(".")))
SYSTEMS = {  # the supported systems: uv's platform name, the newest Python, and the oldest macOS
    "Linux, x86-64": ("x86_64-manylinux_2_28", (3, 15), ""),
    "Linux, ARM": ("aarch64-manylinux_2_28", (3, 15), ""),
    "macOS, Apple silicon": ("aarch64-apple-darwin", (3, 15), "14.0"),
    "macOS, Intel": ("x86_64-apple-darwin", (3, 13), "13.0"),
    "Windows, x86-64": ("x86_64-pc-windows-msvc", (3, 15), ""),
}
TESTS = {  # the tests to run, and the libraries that each covers. The others test only our own logic
    "devices": "pulsectl, sounddevice",
    "sources": "av, chardet, pulsectl, sounddevice, soundfile, soxr, verovio",
    "outputs": "av, matplotlib, mido, platformdirs, python-osc, supriya-midi",
    "promises": "matplotlib, numpy, rich, typer",
    "vector": "numba",
    "tracking/front": "numba, soxr",
    "tracking/loops": "numba",
    "cli/test_help.py": "typer",
    "cli/test_analyze.py::test_a_format_whole_and_cut_short": "soundfile",
    "cli/test_analyze.py::test_what_phones_save": "av",
    "cli/test_analyze.py::test_a_memo_cut_short_gives_its_rows_and_a_warning": "av",
    "cli/test_analyze.py::test_a_name_is_a_local_path_and_a_playlist_opens_nothing": "av",
    "cli/test_analyze.py::test_a_terminal_gets_a_progress_bar": "rich",
    "cli/test_first_start.py::test_a_bar_moves_and_stopping_leaves_nothing_behind": "numba, rich",
    "display/test_display.py::test_a_microphones_pitch_is_shown_and_q_restores_the_terminal": "rich, sounddevice",
    "display/test_display.py::test_a_chord_has_a_line_and_a_colour_for_each_tone": "rich",
    "display/test_display.py::test_no_color": "rich",
}
PYTEST = ("-m", "pytest", "--quiet", "--numprocesses", "2", "--dist", "worksteal", "--seeds", "1")
# uv installs no bytecode. Unless Python may write it, every start of the command parses all of numba again.
LEFT_OUT = ("PYTHONDONTWRITEBYTECODE", "PYTHONPATH", "PYTEST_ADDOPTS")
ENV = {name: value for name, value in os.environ.items() if name not in LEFT_OUT}


def check_wheels() -> None:
    """Check that every dependency has a wheel on every supported system and Python.

    pip takes the newest version even if it must compile it. So resolve as pip would, then ask for wheels of those
    versions.
    """
    for system, (platform, newest, macos) in SYSTEMS.items():
        env = ENV | {"MACOSX_DEPLOYMENT_TARGET": macos} if macos else ENV
        for minor in range(OLDEST_PYTHON[1], newest[1] + 1):
            target = ("--python-platform", platform, "--python-version", f"3.{minor}")
            print(f"{system}, Python 3.{minor}:", end=" ", flush=True)
            pins = resolve(PROJECT["dependencies"], *target, env=env)
            resolve(pins, "--only-binary", ":all:", *target, env=env)
            print(len(pins), "wheels, with", *(pin for pin in pins if pin.startswith(("av=", "numba=", "numpy="))))


def check_oldest() -> None:
    version, python = next(iter(supported_pythons().items()))
    if version[:2] != OLDEST_PYTHON:
        announce(f"WARNING: there is no Python {dotted(OLDEST_PYTHON)} here, so the oldest supported one is UNTESTED")
    test_wheel(version, python, [lowest(Requirement(line)) for line in PROJECT["dependencies"]])


def check_newest() -> None:
    wanted = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"]
    for version, python in reversed(supported_pythons().items()):
        try:
            resolve(wanted, "--only-binary", ":all:", "--python-version", dotted(version))
        except subprocess.CalledProcessError:
            announce(f"WARNING: Python {dotted(version)} is UNTESTED, as a library or test tool has no wheel for it")
            continue
        if version[:2] == OLDEST_PYTHON:
            announce("WARNING: there is no newer Python here, so libraries that need one are UNTESTED")
        return test_wheel(version, python, [])
    sys.exit("No Python here can install the product and its test tools.")


def lowest(requirement: Requirement) -> str:
    """Pin a requirement to its declared lower bound. A resolver's "lowest" would skip a version that cannot install."""
    floors = [bound.version for bound in requirement.specifier if bound.operator == ">="]
    if not floors:
        sys.exit(f"pyproject.toml: {requirement} needs a lower bound.")
    return f"{requirement.name}=={floors[0]}" + (f"; {requirement.marker}" if requirement.marker else "")


def test_wheel(version: Version, python: Path, pins: list[str]) -> None:
    announce(f"Testing the wheel on Python {dotted(version)} ({python})")
    with tempfile.TemporaryDirectory(prefix="installs-") as name:
        folder = Path(name).resolve()
        installed = folder / "venv/bin/python"
        uv("build", "--quiet", "--wheel", "--python", sys.executable, "--out-dir", folder, ROOT)
        uv("venv", "--quiet", "--python", python, folder / "venv")
        (wheel,) = folder.glob("*.whl")
        uv("pip", "install", "--quiet", "--python", installed, "--only-binary", ":all:", f"{wheel}[test]", *pins)
        print(*uv("pip", "freeze", "--quiet", "--python", installed, "--exclude", PROJECT["name"]).split(), flush=True)

        shutil.copytree(ROOT / "tests", folder / "tests", ignore=shutil.ignore_patterns("__pycache__"))
        from_the_wheel = "import pmhll_live, sys; assert pmhll_live.__file__.startswith(sys.prefix)"
        for command in (
            ["venv/bin/pmhll-live", "--demo", "--duration", "0.01"],
            [installed, "-c", from_the_wheel],
            [installed, *PYTEST, *(f"tests/{test}" for test in TESTS)],
        ):
            subprocess.run(command, cwd=folder, env=ENV, check=True)


def supported_pythons() -> dict[Version, Path]:
    found = {version: path for version, path in find_pythons().items() if version >= OLDEST_PYTHON}
    print("Supported Pythons found:", ", ".join(map(dotted, found)), flush=True)
    return found


def resolve(requirements: list[str], *options: str, env: dict[str, str] = ENV) -> list[str]:
    plain = ("--quiet", "--no-header", "--no-annotate", "--python", sys.executable)
    return uv("pip", "compile", *plain, *options, "-", given="\n".join(requirements), env=env).split()


def uv(*arguments: str | Path, given: str = "", env: dict[str, str] = ENV) -> str:
    command = [sys.executable, "-m", "uv", "--no-python-downloads", *arguments]
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, text=True, env=env, check=True).stdout


def dotted(version: Version) -> str:
    return ".".join(map(str, version))


def announce(text: str) -> None:
    print(f"\n==== {text} ====", flush=True)


def main(names: list[str]) -> None:
    checks = {"wheels": check_wheels, "oldest": check_oldest, "newest": check_newest}
    if not set(names) <= set(checks):
        sys.exit(__doc__)
    for name in names or checks:
        announce(name)
        started_s = time.monotonic()
        try:
            checks[name]()
        except subprocess.CalledProcessError:
            sys.exit(f"The check '{name}' failed; see above.")
        announce(f"{name}: passed in {time.monotonic() - started_s:.0f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
