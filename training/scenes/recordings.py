"""Real talkers, labelled by Praat, and real drums and knocks.

| Package | Recorded by | Licence |
|---|---|---|
| festvox-ru | Nickolay V. Shmyrev | BSD-like |
| asterisk-core-sounds-ru-wav | Maxim Topal, ivrvoice.ru | CC BY 3.0 |
| asterisk-core-sounds-it-wav | Carlo Flora | CC BY 3.0 |
| sonic-pi-samples | many, on Freesound | CC0 |
"""

import numpy as np
import soundfile
import soxr
from numpy.random import Generator

from .dsp import Signal, gain, log_uniform, unit
from .packages import kept, unpacked
from .sound import LENGTH_MS, UNSURE, Sound

RATE_HZ = 16_000
MINUTES = 20  # of each talker
STEP_MS = 5
TALKERS = {  # the range in which Praat looks, and how much faster or slower each may be played
    "festvox-ru": ((65, 300), (0.8, 1.5)),
    "asterisk-core-sounds-ru-wav": ((120, 500), (0.72, 1.2)),
    "asterisk-core-sounds-it-wav": ((70, 350), (0.75, 1.4)),
}
UNPITCHED = (
    "drum_bass* drum_cymbal* drum_heavy* drum_roll* drum_snare* drum_splash* bd_a* bd_fat* bd_h* bd_klub* sn_* "
    "loop_amen* loop_breakbeat* loop_industrial* perc_door* perc_impact* perc_snap* perc_sw* glitch_perc* "
    "tabla_ke* tabla_te[12]* vinyl_hiss* elec_*snare*"
)


def recorded_talker(rng: Generator, rate_hz: int) -> Sound:
    package = rng.choice(list(TALKERS), p=(0.42, 0.38, 0.2))
    (audio, f0_hz), speed = talkers()[package], log_uniform(rng, *TALKERS[package][1])
    start_ms = int(rng.integers(len(f0_hz) * STEP_MS - 2 * LENGTH_MS))
    first, size = start_ms * RATE_HZ // 1000, LENGTH_MS * rate_hz // 1000
    heard = soxr.resample(audio[first : first + int(4.1 * RATE_HZ * speed)].astype(float), RATE_HZ * speed, rate_hz)
    label = f0_hz[np.round((start_ms + speed * np.arange(LENGTH_MS)) / STEP_MS).astype(int)]
    return Sound(heard[:size] * rng.choice([-1, 1]), np.where(label > 0, label * speed, label)[:, None])


def recorded_knocks(rng: Generator, rate_hz: int) -> Signal:
    sounds, out = unpitched(), np.zeros(LENGTH_MS * rate_hz // 1000)
    for index in rng.choice(len(sounds), rng.integers(1, 4)):
        hit = soxr.resample(sounds[index], RATE_HZ * log_uniform(rng, 0.6, 1.7), rate_hz)
        for first in rng.integers(len(out), size=1 if len(hit) > 1.5 * rate_hz else rng.integers(2, 10)):
            out[first : first + len(hit)] += hit[: len(out) - first] * gain(rng.normal(0, 4))
    return unit(out)


@kept
def talkers() -> dict[str, tuple[Signal, Signal]]:
    """Each talker's audio in one piece, and its f0 every `STEP_MS`."""
    found = {}
    for package, (range_hz, _) in TALKERS.items():
        pieces, labels, step = [], [], STEP_MS * RATE_HZ // 1000
        for path in sorted(unpacked(package).rglob("*.wav")):
            if any(word in str(path) for word in ("beep", "tone", "silence", "monkeys")):
                continue
            audio = _read(path)
            pieces.append(np.pad(audio, (40 * step, 40 * step - len(audio) % step)))
            labels.append(_label(pieces[-1], *range_hz))
            if sum(map(len, pieces)) > 60 * MINUTES * RATE_HZ:
                break
        found[package] = np.concatenate(pieces).astype(np.float16), np.concatenate(labels)
    return found


@kept
def unpitched() -> list[Signal]:
    folder = unpacked("sonic-pi-samples")
    return [unit(_read(path)) for pattern in UNPITCHED.split() for path in sorted(folder.rglob(pattern + ".flac"))]


def _read(path: object) -> Signal:
    audio, rate_hz = soundfile.read(path, always_2d=True)
    return soxr.resample(audio[:, 0], rate_hz, RATE_HZ)


def _label(audio: Signal, low_hz: float, high_hz: float) -> Signal:
    """Unsure wherever Praat's two methods disagree."""
    import parselmouth

    sound = parselmouth.Sound(soxr.resample(audio, RATE_HZ, 8000), 8000)
    time_s = np.arange(0, len(audio), STEP_MS * RATE_HZ // 1000) / RATE_HZ
    options = {"time_step": STEP_MS / 1000, "pitch_floor": low_hz, "pitch_ceiling": high_hz, "silence_threshold": 0.015}
    readings = []
    for pitch in (sound.to_pitch_cc(**options), sound.to_pitch_ac(**options)):
        nearest = np.clip(np.round((time_s - pitch.x1) / pitch.dx).astype(int), 0, pitch.nx - 1)
        readings.append(pitch.selected_array["frequency"][nearest])
    short, long = readings
    return np.where(np.abs(short - long) <= 0.05 * long, (short + long) / 2, UNSURE)
