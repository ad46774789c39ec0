"""pmhll-live as a contestant: the command itself, so that any of its options can be measured."""

import contextlib
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import soundfile

from tests.support.command import parse_log
from tests.support.forked import run_forked

from .corpus import RATE, Sounds
from .scoring import Pitches, from_rows


class Product(NamedTuple):
    options: str = ""  # for `analyze`. They win over a benchmark's own

    @property
    def name(self) -> str:
        return f"pmhll-live {self.options}".strip()

    @contextlib.contextmanager
    def analyzed(self, sounds: Sounds, options: str) -> Iterator[list[Path]]:
        """Run `analyze` on these sounds, and yield the inputs' paths. The outputs lie beside them."""
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, f"{index:04}.wav") for index in range(len(sounds))]
            for path, audio in zip(paths, sounds, strict=True):
                soundfile.write(path, audio, RATE, "FLOAT")
            done = run_forked(["analyze", *map(str, paths), *shlex.split(options), *shlex.split(self.options)], None)
            if done.returncode:
                raise SystemExit(f"{self.name} failed:\n{done.stderr[-1000:]}")
            yield paths

    def exported(self, sounds: Sounds, options: str, kind: str) -> Sounds:
        with self.analyzed(sounds, f"{options} --export {kind}") as paths:
            return [soundfile.read(path.with_suffix(f".{kind}.wav"))[0] for path in paths]

    def pitches(self, sounds: Sounds, options: str) -> list[Pitches]:
        with self.analyzed(sounds, options) as paths:
            logs = [parse_log(path.with_suffix(".f0.csv").read_text()) for path in paths]
        return [from_rows(log["time_s"], log["f0_hz"]) for log in logs]
