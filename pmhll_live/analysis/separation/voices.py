"""Filters the sound of the tracked voices out of the audio, one frame at a time.

Each frame filters a stretch of delayed audio with the pitches that are known by now. The first frame's worth of the
result is output. What follows it is cross-faded with the next frame's, so nothing clicks as pitches come and go.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ...settings import Settings
from ...tracking.frames import Rows
from ...vector.compiled import entry, inline, kernel
from ...vector.lanes import Floats
from ...vector.pinned import Pinned
from ..tape import Tape
from .levels import Noise, avoid_harmonics, begin_noise, measure_noise, new_noise
from .pitches import FRAMES_PER_S, Pitches, Table, pitch_near
from .resonators import Resonators, new_resonators, resonate, state_of
from .spectra import WINDOWS_S, Spectra
from .tuning import NONE, PARTIAL, VOICE, begin_voice, move_voice, tune

# These count frames, from the sound that is being output.
HANGOVER_FRAMES = 10  # a voice is still filtered for this long after its track has ended
PRE_ROLL_FRAMES = 8  # and from this long before its track starts, if that is known in time
FILTER_AHEAD_FRAMES = 4  # the resonators run this far ahead, if the audio may wait that long
SPECTRUM_AHEAD_FRAMES = 6  # the spectrum's window ends this far ahead, on the same condition
WINDOW_LAG = 3  # frames from a window's centre of weight to its end

LOWEST_PITCH_SHARE = 0.95  # of the range's lower end: no row has a lower pitch
FRAMES_AT_ONCE = 64


class Timing(NamedTuple):
    wait_s: float  # the output for a sample may depend on this much later audio
    late_s: float  # a row is made at most this long after its time
    delay_s: float  # a row describes the sound this long before its time


class _State(NamedTuple):
    top_hz: float
    filtered: int  # samples that the resonators run over in each frame
    sounding_line: int  # which of a frame's lines of pitches describes the sound being output
    heard_line: int  # and which describes the sound in the spectrum's window
    voices: NDArray[Any]  # of VOICE
    partials: NDArray[Any]  # [voice, harmonic] of PARTIAL
    noise: Noise
    bank: Resonators
    sound: Floats
    fading: Floats  # the last frame's sound, beyond its end
    fade: Floats


class VoiceFilter:
    def __init__(self, rate_hz: int, settings: Settings, timing: Timing, top_hz: float) -> None:
        wait, late, delay = (math.ceil(round(seconds * FRAMES_PER_S, 6)) for seconds in timing)
        self._rate_hz, self._wait = rate_hz, self._samples(wait, rate_hz)
        self._unseen = self._wait - self._samples(
            min(SPECTRUM_AHEAD_FRAMES, wait), rate_hz
        )  # samples after the spectrum's window
        # These are lines of the pitch table, relative to a frame's own number.
        sounding = min(1 - wait + delay, -late)
        heard = min(SPECTRUM_AHEAD_FRAMES, wait) - WINDOW_LAG - wait + delay
        self._oldest, self._newest = sounding - HANGOVER_FRAMES, min(sounding + PRE_ROLL_FRAMES, -late)

        self._tape, self._pitches = (
            Tape(rate_hz, 1.2 * WINDOWS_S[-1]),
            Pitches(settings.voices, self._oldest),
        )
        self._spectra, self._frame = Spectra(rate_hz), 0
        lines = (sounding - self._oldest, heard - self._oldest)
        self._state = Pinned(
            _new_state(rate_hz, settings, top_hz, self._samples(min(FILTER_AHEAD_FRAMES, wait), rate_hz), lines)
        )

    def process(self, mono: Floats, rows: Rows) -> Floats:
        """Return the voices' sound as far as it is final. Successive results join up, from the input's first sample."""
        self._tape.add(mono)
        frames = np.arange(self._frame, self._tape.end * FRAMES_PER_S // self._rate_hz + 1)
        self._frame += len(frames)
        self._pitches.add(rows, until=self._frame + self._newest)
        parts = [
            self._filter(frames[first : first + FRAMES_AT_ONCE]) for first in range(0, len(frames), FRAMES_AT_ONCE)
        ]
        self._pitches.forget_before(self._frame + self._oldest)
        return np.concatenate([np.zeros(0, np.float32), *parts])

    def flush(self, rows: Rows) -> Floats:
        """Take the last rows, and return the rest of the voices' sound, up to the input's end."""
        owed = self._tape.end - max(-(-self._frame * self._rate_hz // FRAMES_PER_S) - self._wait, 0)
        return self.process(np.zeros(self._wait + self._rate_hz // FRAMES_PER_S, np.float32), rows)[:owed]

    def _filter(self, frames: NDArray[np.int64]) -> Floats:
        tape, pitches = self._tape, self._pitches
        lines = pitches.table[frames[0] + self._oldest - pitches.first : frames[-1] + self._newest + 1 - pitches.first]
        # Several voices' harmonics are as dense as those of one voice whose period is the sum of theirs.
        periods_s = np.sum((lines["track"] > 0) / np.maximum(lines["f0_hz"], 1), axis=1)
        periods_s = sliding_window_view(periods_s, self._newest + 1 - self._oldest).max(axis=1)
        nows = -(-np.r_[frames, frames[-1] + 1] * self._rate_hz // FRAMES_PER_S) - tape.first
        spectra, scales = self._spectra.of(tape.samples, nows[:-1] - self._unseen, periods_s)
        sound, starts = np.empty(nows[-1] - nows[0], np.float32), nows - self._wait
        _filter_frames(self._state, tape.samples, starts, lines, spectra, scales, sound)
        return sound[max(-tape.first - starts[0], 0) :]

    @staticmethod
    def _samples(frames: int, rate_hz: int) -> int:
        return frames * rate_hz // FRAMES_PER_S


def _new_state(rate_hz: int, settings: Settings, top_hz: float, filtered: int, lines: tuple[int, int]) -> _State:
    # There are spare slots for voices in their hangover or pre-roll.
    voices, harmonics = 2 * settings.voices + 1, int(top_hz / (LOWEST_PITCH_SHARE * settings.fmin_hz))
    fade = min(filtered - math.ceil(rate_hz / FRAMES_PER_S), rate_hz // FRAMES_PER_S)
    return _State(
        top_hz,
        filtered,
        *lines,
        voices=np.zeros(voices, VOICE),
        partials=np.zeros((voices, harmonics), PARTIAL),
        noise=new_noise(rate_hz, most_bins=math.ceil(WINDOWS_S[-1] * rate_hz)),
        bank=new_resonators(rate_hz, voices * harmonics, filtered),
        sound=np.zeros(filtered, np.float32),
        fading=np.zeros(fade, np.float32),
        fade=(np.cos(np.pi / 2 * (np.arange(fade) + 0.5) / fade) ** 2).astype(np.float32),
    )


@entry
def _filter_frames(
    pinned: Pinned[_State],
    samples: Floats,
    starts: NDArray[np.int64],
    lines: Table,
    spectra: Floats,
    scales: NDArray[Any],
    out: Floats,
) -> None:
    state = pinned.value
    sound, fading = state.sound, state.fading
    for frame in range(len(scales)):
        start, length = starts[frame], starts[frame + 1] - starts[frame]
        afresh = not _any_voice(state.voices)
        _follow_tracks(state, lines[frame : frame + len(lines) + 1 - len(scales)])
        if _any_voice(state.voices):
            _tune_bank(state, spectra[frame], scales[frame], afresh)
            resonate(state.bank, samples[start : start + state.filtered], length, sound)
            _keep_states(state)
        else:
            for n in range(len(sound)):
                sound[n] = 0
        for n in range(len(fading)):
            sound[n] += state.fade[n] * (fading[n] - sound[n])
            fading[n] = sound[length + n]
        for n in range(length):
            out[start - starts[0] + n] = sound[n]


@inline
def _any_voice(voices: NDArray[Any]) -> bool:
    found = False
    for voice in voices:
        found |= voice["track"] > 0
    return found


@kernel
def _place_of(voices: NDArray[Any], track: int) -> int:
    for place in range(len(voices)):
        if voices[place]["track"] == track:
            return place
    return NONE


@inline
def _follow_tracks(state: _State, lines: Table) -> None:
    """Free the slots of ended tracks, give new tracks a slot while any is free, and update each voice's pitch."""
    voices = state.voices
    for voice in voices:
        if voice["track"] and not pitch_near(lines, voice["track"], 0):
            voice["track"] = 0
    for line in range(state.sounding_line, len(lines)):
        for pitch in lines[line]:
            free = _place_of(voices, 0)
            if free != NONE and _place_of(voices, pitch["track"]) == NONE:
                begin_voice(voices[free], pitch["track"])
    for voice in voices:
        track = voice["track"]
        if track:
            move_voice(voice, pitch_near(lines, track, state.sounding_line), pitch_near(lines, track, state.heard_line))


@inline
def _tune_bank(state: _State, spectrum: Floats, scale: Any, afresh: bool) -> None:
    begin_noise(state.noise, scale, afresh)
    for voice in state.voices:
        if voice["track"]:
            avoid_harmonics(state.noise, scale, voice["heard_hz"])
    measure_noise(state.noise, spectrum, scale)
    state.bank.used[0] = 0
    for place, voice in enumerate(state.voices):
        if voice["track"]:
            tune(voice, state.partials[place], spectrum, scale, state.noise, state.bank, state.top_hz)


@inline
def _keep_states(state: _State) -> None:
    for place, voice in enumerate(state.voices):
        for partial in state.partials[place, : voice["count"] if voice["track"] else 0]:
            partial["state"] = 0 if partial["resonator"] == NONE else state_of(state.bank, partial["resonator"])
