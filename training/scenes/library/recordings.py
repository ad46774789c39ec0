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

from ..dsp import Signal, unit
from ..scene import UNSURE, Recorded, Talker
from .packages import kept, unpacked

RATE_HZ = 16_000
MINUTES = 20  # of each talker
STEP_MS = 5
TALKERS = {  # the range in which Praat looks, how much faster or slower each may be played, and its share
    "festvox-ru": ((65, 300), (0.8, 1.5), 0.42),
    "asterisk-core-sounds-ru-wav": ((120, 500), (0.72, 1.2), 0.38),
    "asterisk-core-sounds-it-wav": ((70, 350), (0.75, 1.4), 0.2),
}
UNPITCHED = (
    "drum_bass* drum_cymbal* drum_heavy* drum_roll* drum_snare* drum_splash* bd_a* bd_fat* bd_h* bd_klub* sn_* "
    "loop_amen* loop_breakbeat* loop_industrial* perc_door* perc_impact* perc_snap* perc_sw* glitch_perc* "
    "tabla_ke* tabla_te[12]* vinyl_hiss* elec_*snare*"
)
DRUMS = "bd_* drum_bass* drum_heavy* drum_tom*", "sn_* drum_snare* elec_*snare* perc_snap*", "drum_cymbal* drum_splash*"


@kept
def talkers() -> list[Talker]:
    """Return each talker's audio in one piece, with its f0 every `STEP_MS`."""
    found = []
    for package, (range_hz, speeds, share) in TALKERS.items():
        pieces, labels, step = [], [], STEP_MS * RATE_HZ // 1000
        for path in sorted(unpacked(package).rglob("*.wav")):
            if any(word in str(path) for word in ("beep", "tone", "silence", "monkeys")):
                continue
            audio = _read(path)
            pieces.append(np.pad(audio, (40 * step, 40 * step - len(audio) % step)))
            labels.append(_label(pieces[-1], *range_hz))
            if sum(map(len, pieces)) > 60 * MINUTES * RATE_HZ:
                break
        recorded = Recorded(np.concatenate(pieces).astype(np.float16), RATE_HZ, np.concatenate(labels), STEP_MS)
        found.append(Talker(recorded, speeds, share))
    return found


@kept
def unpitched() -> list[Recorded]:
    return _hits(UNPITCHED)


@kept
def drums() -> list[list[Recorded]]:
    return [_hits(patterns) for patterns in DRUMS]


def _hits(patterns: str) -> list[Recorded]:
    folder = unpacked("sonic-pi-samples")
    paths = [path for pattern in patterns.split() for path in sorted(folder.rglob(pattern + ".flac"))]
    return [Recorded(unit(_read(path)), RATE_HZ, np.zeros(0), STEP_MS) for path in paths]


def _read(path: object) -> Signal:
    audio, rate_hz = soundfile.read(path, always_2d=True)
    return soxr.resample(audio[:, 0], rate_hz, RATE_HZ)


def _label(audio: Signal, low_hz: float, high_hz: float) -> Signal:
    """Return Praat's f0, or UNSURE wherever its two methods disagree."""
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
