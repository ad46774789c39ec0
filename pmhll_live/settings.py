"""The settings that decide what the tracker reports. They are validated once, on construction."""

import bisect
import math
import numbers
import reprlib
from dataclasses import dataclass
from typing import Any

from .errors import SettingsError

LOWEST_HZ, HIGHEST_HZ = 20, 4000  # the pitches that the models know. A range beyond them is scaled into them
ANY_HZ, MOST_OCTAVES = (0.1, 200_000), 7  # the limits of such a range
# It is brought in low, where the models follow the most change in each period: its lower end comes just below this.
SCALED_BELOW_HZ = 82
LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 10, 768_000
MOST_CHANNELS = 256
MOST_VOICES = 6
MOST_STARTS = 64
PAPER_RATE_HZ = 5000
# The reciprocal of each scale is a short decimal, as the usual hop then is, and each gives a whole internal rate.
SCALES: list[float] = [
    rate_hz / PAPER_RATE_HZ
    for decade in range(8)
    for rate_hz in (step * 10**decade / 100 for step in (100, 125, 160, 200, 250, 320, 400, 500, 640, 800))
    if rate_hz.is_integer()
]
MAINS_HZ = (50, 60)
USABLE_BAND = 0.45  # the share of a sample rate that converters and our low-pass leave intact
HIGHEST_BAND_HZ = USABLE_BAND * HIGHEST_RATE_HZ
NARROWEST = 1.05  # the least ratio of a range's or a band's upper end to its lower end

LIMITS = {
    "fmin_hz": ANY_HZ,
    "fmax_hz": ANY_HZ,
    "voices": (1, MOST_VOICES),
    "hop_ms": (0.00001, 60_000),
    "channel": (1, MOST_CHANNELS),
    "a4_hz": (200, 900),
    "threshold": (0.05, 0.95),
    "loops_per_octave": (3, 48),
    "harmonics": (1, 50),
    "image_periods": (0.01, 50),
    "hnr_periods": (0.01, 50),
    "hnr_smoothing_periods": (0.01, 50),
    "control_periods": (0.01, 50),
    "catch_periods": (1, 100),
}
SWITCHES = ("published", "look_ahead")
_WHOLE = {"voices", "channel", "loops_per_octave", "harmonics"}


class _Usual(float):
    """A default that follows the scale, unlike the same number when it is given."""


