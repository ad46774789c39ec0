"""Which recordings `analyze` reads, and what their outputs are called."""

import itertools
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from ..errors import SettingsError
from ..outputs.exports import SOUND_FILES, SUFFIXES
from ..outputs.files import STANDARD_OUTPUT
from ..sources import text_grids
from ..sources.recordings.folders import contents_of

STANDARD_INPUT = Path("-")
LOG_SUFFIX = ".f0.csv"
MOST_ENDINGS = 8  # file endings listed in the message on what was passed over


@dataclass(frozen=True)
class Job:
    recording: Path
    log: Path
    exports: dict[str, Path]


def plan(
    inputs: list[Path],
    csv: Path | None,
    out_dir: Path | None,
    kinds: list[str],
    tell: Callable[[str], None] = lambda _: None,
) -> list[Job]:
    """Return a job for each recording. `tell` is called with messages on what was passed over in a folder."""
    found = dict(_recordings(inputs, tell))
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


def _recordings(inputs: list[Path], tell: Callable[[str], None]) -> Iterator[tuple[Path, Path]]:
    """Yield each recording once, with its folder's path relative to the folder that was named."""
    seen = set()
    for named in inputs:
        is_folder = named != STANDARD_INPUT and os.path.isdir(named)
        for path in _recordings_below(named, tell) if is_folder else [named]:
            if os.path.abspath(path) not in seen:
                seen.add(os.path.abspath(path))
                yield path, path.parent.relative_to(named) if is_folder else Path()


def _recordings_below(folder: Path, tell: Callable[[str], None]) -> list[Path]:
    contents = contents_of(folder)
    paths = _without_exports(contents.recordings)
    for trouble in contents.troubles:
        tell(f"Warning: {trouble}")
    known = LOG_SUFFIX, *SUFFIXES.values(), *text_grids.SUFFIXES
    others = [path for path in contents.others if not path.name.endswith(known)]
    endings = ", ".join(sorted({path.suffix.lower() or "none" for path in others})[:MOST_ENDINGS])
    passed = {
        f"file(s) with other endings ({endings})": len(others),
        "exported sound(s)": len(contents.recordings) - len(paths),
        "hidden file(s) or folder(s)": contents.hidden,
        "that could not be read": len(contents.troubles),
    }
    if words := ", ".join(f"{count} {kind}" for kind, count in passed.items() if count):
        tell(f"Passed over in {folder}: {words}.")
    if not paths:
        raise SettingsError(f"The folder {folder} holds no recordings. Name files with unusual endings directly.")
    return paths


def _without_exports(paths: list[Path]) -> list[Path]:
    """Return the paths without the sounds that an earlier run exported from these same recordings.

    Such a sound lies beside its recording, or beside that recording's log.
    """
    folders = defaultdict(set)
    for path in paths:
        for name in _names_for(path):
            folders[name].add(path.parent)

    def is_export(path: Path) -> bool:
        names = (path.name.removesuffix(suffix) for suffix in SOUND_FILES.values() if path.name.endswith(suffix))
        sources = folders.get(name := next(names, ""), set())
        return path.parent in sources or (bool(sources) and os.path.exists(path.with_name(name + LOG_SUFFIX)))

    return [path for path in paths if not is_export(path)]


def _names_for(path: Path) -> list[str]:
    stem, parent = "stdin" if path == STANDARD_INPUT else path.stem, Path(os.path.abspath(path)).parent.name
    return [stem, path.name, f"{parent}_{stem}", f"{parent}_{path.name}"]


def _distinct_names(folders: dict[Path, Path]) -> dict[Path, Path]:
    """Return a distinct base path for each recording's outputs.

    The name is the recording's stem. Where stems clash, its ending or its folder's name is added, or else a number.
    """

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
