"""What each step adds to the score at 10 ms, and what is left without parts of the bank."""

from collections.abc import Callable
from pathlib import Path
from unittest import mock

import numpy as np
from matplotlib.figure import Figure

from pmhll_live import Settings
from pmhll_live.palette import TRACK_COLOURS
from pmhll_live.tracking import state
from pmhll_live.tracking.features import extraction
from pmhll_live.tracking.loops.bank import home_frequencies_hz
from pmhll_live.tracking.model import inference
from pmhll_live.tracking.stream import Stream

from .accuracy import our_pitches, our_settings
from .common import table
from .scoring import CONDITIONS, RATE, Clip, Condition, Pitches, f1

SHOWN = ("speech", "speech-white-0dB", "speech-noise-5dB", "singing", "singing-noise-5dB", "instruments")
Step = Callable[[list[Clip], Condition], list[Pitches]]


def highest_hnr(clips: list[Clip], condition: Condition) -> list[Pitches]:
    """Return the pitches of the published loop with the highest HNR, above the best threshold for these clips."""
    best = []
    for clip in clips:
        stream = Stream(RATE, our_settings(condition, published=True), tracks=False, raw=True)
        loops = stream.process(clip.audio.astype(np.float32)[:, None])[1].reshape(-1, stream.loop_count)
        best.append(loops[np.arange(len(loops)), loops["hnr_db"].argmax(axis=1)])
    runs = [[Pitches(b["time_s"], (b["fc_hz"] * (b["hnr_db"] > db))[:, None]) for b in best] for db in range(6, 20, 2)]
    return max(runs, key=lambda run: f1(run, clips, 10))


def best_loop(reading: str) -> Step:
    """Return a step that takes the most confident loop at each tick, with its "mean" or its "corrected" frequency."""

    def one(audio: np.ndarray, settings: Settings) -> Pitches:
        stream, found_hz, homes_hz = Stream(RATE, settings), [], home_frequencies_hz(settings)
        work, net = stream._engine.value.work, stream._engine.value.model
        for block in audio[: len(audio) // 160 * 160].astype(np.float32).reshape(-1, 160, 1):
            stream.process(block)
            loop = work.confidence.argmax()
            mean_hz = homes_hz[loop] * 2 ** (net.of_loops[net.readings[0, 0], loop] / 12)
            hz = mean_hz if reading == "mean" else settings.internal_rate_hz / work.period[loop]
            found_hz.append([hz * (work.confidence[loop] > settings.threshold)])
        return Pitches(np.arange(1, len(found_hz) + 1) / 100, np.array(found_hz))

    return lambda clips, condition: [one(clip.audio, our_settings(condition)) for clip in clips]


def loops_held_still(clips: list[Clip], condition: Condition) -> list[Pitches]:
    def still_bank(settings: Settings):
        bank = new_bank(settings)
        bank.shortest[:] = bank.longest[:] = bank.home
        return bank

    new_bank = state.new_bank
    with mock.patch.object(state, "new_bank", still_bank):
        return our_pitches(clips, condition)


def deaf_to_the_combs(clips: list[Clip], condition: Condition) -> list[Pitches]:
    """Return the pitches of a model that is left with only the spectrum and the level, and is not fitted again."""
    weights = {name: matrix.copy() for name, matrix in inference.load_weights("one_causal", inference.WEIGHTS).items()}
    weights["encoder"][: extraction.HEIGHT] = 0
    with mock.patch.multiple(inference, load_weights=lambda *_: weights, _prepared=inference._prepared.__wrapped__):
        return our_pitches(clips, condition)


STEPS: dict[str, Step] = {
    "the loop with the highest HNR": highest_hnr,
    "plain rules (--config paper)": lambda clips, condition: our_pitches(clips, condition, published=True),
    "shelves, and the model picks the loop": best_loop("mean"),
    "+ the model weighs the loop's readings": best_loop("corrected"),
    "+ tracks and refinement: the product": our_pitches,
    "the product, with its loops held still": loops_held_still,
    "the product, deaf to the loops' combs": deaf_to_the_combs,
}


def report(corpus: Path, plots: Path) -> None:
    clips = {name: CONDITIONS[name].clips(corpus) for name in SHOWN}
    scores = {label: [f1(step(clips[n], CONDITIONS[n]), clips[n], 10) for n in SHOWN] for label, step in STEPS.items()}
    table(("F1 at 10 ms", *SHOWN), [(label, *(f"{score:.3f}" for score in row)) for label, row in scores.items()])

    figure = Figure(figsize=(13, 3.4), layout="constrained")
    colours = ["0.6", "0.6", *[TRACK_COLOURS[0]] * 3, *[TRACK_COLOURS[1]] * 2]
    for axes, name, column in zip(
        figure.subplots(1, len(SHOWN), sharey=True), SHOWN, np.array([*scores.values()]).T, strict=True
    ):
        axes.bar_label(axes.barh(list(STEPS), column, color=colours), fmt="%.3f", padding=3)
        axes.set(title=name, xlim=(0, 1.3), xticks=(0, 0.5, 1), ylim=(len(STEPS) - 0.4, -0.6))
    figure.supxlabel("Pitch F1 at 50 cents, 10 ms late")
    figure.savefig(plots / "steps.png", dpi=90)
