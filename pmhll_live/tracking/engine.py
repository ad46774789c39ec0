"""Runs the stages in their order, on the internal clock: hum, bank, features, model, tracks, rows.

Decisions fall on fixed ticks and rows only look at them, so the hop changes nothing that is tracked. With look-ahead a
decision describes an earlier tick, and the hops around that one get their rows then. The models are fitted on the
features that this same code extracts, so a step that is added here reaches the fit too.
"""

from ..vector.compiled import entry, inline, kernel
from ..vector.lanes import Floats
from ..vector.pinned import Pinned
from . import backlog as late
from .features.extraction import extract, take_sums
from .features.loudness import FAST_POWER, SILENCE_DB, below_lead_db, follow_loudness, take_power
from .frames import Rows
from .front import meter as level
from .hum.remover import LEFTOVER, is_isolating, note_report, removed_power, take_out
from .loops import bank as loops
from .loops.bank_steps import retune, run
from .model.inference import Model, infer, probability_of_leading
from .model.lock import detect_locks
from .report import end_hop, has_rows_due, samples_to_hop, write_onsets, write_raw_rows, write_rows
from .rest import may_doze, may_rest
from .state import DOZING_SINCE, END, HOP, LAST_HOP, NEVER, OWED_HOP, RESTED, SAMPLE, WRITTEN, Engine, last_tick
from .tracks.association import associate
from .tracks.hysteresis import choose_reported
from .tracks.ranking import rank
from .tracks.shares import divide_power
from .tracks.state import REPORTED, Tracks

ALIAS_FLOOR = 10**-5.4  # of the input's power: less may be what the low-pass leaves of a tone above the band
SILENCE = 10 ** (SILENCE_DB / 10)


@entry
def advance(
    pinned: Pinned[Engine], block: Floats, signal: Floats, now: int, rows: Rows, raw_rows: Rows, onsets: Rows
) -> tuple[int, int]:
    """Track signal[now:], which is `block` at the internal rate. Return how many raw rows and onsets were written.

    Hum is taken out of `signal` in place, so that later looks at the past find none. `rows` is [series, row], and
    `engine.hops` counts them. If `raw_rows` or `onsets` is empty, none of those are written.
    """
    engine = pinned.value
    mode, clock, meter, stride = engine.mode, engine.clock, engine.meter, engine.features.stride
    raw_count = onset_count = 0
    for hops in engine.hops:
        hops[WRITTEN] = 0
    while True:
        for series, hops in enumerate(engine.hops):
            while True:
                if has_rows_due(engine, series):
                    if mode.tracks:
                        hops[WRITTEN] += write_rows(engine, series, signal, now, rows[series][hops[WRITTEN] :])
                    hops[OWED_HOP] += 1
                elif samples_to_hop(engine, series) <= 0 and hops[HOP] <= hops[LAST_HOP]:
                    if len(raw_rows) and not series:
                        raw_count += write_raw_rows(engine, raw_rows[raw_count:])
                    end_hop(engine, series)
                else:
                    break
        if now == len(signal):
            level.take(meter, block)
            return raw_count, onset_count

        into_stride, to_hop = clock[SAMPLE] % stride, samples_to_hop(engine, 0)
        length = min(stride - into_stride, max(to_hop, 1), len(signal) - now)
        recorded = max(min(length, clock[END] - clock[SAMPLE]), 0)  # the hum's model must not learn from the padding
        take_out(engine.hum, signal[now : now + recorded])
        if clock[DOZING_SINCE] == NEVER:
            _run_loops(engine, signal, now, into_stride, length)
        now, clock[SAMPLE] = now + length, clock[SAMPLE] + length
        ends_stride = into_stride + length == stride
        if length == to_hop or ends_stride:
            block = block[level.measure(meter, block, clock[SAMPLE], ends_stride) :]
        if ends_stride:
            take_power(engine.features.loudness, signal[now - stride : now])
            if mode.tracks and clock[SAMPLE] % (2 * stride) == 0:
                tick = last_tick(engine)
                _decide(engine, signal, now, tick)
                _measure_and_rank(engine, engine.model, tick)
                if len(onsets):
                    onset_count += write_onsets(engine, engine.model, tick, onsets[onset_count:])


@kernel
def _run_loops(engine: Engine, signal: Floats, start: int, into_stride: int, length: int) -> None:
    """Take the bank through a stride, or a part of one."""
    if into_stride == 0:
        retune(engine.bank)
    run(engine.bank, signal, start, start + length)
    if into_stride + length == engine.features.stride:
        take_sums(engine.features, engine.bank)


@inline
def _wake_loops(engine: Engine, signal: Floats, now: int) -> None:
    """If the loops have been dozing, run them through the last few strides."""
    clock, stride = engine.clock, engine.features.stride
    missed = min(clock[SAMPLE] - clock[DOZING_SINCE], engine.pause.waking_strides * stride)
    for start in range(now - missed, now, stride):
        _run_loops(engine, signal, start, 0, stride)
    clock[DOZING_SINCE] = NEVER


