"""Real instruments, each note labelled by Praat.

| Package | Made by | Licence |
|---|---|---|
| fluid-soundfont-gm | Frank Wen | MIT |
| musescore-general-soundfont | S. Christian Collins and others | MIT, parts public domain or CC0 |
"""

from collections.abc import Iterator

import numpy as np
import soxr

from pmhll_live.music.notes import hz_of

from ..dsp import A4_HZ, Signal, gain
from ..scene import Recorded
from .packages import kept, unpacked

LENGTH_MS = 4000
RATE_HZ = 20_000
STEP_MS = 10
FADED_DB = 42  # below its own peak, a note that still rings may be reported or not
FONTS = ("fluid-soundfont-gm", "musescore-general-soundfont")
# General MIDI programs, each with its lowest and highest key
FAMILIES = {
    "piano": {0: (21, 103), 1: (21, 100)},
    "guitar": {24: (38, 84), 25: (38, 84), 26: (38, 86), 27: (38, 86)},
    "struck": {
        **{4: (28, 96), 5: (28, 96), 6: (29, 89), 11: (53, 89), 12: (45, 96), 45: (36, 84), 46: (24, 98)},
        **{105: (48, 81), 107: (48, 84)},
    },
    "bass": {32: (28, 60), 33: (23, 64), 34: (23, 64), 35: (28, 64), 38: (26, 62)},
    "pad": dict.fromkeys((16, 44, 48, 49, 50, 52, 54, 61, 62, 80, 81, 89, 90), (42, 88)),
    "held": {
        **{19: (30, 96), 20: (30, 90), 21: (48, 88), 22: (55, 90), 40: (55, 100), 41: (48, 86), 42: (36, 78)},
        **{43: (28, 60), 52: (43, 79), 53: (43, 79), 56: (54, 86), 57: (40, 72), 58: (26, 58), 60: (36, 77)},
        **{64: (56, 87), 65: (49, 80), 66: (44, 76), 67: (36, 69), 68: (58, 91), 70: (34, 72), 71: (50, 91)},
        **{72: (74, 104), 73: (60, 96), 74: (60, 96)},
    },
}


@kept
def samples() -> dict[str, list[dict[float, Recorded]]]:
    """Return the sampled notes by family, and within that for each program of each font."""
    from tinysoundfont import _tinysoundfont as synth  # the public class would add a mixer and a sequencer

    found: dict[str, list[dict[float, Recorded]]] = {family: [] for family in FAMILIES}
    for package in FONTS:
        font = synth.SoundFont(str(next(path for path in unpacked(package).rglob("*.sf?") if path.is_file())))
        font.set_output(synth.OutputMode.StereoInterleaved, 2 * RATE_HZ, 0)
        for family, programs in FAMILIES.items():
            for program, (low, high) in programs.items():
                keys = range(low, high + 1, 1 if family in ("piano", "guitar") else 3)
                if len(usable := dict(_samples_of(font, program, keys))) > len(keys) / 2:
                    found[family].append(usable)
    return found


def _samples_of(font: object, program: int, keys: range) -> Iterator[tuple[float, Recorded]]:
    for index, key in enumerate(keys):
        stereo = np.zeros((2 * RATE_HZ * LENGTH_MS // 1000, 2), np.float32)
        font.reset()
        font.render(stereo.data.cast("B")[:RATE_HZ])  # until the last note has gone
        font.note_on(0, program, key, (0.45, 0.9, 0.65)[index % 3])
        font.render(stereo.data.cast("B"))
        audio, hz = soxr.resample(stereo[:, 0], 2 * RATE_HZ, RATE_HZ), hz_of(key, A4_HZ)
        if audio.any() and _is_in_its_octave(audio, hz) and (f0_hz := _label(audio, hz)) is not None:
            yield hz, Recorded((audio / audio[: RATE_HZ // 3].std()).astype(np.float16), RATE_HZ, f0_hz, STEP_MS)


def _is_in_its_octave(audio: Signal, hz: float) -> bool:
    """Return whether a note sounds at its key. Some programs sound an octave away, or in two octaves at once."""
    power = np.abs(np.fft.rfft(audio[:RATE_HZ] * np.hanning(RATE_HZ))) ** 2
    halves = np.round(2 * np.arange(len(power)) / hz).astype(int)
    between, odd = (power[mask & (halves < 24)].sum() / power.sum() for mask in (halves % 2 == 1, halves % 4 == 2))
    return bool(between < 0.05 and odd > 0.02)


def _label(audio: Signal, hz: float) -> Signal | None:
    """Return Praat's f0, which follows the player's tuning and vibrato, or None if it is not near the key."""
    import parselmouth

    rate_hz = int(np.clip(16 * hz, 2000, RATE_HZ))
    sound = parselmouth.Sound(soxr.resample(audio, RATE_HZ, rate_hz).astype(float), rate_hz)
    pitch = sound.to_pitch_ac(STEP_MS / 1000, min(0.85 * hz, 150), silence_threshold=0.01, pitch_ceiling=1.15 * hz)
    found_hz = pitch.selected_array["frequency"]
    near = np.abs(found_hz / hz - 1) < 0.04
    if near[:40].sum() < 12:
        return None
    power = np.mean(audio.reshape(LENGTH_MS // STEP_MS, -1) ** 2, axis=1)
    f0_hz = np.interp(np.arange(len(power)) * STEP_MS / 1000, pitch.xs()[near], found_hz[near])
    begun = np.maximum.accumulate(power) > 0.01 * power[:30].max()
    faded = np.maximum.accumulate(power[::-1])[::-1] < gain(-2 * FADED_DB) * power.max()
    return f0_hz * begun * np.where(faded, -1, 1)
