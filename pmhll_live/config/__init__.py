"""Parses the settings that users type and save: flags, presets and TOML files."""

import difflib
import math
import reprlib
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ..errors import SettingsError
from ..music.naming import PLAIN, Naming
from ..settings import LIMITS, LOWEST_HZ, SWITCHES, Settings, checked
from ..text import reason
from .encodings import decode
from .tuning import TUNING_KEYS, parse_naming, scale_file, strings_range_hz
from .values import parse_ends, parse_number, parse_pitch, parse_range, plain

LARGEST_FILE = 65_536
BLOCK_MS, TEMPO_BPM = (2, 500), (20, 400)
NAMED_HZ = 16, 12_500  # from C0 to the last of MIDI's keys
READOUTS = "note", "hz", "cents"  # the display's main readout: for singing, for speech and for tuning

_NUMBERS = {name: name for name in LIMITS if name not in ("fmin_hz", "fmax_hz", "a4_hz")} | {"a4": "a4_hz"}
KEYS = sorted(
    {*_NUMBERS, *SWITCHES, "range", "band", "start", "hum", "raw", "target", "device", "block_ms", "tempo", "readout"}
    | TUNING_KEYS
)
_MEANT = {"fmin": "range", "fmax": "range", "fmin_hz": "range", "fmax_hz": "range", "a4_hz": "a4", "hop": "hop_ms"}
_MEANT |= {"band_hz": "band"}


@dataclass(frozen=True)
class Config:
    settings: Settings
    raw: bool = False
    target_hz: tuple[float, float] | None = None
    device: str | None = None
    block_ms: float = 20.0
    tempo_bpm: float = 120.0
    readout: str | None = None  # one of `READOUTS`
    naming: Naming = PLAIN
    files: tuple[Path, ...] = field(default=(), compare=False)  # those it was read from, which no output may replace

    @property
    def has_note_names(self) -> bool:
        """Whether every pitch of the range has a note's name, which a heartbeat or a bat has not."""
        return NAMED_HZ[0] <= self.settings.fmin_hz and self.settings.fmax_hz <= NAMED_HZ[1]


@dataclass(frozen=True)
class TuneChoice:
    """A tune's file, and the options that say what of it is to be sung."""

    path: Path
    part: str | None = None  # a number, or part of a name
    transpose: int = 0  # semitones
    passage: str | None = None  # as it was typed


def resolve(name_or_file: str | None, flags: Mapping[str, Any], base: str | None = None) -> Config:
    """Build the configuration from a `base` preset, a preset or file, and flags. Each overrides those before it."""
    values = {key: value for name in (base, name_or_file) if name is not None for key, value in read(name).items()}
    flags = {key: value for key, value in flags.items() if value is not None}
    config = build(values | flags, widens_range="strings" in flags and "range" not in flags)
    return config if name_or_file is None else replace(config, files=(*config.files, _path(name_or_file)))


