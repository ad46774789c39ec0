"""Gives a score's XML as a tree. Nothing that the file names is opened, and nothing in it is expanded."""

import io
import re
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, TreeBuilder
from xml.parsers import expat

from ....errors import SettingsError
from ..limits import DEEPEST_XML, LARGEST_SCORE, MOST_ARCHIVED_FILES, MOST_XML_MARKS, too_much
from ..words import encoding_of, plain

EXPORT = "Export it from your notation program as MusicXML."
CONTAINER = "META-INF/container.xml"  # names the score in an archive
LARGEST_CONTAINER = 1 << 16


def score_of(data: bytes, path: Path) -> tuple[Element, list[str]]:
    """Return the score, part by part, and what was guessed about its encoding."""
    root, guesses = _tree(_unpacked(data, path) if data.startswith(b"PK") else data, path)
    if root.tag == "score-timewise":
        parts: dict[str, Element] = {}
        for measure in root.findall("measure"):
            for music in measure.findall("part"):
                if (name := music.get("id", "")) not in parts:
                    parts[name] = SubElement(root, "part", id=name)
                SubElement(parts[name], "measure", measure.attrib).extend(music)
    elif root.tag != "score-partwise":
        raise SettingsError(f"{path} holds XML of the kind <{plain(root.tag)}>, and no MusicXML score. {EXPORT}")
    return root, guesses


def _unpacked(data: bytes, path: Path) -> bytes:
    if data.count(b"PK\1\2") > MOST_ARCHIVED_FILES:  # the mark of an entry in the archive's directory
        raise too_much(path, f"is an archive of over {MOST_ARCHIVED_FILES} files")
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names, listed = archive.namelist(), []
            if CONTAINER in names:
                container, _ = _tree(_member(archive, CONTAINER, LARGEST_CONTAINER), path)
                listed = [one.get("full-path") for one in container.iter("rootfile")]
            scores = [name for name in names if re.fullmatch(r"(?!META-INF|__MACOSX).*\.(music)?xml", name, re.I)]
            if not (found := [name for name in listed if name in names] + scores):
                held = ", ".join(map(plain, names[:3])) + " and more" * (len(names) > 3) or "nothing"
                raise SettingsError(f"{path} is an archive that holds {held}, and no MusicXML score. {EXPORT}")
            score = _member(archive, found[0] or "", LARGEST_SCORE + 1)
    except SettingsError:
        raise
    except Exception:  # zipfile raises whatever a wrong byte leads to
        raise SettingsError(f"{path} is a damaged or locked archive. {EXPORT}") from None
    if len(score) > LARGEST_SCORE:
        raise too_much(path, f"unpacks to over {LARGEST_SCORE >> 20} MiB")
    return score


def _member(archive: zipfile.ZipFile, name: str, size: int) -> bytes:
    # MusicXML allows no other methods, and zipfile would unpack those without a limit.
    if archive.getinfo(name).compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise zipfile.BadZipFile
    with archive.open(name) as file:
        return file.read(size)


def _tree(data: bytes, path: Path) -> tuple[Element, list[str]]:
    if data.count(b"<") + data.count(b"=") > MOST_XML_MARKS:
        raise too_much(path, f"has over {MOST_XML_MARKS} tags and attributes")
    builder, parser, depth = TreeBuilder(), expat.ParserCreate(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > DEEPEST_XML:
            raise SettingsError(f"{path} nests its XML over {DEEPEST_XML} deep, as no score does. {EXPORT}")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def doctype(name: str, system: str | None, public: str | None, has_definitions: int) -> None:
        if has_definitions:
            raise SettingsError(f"{path} defines XML entities or the like, which are not read. {EXPORT}")

    parser.StartElementHandler, parser.EndElementHandler, parser.StartDoctypeDeclHandler = start, end, doctype
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    declared = re.search(rb"""<\?xml[^>]*encoding\s*=\s*["']([\w-]{1,20})""", data[:200])
    encoding, guesses = encoding_of(data, declared[1].decode() if declared else "")
    try:
        parser.Parse(data.decode(encoding, "replace").strip("\ufeff\0\x1a \t\r\n"), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise SettingsError(f"{path} is a damaged score, or none: {error}. {EXPORT}") from None
    return builder.close(), guesses
