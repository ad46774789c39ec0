"""Lists the recordings in a folder and its subfolders, following links."""

import os
from collections import deque
from dataclasses import dataclass, field
from pathlib import Path

from ...text import reason

_SOUND = "aac ac3 aif aifc aiff amr ape au awb bwf caf dts eac3 flac m4a m4b mka mp2 mp3 mpc oga ogg opus rf64 snd"
_SOUND += " sph spx tta voc w64 wav wave weba wma wv"
_VIDEO = "3g2 3gp asf avi flv m2t m2ts m4v mkv mov mp4 mpeg mpg mts mxf ogv ts vob webm wmv"
AUDIO_SUFFIXES = {"." + suffix for suffix in f"{_SOUND} {_VIDEO}".split()}


@dataclass
class Contents:
    recordings: list[Path] = field(default_factory=list)  # files with one of the `AUDIO_SUFFIXES`
    others: list[Path] = field(default_factory=list)
    hidden: int = 0
    troubles: list[str] = field(default_factory=list)


def contents_of(top: Path) -> Contents:
    """List everything in and below `top`.

    Each folder is read once, under its own name rather than a link's. Links to the folders above `top` are not
    followed.
    """
    contents, waiting, real_top = Contents(), deque([top]), Path(os.path.realpath(top))
    seen = set(real_top.parents)
    while waiting:
        if (real := Path(os.path.realpath(folder := waiting.popleft()))) in seen:
            continue
        seen.add(real)
        try:
            paths = sorted(folder.iterdir())
        except OSError as error:
            contents.troubles.append(f"Cannot read the folder {folder}: {reason(error)}.")
            continue
        for path in paths:
            if path.name.startswith("."):
                contents.hidden += 1
            elif os.path.isdir(path):
                (waiting.append if os.path.islink(path) else waiting.appendleft)(path)
            elif os.path.isfile(path) and path.suffix.lower() in AUDIO_SUFFIXES:
                contents.recordings.append(path)
            elif os.path.exists(path):
                contents.others.append(path)
            else:
                contents.troubles.append(f"Cannot read {path}: it is a link that leads nowhere, or is not open to you.")
    contents.recordings.sort()
    return contents
