"""The stages in order, on the internal clock: hum, bank, evidence, judge, voices, rows.

Decisions fall on fixed ticks and rows only look at them, so the hop changes nothing that is tracked. The judges are
fitted on the evidence that this same code writes, so a step that is added here reaches the fit too.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..settings import Settings
from ..vector.compiled import entry, inline, kernel
from ..vector.lanes import Floats, aligned_zeros
from ..vector.pinned import Pinned
from .constants import BAND, TICK_MS, TINY_POWER
from .decision.evidence import (
    FAST_POWER,
    SILENCE_DB,
    Evidence,
    describe,
    end_stride,
    feature_count,
    follow_loudness,
    new_evidence,
)
from .decision.judge import Judge, model_for, new_judge, weigh
from .decision.lock import weigh_by_rule
from .decision.rest import may_rest
from .decision.voices import LAST_NUMBER, REPORTED, Voices, follow, new_voices, rank
from .frames import Rows
from .front import meter as level
from .front.meter import Meter, new_meter
from .hum.remover import Remover, hum_to_remove, leftover_power, new_remover, note_pitches, take_out
from .loops import bank as loops
from .loops.bank import Bank, new_bank
from .loops.bank_steps import retune, run
from .measures.refine import Refiner, new_refiner, periodic_share, refine_alone, refine_among
from .measures.shares import divide_power

FAINTEST = 10**-5.4  # of the input's power: less may be the alias of a tone above the band
SILENCE = 10 ** (SILENCE_DB / 10)
SMALLEST_SHARE, LARGEST_SHARE = 0.01, 1 - 1e-6  # an SNR of -20 to 60 dB

SAMPLE, HOP, HOP_START, RESTED = range(4)  # entries of `Engine.clock`


class Fitting(NamedTuple):
    """In place of a judge, so that no weights are needed: keep the evidence of so many ticks, with these spectra."""

    windows_ms: tuple[int, ...]
    ticks: int


class Mode(NamedTuple):
    sample_ns: int
    hop_ns: int
    tracks: bool  # False: only the loops run
    roaming: bool
    published: bool
    judged: bool  # False: by rule, or not at all


class Work(NamedTuple):
    lock: Floats  # by loop
    confidence: Floats
    period: Floats
    periods: Floats  # by reported voice
    shares: Floats
    claims: Floats  # by bin


class Engine(NamedTuple):
    mode: Mode
    clock: NDArray[np.int64]
    meter: Meter
    hum: Remover
    bank: Bank
    evidence: Evidence
    judge: Judge | None  # None while one is being fitted
    kept: Floats  # [tick, row, loop]: the evidence, for the fit alone. The last page takes what is beyond
    voices: Voices
    refiner: Refiner
    work: Work


def new_engine(rate_hz: int, settings: Settings, tracks: bool, fitting: Fitting | None = None) -> Engine:
    """For input at `rate_hz`."""
    internal_hz, bank, roaming = settings.internal_rate_hz, new_bank(settings), bool(settings.start_hz)
    windows_ms, kept_ticks = fitting or (tuple(model_for(settings)["windows_ms"].tolist()), 0)
    evidence = new_evidence(bank, internal_hz, windows_ms)
    judged = not (roaming or settings.published or fitting)
    sizes = [len(bank.home)] * 3 + [settings.voices] * 2 + [len(evidence.harmonics[1].spectrum.power)]
    return Engine(
        Mode(10**9 // internal_hz, round(settings.hop_ms * 1e6), tracks, roaming, settings.published, judged),
        clock=np.zeros(RESTED + 1, np.int64),
        meter=new_meter(rate_hz, settings),
        hum=new_remover("off" if fitting else hum_to_remove(settings), internal_hz, BAND * internal_hz),
        bank=bank,
        evidence=evidence,
        judge=None if fitting else new_judge(bank, settings),
        kept=aligned_zeros(kept_ticks + 1, feature_count(len(windows_ms)), len(bank.home)),
        voices=new_voices(settings),
        refiner=new_refiner(internal_hz, internal_hz / settings.fmin_hz, settings.voices),
        work=Work(*map(aligned_zeros, sizes)),
    )


def start_at(engine: Engine, first_sample: int, first_hop: int, last_number: int) -> int:
    """Set a new engine to the input's clock. It starts on a tick: returns the samples from there to the first one."""
    now = first_sample * engine.meter.internal_hz // engine.meter.rate_hz
    into_tick = now % (2 * engine.evidence.stride)
    engine.clock[SAMPLE], engine.clock[HOP], engine.clock[HOP_START] = now - into_tick, first_hop, now
    engine.voices.counts[LAST_NUMBER] = last_number
    level.start_at(engine.meter, first_sample)
    return into_tick


