"""The stages in order, on the internal clock: bank, evidence, judge, voices, rows.

Decisions fall on fixed ticks and rows only look at them, so the hop changes nothing that is tracked.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..settings import Settings
from ..vector.compiled import entry, inline, kernel
from ..vector.lanes import Floats, aligned_zeros
from ..vector.pinned import Pinned
from .decision.evidence import (
    FAST_POWER,
    SILENCE_DB,
    TICK_MS,
    Evidence,
    describe,
    end_stride,
    follow_loudness,
    new_evidence,
)
from .decision.judge import Judge, model_for, new_judge, weigh
from .decision.lock import weigh_by_rule
from .decision.rest import may_rest
from .decision.voices import REPORTED, Voices, follow, new_voices, rank
from .frames import Rows
from .front import meter as level
from .front.meter import Meter
from .loops import bank as loops
from .loops.bank import Bank, new_bank
from .loops.bank_steps import retune, run
from .loops.loop import TINY_POWER
from .measures.refine import Refiner, new_refiner, periodic_share, refine_alone, refine_among
from .measures.shares import divide_power

FAINTEST = 10**-5.4  # of the input's power: less may be the alias of a tone above the band
SILENCE = 10 ** (SILENCE_DB / 10)
SMALLEST_SHARE, LARGEST_SHARE = 0.01, 1 - 1e-6  # an SNR of -20 to 60 dB

SAMPLE, HOP, HOP_START, RESTED = range(4)  # entries of `Engine.clock`


class Mode(NamedTuple):
    sample_ns: int
    hop_ns: int
    tracks: bool  # False: only the loops run
    roaming: bool
    published: bool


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
    bank: Bank
    evidence: Evidence
    judge: Judge
    voices: Voices
    refiner: Refiner
    work: Work


def new_engine(settings: Settings, tracks: bool, last_number: int, meter: Meter) -> Engine:
    rate_hz, bank = settings.internal_rate_hz, new_bank(settings)
    evidence = new_evidence(bank, rate_hz, tuple(model_for(settings)["windows_ms"].tolist()))
    sizes = [len(bank.home)] * 3 + [settings.voices] * 2 + [len(evidence.harmonics[1].spectrum.power)]
    return Engine(
        Mode(10**9 // rate_hz, round(settings.hop_ms * 1e6), tracks, bool(settings.start_hz), settings.published),
        clock=np.array([0, 1, 0, 0], np.int64),
        meter=meter,
        bank=bank,
        evidence=evidence,
        judge=new_judge(bank, settings),
        voices=new_voices(settings, last_number),
        refiner=new_refiner(rate_hz, rate_hz / settings.fmin_hz, settings.voices),
        work=Work(*map(aligned_zeros, sizes)),
    )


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
        run(engine.bank, signal, now, now + length)
        now, clock[SAMPLE] = now + length, clock[SAMPLE] + length
        if length == to_hop or into_stride + length == stride:
            block = block[level.measure(meter, block, clock[SAMPLE]) :]
        if into_stride + length == stride:
            level.end_stride(meter)
            end_stride(engine.evidence, engine.bank, signal, now)
            if mode.tracks and clock[SAMPLE] % (2 * stride) == 0:
                _tick(engine, signal, now)


@inline
def _tick(engine: Engine, signal: Floats, now: int) -> None:
    judge, bank, voices, work = engine.judge, engine.bank, engine.voices, engine.work
    by_rule = engine.mode.roaming or engine.mode.published
    follow_loudness(engine.evidence)
    if not by_rule and may_rest(engine.evidence, voices, work.confidence, engine.clock[RESTED]):
        engine.clock[RESTED] += 1
    else:
        engine.clock[RESTED] = 0
        describe(engine.evidence, bank, signal, now, judge.board)
        if by_rule:
            weigh_by_rule(judge.board, bank, engine.mode.roaming, work.lock, work.confidence, work.period)
        else:
            weigh(judge, bank, work.confidence, work.period)
    audible = engine.evidence.loudness[FAST_POWER] > FAINTEST * engine.meter.readings[level.FAST_POWER] + SILENCE
    follow(voices, work.confidence[: bank.design.loops if audible else 0], work.period)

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
