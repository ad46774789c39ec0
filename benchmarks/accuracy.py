"""Accuracy against delay, beside the peers: two tables and a plot."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pmhll_live import Settings, track
from pmhll_live.palette import TRACK_COLOURS

from .common import table
from .contest import Contest, Figures
from .peers import PEERS, Peer
from .product import Product
from .scoring import CONDITIONS, DELAYS_MS, HOP_MS, RATE, Clip, Condition, Pitches, by_delay, from_rows

OURS = Product().name
COLOURS = dict(zip([OURS, *PEERS], TRACK_COLOURS, strict=True))
NOT_PLOTTED = ("speech-4-voices", "solo-4-voices", "backing-10dB-leading")  # they look like those with one voice
Scores = dict[str, dict[str, Figures]]  # by condition and tracker
Columns = list[tuple[str, str]]  # a tracker, and one of its figures


def our_settings(condition: Condition, **changes: object) -> Settings:
    fmin_hz, fmax_hz, voices, *_ = condition
    return Settings(fmin_hz=fmin_hz, fmax_hz=fmax_hz, voices=voices, hop_ms=HOP_MS, **changes)


def our_pitches(clips: list[Clip], condition: Condition, **changes: object) -> list[Pitches]:
    """Track the clips in this process, where an ablation can reach into the tracker."""
    settings = our_settings(condition, **changes)
    return [from_rows(rows["time_s"], rows["f0_hz"]) for rows in (track(clip.audio, RATE, settings) for clip in clips)]


def report(corpus: Path, plots: Path, contest: Contest) -> None:
    scores = {name: _score(name, corpus, contest) for name in contest.chosen(CONDITIONS)}
    variants = [product.name for product in contest.products[1:]]
    single = [(who, "10 ms") for who in (OURS, "aubio YIN", "PESTO")]
    single += [(who, "any delay") for who in (OURS, *variants, "aubio YIN", "Praat", "SwiftF0")]
    several = [(OURS, "10 ms"), *((who, "up to 40 ms") for who in (OURS, *variants)), ("Basic Pitch", "any delay")]
    _table("F1, one voice", {name: scores[name] for name in scores if CONDITIONS[name].voices == 1}, single)
    _table("F1, several voices", {name: scores[name] for name in scores if CONDITIONS[name].voices > 1}, several)
    if plotted := {name: scores[name] for name in scores if name not in NOT_PLOTTED}:
        _plot(plotted, plots / "accuracy.png")


def _score(name: str, corpus: Path, contest: Contest) -> dict[str, Figures]:
    condition = CONDITIONS[name]
    clips = condition.clips(corpus)
    sounds = [clip.audio for clip in clips]
    options = f"--range {condition.fmin_hz}-{condition.fmax_hz} --voices {condition.voices} --hop-ms {HOP_MS}"

    def score_peer(peer: Peer) -> Figures:
        figures = _best_of(peer.runs(sounds, condition.fmin_hz, condition.fmax_hz), clips)
        return figures if peer.causal else {"any delay": figures["any delay"]}

    def score_product(product: Product) -> Figures:
        kept = slice(1 if condition.first_row_only else None)
        return _best_of(
            [[Pitches(time_s, f0_hz[:, kept]) for time_s, f0_hz in product.pitches(sounds, options)]], clips
        )

    ours = {product.name: score_product(product) for product in contest.products}
    peers = {who: partial(score_peer, peer) for who, peer in PEERS.items() if peer.several == (condition.voices > 1)}
    return ours if condition.first_row_only else ours | contest.peers_figures(name, sounds, peers)


def _best_of(runs: Iterable[list[Pitches]], clips: list[Clip]) -> Figures:
    curve = np.max([by_delay(run, clips) for run in runs], axis=0)
    figures = {f"{delay_ms} ms": f1 for delay_ms, f1 in zip(DELAYS_MS, curve, strict=True)}
    return figures | {"up to 40 ms": curve[: DELAYS_MS.index(40) + 1].max(), "any delay": curve.max()}


def _is_offline(tracker: str) -> bool:
    return tracker in PEERS and not PEERS[tracker].causal


def _table(title: str, scores: Scores, columns: Columns) -> None:
    headings = [f"{who}, {'offline' if _is_offline(who) else figure}" for who, figure in columns]
    rows = [
        (name, *(f"{of[who][figure]:.3f}" if who in of else "" for who, figure in columns))
        for name, of in scores.items()
    ]
    if rows:
        table((title, *headings), rows)


def _plot(scores: Scores, path: Path) -> None:
    height = -(-len(scores) // 3)
    figure, lines = Figure(figsize=(12, 1 + 2.2 * height), layout="constrained"), {}
    for place, (name, of) in enumerate(scores.items(), 1):
        axes = figure.add_subplot(height, 3, place)
        for tracker, figures in of.items():
            lines[tracker + ", offline" * _is_offline(tracker)] = _draw(axes, tracker, figures)
        top = max(max(figures.values()) for figures in of.values())
        axes.set(title=name, xlim=(0, DELAYS_MS[-1]), ylim=(top - 0.3, min(top + 0.03, 1)))
        axes.grid(alpha=0.3)
    figure.supxlabel("How late the answer may come (ms)")
    figure.supylabel("Pitch F1 at 50 cents")
    figure.legend(lines.values(), lines, loc="outside upper center", ncols=min(len(lines), 6), frameon=False)
    figure.savefig(path, dpi=90)


def _draw(axes: Axes, tracker: str, figures: Figures) -> object:
    if _is_offline(tracker):
        return axes.axhline(figures["any delay"], color=COLOURS[tracker], linestyle="--")
    curve = [figures.get(f"{delay_ms} ms", np.nan) for delay_ms in DELAYS_MS]  # the record may hold only some
    style = (
        {"linewidth": 3} if tracker == OURS else {"marker": "o", "markersize": 4} if tracker in PEERS else {"ls": ":"}
    )
    return axes.plot(DELAYS_MS, curve, color=COLOURS.get(tracker, COLOURS[OURS]), **style)[0]
