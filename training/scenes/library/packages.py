"""Recordings and sound fonts from Debian's packages, unpacked under build/ and not installed."""

import os
import pickle
import subprocess
import tempfile
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import TypeVar

WORK = Path(os.environ.get("PMHLL_FIT_FOLDER", Path(__file__).parents[3] / "build" / "fit"))

Result = TypeVar("Result")


def unpacked(package: str) -> Path:
    folder = WORK / "packages" / package
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
            subprocess.run(["apt-get", "download", "-qq", package], cwd=scratch, check=True)
            subprocess.run(["dpkg-deb", "-x", *Path(scratch).glob("*.deb"), Path(scratch, "root")], check=True)
            Path(scratch, "root").rename(folder)
    return folder


def kept(prepare: Callable[[], Result]) -> Callable[[], Result]:
    """Decorate a function so that its result is computed once, and kept on disk for later fits."""

    @cache
    @wraps(prepare)
    def load() -> Result:
        path = WORK / f"{prepare.__name__}.pickle"
        if not path.exists():
            data = pickle.dumps(prepare())
            path.with_suffix(".part").write_bytes(data)
            path.with_suffix(".part").rename(path)
        return pickle.loads(path.read_bytes())

    return load
