"""The counterparts of the paper's figures 1 to 8."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..outputs.files import cannot_write, finished_or_absent
from ..palette import TRACK_COLOURS
from .signals import RATE_HZ, samples
from .simulations import CHORD, CHORD_HZ, SIMULATIONS, catch_of, voice_run

BLUE, ORANGE = TRACK_COLOURS[:2]


def draw_figures(paths: list[Path]) -> None:
    try:
        paths[0].parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(paths[0].parent, error) from None
    runs = [partial(_runs, numbers=numbers) for numbers in (("I",), ("II", "III"), ("IV",), ("V",))]
    drawings: list[Callable[[Figure], None]] = [_strobe_points, _combs, *runs, _chord, _voice]
    for final, draw in zip(paths, drawings, strict=True):
        figure = Figure(figsize=(12, 4), layout="constrained")
        draw(figure)
        with finished_or_absent(final) as path:
            figure.savefig(path, format="png", dpi=110)


def _second_axis(axes: Axes, left: str, right: str) -> Axes:
    twin = axes.twinx()
    axes.set_ylabel(left, color=BLUE)
    twin.set_ylabel(right, color=ORANGE)
    return twin


def _strobe_points(figure: Figure) -> None:
    time_ms, fc_hz = np.arange(samples(100)) * 1000 / RATE_HZ, np.linspace(50, 150, samples(100))
    phase = np.cumsum(fc_hz) / RATE_HZ % 1
    axes = figure.subplots()
    axes.plot(time_ms, fc_hz, color=BLUE)
    axes.set(xlabel="Time (ms)", title="Strobe points fall where the phase wraps")
    twin = _second_axis(axes, "fc (Hz)", "Phase (cycles)")
    twin.plot(time_ms, phase, color=ORANGE)
    twin.stem(time_ms[1:][np.diff(phase) < 0], np.ones(np.sum(np.diff(phase) < 0)), "k", basefmt=" ")


def _combs(figure: Figure) -> None:
    ratio = np.linspace(0.5, 1.5, 400)[1:-1]
    axes = figure.subplots()
    twin = _second_axis(axes, "Gain", "Phase / π")
    for sign, line, name in ((1, "-", "period-constructive"), (-1, "--", "period-suppressive")):
        response = 1 + sign * np.exp(-2j * np.pi * ratio)
        axes.plot(ratio, np.abs(response), line, color=BLUE, label=name)
        twin.plot(ratio, np.angle(response) / np.pi, line, color=ORANGE)
    axes.set(xlabel="f / fc", title="The two combs")
    axes.legend(loc="upper left")


def _runs(figure: Figure, numbers: tuple[str, ...]) -> None:
    chosen = [simulation for simulation in SIMULATIONS if simulation.number in numbers]
    for axes, simulation in zip(figure.subplots(1, len(chosen)), chosen, strict=True):
        run = simulation.run(seed=0)
        loop = run.loops[:, 0]
        time_ms = 1000 * loop["time_s"]
        axes.plot(time_ms, loop["hnr_db"], color=BLUE)
        axes.vlines(time_ms[loop["strobe"] > 0], -5, -2, "k", linewidth=0.8)
        axes.set(xlabel="Time (ms)", ylim=(-5, 35), title=f"{simulation.number}: {simulation.condition}")
        twin = _second_axis(axes, "HNR (dB)", "fc - 96 Hz")
        twin.plot(time_ms, run.f0_hz - 96, "k", time_ms, loop["fc_hz"] - 96, ORANGE, linewidth=1)
        twin.set_ylim(-1, 9)


def _chord(figure: Figure) -> None:
    figure.set_size_inches(10, 8)
    error, hnr, spectrum = figure.subplots(3)
    run = CHORD.run(seed=0)
    for index, (tone_hz, colour) in enumerate(zip(CHORD_HZ, TRACK_COLOURS, strict=False)):
        loop = run.loops[:, index]
        time_ms = 1000 * loop["time_s"]
        error.plot(time_ms, run.error_hz[:, index], color=colour, label=f"{tone_hz} Hz")
        error.vlines(time_ms[loop["strobe"] > 0], -20, -14 - 2 * index, colour, linewidth=0.8)
        hnr.plot(time_ms, loop["hnr_db"], color=colour)
    error.set(xlabel="Time (ms)", ylabel="fc - f0 (Hz)", title="VI: a chord in noise")
    error.legend(ncols=3)
    hnr.set(xlabel="Time (ms)", ylabel="HNR (dB)")
    for length_ms, colour, width in ((200, "grey", 0.7), (30, "k", 1.5)):
        audio = run.audio[: samples(length_ms)]
        level_db = 20 * np.log10(np.abs(np.fft.rfft(audio)))
        spectrum.plot(np.fft.rfftfreq(len(audio), 1 / RATE_HZ), level_db, colour, lw=width, label=f"{length_ms} ms")
    spectrum.set(xlabel="Frequency (Hz)", ylabel="Level (dB)")
    spectrum.legend(ncols=2)


def _voice(figure: Figure) -> None:
    seed = next((seed for seed in range(100) if catch_of(voice_run(seed)[0])[0] < 500), 0)
    run, clean = voice_run(seed)
    panels = (("0 dB SNR", run.audio, 1), ("clean, with multiples of fc", clean, 9))
    for axes, (title, audio, multiples) in zip(figure.subplots(1, 2), panels, strict=True):
        axes.specgram(audio, NFFT=512, Fs=RATE_HZ, noverlap=461, cmap="Greys", vmin=-55, vmax=-10)
        fc_hz = run.loops["fc_hz"] * np.arange(1, multiples + 1)
        axes.plot(run.loops["time_s"][:, 0], fc_hz, color=ORANGE, linewidth=0.8)
        axes.set(xlabel="Time (s)", ylabel="Frequency (Hz)", xlim=(0, 2), ylim=(0, RATE_HZ / 2), title=title)
    figure.suptitle(f"One loop started at 310 Hz (seed {seed}, the first in which it catches the voice)")