def build(values: Mapping[str, Any], widens_range: bool = False) -> Config:
    """Check the values, whose keys are among `KEYS`, and build the configuration from them.

    With `widens_range`, a range that leaves out a string is widened and not refused.
    """
    if (naming := parse_naming(values)).strings:
        values = {"voices": 1, "readout": "cents", **values}
    fields: dict[str, Any] = {name: parse_number(values[key]) for key, name in _NUMBERS.items() if key in values}
    a4_hz = checked("a4_hz", fields.get("a4_hz", Settings.a4_hz))
    if "range" in values:
        fields["fmin_hz"], fields["fmax_hz"] = parse_range(values["range"], a4_hz, "range")
    if naming.strings:
        given_hz = (fields["fmin_hz"], fields["fmax_hz"]) if "range" in values else None
        fields["fmin_hz"], fields["fmax_hz"] = strings_range_hz(naming, a4_hz, given_hz, widens_range)
    if "band" in values:
        fields["band_hz"] = parse_ends(values["band"], a4_hz, "band", "2500-5500 or 2.5k-5.5k")
    if "start" in values:
        starts = values["start"].split(",") if isinstance(values["start"], str) else values["start"]
        fields["start_hz"] = [parse_pitch(hz, a4_hz) for hz in (starts if isinstance(starts, list) else [starts])]
    if "hum" in values:
        hum = values["hum"]
        fields["hum"] = parse_number(plain(hum).lower().removesuffix("hz").strip()) if isinstance(hum, str) else hum
    settings = Settings(**{key: values[key] for key in SWITCHES if key in values}, **fields)

    raw, device, block_ms = values.get("raw", False), values.get("device"), parse_number(values.get("block_ms", 20))
    if not isinstance(raw, bool):
        raise SettingsError(f"raw must be true or false, not {reprlib.repr(raw)}.")
    if type(device) not in (str, int, type(None)):
        raise SettingsError(f"device must be a number or part of a name, not {reprlib.repr(device)}.")
    if type(block_ms) not in (int, float) or not BLOCK_MS[0] <= block_ms <= BLOCK_MS[1]:
        raise SettingsError(f"block_ms must be from {BLOCK_MS[0]} to {BLOCK_MS[1]}, not {reprlib.repr(block_ms)}.")
    tempo = parse_number(values.get("tempo", Config.tempo_bpm))
    if type(tempo) not in (int, float) or not TEMPO_BPM[0] <= tempo <= TEMPO_BPM[1]:
        raise SettingsError(f"tempo must be from {TEMPO_BPM[0]} to {TEMPO_BPM[1]}, not {reprlib.repr(tempo)}.")
    if (readout := values.get("readout")) not in (None, *READOUTS):
        raise SettingsError(f"readout must be one of {', '.join(READOUTS)}, not {reprlib.repr(readout)}.")
    target_hz = parse_range(values["target"], a4_hz, "target") if "target" in values else None
    if target_hz and (target_hz[1] <= settings.fmin_hz or target_hz[0] >= settings.fmax_hz):
        low, high = min(target_hz[0], settings.fmin_hz), max(target_hz[1], settings.fmax_hz)
        raise SettingsError(f"The target lies outside the range. Use the range {_outwards(low, high)}.")
    device, files = None if device is None else str(device), tuple(filter(None, [scale_file(values)]))
    return Config(settings, raw, target_hz, device, block_ms, tempo, readout, naming, files)


def _outwards(low_hz: float, high_hz: float) -> str:
    """Return a range as it would be typed, rounded so that it holds both ends."""
    steps = 100 if low_hz < LOWEST_HZ else 1
    return f"{math.floor(steps * low_hz) / steps:g}-{math.ceil(steps * high_hz) / steps:g}"


def presets() -> dict[str, Path]:
    package = Path(__file__).parents[1]
    folder = package / "presets" if (package / "presets").is_dir() else package.with_name("configs")
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def _path(name_or_file: str) -> Path:
    return presets().get(name_or_file.lower(), Path(name_or_file))


def read(name_or_file: str) -> dict[str, Any]:
    try:
        with _path(name_or_file).open("rb") as file:
            values = parse(file.read(LARGEST_FILE + 1))
    except SettingsError as error:
        raise SettingsError(f"{name_or_file}: {error}") from None
    except (OSError, ValueError) as error:
        raise SettingsError(
            f"Cannot read the settings {name_or_file}: {reason(error)}. "
            f"Name a TOML file, or a preset: {', '.join(presets())}."
        ) from None
    if scale := scale_file(values):  # a settings file names it from its own folder
        values["temperament"] = str(_path(name_or_file).parent.absolute() / scale)
    return values


def parse(data: bytes) -> dict[str, Any]:
    if len(data) > LARGEST_FILE:
        raise SettingsError(f"Larger than {LARGEST_FILE // 1024} KiB, so this is no settings file.")
    try:
        table = tomllib.loads(decode(data))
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
