"""Finds the Python interpreters on this machine: on the PATH, or kept by pyenv or uv."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

# Free-threaded builds, PyPy and previews lack wheels that users of ordinary releases have.
DESCRIBE = """
import sys, sysconfig
assert sys.implementation.name == "cpython" and sys.version_info.releaselevel == "final"
assert not sysconfig.get_config_var("Py_GIL_DISABLED")
print(*sys.version_info[:3])
"""

Version = tuple[int, ...]


def find_pythons() -> dict[Version, Path]:
    """Return the interpreters' paths by version, oldest first."""
    folders = [Path(folder) for folder in os.get_exec_path()]
    if shutil.which("pyenv"):
        folders += Path(_output("pyenv", "root")).glob("versions/*/bin")
    folders += Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv").glob("versions/*/bin")
    folders += Path(_output(sys.executable, "-m", "uv", "python", "dir")).glob("*/bin")
    named = (
        path for folder in folders for path in folder.glob("python3.*") if re.fullmatch(r"python3\.\d+", path.name)
    )
    found = {}
    for path in sorted({Path(sys.executable).resolve(), *(path.resolve() for path in named)}):
        if described := _output(path, "-I", "-c", DESCRIBE):
            found[tuple(map(int, described.split()))] = path
    return dict(sorted(found.items()))


def _output(*command: str | Path) -> str:
    """Return a command's output, or "" if it fails, as pyenv's shims do for a version that is not selected."""
    try:
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=60).stdout.strip()
    except (OSError, subprocess.SubprocessError):
        return ""
