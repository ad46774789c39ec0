"""Accuracy against delay, beside the peers: two tables and a plot."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from pmhll_live import Settings, track
from pmhll_live.palette import TRACK_COLOURS

from .common import table
from .peers import PEERS
from .scoring import CONDITIONS, DELAYS_MS, HOP_MS, RATE, Clip, Condition, Pitches, by_delay, from_rows

OURS = "pmhll-live"
AT_10_MS, UP_TO_40_MS = DELAYS_MS.index(10), slice(DELAYS_MS.index(40) + 1)
Curves = dict[str, dict[str, np.ndarray]]  # by condition and tracker: F1 at each delay


def our_settings(condition: Condition, **changes: object) -> Settings:
    fmin_hz, fmax_hz, voices, _ = condition
    return Settings(fmin_hz=fmin_hz, fmax_hz=fmax_hz, voices=voices, hop_ms=HOP_MS, **changes)


def our_pitches(clips: list[Clip], condition: Condition, **changes: object) -> list[Pitches]:
    settings = our_settings(condition, **changes)
    return [from_rows(rows["time_s"], rows["f0_hz"]) for rows in (track(clip.audio, RATE, settings) for clip in clips)]


def report(corpus: Path, plots: Path) -> None:
    curves: Curves = {}
    missing = set()
    for name, condition in CONDITIONS.items():
        clips = condition.clips(corpus)
        curves[name] = {OURS: by_delay(our_pitches(clips, condition), clips)}
        for peer_name, peer in PEERS.items():
            if peer.several == (condition.voices > 1):
                try:
                    curves[name][peer_name] = np.max([by_delay(run, clips) for run in peer.runs(clips, condition)], 0)
                except ImportError:
                    missing.add(peer_name)
    present(curves, plots)
    if missing:
        print(f"\nNot installed, so not run: {', '.join(sorted(missing))}.")


def present(curves: Curves, plots: Path) -> None:
    def cell(name: str, tracker: str, delays: int | slice) -> str:
        return f"{np.max(curves[name][tracker][delays]):.3f}" if tracker in curves[name] else ""

    best = slice(None)
    single = {f"{who}, 10 ms": (who, AT_10_MS) for who in (OURS, "aubio YIN", "PESTO")}
    single |= {f"{who}, any delay": (who, best) for who in (OURS, "aubio YIN")}
    single |= {f"{who}, offline": (who, best) for who in ("Praat", "SwiftF0")}
    several = {f"{OURS}, 10 ms": (OURS, AT_10_MS), f"{OURS}, up to 40 ms": (OURS, UP_TO_40_MS)}
    several |= {"Basic Pitch, offline": ("Basic Pitch", best)}
    for voices, columns in ((1, single), (4, several)):
        names = [name for name in curves if CONDITIONS[name].voices == voices]
        rows = [(name, *(cell(name, *column) for column in columns.values())) for name in names]
        table((f"F1, `--voices {voices}`", *columns), rows)
    _plot(curves, plots / "accuracy.png")


def _plot(curves: Curves, path: Path) -> None:
    figure, colours = (
        Figure(figsize=(12, 8), layout="constrained"),
        dict(zip([OURS, *PEERS], TRACK_COLOURS, strict=True)),
    )
    shown, lines = [name for name in curves if "4-voices" not in name], {}
    for axes, name in zip(figure.subplots(3, 3, sharex=True).flat, shown, strict=True):
        for tracker, scores in curves[name].items():
            if tracker == OURS or PEERS[tracker].causal:
                (lines[tracker],) = axes.plot(
                    DELAYS_MS, scores, color=colours[tracker], lw=3 if tracker == OURS else 1.5
                )
            else:
                lines[f"{tracker}, offline"] = axes.axhline(scores.max(), color=colours[tracker], linestyle="--")
        top = max(scores.max() for scores in curves[name].values())
        axes.set(title=name, xlim=(0, 60), ylim=(top - 0.3, min(top + 0.03, 1)))
        axes.grid(alpha=0.3)
    figure.supxlabel("How late the answer may come (ms)")
    figure.supylabel("Pitch F1 at 50 cents")
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=len(lines), frameon=False)
    figure.savefig(path, dpi=90)