@inline
def _decide(engine: Engine, signal: Floats, now: int, tick: int) -> None:
    """Run the model, unless it may rest, and choose the tracks to report at this tick."""
    clock, features, tracks, work = engine.clock, engine.features, engine.tracks, engine.work
    input_power, band_power = engine.meter.readings[level.FAST_POWER], features.loudness[FAST_POWER]
    hum_power = features.stride * removed_power(engine.hum)
    # One feature is the level above the loops' band. Hum does not count as that, nor does what the user has shut out.
    if engine.mode.banded or is_isolating(engine.hum):
        follow_loudness(features.loudness, band_power, features.newest_correlation)
    else:
        without_hum = input_power * (band_power / (band_power + hum_power))
        follow_loudness(features.loudness, without_hum, features.newest_correlation)
    if engine.mode.rests and may_rest(engine.pause, features, tracks, work.confidence, clock[RESTED]):
        clock[RESTED] += 1
    else:
        clock[RESTED] = 0
        _wake_loops(engine, signal, now)
        _extract_and_infer(engine, engine.model, signal, now, tick)
    # The features do not depend on the level, so the model would find pitches in our own filters' leftovers.
    audible = band_power > tracks.rules.gates_leftovers * (ALIAS_FLOOR * input_power + LEFTOVER * hum_power) + SILENCE
    if engine.backlog.ticks:
        audible = _exchange_with_backlog(engine, tick, audible)
        if (tick - engine.backlog.ticks + 1) * 2 * features.stride >= clock[END]:
            return  # a recording may end in the middle of a note, so the last decision stands
    associate(tracks, work.confidence[: engine.bank.design.loops if audible else 0], work.period)
    choose_reported(tracks)
    if engine.mode.dozes and may_doze(engine.pause, features, tracks, work.confidence):
        clock[DOZING_SINCE] = min(clock[DOZING_SINCE], clock[SAMPLE])


@inline
def _extract_and_infer(engine: Engine, model: Model | None, signal: Floats, now: int, tick: int) -> None:
    """Set each loop's confidence and period, or for the fit only keep the features.

    `model` is the engine's own: numba drops the branch for a None only if that is an argument.
    """
    bank, work, spare = engine.bank, engine.work, len(engine.kept) - 1
    rows, overall = engine.kept[spare], engine.kept_overall[spare]
    if model is not None:
        rows, overall = model.of_loops, model.of_bank
    extract(engine.features, bank, signal, now, rows, overall)
    if model is not None:
        if engine.mode.uses_model:
            infer(model, bank, work.confidence, work.period)
        else:
            detect_locks(rows, bank, engine.mode.roaming, work.lock, work.confidence, work.period)
    if model is None and tick <= spare:
        for row in range(len(rows)):
            late.copy(rows[row], engine.kept[tick - 1, row])
        for row in range(len(overall)):
            engine.kept_overall[tick - 1, row] = overall[row]


@kernel
def _exchange_with_backlog(engine: Engine, tick: int, audible: bool) -> bool:
    """Put this tick into the backlog, and return whether the tick that is being decided was audible."""
    backlog, work = engine.backlog, engine.work
    newest, due = late.newest_page(backlog, tick), late.due_page(backlog, tick, late.HNR_LAG)
    backlog.audible[newest], backlog.below_lead_db[newest] = audible, below_lead_db(engine.features.loudness)
    late.copy(engine.bank.state[loops.HNR], backlog.loops[newest, late.HNR])
    late.copy(engine.features.harmonics[1].spectrum.power, backlog.powers[newest])
    if not engine.mode.uses_model:  # lock detection cannot look ahead, so its results wait here
        for row, values in ((late.CONFIDENCE, work.confidence), (late.PERIOD, work.period)):
            late.copy(values, backlog.loops[newest, row])
            late.copy(backlog.loops[due, row], values)
    return bool(backlog.audible[late.due_page(backlog, tick, 0)])


@kernel
def _measure_and_rank(engine: Engine, model: Model | None, tick: int) -> None:
    """Give each reported track its share of the power and its own loop, tell the hum's model of it, and rank them."""
    tracks, work, backlog = engine.tracks, engine.work, engine.backlog
    periods = work.periods[: tracks.counts[REPORTED]]
    _list_periods(tracks, periods)
    if len(periods) > 1:
        spectrum = engine.features.harmonics[1].spectrum
        power = backlog.powers[late.due_page(backlog, tick, late.SPECTRUM_LAG)] if backlog.ticks else spectrum.power
        divide_power(spectrum, power, periods, work.claims, work.shares)
    for place, index in enumerate(tracks.order[: len(periods)]):
        track = tracks.slots[index]
        track["share"], track["leading"] = work.shares[place] if len(periods) > 1 else 1.0, 1.0
        if model is not None and engine.mode.uses_model and len(tracks.order) > 1:
            track["leading"] = probability_of_leading(model, track["loop"])
        note_report(engine.hum, track["period"], track["confidence"])
        if not engine.mode.roaming:
            track["loop"] = loops.nearest_home(engine.bank, track["loop"], track["period"])
    then_db = backlog.below_lead_db[late.due_page(backlog, tick, late.HNR_LAG)]
    rank(tracks, then_db if backlog.ticks else below_lead_db(engine.features.loudness))
    _list_periods(tracks, periods)


@inline
def _list_periods(tracks: Tracks, periods: Floats) -> None:
    for place in range(len(periods)):
        periods[place] = tracks.slots[tracks.order[place]]["period"]
