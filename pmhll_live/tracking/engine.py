"""The stages in order, on the internal clock: hum, bank, features, model, voices, rows.

Decisions fall on fixed ticks and rows only look at them, so the hop changes nothing that is tracked. With look-ahead a
decision is of an earlier tick, and the hops around that one get their rows then. The models are fitted on the features
that this same code writes, so a step that is added here reaches the fit too.
"""

from ..vector.compiled import entry, inline, kernel
from ..vector.lanes import Floats
from ..vector.pinned import Pinned
from . import backlog as late
from .features.extraction import (
    FAST_POWER,
    SILENCE_DB,
    below_lead_db,
    describe,
    follow_loudness,
    is_swelling,
    periodic_powers,
    take_power,
    take_sums,
)
from .frames import Rows
from .front import meter as level
from .hum.remover import LEFTOVER, is_isolating, note_report, removed_power, take_out, wanted_period
from .loops import bank as loops
from .loops.bank_steps import retune, run
from .model.inference import Model, chance_of_leading, weigh
from .model.lock import weigh_by_rule
from .report import end_hop, has_rows_due, samples_to_hop, write_onsets, write_raw_rows, write_rows
from .rest import may_doze, may_rest
from .state import DOZING_SINCE, END, HOP, LAST_HOP, NEVER, OWED_HOP, RESTED, SAMPLE, WRITTEN, Engine, last_tick
from .tracks.exact import (
    drop_a_lone_octave,
    drop_subharmonics,
    keep_a_plain_tone,
    keep_one_tone_together,
    vouch_for_hum,
)
from .tracks.shares import divide_power
from .tracks.voices import REPORTED, Voices, follow, note_leading, rank, rest_with_the_lead

FAINTEST = 10**-5.4  # of the input's power: less may be the alias of a tone above the band
NEARLY_ALL = 0.95
FIRST_TICKS = 5  # in which any noise swells, as the averages start from nothing
SILENCE = 10 ** (SILENCE_DB / 10)


@entry
def advance(
    pinned: Pinned[Engine], block: Floats, signal: Floats, now: int, rows: Rows, raw_rows: Rows, onsets: Rows
) -> tuple[int, int]:
    """Run signal[now:], which is `block` at the internal rate. Empty `raw_rows` and `onsets` stay empty.

    Hum is taken out of `signal` in place, so that later looks at the past find none.

    `rows` is [series, row], and `engine.hops` counts them. Returns how many raw rows and onsets were written.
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
        recorded = max(min(length, clock[END] - clock[SAMPLE]), 0)  # the silence after it is no news of the hum
        take_out(engine.hum, signal[now : now + recorded])
        if clock[DOZING_SINCE] == NEVER:
            _move_loops(engine, signal, now, into_stride, length)
        now, clock[SAMPLE] = now + length, clock[SAMPLE] + length
        ends_stride = into_stride + length == stride
        if length == to_hop or ends_stride:
            block = block[level.measure(meter, block, clock[SAMPLE], ends_stride) :]
        if ends_stride:
            take_power(engine.features, signal, now)
            if mode.tracks and clock[SAMPLE] % (2 * stride) == 0:
                tick = last_tick(engine)
                _decide(engine, signal, now, tick)
                _settle_voices(engine, engine.model, tick)
                if len(onsets):
                    onset_count += write_onsets(engine, engine.model, tick, onsets[onset_count:])


@kernel
def _move_loops(engine: Engine, signal: Floats, start: int, into_stride: int, length: int) -> None:
    """Through a stride, or a part of one."""
    if into_stride == 0:
        retune(engine.bank)
    run(engine.bank, signal, start, start + length)
    if into_stride + length == engine.features.stride:
        take_sums(engine.features, engine.bank)


@inline
def _wake_loops(engine: Engine, signal: Floats, now: int) -> None:
    clock, stride = engine.clock, engine.features.stride
    missed = min(clock[SAMPLE] - clock[DOZING_SINCE], engine.pause.waking_strides * stride)
    for start in range(now - missed, now, stride):
        _move_loops(engine, signal, start, 0, stride)
    clock[DOZING_SINCE] = NEVER


@inline
def _decide(engine: Engine, signal: Floats, now: int, tick: int) -> None:
    clock, features, voices, work = engine.clock, engine.features, engine.voices, engine.work
    input_power, band_power = engine.meter.readings[level.FAST_POWER], features.loudness[FAST_POWER]
    hum_power = features.stride * removed_power(engine.hum)
    # The model is told of sound above what the loops hear. Hum is none, nor is what the user has shut out.
    if engine.mode.banded or is_isolating(engine.hum):
        follow_loudness(features, band_power)
    else:
        follow_loudness(features, input_power * (band_power / (band_power + hum_power)))
    if engine.mode.rests and may_rest(engine.pause, features, voices, work.confidence, clock[RESTED]):
        clock[RESTED] += 1
    else:
        clock[RESTED] = 0
        _wake_loops(engine, signal, now)
        _describe_and_weigh(engine, engine.model, signal, now, tick)
    if engine.mode.modelled:
        periodic_powers(features, engine.bank.design.loops, work.power)
    audible = band_power > FAINTEST * input_power + LEFTOVER * hum_power + SILENCE
    if engine.backlog.ticks:
        audible = _trade_for_the_past(engine, tick, audible)
        if (tick - engine.backlog.ticks + 1) * 2 * features.stride >= clock[END]:
            return  # a recording's end is not its sound's, so the last verdict stands
    heard = work.confidence[: engine.bank.design.loops if audible else 0]
    until = now - 2 * features.stride * engine.backlog.ticks
    if voices.lead_only:
        if not clock[RESTED]:
            keep_a_plain_tone(engine.refiner, signal, until, (heard, work.period, work.power), voices)
            drop_subharmonics(engine.refiner, signal, until, heard, work.period, voices)
        hum_period = wanted_period(engine.hum)
        if hum_period:
            vouch_for_hum(engine.refiner, signal, until, heard, work.period, hum_period)
    elif engine.mode.modelled and not clock[RESTED]:
        if voices.eager:
            keep_one_tone_together(engine.refiner, signal, until, heard, work.period, voices)
        drop_a_lone_octave(engine.refiner, signal, until, heard, work.period, voices)
    follow(voices, heard, work.period, work.power, tick > FIRST_TICKS and is_swelling(features, FAST_POWER))
    if engine.mode.dozes and may_doze(engine.pause, features, voices, work.confidence):
        clock[DOZING_SINCE] = min(clock[DOZING_SINCE], clock[SAMPLE])


@inline
def _describe_and_weigh(engine: Engine, model: Model | None, signal: Floats, now: int, tick: int) -> None:
    """`model` is the engine's: numba drops the branch for a None only if that is an argument."""
    bank, work, kept = engine.bank, engine.work, min(tick, len(engine.kept)) - 1
    page, overall = engine.kept[kept], engine.kept_overall[kept]
    if model is not None:
        page, overall = model.board, model.overall
    describe(engine.features, bank, signal, now, tick, (page, overall))
    if model is not None:
        if engine.mode.modelled:
            weigh(model, bank, work.confidence, work.period)
        else:
            weigh_by_rule(page, bank, engine.mode.roaming, work.lock, work.confidence, work.period)


