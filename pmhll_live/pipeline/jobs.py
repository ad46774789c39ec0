"""Which recordings `analyze` reads, and what their outputs are called."""

import itertools
import os
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..errors import SettingsError
from ..outputs.exports import SOUNDS, SUFFIXES
from ..outputs.files import STANDARD_OUTPUT

STANDARD_INPUT = Path("-")
LOG_SUFFIX = ".f0.csv"
_AUDIO = "3gp aac aif aifc aiff amr au avi caf flac m4a m4b m4v mka mkv mov mp2 mp3 mp4 oga ogg opus rf64 sph w64 wav"
AUDIO_SUFFIXES = {"." + suffix for suffix in [*_AUDIO.split(), "webm", "wma", "wv"]}


@dataclass(frozen=True)
class Job:
    recording: Path
    log: Path
    exports: dict[str, Path]


def plan(inputs: list[Path], csv: Path | None, out_dir: Path | None, kinds: list[str]) -> list[Job]:
    found = dict(_recordings(inputs))
    if csv and out_dir:
        raise SettingsError("--csv and --out-dir both say where the log goes. Give one.")
    if csv and len(found) > 1:
        raise SettingsError(f"--csv holds one log, but there are {len(found)} recordings. Use --out-dir.")
    if csv and csv != STANDARD_OUTPUT:
        folders = dict.fromkeys(found, csv.parent)
    else:
        folders = {path: out_dir / below if out_dir else path.parent for path, below in found.items()}

    jobs = []
    for path, base in _distinct_names(folders).items():
        log = csv or (STANDARD_OUTPUT if path == STANDARD_INPUT and not out_dir else Path(f"{base}{LOG_SUFFIX}"))
        jobs.append(Job(path, log, {kind: Path(f"{base}{SUFFIXES[kind]}") for kind in kinds}))
    return jobs


def _recordings(inputs: list[Path]) -> Iterator[tuple[Path, Path]]:
    """Each once, with the folders between it and the one that was named."""
    seen = set()
    for named in inputs:
        is_folder = named != STANDARD_INPUT and os.path.isdir(named)
        paths = _without_exports(list(_audio_below(named))) if is_folder else [named]
        if not paths:
            raise SettingsError(f"The folder {named} holds no recordings. Name files with unusual endings directly.")
        for path in paths:
            if os.path.abspath(path) not in seen:
                seen.add(os.path.abspath(path))
                yield path, path.parent.relative_to(named) if is_folder else Path()


def _audio_below(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if path.suffix.lower() in AUDIO_SUFFIXES and not hidden and path.is_file():
            yield path


def _without_exports(paths: list[Path]) -> list[Path]:
    """The sounds that an earlier run made of these same recordings are no new ones."""
    exports = {name + suffix for path in paths for name in _names_for(path) for suffix in SOUNDS.values()}
    return [path for path in paths if path.name not in exports]


def _names_for(path: Path) -> list[str]:
    stem, parent = "stdin" if path == STANDARD_INPUT else path.stem, Path(os.path.abspath(path)).parent.name
    return [stem, path.name, f"{parent}_{stem}", f"{parent}_{path.name}"]


def _distinct_names(folders: dict[Path, Path]) -> dict[Path, Path]:
    """NAME is the input's stem. Where that is not enough, its ending or its folder tells them apart."""

    def key(base: Path) -> str:
        return os.path.realpath(base.parent).casefold() + "/" + base.name.casefold()

    def spellings(path: Path) -> list[Path]:
        return [folders[path] / name for name in _names_for(path)]

    uses = Counter(name for path in folders for name in set(map(key, spellings(path))))
    names = {}
    for path in folders:
        numbered = (folders[path] / f"{path.stem}-{number}" for number in itertools.count(1))
        unique = [base for base in spellings(path) if uses[key(base)] == 1]
        names[path] = unique[0] if unique else next(base for base in numbered if not uses[key(base)])
        uses[key(names[path])] = 1
    return names
