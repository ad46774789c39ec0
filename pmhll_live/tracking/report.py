"""The engine's last step: what it has decided, as rows."""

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
from .tracks.voices import REPORTED, period_at

SMALLEST_SHARE, LARGEST_SHARE = 0.01, 1 - 1e-6  # an SNR of -20 to 60 dB
FAINTEST_ONSET = -4.0  # a logit


@inline
def samples_to_hop(engine: Engine, series: int) -> int:
    """Until the one that is being measured ends."""
    return int(engine.hops[series, HOP] * engine.hops[series, HOP_NS] // engine.mode.sample_ns - engine.clock[SAMPLE])


@inline
def end_hop(engine: Engine, series: int) -> None:
    hops, levels_dbfs, now = engine.hops[series], engine.backlog.levels_dbfs[series], engine.clock[SAMPLE]
    levels_dbfs[hops[HOP] % len(levels_dbfs)] = level.end_hop(engine.meter, series, now - hops[HOP_START])
    hops[HOP], hops[HOP_START] = hops[HOP] + 1, now


@inline
def has_rows_due(engine: Engine, series: int) -> bool:
    """A hop has its rows as soon as it ends. With look-ahead it waits for the decision on its nearest tick."""
    has_ended = engine.hops[series, OWED_HOP] < engine.hops[series, HOP]
    return bool(has_ended and (not engine.backlog.ticks or _owed_ticks(engine, series) < 0.5))


@inline
def _owed_ticks(engine: Engine, series: int) -> float:
    """From the last tick that hindsight has decided to the hop that is owed."""
    decided, hops = last_tick(engine) - engine.backlog.ticks, engine.hops[series]
    return float(hops[OWED_HOP] * hops[HOP_NS] - decided * TICK_MS * 10**6) / (TICK_MS * 10**6)


@kernel
def write_rows(engine: Engine, series: int, signal: Floats, now: int, rows: Rows) -> int:
    """Of the hop that is owed. Returns how many."""
    mode, voices, refiner, backlog = engine.mode, engine.voices, engine.refiner, engine.backlog
    hop, periods = engine.hops[series, OWED_HOP], engine.work.periods[: voices.counts[REPORTED]]
    time_s, levels_dbfs = hop * engine.hops[series, HOP_NS] / 1e9, backlog.levels_dbfs[series]
    level_dbfs = levels_dbfs[hop % len(levels_dbfs)]
    hnrs = engine.bank.state[loops.HNR]
    if backlog.ticks:  # the hop's moment has passed, and may lie between two ticks
        hnrs = backlog.loops[late.due_page(backlog, last_tick(engine), late.HNR_LAG), late.HNR]
        for place in range(len(periods)):
            periods[place] = period_at(voices.slots[voices.order[place]], _owed_ticks(engine, series))

    # The row of a hop without a pitch; the first pitch takes its place.
    _fill(rows[0], time_s, 0, math.nan, math.nan, math.nan, math.nan, level_dbfs)
    for place in range(len(periods)):
        voice = voices.slots[voices.order[place]]
        period, share = 1.0 * periods[place], voice["share"]
        until = now - _samples_late(engine, time_s, periods, place) if backlog.ticks else now
        if len(periods) == 1:
            period = period if mode.published else refine_alone(refiner, signal, until, period)
            share = periodic_share(refiner, signal, until, period)
        elif not mode.published:
            period = refine_among(refiner, signal, until, periods, place)
        f0_hz = engine.features.rate_hz / min(max(period, voices.shortest), voices.longest)
        hnr_db = 10 * math.log10(hnrs[voice["loop"]] + TINY_POWER)
        share = min(max(share * kept_share(engine.hum), SMALLEST_SHARE), LARGEST_SHARE)
        snr_db = 10 * math.log10(share / (1 - share))
        _fill(rows[place], time_s, voice["track_id"], f0_hz, hnr_db, snr_db, voice["confidence"], level_dbfs)
    return max(len(periods), 1)


@inline
def _samples_late(engine: Engine, time_s: float, periods: Floats, place: int) -> int:
    """To leave out, so that the middle of what is compared falls on the hop, and nothing beyond the audio's end."""
    now, to_middle = engine.clock[SAMPLE], samples_back(engine.refiner, periods, place)
    return int(max(round(now - time_s * engine.features.rate_hz - to_middle), now - engine.clock[END], 0))


@inline
def _fill(
    row: Rows, time_s: float, track: int, f0_hz: float, hnr_db: float, snr_db: float, confidence: float, level: float
) -> None:
    row["time_s"], row["track"], row["f0_hz"], row["level_dbfs"] = time_s, track, f0_hz, level
    row["hnr_db"], row["snr_db"], row["confidence"] = hnr_db, snr_db, confidence


@kernel
def write_raw_rows(engine: Engine, rows: Rows) -> int:
    """Of the hop that is ending: the loops never look ahead."""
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
    """Of the tick that hindsight has just decided: each loop on which a note is likelier to begin than beside it."""
    count, backlog = 0, engine.backlog
    if model is not None:
        heard = engine.mode.modelled and backlog.audible[late.due_page(backlog, tick, 2)]  # or just after
        logits = model.board[model.output_row + ONSET, : engine.bank.design.loops if heard else 0]
        for loop, logit in enumerate(logits):
            if logit >= max(FAINTEST_ONSET, logits[max(loop - 1, 0)], logits[min(loop + 1, len(logits) - 1)]):
                row, count = rows[count], count + 1
                row["time_s"], row["chance"] = (tick - backlog.ticks) * TICK_MS / 1000, 1 / (1 + math.exp(-logit))
                row["f0_hz"] = engine.features.rate_hz / engine.work.period[loop]
    return count
