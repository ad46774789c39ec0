"""Writes what the engine has decided as rows. This is its last step."""

import math

from ..vector.compiled import inline, kernel
from ..vector.lanes import Floats
from . import backlog as late
from .constants import TICK_MS, TINY_POWER
from .frames import Rows
from .front import meter as level
from .hum.remover import kept_share
from .loops import bank as loops
from .model.architectures import ONSET
from .model.inference import Model
from .state import END, HOP, HOP_NS, HOP_START, OWED_HOP, SAMPLE, Engine, last_tick
from .tracks.refine import periodic_share, refine_alone, refine_among, samples_back
from .tracks.state import REPORTED, period_at

SMALLEST_SHARE, LARGEST_SHARE = 0.01, 1 - 1e-6  # an SNR of -20 to 60 dB
FAINTEST_ONSET = -4.0  # as a logit: a fainter onset gets no row


@inline
def samples_to_hop(engine: Engine, series: int) -> int:
    """Return the samples until the hop that is being measured ends."""
    return int(engine.hops[series, HOP] * engine.hops[series, HOP_NS] // engine.mode.sample_ns - engine.clock[SAMPLE])


@inline
def end_hop(engine: Engine, series: int) -> None:
    hops, levels_dbfs, now = engine.hops[series], engine.backlog.levels_dbfs[series], engine.clock[SAMPLE]
    levels_dbfs[hops[HOP] % len(levels_dbfs)] = level.end_hop(engine.meter, series, now - hops[HOP_START])
    hops[HOP], hops[HOP_START] = hops[HOP] + 1, now


@inline
def has_rows_due(engine: Engine, series: int) -> bool:
    """Return whether a hop is ready for its rows: it has ended, and with look-ahead its nearest tick is decided."""
    has_ended = engine.hops[series, OWED_HOP] < engine.hops[series, HOP]
    return bool(has_ended and (not engine.backlog.ticks or _owed_ticks(engine, series) < 0.5))


@inline
def _owed_ticks(engine: Engine, series: int) -> float:
    """Return the ticks from the last one that look-ahead has decided to the hop that is owed."""
    decided, hops = last_tick(engine) - engine.backlog.ticks, engine.hops[series]
    return float(hops[OWED_HOP] * hops[HOP_NS] - decided * TICK_MS * 10**6) / (TICK_MS * 10**6)


@kernel
def write_rows(engine: Engine, series: int, signal: Floats, now: int, rows: Rows) -> int:
    """Write the rows of the hop that is owed, and return how many there are."""
    mode, tracks, refiner, backlog = engine.mode, engine.tracks, engine.refiner, engine.backlog
    hop, periods = engine.hops[series, OWED_HOP], engine.work.periods[: tracks.counts[REPORTED]]
    time_s, levels_dbfs = hop * engine.hops[series, HOP_NS] / 1e9, backlog.levels_dbfs[series]
    level_dbfs = levels_dbfs[hop % len(levels_dbfs)]
    hnrs = engine.bank.state[loops.HNR]
    if backlog.ticks:  # the hop's moment has passed, and may lie between two ticks
        hnrs = backlog.loops[late.due_page(backlog, last_tick(engine), late.HNR_LAG), late.HNR]
        for place in range(len(periods)):
            periods[place] = period_at(tracks.slots[tracks.order[place]], _owed_ticks(engine, series))

    # The row of a hop without a pitch; the first pitch takes its place.
    _fill(rows[0], time_s, 0, math.nan, math.nan, math.nan, math.nan, level_dbfs)
    for place in range(len(periods)):
        track = tracks.slots[tracks.order[place]]
        period, share = 1.0 * periods[place], track["share"]
        until = now - _samples_late(engine, time_s, periods, place) if backlog.ticks else now
        if len(periods) == 1:
            period = period if mode.published else refine_alone(refiner, signal, until, period)
            share = periodic_share(refiner, signal, until, period)
        elif not mode.published:
            period = refine_among(refiner, signal, until, periods, place)
        f0_hz = engine.features.rate_hz / min(max(period, tracks.shortest), tracks.longest)
        hnr_db = 10 * math.log10(hnrs[track["loop"]] + TINY_POWER)
        share = min(max(share * kept_share(engine.hum), SMALLEST_SHARE), LARGEST_SHARE)
        snr_db = 10 * math.log10(share / (1 - share))
        _fill(rows[place], time_s, track["track_id"], f0_hz, hnr_db, snr_db, track["confidence"], level_dbfs)
    return max(len(periods), 1)


@inline
def _samples_late(engine: Engine, time_s: float, periods: Floats, place: int) -> int:
    """Return how many new samples the refinement must leave out, to be centred on the hop and end within the audio."""
    now, to_middle = engine.clock[SAMPLE], samples_back(engine.refiner, periods, place)
    return int(max(round(now - time_s * engine.features.rate_hz - to_middle), now - engine.clock[END], 0))


@inline
def _fill(
    row: Rows, time_s: float, track_id: int, f0_hz: float, hnr_db: float, snr_db: float, confidence: float, level: float
) -> None:
    row["time_s"], row["track"], row["f0_hz"], row["level_dbfs"] = time_s, track_id, f0_hz, level
    row["hnr_db"], row["snr_db"], row["confidence"] = hnr_db, snr_db, confidence


@kernel
def write_raw_rows(engine: Engine, rows: Rows) -> int:
    """Write a row for each loop, and return how many. They are of the hop that is ending, as loops never look ahead."""
    time_s = engine.hops[0, HOP] * engine.hops[0, HOP_NS] / 1e9
    bank, gain = engine.bank, engine.bank.design.image_gain
    hop_samples = engine.clock[SAMPLE] - engine.hops[0, HOP_START]
    for loop in range(bank.design.loops):
        row, state = rows[loop], bank.state[:, loop]
        row["time_s"], row["loop"], row["fc_hz"] = time_s, loop + 1, engine.features.rate_hz / state[loops.PERIOD]
        row["hnr_db"] = 10 * math.log10(state[loops.HNR] + TINY_POWER)
        row["strobe"] = loops.has_strobed(bank, loop, hop_samples)
        row["y_p"], row["y_m"] = gain * state[loops.C_REAL], gain * state[loops.C_IMAG]
    return bank.design.loops


@kernel
def write_onsets(engine: Engine, model: Model | None, tick: int, rows: Rows) -> int:
    """Write the peaks of the onset output across the loops, for the tick just decided. Return how many there are."""
    count, backlog = 0, engine.backlog
    if model is not None:
        heard = engine.mode.uses_model and backlog.audible[late.due_page(backlog, tick, 2)]  # just after that tick
        logits = model.of_loops[model.output_row + ONSET, : engine.bank.design.loops if heard else 0]
        for loop, logit in enumerate(logits):
            if logit >= max(FAINTEST_ONSET, logits[max(loop - 1, 0)], logits[min(loop + 1, len(logits) - 1)]):
                row, count = rows[count], count + 1
                row["time_s"], row["chance"] = (tick - backlog.ticks) * TICK_MS / 1000, 1 / (1 + math.exp(-logit))
                row["f0_hz"] = engine.features.rate_hz / engine.work.period[loop]
    return count
