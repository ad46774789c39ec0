"""Finds clear pitches outside the tracked range. No loop is there, so an autocorrelation is used.

`Outside` tells a live user at once of a tone that stays there. For a summary, a `Lookout` samples the loud sound in
which the tracker found no pitch, and `Sightings` weighs what it saw against the voice that was tracked.
"""

import math

import numpy as np

from ..settings import HIGHEST_HZ, LOWEST_HZ, MAINS_HZ, USABLE_BAND, Settings
from ..tracking.frames import QUIETEST_DBFS, Rows
from ..vector.lanes import Doubles, Floats
from .background import FAINT_DB, GRADE_DB, GRADES
from .tape import Tape

LAG_RATE_HZ = 48_000  # lags are interpolated to at least this rate, since a whistle's period is only a few samples
NEARLY_BEST = 0.05  # the period is the first peak of the autocorrelation that is this close to the highest
LASTING_S = 0.002  # only peaks beyond this lag count as the highest: a hiss also repeats, but not for so long
HUM_HZ = 1.5  # a pitch this close to the mains is hum
RANGE_MARGIN = 1.25  # the advised range reaches this factor beyond the pitch

# A tone that stays.
WINDOW_S = 0.15  # of audio in one autocorrelation
LOOK_EVERY_S = 0.25  # between autocorrelations
LOOKS = 4  # autocorrelations in a row that must find such a pitch
LOUD_DBFS = -45  # quieter input is not searched
LEAST_CORRELATION = 0.9  # the normalised autocorrelation that a peak must exceed

# A voice, which glides and pauses, and so needs a shorter window and a lower bar.
VOICE_WINDOW_S, VOICE_EVERY_S, VOICE_LOWEST_HZ, VOICE_CORRELATION = 0.06, 0.05, 40, 0.65
VOICE_DBFS = -60  # quieter input is not searched
VOICE_BELOW_DB = 20  # nor is what lies further below the tracked voice's loud level
SLACKEN_FROM_S = 20  # a lookout that slackens halves its rate at this time, and whenever the time has doubled
GOOD_PART = 0.12  # of the voice's time, from which there is a warning
LEAST_S, LEAST_SHARE = 0.4, 0.1  # it also takes this long outside, or this share of a short stretch
STEPS_PER_OCTAVE, OCTAVES = 24, 11  # of the sightings' histogram, from `LOWEST_HZ` up

SIGHTING = np.dtype([("time_s", np.float64), ("f0_hz", np.float64), ("level_dbfs", np.float64), ("for_s", np.float64)])
_NO_SIGHTINGS = np.zeros(0, SIGHTING)


class Outside:
    def __init__(self, rate_hz: int, settings: Settings) -> None:
        self._rate_hz, self._settings = rate_hz, settings
        self._blocks, self._samples, self._found_hz = list[Floats](), 0, list[float]()
        self.advice = ""  # a message for the user, once such a pitch has been found

    def add(self, mono: Floats, rows: Rows) -> None:
        if self.advice or not _is_searched(self._settings):
            return
        if len(rows) and (rows["track"][-1] or rows["level_dbfs"][-1] < LOUD_DBFS):
            self._blocks, self._samples, self._found_hz = [], 0, []
            return
        self._blocks.append(mono)
        self._samples += len(mono)
        if self._samples >= LOOK_EVERY_S * self._rate_hz:
            window = np.concatenate(self._blocks)[None, -round(WINDOW_S * self._rate_hz) :]
            (hz,) = _pitches_outside_hz(window, self._rate_hz, self._settings, LOWEST_HZ, LEAST_CORRELATION)
            self._blocks, self._samples, self._found_hz = [], 0, [*self._found_hz, hz] if hz else []
            if len(self._found_hz) == LOOKS:
                hz = float(np.median(self._found_hz))
                remedy = _remedy(hz, hz, self._rate_hz, self._settings)
                self.advice = f"A pitch near {hz:.0f} Hz lies outside the range. {remedy}"


class Lookout:
    def __init__(self, rate_hz: int, settings: Settings, slackens: bool = False) -> None:
        self._rate_hz, self._settings, self._slackens = rate_hz, settings, slackens
        self._every_hops = math.ceil(1000 * VOICE_EVERY_S / settings.hop_ms)
        self._tape, self._start_s = Tape(rate_hz, VOICE_WINDOW_S), 0.0

    def add(self, mono: Floats, rows: Rows, first_sample: int, softest_dbfs: float) -> Rows:
        """Return this block's sightings. `softest_dbfs` is the lowest level that is not faint background."""
        tape, hop_s, size = self._tape, self._settings.hop_ms / 1000, round(VOICE_WINDOW_S * self._rate_hz)
        if first_sample != tape.end:
            tape.restart(first_sample)
            self._start_s = first_sample / self._rate_hz
        is_loud = rows["level_dbfs"] >= _softest_voice_dbfs(softest_dbfs)
        rows = rows[(rows["track"] == 0) & is_loud & _is_searched(self._settings)]
        every_hops = np.full(len(rows), self._every_hops)
        if self._slackens:
            every_hops <<= np.log2(np.maximum(2 * (rows["time_s"] - self._start_s) / SLACKEN_FROM_S, 1)).astype(int)
        ends = (rows["time_s"] * self._rate_hz).astype(int)
        due = (np.rint(rows["time_s"] / hop_s) % every_hops == 0) & (ends - size >= tape.first)
        if not len(windows := np.array(tape.pass_over(mono, ends[due].tolist(), size))):
            return _NO_SIGHTINGS
        found = np.empty(len(windows), SIGHTING)
        found["f0_hz"] = _pitches_outside_hz(windows, self._rate_hz, self._settings, VOICE_LOWEST_HZ, VOICE_CORRELATION)
        found["time_s"], found["level_dbfs"] = rows["time_s"][due] - VOICE_WINDOW_S / 2, rows["level_dbfs"][due]
        found["for_s"] = every_hops[due] * hop_s
        return found[found["f0_hz"] > 0]