_USUAL_HOP_MS = _Usual(10)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The tracker's settings. A value that cannot work raises `SettingsError`.

    Attributes:
        fmin_hz, fmax_hz: The range of pitches: any within 20 to 4000 Hz, or up to seven octaves within 0.1 Hz to
            200 kHz. Beyond 20 to 4000 Hz the tracker runs `scale` times as fast, and all its times change with that.
        voices: The most pitches reported at once.
        hop_ms: The time between rows. Unless it is given, it is 10 ms divided by `scale`.
        channel: The channel to track, counted from 1. None mixes the channels that carry sound.
        a4_hz: The reference for notes and cents.
        threshold: The confidence at which a pitch is reported. A lower one misses fewer pitches, and a higher one
            reports fewer false ones.
        start_hz: Replace the bank by one loop for each of these start frequencies, free to move over the whole range.
        published: Run the paper's algorithm with nothing added.
        loops_per_octave: The density of the bank.
        harmonics: The paper's N_p, which sets the catch range and with it the size of a loop's step.
        image_periods, hnr_periods, hnr_smoothing_periods, control_periods: A loop's time constants.
        catch_periods: The time that a loop takes to cross its catch range.
        hum: The mains hum to remove before tracking: 50, 60, "off", or "auto" for hum that has proved to be background.
        look_ahead: Decide each frame 145 ms later, and more accurately. A frame then describes the sound at its own
            `time_s`, without delay.
        band_hz: Track only the band (low, high). If it reaches above 0.4 of the internal rate, its envelope is tracked.
    """

    fmin_hz: float = 65.0
    fmax_hz: float = 1000.0
    voices: int = 4
    hop_ms: float = _USUAL_HOP_MS
    channel: int | None = None
    a4_hz: float = 440.0
    threshold: float = 0.55
    start_hz: tuple[float, ...] = ()
    published: bool = False
    loops_per_octave: int = 12
    harmonics: int = 7
    image_periods: float = 1.0
    hnr_periods: float = 0.5
    hnr_smoothing_periods: float = 0.05
    control_periods: float = 0.1
    catch_periods: float = 3.0
    hum: str | int = "auto"
    look_ahead: bool = False
    band_hz: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        has_usual_hop = self.hop_ms is _USUAL_HOP_MS
        for name in LIMITS:
            if name != "channel" or self.channel is not None:
                object.__setattr__(self, name, checked(name, getattr(self, name)))
        for name in SWITCHES:
            if not isinstance(getattr(self, name), bool):
                raise SettingsError(f"{name} must be true or false, not {reprlib.repr(getattr(self, name))}.")
        object.__setattr__(self, "hum", _checked_hum(self.hum))
        _check_range(self.fmin_hz, self.fmax_hz)
        if self.scale != 1 and self.hum in MAINS_HZ:
            raise SettingsError(
                f"Mains hum is taken out only for a range within {LOWEST_HZ} to {HIGHEST_HZ} Hz. Leave out the hum."
            )
        self._check_starts()
        if self.band_hz is not None:
            object.__setattr__(self, "band_hz", _checked_band(self.band_hz, self.fmin_hz, self.scale))
        if has_usual_hop:
            object.__setattr__(self, "hop_ms", _short(_USUAL_HOP_MS / self.scale))
        if _short(self.hop_ms) < (shortest_ms := _short(1000 / self.internal_rate_hz)):
            raise SettingsError(
                f"hop_ms {self.hop_ms:g} is less than one internal sample. Use {shortest_ms:g} or more."
            )

    @property
    def scale(self) -> float:
        """How many times as fast as usual the tracker runs. It is 1 for any range within 20 to 4000 Hz."""
        if self.fmin_hz >= LOWEST_HZ and self.fmax_hz <= HIGHEST_HZ:
            return 1.0
        least = max(self.fmin_hz / SCALED_BELOW_HZ, self.fmax_hz / HIGHEST_HZ)
        return SCALES[bisect.bisect_left(SCALES, least)]

    @property
    def internal_rate_hz(self) -> int:
        """The rate at which the loops run: 5, 10 or 20 kHz times `scale`, so that a period has five samples or more."""
        slowest_hz = round(PAPER_RATE_HZ * self.scale)
        return slowest_hz << max(0, math.ceil(math.log2(_short(5 * self.fmax_hz / slowest_hz))))

    @property
    def measures_mains(self) -> bool:
        """Whether the range is one for measuring the mains: it holds 50 or 60 Hz, and ends below 100 Hz."""
        return any(LOWEST_HZ <= self.fmin_hz <= hz <= self.fmax_hz < 2 * MAINS_HZ[0] for hz in MAINS_HZ)

    def _check_starts(self) -> None:
        try:
            starts = tuple(self.start_hz)
        except TypeError:
            raise SettingsError("start_hz must be a list of frequencies, such as [310].") from None
        if len(starts) > MOST_STARTS:
            raise SettingsError(f"{len(starts)} starts are too many. Give at most {MOST_STARTS}, or use the bank.")
        for hz in starts:
            if not _is_number(hz) or not self.fmin_hz <= hz <= self.fmax_hz:
                raise SettingsError(
                    f"The start {reprlib.repr(hz)} lies outside the range. "
                    f"Start within {self.fmin_hz:g}-{self.fmax_hz:g} Hz, or widen the range."
                )
        object.__setattr__(self, "start_hz", tuple(map(float, starts)))


def checked(name: str, value: Any) -> float:
    """Check a numeric setting against its `LIMITS`, and return it as a plain int or float."""
    low, high = LIMITS[name]
    whole = name in _WHOLE
    if not _is_number(value) or not low <= value <= high or (whole and value != int(value)):
        kind = "a whole number" if whole else "a number"
        raise SettingsError(f"{name} must be {kind} from {low:g} to {high:g}, not {reprlib.repr(value)}.")
    return int(value) if whole else float(value)


def _check_range(low_hz: float, high_hz: float) -> None:
    low, high = ordered_range(low_hz, high_hz, "range")
    if high < NARROWEST * low:
        bottom, top = (LOWEST_HZ, HIGHEST_HZ) if LOWEST_HZ <= low <= HIGHEST_HZ else ANY_HZ
        wider = f"{max(bottom, _rough(0.9 * low)):g}-{min(top, _rough(1.15 * low)):g}"
        raise SettingsError(f"The range {low:g}-{high:g} is too narrow for a loop to move in. Use {wider}.")
    if high > low * 2**MOST_OCTAVES and (low < LOWEST_HZ or high > HIGHEST_HZ):
        raise SettingsError(
            f"The range {low:g}-{high:g} spans more than {MOST_OCTAVES} octaves. Use {low:g}-{_rough(100 * low):g}."
        )


def _checked_hum(value: object) -> str | int:
    if _is_number(value) and value in MAINS_HZ:
        return MAINS_HZ[MAINS_HZ.index(value)]
    if isinstance(value, str) and value in ("auto", "off", *map(str, MAINS_HZ)):
        return int(value) if value.isdigit() else value
    raise SettingsError(f'hum must be "auto", "off", 50 or 60, not {reprlib.repr(value)}.')


def _checked_band(value: Any, fmin_hz: float, scale: float) -> tuple[float, float]:
    lowest, highest = _short(LOWEST_HZ * scale), HIGHEST_BAND_HZ
    try:
        ends = tuple(value)
    except TypeError:
        ends = ()
    if len(ends) != 2 or not all(_is_number(hz) and lowest <= hz <= highest for hz in ends):
        raise SettingsError(
            f"The band must be two frequencies from {lowest:g} to {highest:.0f} Hz, such as 2500 and 5500, "
            f"not {reprlib.repr(value)}."
        )
    low, high = ordered_range(float(ends[0]), float(ends[1]), "band")
    if high <= fmin_hz:
        higher = f"{low:g}-{min(_rough(4 * fmin_hz), highest):g}"
        raise SettingsError(f"The band {low:g}-{high:g} lies below every pitch of the range. Use {higher}.")
    if high < NARROWEST * low:  # it is widened downwards, since the sample rate may allow no more above
        wider = f"{max(lowest, _rough(0.85 * low)):g}-{max(high, _rough(1.2 * lowest)):g}"
        raise SettingsError(f"The band {low:g}-{high:g} is too narrow to hold a pitch. Use {wider}.")
    return low, high


def ordered_range(low_hz: float, high_hz: float, name: str) -> tuple[float, float]:
    if low_hz > high_hz:
        raise SettingsError(f"The {name} {low_hz:g}-{high_hz:g} is reversed. Use {high_hz:g}-{low_hz:g}.")
    return low_hz, high_hz


def check_rate(settings: Settings, rate_hz: float) -> None:
    """Refuse a sample rate that is absurd, or too low for the range or the band."""
    if not _is_number(rate_hz) or not LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
        raise SettingsError(
            f"A sample rate of {reprlib.repr(rate_hz)} Hz is not supported. "
            f"Use one from {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz."
        )
    top_hz = USABLE_BAND * rate_hz
    shown_hz = math.floor(top_hz)
    if settings.fmax_hz > top_hz:
        raise SettingsError(
            f"Audio sampled at {rate_hz:g} Hz holds no pitch above {shown_hz} Hz. "
            f"Use the range {min(settings.fmin_hz, shown_hz // 2):g}-{shown_hz}."
        )
    if settings.band_hz and settings.band_hz[1] > top_hz:
        raise SettingsError(
            f"Audio sampled at {rate_hz:g} Hz holds no band above {shown_hz} Hz. "
            f"Use the band {min(settings.band_hz[0], shown_hz // 2):g}-{shown_hz}."
        )


def check_channels(settings: Settings, channels: int) -> None:
    if not 1 <= channels <= MOST_CHANNELS:
        raise SettingsError(f"Audio with {channels} channels is not supported. Use 1 to {MOST_CHANNELS}.")
    if settings.channel and settings.channel > channels:
        choice = "channel 1" if channels == 1 else f"a channel from 1 to {channels}"
        raise SettingsError(f"The input has no channel {settings.channel}. Use {choice}.")


def _short(value: float) -> float:
    """Return a product of short decimals without its rounding error."""
    return float(f"{value:.12g}")


def _rough(hz: float) -> float:
    """Round a frequency for advice."""
    return float(f"{hz:.3g}")


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
