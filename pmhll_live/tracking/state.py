"""Holds all that the engine keeps, stage by stage. It is made once, because kernels cannot allocate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..settings import Settings
from ..vector.compiled import inline
from ..vector.lanes import Floats, aligned_zeros
from .backlog import Backlog, new_backlog
from .constants import BAND, TICK_MS
from .features.extraction import OVERALL_ROWS, Features, Window, feature_count, new_features
from .front import meter as level
from .front.meter import Meter, new_meter
from .hum.remover import Remover, new_remover, remover_for
from .loops.bank import Bank, new_bank
from .model.architectures import architecture_for
from .model.inference import Model, new_model
from .rest import Pause, new_pause
from .tracks.refine import Refiner, new_refiner
from .tracks.state import LAST_TRACK_ID, Tracks, new_tracks

# Entries of `Engine.clock`: the internal samples so far; the sample at which the audio ends; the ticks that the model
# has sat out; and the sample since which the loops doze.
SAMPLE, END, RESTED, DOZING_SINCE = range(4)
# One tracking can give rows at several lengths of hop. For each such series, `Engine.hops` has: that length; the hop
# being measured, and its first sample; the next to have its rows, which with look-ahead is an earlier one; the last
# that the input completes; and the rows written in this call.
HOP_NS, HOP, HOP_START, OWED_HOP, LAST_HOP, WRITTEN = range(6)
NEVER = 2**62


class Fitting(NamedTuple):
    """Asks for an engine without a model, which keeps the features of so many ticks for the fit."""

    windows: tuple[Window, ...]
    ticks: int


class Mode(NamedTuple):
    sample_ns: int
    tracks: bool  # False: only the loops run
    roaming: bool  # the user has placed the loops, and each may cross the whole range
    published: bool
    banded: bool  # the loops hear only a band that the user chose
    uses_model: bool  # False: plain lock detection stands in, or the engine serves the fit
    rests: bool  # the model may skip ticks
    dozes: bool  # the loops may stop in a pause


class Work(NamedTuple):
    """The arrays that the stages of one tick hand to each other."""

    lock: Floats  # by loop
    confidence: Floats
    period: Floats
    periods: Floats  # by reported voice
    shares: Floats
    claims: Floats  # by bin


class Engine(NamedTuple):
    mode: Mode
    clock: NDArray[np.int64]
    hops: NDArray[np.int64]  # [series, entry]
    meter: Meter
    hum: Remover
    bank: Bank
    features: Features
    model: Model | None  # None while one is being fitted
    kept: Floats  # [tick, row, loop]: the features, for the fit alone. They are extracted into the last page
    kept_overall: Floats
    pause: Pause
    tracks: Tracks
    refiner: Refiner
    backlog: Backlog
    work: Work


def new_engine(
    rate_hz: int,
    settings: Settings,
    hops_ms: tuple[float, ...],
    tracks: bool,
    raw: bool,
    fitting: Fitting | None = None,
) -> Engine:
    """Return an engine for input at `rate_hz`. Any hop but the first must be of whole strides."""
    internal_hz, bank, roaming = settings.internal_rate_hz, new_bank(settings), bool(settings.start_hz)
    windows, kept_ticks = fitting or (architecture_for(settings).windows, 0)
    features = new_features(bank, settings, windows)
    uses_model = not (roaming or settings.published or fitting)
    rests = uses_model and not settings.look_ahead  # a look-ahead model needs every tick
    lanes, bins = len(bank.home), len(features.harmonics[1].spectrum.power)
    sizes = [lanes] * 3 + [settings.voices] * 2 + [bins]
    banded, dozes, top_hz = bool(settings.band_hz), rests and not raw, BAND * internal_hz
    return Engine(
        Mode(10**9 // internal_hz, tracks, roaming, settings.published, banded, uses_model, rests, dozes),
        clock=np.zeros(DOZING_SINCE + 1, np.int64),
        hops=np.array([[round(ms * 1e6)] + [0] * WRITTEN for ms in hops_ms], np.int64),
        meter=new_meter(rate_hz, settings, len(hops_ms)),
        hum=new_remover("off", internal_hz, top_hz) if fitting else remover_for(settings, top_hz),
        bank=bank,
        features=features,
        model=None if fitting else new_model(architecture_for(settings), bank, settings.loops_per_octave),
        kept=aligned_zeros(kept_ticks + 1, feature_count(len(windows)), lanes),
        kept_overall=aligned_zeros(kept_ticks + 1, OVERALL_ROWS),
        pause=new_pause(settings),
        tracks=new_tracks(settings),
        refiner=new_refiner(internal_hz, internal_hz / settings.fmin_hz, settings.voices, settings.look_ahead),
        backlog=new_backlog(architecture_for(settings).ticks_ahead, lanes, bins, hops_ms),
        work=Work(*map(aligned_zeros, sizes)),
    )


def start_at(engine: Engine, first_sample: int, first_hops: list[int], last_track_id: int) -> int:
    """Set a new engine to the input's clock. It starts on a tick: return the samples from there to the first."""
    now = first_sample * engine.meter.internal_hz // engine.meter.rate_hz
    into_tick = now % (2 * engine.features.stride)
    engine.clock[SAMPLE], engine.hops[:, HOP_START] = now - into_tick, now
    engine.hops[:, HOP] = engine.hops[:, OWED_HOP] = first_hops
    engine.clock[END] = engine.clock[DOZING_SINCE] = NEVER
    engine.tracks.counts[LAST_TRACK_ID] = last_track_id
    level.start_at(engine.meter, first_sample)
    return into_tick


def past_needed(engine: Engine) -> int:
    """Return how many past samples must lie in front of the first new one."""
    late = 2 * engine.features.stride * (engine.backlog.ticks + bool(engine.backlog.ticks))
    waking = engine.pause.waking_strides * engine.features.stride + int(engine.bank.longest.max()) + 2
    return max(late + len(engine.refiner.scratch), waking, len(engine.features.harmonics[-1].spectrum.window))


@inline
def last_tick(engine: Engine) -> int:
    return int(engine.clock[SAMPLE] // (2 * engine.features.stride))


def tick_samples(settings: Settings) -> int:
    return TICK_MS * settings.internal_rate_hz // 1000
