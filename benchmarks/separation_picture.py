"""Spectrograms of synthesised sounds, before and after each use of the separator.

python -m benchmarks.separation_picture docs/images/separation.png
"""

import sys
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from pmhll_live import Separator, config
from tests.support.sounds import RATE, Sounds, silence

SECONDS, TOP_HZ = 4, 2000
HARMONIC, RESIDUAL = range(2)


def phrase(make: Sounds, notes_hz: list[float], vibrato_cents: float) -> np.ndarray:
    """Return these notes sung legato, between two short rests."""
    rest = silence(0.4)
    length = SECONDS * RATE - 2 * len(rest)
    steps, slur = np.log2(notes_hz)[np.arange(length) * len(notes_hz) // length], np.hanning(RATE // 10 + 1)
    octaves = np.convolve(np.pad(steps, len(slur) // 2, "edge"), slur / slur.sum(), "valid")
    octaves += vibrato_cents / 1200 * np.sin(2 * np.pi * 5.5 * np.arange(length) / RATE)
    envelope = np.minimum(np.minimum(np.arange(length), np.arange(length)[::-1]) / (0.08 * RATE), 1)
    return np.r_[rest, envelope**2 * make.tone(2**octaves), rest]


def uses() -> Iterator[tuple[str, str, np.ndarray, dict[str, object], int]]:
    make = Sounds(0)
    singer, bass = phrase(make, [330, 392, 440, 349], 30), phrase(make, [147, 156], 0)
    hum = make.tone(50.02, SECONDS, {n: n**-0.7 for n in range(1, 40, 2)})
    upper = {"range": "280-1000", "voices": 1}
    yield "Cancel: a singer over a bass", "residual", singer + bass + make.noise(SECONDS, 50), upper, RESIDUAL
    yield "Enhance: a singer in noise", "harmonic", singer + make.noise(SECONDS, 6), config.read("singing"), HARMONIC
    yield "Remove hum", "residual", singer + hum + make.noise(SECONDS, 50), config.read("mains"), RESIDUAL


def draw(path: str) -> None:
    figure = Figure(figsize=(11, 5.4), layout="constrained")
    columns = figure.subplots(2, 3, sharex=True, sharey=True).T
    for (before, after), (title, kind, audio, options, part) in zip(columns, uses(), strict=True):
        separator = Separator(RATE, config.build(options).settings)
        sound = np.concatenate((separator.process(audio)[part], separator.flush()[part]))
        for axes, samples, label in (before, audio, title), (after, sound, f"--export {kind}"):
            floor = np.random.default_rng(0).normal(0, 1e-7, len(samples))  # silence has no level in dB
            axes.specgram(samples + floor, NFFT=1024, Fs=RATE, noverlap=896, vmin=-75, vmax=-32, cmap="magma")
            axes.set(title=label, ylim=(0, TOP_HZ))
        after.set_xlabel("s")
    for axes in columns[0]:
        axes.set_ylabel("Hz")
    figure.savefig(path, dpi=90)


if __name__ == "__main__":
    draw(sys.argv[1])