def past_needed(engine: Engine) -> int:
    """Samples that must lie in front of the first new one."""
    return max(len(engine.refiner.scratch), len(engine.evidence.harmonics[1].spectrum.window))


def tick_samples(settings: Settings) -> int:
    return TICK_MS * settings.internal_rate_hz // 1000


@entry
def advance(
    pinned: Pinned[Engine], block: Floats, signal: Floats, now: int, last_hop: int, rows: Rows, raw_rows: Rows
) -> tuple[int, int, int]:
    """Run signal[now:], which is `block` at the internal rate. Empty `raw_rows` stay empty.

    Hum is taken out of `signal` in place, so that later looks at the past find none.

    Returns how many rows of each kind were written, and the next hop.
    """
    engine = pinned.value
    mode, clock, meter, stride = engine.mode, engine.clock, engine.meter, engine.evidence.stride
    count = raw_count = 0
    while True:
        to_hop = clock[HOP] * mode.hop_ns // mode.sample_ns - clock[SAMPLE]
        if to_hop <= 0 and clock[HOP] <= last_hop:
            time_s = clock[HOP] * mode.hop_ns / 1e9
            if mode.tracks:
                count += _write_rows(engine, signal, now, time_s, rows[count:])
            if len(raw_rows):
                raw_count += _write_raw_rows(engine, time_s, raw_rows[raw_count:])
            clock[HOP], clock[HOP_START] = clock[HOP] + 1, clock[SAMPLE]
            continue
        if now == len(signal):
            level.take(meter, block)
            return count, raw_count, clock[HOP]

        into_stride = clock[SAMPLE] % stride
        if into_stride == 0:
            retune(engine.bank)
        length = min(stride - into_stride, max(to_hop, 1), len(signal) - now)
        take_out(engine.hum, signal[now : now + length])
        run(engine.bank, signal, now, now + length)
        now, clock[SAMPLE] = now + length, clock[SAMPLE] + length
        if length == to_hop or into_stride + length == stride:
            block = block[level.measure(meter, block, clock[SAMPLE]) :]
        if into_stride + length == stride:
            level.end_stride(meter)
            end_stride(engine.evidence, engine.bank, signal, now)
            if mode.tracks and clock[SAMPLE] % (2 * stride) == 0:
                _decide(engine, signal, now)
                _order_voices(engine)
                note_pitches(engine.hum, engine.work.periods[: engine.voices.counts[REPORTED]])


@inline
def _decide(engine: Engine, signal: Floats, now: int) -> None:
    bank, evidence, voices, work = engine.bank, engine.evidence, engine.voices, engine.work
    follow_loudness(evidence)
    if engine.mode.judged and may_rest(evidence, voices, work.confidence, engine.clock[RESTED]):
        engine.clock[RESTED] += 1
    else:
        engine.clock[RESTED] = 0
        _describe_and_weigh(engine, engine.judge, signal, now)
    faintest = FAINTEST * engine.meter.readings[level.FAST_POWER] + evidence.stride * leftover_power(engine.hum)
    audible = evidence.loudness[FAST_POWER] > faintest + SILENCE
    follow(voices, work.confidence[: bank.design.loops if audible else 0], work.period)


