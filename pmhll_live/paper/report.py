"""Prints the report of `pmhll-live paper`."""

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from .simulations import CHORD_HZ, SIMULATIONS, catch_of, unprompted_chord, voice_run


def print_report(seeds: int) -> None:
    console = Console(highlight=False)
    console.print(_table_one(seeds))
    console.print("The paper's figures are single runs, and its signs are not consistent: compare magnitudes.\n")

    catches = np.array([catch_of(voice_run(seed)[0]) for seed in range(seeds)])
    caught = catches[np.isfinite(catches[:, 0])]
    console.print("[bold]Figure 8[/]: a voice near 245 Hz at 0 dB SNR, and one loop started at 310 Hz")
    console.print(f"  caught in {len(caught)} of {seeds} runs (the paper shows one, caught after about 100 ms)")
    if len(caught):
        after_ms, held = np.median(caught, axis=0)
        console.print(f"  median: caught after {after_ms:.0f} ms, then within 3% for {held:.0%} of the time")

    console.print("\n[bold]Simulation VI, unprompted[/]: the whole bank at 80-400 Hz, from 100 to 200 ms")
    runs = [unprompted_chord(seed) for seed in range(seeds)]
    hops, found_hz = sum(len(np.unique(rows["time_s"])) for rows in runs), np.concatenate(runs)["f0_hz"]
    near = np.abs(1200 * np.log2(found_hz[:, None] / CHORD_HZ)) < 50
    for tone_hz, hits in zip(CHORD_HZ, near.T, strict=True):
        reading = f", median {np.median(found_hz[hits]):.1f} Hz" if hits.any() else ""
        console.print(f"  {tone_hz:.1f} Hz found in {hits.sum() / hops:.0%} of hops{reading}")
    console.print(f"  other pitches: {np.sum((found_hz > 0) & ~near.any(axis=1)) / hops:.2f} a hop")


def _table_one(seeds: int) -> Table:
    table = Table("", "Signal", title=f"Table 1: fc - f0 in Hz, median of {seeds} runs", box=box.SIMPLE_HEAD)
    for heading in ("mean", "SD", "paper mean", "paper SD"):
        table.add_column(heading, justify="right")
    for simulation in SIMULATIONS:
        errors = simulation.errors_hz(seeds)
        for loop, ((mean, sd), published) in enumerate(zip(errors, simulation.published_hz, strict=True)):
            signal = simulation.condition + f", {simulation.f0_hz[0, loop]:.1f} Hz" * (len(errors) > 1)
            table.add_row(
                simulation.number, signal, f"{mean:+.2f}", f"{sd:.2f}", f"{published[0]:+.2f}", f"{published[1]:.2f}"
            )
    return table