@kernel
def _trade_for_the_past(engine: Engine, tick: int, audible: bool) -> bool:
    """Put this tick into the backlog. Returns whether the one being decided was audible."""
    backlog, work = engine.backlog, engine.work
    newest, due = late.newest_page(backlog, tick), late.due_page(backlog, tick, late.HNR_LAG)
    backlog.audible[newest], backlog.below_lead_db[newest] = audible, below_lead_db(engine.features)
    late.copy(engine.bank.state[loops.HNR], backlog.loops[newest, late.HNR])
    late.copy(engine.features.harmonics[1].spectrum.power, backlog.powers[newest])
    late.copy(work.power, backlog.loops[newest, late.POWER])
    late.copy(backlog.loops[due, late.POWER], work.power)
    if not engine.mode.modelled:  # the rules have no hindsight, so their verdict waits here
        for row, values in ((late.CONFIDENCE, work.confidence), (late.PERIOD, work.period)):
            late.copy(values, backlog.loops[newest, row])
            late.copy(backlog.loops[due, row], values)
    return bool(backlog.audible[late.due_page(backlog, tick, 0)])


@kernel
def _settle_voices(engine: Engine, model: Model | None, tick: int) -> None:
    """Give each reported voice its share of the power and its own loop, tell the hum of it, and rank them."""
    bank, voices, work, backlog = engine.bank, engine.voices, engine.work, engine.backlog
    periods = work.periods[: voices.counts[REPORTED]]
    _list_periods(voices, periods)
    if len(periods) > 1:
        spectrum = engine.features.harmonics[1].spectrum
        power = backlog.powers[late.due_page(backlog, tick, late.SPECTRUM_LAG)] if backlog.ticks else spectrum.power
        divide_power(spectrum, power, periods, work.claims, work.shares)
    for place in range(len(periods)):
        voice = voices.slots[voices.order[place]]
        voice["share"] = work.shares[place] if len(periods) > 1 else 1.0
        voice["is_all"] = voices.eager and work.power[voice["loop"]] > NEARLY_ALL * engine.features.loudness[FAST_POWER]
        if model is not None and engine.mode.modelled and voices.most > 1:
            note_leading(voices, voice, chance_of_leading(model, voice["loop"]))
        else:
            voice["leading"] = 1.0
        note_report(engine.hum, voice["period"], voice["confidence"])
        if not engine.mode.roaming:
            voice["loop"] = loops.nearest_home(bank, voice["loop"], voice["period"])
    rank(voices)
    then_db = backlog.below_lead_db[late.due_page(backlog, tick, late.HNR_LAG)]
    rest_with_the_lead(voices, then_db if backlog.ticks else below_lead_db(engine.features))
    _list_periods(voices, periods)


@inline
def _list_periods(voices: Voices, periods: Floats) -> None:
    for place in range(len(periods)):
        periods[place] = voices.slots[voices.order[place]]["period"]