@inline
def _describe_and_weigh(engine: Engine, judge: Judge | None, signal: Floats, now: int) -> None:
    """`judge` is the engine's: numba drops the branch for a None only if that is an argument."""
    bank, work, tick = engine.bank, engine.work, engine.clock[SAMPLE] // (2 * engine.evidence.stride)
    page = engine.kept[min(tick, len(engine.kept)) - 1]
    if judge is not None:
        page = judge.board
    describe(engine.evidence, bank, signal, now, page)
    if judge is not None:
        if engine.mode.judged:
            weigh(judge, bank, work.confidence, work.period)
        else:
            weigh_by_rule(page, bank, engine.mode.roaming, work.lock, work.confidence, work.period)


@inline
def _order_voices(engine: Engine) -> None:
    """Give each reported voice its share of the power and its own loop, and put the most salient first."""
    bank, voices, work = engine.bank, engine.voices, engine.work
    periods = work.periods[: voices.counts[REPORTED]]
    _list_periods(voices, periods)
    if len(periods) > 1:
        divide_power(engine.evidence.harmonics[1].spectrum, periods, work.claims, work.shares)
    for place in range(len(periods)):
        voice = voices.slots[voices.order[place]]
        voice["share"] = work.shares[place] if len(periods) > 1 else 1.0
        if not engine.mode.roaming:
            voice["loop"] = loops.nearest_home(bank, voice["loop"], voice["period"])
    rank(voices)
    _list_periods(voices, periods)


@kernel
def _list_periods(voices: Voices, periods: Floats) -> None:
    for place in range(len(periods)):
        periods[place] = voices.slots[voices.order[place]]["period"]


@inline
def _write_rows(engine: Engine, signal: Floats, now: int, time_s: float, rows: Rows) -> int:
    voices, refiner = engine.voices, engine.refiner
    level_dbfs = level.end_hop(engine.meter, engine.clock[SAMPLE] - engine.clock[HOP_START])
    periods = engine.work.periods[: voices.counts[REPORTED]]
    # The row of a hop without a pitch; the first pitch takes its place.
    _fill(rows[0], time_s, 0, math.nan, math.nan, math.nan, math.nan, level_dbfs)
    for place in range(len(periods)):
        voice = voices.slots[voices.order[place]]
        period, share = voice["period"], voice["share"]
        if len(periods) == 1:
            period = period if engine.mode.published else refine_alone(refiner, signal, now, period)
            share = periodic_share(refiner, signal, now, period)
        elif not engine.mode.published:
            period = refine_among(refiner, signal, now, periods, place)
        f0_hz = engine.evidence.rate_hz / min(max(period, voices.shortest), voices.longest)
        hnr_db = 10 * math.log10(engine.bank.state[loops.HNR, voice["loop"]] + TINY_POWER)
        share = min(max(share, SMALLEST_SHARE), LARGEST_SHARE)
        snr_db = 10 * math.log10(share / (1 - share))
        _fill(rows[place], time_s, voice["number"], f0_hz, hnr_db, snr_db, voice["confidence"], level_dbfs)
    return max(len(periods), 1)


@kernel
def _fill(
    row: Rows, time_s: float, track: int, f0_hz: float, hnr_db: float, snr_db: float, confidence: float, level: float
) -> None:
    row["time_s"], row["track"], row["f0_hz"], row["level_dbfs"] = time_s, track, f0_hz, level
    row["hnr_db"], row["snr_db"], row["confidence"] = hnr_db, snr_db, confidence


@inline
def _write_raw_rows(engine: Engine, time_s: float, rows: Rows) -> int:
    bank, gain = engine.bank, engine.bank.design.image_gain
    hop_samples = engine.clock[SAMPLE] - engine.clock[HOP_START]
    for loop in range(bank.design.loops):
        row, state = rows[loop], bank.state[:, loop]
        row["time_s"], row["loop"], row["fc_hz"] = time_s, loop + 1, engine.evidence.rate_hz / state[loops.PERIOD]
        row["hnr_db"] = 10 * math.log10(state[loops.HNR] + TINY_POWER)
        row["strobe"] = bank.strobes[loops.SINCE_STROBE, loop] < hop_samples
        row["y_p"], row["y_m"] = gain * state[loops.C_REAL], gain * state[loops.C_IMAG]
    return bank.design.loops
