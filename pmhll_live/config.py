"""Parses the settings that users type and save: flags, presets and TOML files."""

import codecs
import difflib
import math
import re
import reprlib
import tomllib
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from .errors import SettingsError
from .music import notes
from .settings import HIGHEST_HZ, LIMITS, LOWEST_HZ, SWITCHES, Settings, checked, ordered_range
from .text import reason

LARGEST_FILE = 65_536
BLOCK_MS, TEMPO_BPM = (2, 500), (20, 400)
READOUTS = "note", "hz", "cents"  # the display's main readout: for singing, for speech and for tuning

_NUMBERS = {name: name for name in LIMITS if name not in ("fmin_hz", "fmax_hz", "a4_hz")} | {"a4": "a4_hz"}
KEYS = sorted(
    {*_NUMBERS, *SWITCHES, "range", "band", "start", "hum", "raw", "target", "device", "block_ms", "tempo", "readout"}
)
_MEANT = {"fmin": "range", "fmax": "range", "fmin_hz": "range", "fmax_hz": "range", "a4_hz": "a4", "hop": "hop_ms"}
_MEANT |= {"band_hz": "band"}
_BETWEEN = re.compile(r"\s*(?:[-–—−‐‑:]|\.\.+|\bto\b)\s*|\s+(?![\sk]*hz)", re.IGNORECASE)  # noqa: RUF001
_HERTZ = re.compile(r"([0-9]{1,9}(?:\.[0-9]*|,[0-9]{1,2})?)\s*(k|khz|hz)?", re.IGNORECASE)
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True)
class Config:
    settings: Settings
    raw: bool = False
    target_hz: tuple[float, float] | None = None
    device: str | None = None
    block_ms: float = 20.0
    tempo_bpm: float = 120.0
    readout: str | None = None  # one of `READOUTS`
    files: tuple[Path, ...] = field(default=(), compare=False)  # those it was read from, which no output may replace


@dataclass(frozen=True)
class TuneChoice:
    """A tune's file, and the options that say what of it is to be sung."""

    path: Path
    part: str | None = None  # a number, or part of a name
    transpose: int = 0  # semitones
    passage: str | None = None  # as it was typed


def resolve(name_or_file: str | None, flags: Mapping[str, Any]) -> Config:
    """Build the configuration from a preset or file and from flags. A flag that is not None overrides the file."""
    values = read(name_or_file) if name_or_file is not None else {}
    config = build(values | {key: value for key, value in flags.items() if value is not None})
    return config if name_or_file is None else replace(config, files=(*config.files, _path(name_or_file)))


def build(values: Mapping[str, Any]) -> Config:
    """Check the values, whose keys are among `KEYS`, and build the configuration from them."""
    fields: dict[str, Any] = {name: _number(values[key]) for key, name in _NUMBERS.items() if key in values}
    a4_hz = checked("a4_hz", fields.get("a4_hz", Settings.a4_hz))
    if "range" in values:
        fields["fmin_hz"], fields["fmax_hz"] = parse_range(values["range"], a4_hz, "range")
    if "band" in values:
        fields["band_hz"] = _parse_ends(values["band"], a4_hz, "band", "2500-5500 or 2.5k-5.5k")
    if "start" in values:
        starts = values["start"].split(",") if isinstance(values["start"], str) else values["start"]
        fields["start_hz"] = [parse_pitch(hz, a4_hz) for hz in (starts if isinstance(starts, list) else [starts])]
    if "hum" in values:
        hum = values["hum"]
        fields["hum"] = _number(_plain(hum).lower().removesuffix("hz").strip()) if isinstance(hum, str) else hum
    settings = Settings(**{key: values[key] for key in SWITCHES if key in values}, **fields)

    raw, device, block_ms = values.get("raw", False), values.get("device"), _number(values.get("block_ms", 20))
    if not isinstance(raw, bool):
        raise SettingsError(f"raw must be true or false, not {reprlib.repr(raw)}.")
    if type(device) not in (str, int, type(None)):
        raise SettingsError(f"device must be a number or part of a name, not {reprlib.repr(device)}.")
    if type(block_ms) not in (int, float) or not BLOCK_MS[0] <= block_ms <= BLOCK_MS[1]:
        raise SettingsError(f"block_ms must be from {BLOCK_MS[0]} to {BLOCK_MS[1]}, not {reprlib.repr(block_ms)}.")
    tempo = _number(values.get("tempo", Config.tempo_bpm))
    if type(tempo) not in (int, float) or not TEMPO_BPM[0] <= tempo <= TEMPO_BPM[1]:
        raise SettingsError(f"tempo must be from {TEMPO_BPM[0]} to {TEMPO_BPM[1]}, not {reprlib.repr(tempo)}.")
    if (readout := values.get("readout")) not in (None, *READOUTS):
        raise SettingsError(f"readout must be one of {', '.join(READOUTS)}, not {reprlib.repr(readout)}.")
    target_hz = parse_range(values["target"], a4_hz, "target") if "target" in values else None
    if target_hz and (target_hz[1] <= settings.fmin_hz or target_hz[0] >= settings.fmax_hz):
        low, high = min(target_hz[0], settings.fmin_hz), max(target_hz[1], settings.fmax_hz)
        raise SettingsError(f"The target lies outside the range. Use the range {math.floor(low)}-{math.ceil(high)}.")
    return Config(settings, raw, target_hz, None if device is None else str(device), block_ms, tempo, readout)