class Sightings:
    """Keeps the time that was spent outside the range, by grade of level and by pitch."""

    def __init__(self, rate_hz: int, settings: Settings) -> None:
        self._rate_hz, self._settings = rate_hz, settings
        self._seconds: Doubles | None = None  # most voices never need it

    def add(self, sightings: Rows) -> None:
        for _, f0_hz, level_dbfs, for_s in sightings.tolist():
            if self._seconds is None:
                self._seconds = np.zeros((GRADES, STEPS_PER_OCTAVE * OCTAVES))
            step = min(round(STEPS_PER_OCTAVE * math.log2(f0_hz / LOWEST_HZ)), STEPS_PER_OCTAVE * OCTAVES - 1)
            self._seconds[_grade_of(level_dbfs), step] += for_s

    def warning(self, duration_s: float, voiced_s: float, softest_dbfs: float) -> str:
        """Return a warning if a good part of the voice lay outside the range, and else an empty string."""
        if self._seconds is None:
            return ""
        running_s = self._seconds[_grade_of(_softest_voice_dbfs(softest_dbfs)) :].sum(axis=0).cumsum()
        least_s = max(min(LEAST_S, LEAST_SHARE * duration_s), 1.5 * VOICE_EVERY_S)
        if running_s[-1] < max(least_s, GOOD_PART * (running_s[-1] + voiced_s)):
            return ""
        steps = running_s.searchsorted(running_s[-1] * np.array([0.1, 0.5, 0.9]))
        low_hz, median_hz, high_hz = (LOWEST_HZ * 2 ** (steps / STEPS_PER_OCTAVE)).tolist()
        remedy = _remedy(low_hz, high_hz, self._rate_hz, self._settings)
        near = f"near {float(f'{median_hz:.2g}'):.0f} Hz"
        return f"A good part of the voice, {near}, lies outside the range and is not measured. {remedy}"


def _is_searched(settings: Settings) -> bool:
    """Return False for settings that leave out the loudest sound on purpose, or are not for voices."""
    return settings.scale == 1 and not (settings.band_hz or settings.measures_mains)


def _softest_voice_dbfs(softest_dbfs: float) -> float:
    return max(VOICE_DBFS, softest_dbfs + FAINT_DB - VOICE_BELOW_DB)


def _grade_of(level_dbfs: float) -> int:
    return min(int((level_dbfs - QUIETEST_DBFS) / GRADE_DB), GRADES - 1)


def _pitches_outside_hz(windows: Floats, rate_hz: int, settings: Settings, lowest_hz: float, least: float) -> Doubles:
    """Return the pitch of each window if it is clear and lies outside the range, and else 0.

    A pitch is clear if the normalised autocorrelation at its period exceeds `least`.
    """
    samples, per_sample, longest = windows.shape[1], math.ceil(LAG_RATE_HZ / rate_hz), int(rate_hz // lowest_hz)
    size = 512 * math.ceil((samples + longest) / 512)
    spectra = np.fft.rfft(windows - windows.mean(axis=1, keepdims=True), size, norm="ortho")
    lags = np.fft.irfft(np.abs(spectra) ** 2, per_sample * size)[:, : per_sample * longest]
    lags = lags / ((lags[:, :1] + 1e-30) * (1 - np.arange(lags.shape[1], dtype=np.float32) / (per_sample * samples)))
    inner = lags[:, 1:-1]
    is_past_slope = np.logical_or.accumulate(inner < 0, axis=1)  # earlier peaks are noise on the slope from lag 0
    peaks = inner * ((inner > lags[:, :-2]) & (inner >= lags[:, 2:]) & is_past_slope)
    best = np.minimum(peaks[:, round(LASTING_S * per_sample * rate_hz) :].max(axis=1), 1)
    hz = per_sample * rate_hz / (1 + (peaks >= best[:, None] - NEARLY_BEST).argmax(axis=1))
    is_hum = (np.abs(hz[:, None] - MAINS_HZ) < HUM_HZ).any(axis=1)
    return np.where((best > least) & ~is_hum & ((hz < settings.fmin_hz) | (hz > settings.fmax_hz)), hz, 0)


def _remedy(low_hz: float, high_hz: float, rate_hz: int, settings: Settings) -> str:
    """Return a sentence that names a range with room for these pitches too."""
    top_hz = math.floor(USABLE_BAND * rate_hz)
    if low_hz > top_hz:
        return f"At this sample rate, no range reaches above {top_hz} Hz."
    if low_hz > HIGHEST_HZ:  # no voice is up there, so the range may move as a whole
        return f"Use --range {round(low_hz / 2, -2):.0f}-{min(round(2 * high_hz, -2), top_hz):.0f}."
    top_hz = min(top_hz, HIGHEST_HZ)
    low = min(settings.fmin_hz, max(round(low_hz / RANGE_MARGIN), LOWEST_HZ))
    high = max(settings.fmax_hz, min(round(high_hz * RANGE_MARGIN, -1), top_hz))
    return f"Use --range {low:.0f}-{high:.0f}."