def parse_range(value: object, a4_hz: float, name: str) -> tuple[float, float]:
    low, high = _parse_ends(value, a4_hz, name, "80-400 or E2-C6")
    if not (LOWEST_HZ <= low <= HIGHEST_HZ and LOWEST_HZ <= high <= HIGHEST_HZ):
        bottom = min(max(min(low, high), LOWEST_HZ), HIGHEST_HZ / 2)
        top = min(max(low, high, 2 * bottom), HIGHEST_HZ)
        raise SettingsError(
            f"The {name} {low:g}-{high:g} is not within {LOWEST_HZ} to {HIGHEST_HZ} Hz. Use {bottom:g}-{top:g}."
        )
    return ordered_range(low, high, name)


def _parse_ends(value: object, a4_hz: float, name: str, examples: str) -> tuple[float, float]:
    ends = _BETWEEN.split(_plain(value)) if isinstance(value, str) else value
    if not isinstance(ends, list) or len(ends) != 2 or "" in ends:
        raise SettingsError(f"The {name} {reprlib.repr(value)} is not LO-HI. Write it as {examples}.")
    return parse_pitch(ends[0], a4_hz), parse_pitch(ends[1], a4_hz)


def parse_pitch(value: object, a4_hz: float) -> float:
    if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e9:
        return float(value)
    if isinstance(value, str):
        if match := _HERTZ.fullmatch(_plain(value)):
            return float(match[1].replace(",", ".")) * (1000 if (match[2] or "").lower().startswith("k") else 1)
        if (number := notes.parse(_plain(value))) is not None:
            return notes.hz_of(number, a4_hz)
    raise SettingsError(f"{reprlib.repr(value)} is no pitch. Write Hz or a note, such as 110, A2 or Bb3.")


def presets() -> dict[str, Path]:
    packaged = Path(__file__).with_name("presets")
    folder = packaged if packaged.is_dir() else Path(__file__).parent.with_name("configs")
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _path(name_or_file: str) -> Path:
    return presets().get(name_or_file.lower(), Path(name_or_file))


def read(name_or_file: str) -> dict[str, Any]:
    try:
        with _path(name_or_file).open("rb") as file:
            return parse(file.read(LARGEST_FILE + 1))
    except SettingsError as error:
        raise SettingsError(f"{name_or_file}: {error}") from None
    except (OSError, ValueError) as error:
        raise SettingsError(
            f"Cannot read the settings {name_or_file}: {reason(error)}. "
            f"Name a TOML file, or a preset: {', '.join(presets())}."
        ) from None


def parse(data: bytes) -> dict[str, Any]:
    if len(data) > LARGEST_FILE:
        raise SettingsError(f"Larger than {LARGEST_FILE // 1024} KiB, so this is no settings file.")
    try:
        table = tomllib.loads(_decode(data))
    except (ValueError, RecursionError) as error:
        raise SettingsError(f'Not valid TOML: {error}. Write one setting a line, as in range = "80-400".') from None
    values: dict[str, Any] = {}
    for written, value in table.items():
        key = written.strip().lower().replace("-", "_")
        if key not in KEYS:
            nearest = [_MEANT[key]] if key in _MEANT else difflib.get_close_matches(key[:50], KEYS, n=1)
            advice = f"Did you mean {nearest[0]}?" if nearest else f"The keys are {', '.join(KEYS)}."
            advice = "Settings go at the top, under no [heading]." if isinstance(value, dict) else advice
            raise SettingsError(f"Unknown key {reprlib.repr(written)}. {advice}")
        if key in values:
            raise SettingsError(f"{key} is set twice. Keep one.")
        values[key] = value
    return values


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:  # UTF-16 without a byte order mark
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # A legacy code page does no harm in a comment, and in a value it fails where the value is read.
    return re.sub(r"\r\n?", "\n", data.decode(encoding, errors="replace")).replace("\xa0", " ")


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip()


def _number(value: Any) -> Any:
    """Convert a quoted number to a float, and return any other value unchanged."""
    if isinstance(value, str) and re.fullmatch(r"[0-9]{1,9}(\.[0-9]+)?", value.strip()):
        return float(value)
    return value
