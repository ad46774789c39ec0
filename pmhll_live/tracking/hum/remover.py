"""Takes hum out of a stream: each frame teaches the model, and the next one has its forecast subtracted.

Left to choose, it listens to the lowest harmonics of both grids, and touches no sample until one has its proof.
Where the hum itself is wanted, it need not be background: `steadiness` then tells it from a note.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import MAINS_HZ, Settings
from ...vector.compiled import inline, kernel
from ...vector.lanes import WIDTH, Doubles, Floats, aligned, aligned_zeros, padded, span, splat, total
from ..constants import TINY_POWER
from .grid import ANY_GRID, FRAME_S, Habits
from .mains import Mains, listen, new_mains, off_nominal, predict
from .proof import PROOF, note_pitch, prove
from .steadiness import is_hum, new_steadiness

SCOUTS, BUZZ_SCOUTS = 6, 40  # the harmonics that are listened to until then. A dimmer's buzz has no low ones
OTHER_PITCH_CONFIDENCE = 0.85  # a less confident pitch may be the hum itself, misread under a noise
FADE_S = 0.005  # from one frame's forecast to the next
ISOLATE_ABOVE_RATIO = 1.15  # times its power: until there is so much sound, hum is better heard as it is than foretold
LEFTOVER = 10 ** (-35 / 10)  # of the hum's power: less may be what the model missed of it

FILLED, GIVEN, CHOSEN, LAST_CHOSEN, SOUNDING, DISTURBED = range(6)  # entries of `Remover.counts`
NEITHER = -1  # in place of an index of `MAINS_HZ`


class Seeking(NamedTuple):
    """How hum is looked for where it is wanted, to be measured or to clean a recording."""

    frame_s: float = FRAME_S
    habits: Habits = ANY_GRID
    patience_s: float = 0.1  # for which even the likeliest hum must have been steady
    clear: float = 0.03  # and with no more than this share of its power missed


class Remover(NamedTuple):
    listens: bool
    needs_proof: bool  # False: any steady hum will do, however loud
    isolates: bool  # the hum is kept, and all else taken out once there is any
    frame: int  # samples
    late: int  # the forecast is for so many samples ago, which it knows better. Not 0 only if the audio can wait
    models: tuple[Mains, Mains]
    proofs: NDArray[Any]  # of PROOF
    steadiness: NDArray[Any]  # for each grid
    counts: NDArray[np.int64]
    sound_power: Doubles  # one mean square, of the last window
    window: Floats
    heard: Floats  # the last frame, and as much of this one as has come
    windowed: Floats
    forecast: Floats  # for this frame, and a little beyond
    fading: Floats  # that little of the last forecast
    fade: Floats


def hum_to_remove(settings: Settings) -> str | int:
    """As `Settings.hum`, but "off" where "auto" must leave the sound alone."""
    alone = settings.measures_mains or settings.start_hz or settings.published
    return "off" if settings.hum == "auto" and alone else settings.hum


def mains_wanted(settings: Settings) -> str | int | None:
    """If the range holds only the mains: the one that was named, or that the range leaves; else "auto"."""
    if not settings.measures_mains or settings.fmax_hz >= 2 * settings.fmin_hz:
        return None
    within = [hz for hz in MAINS_HZ if settings.fmin_hz <= hz <= settings.fmax_hz]
    return settings.hum if settings.hum in MAINS_HZ else within[0] if len(within) == 1 else "auto"


def remover_for(settings: Settings, top_hz: float) -> Remover:
    """In front of the bank."""
    wanted, rate_hz = mains_wanted(settings), settings.internal_rate_hz
    if wanted and not (settings.hum in MAINS_HZ or settings.start_hz or settings.published):
        return new_remover(wanted, rate_hz, top_hz, Seeking())._replace(isolates=True)
    return new_remover(hum_to_remove(settings), rate_hz, top_hz)


def new_remover(hum: str | int, rate_hz: int, top_hz: float, seeking: Seeking | None = None, late: int = 0) -> Remover:
    frame_s, habits, patience_s, clear = seeking or Seeking()
    first, second = (new_mains(hz, rate_hz, top_hz, frame_s, habits) for hz in MAINS_HZ)
    frame, fade, given = first.frame, round(FADE_S * rate_hz), _index_of(hum)
    chosen, window = NEITHER if seeking else given, aligned_zeros(padded(2 * frame))
    window[: 2 * frame] = np.sin(np.pi * np.arange(2 * frame) / (2 * frame)) ** 2 * 2 / frame
    return Remover(
        listens=hum != "off",
        needs_proof=seeking is None,
        isolates=False,
        frame=frame,
        late=late,
        models=(first, second),
        proofs=np.zeros(len(MAINS_HZ), PROOF),
        steadiness=new_steadiness(len(MAINS_HZ), frame_s, patience_s, clear),
        counts=np.array([-frame, given, chosen, chosen, False, False], np.int64),  # the first window needs two frames
        sound_power=np.zeros(1),
        window=window,
        heard=aligned_zeros(len(window) + WIDTH),
        windowed=aligned_zeros(len(window)),
        forecast=aligned_zeros(padded(frame + fade)),
        fading=aligned_zeros(fade),
        fade=aligned(np.cos(np.pi / 2 * (np.arange(fade) + 0.5) / fade) ** 2),
    )


def give_mains(remover: Remover, hum: int | None) -> None:
    """From the next frame on. None leaves it to choose."""
    remover.counts[GIVEN] = _index_of(hum)


def _index_of(hum: str | int | None) -> int:
    return MAINS_HZ.index(hum) if hum in MAINS_HZ else NEITHER


def mains_hz(remover: Remover, entry: int) -> int | None:
    """Of the grid that is CHOSEN, or was the LAST_CHOSEN, to be taken out."""
    return None if remover.counts[entry] == NEITHER or remover.isolates else MAINS_HZ[int(remover.counts[entry])]


@inline
def take_out(remover: Remover, samples: Floats) -> None:
    """In place. They must not reach beyond the frame's end. At the internal rate that is also a tick's."""
    if not remover.listens:
        return
    filled = remover.counts[FILLED]
    heard = remover.heard[remover.frame + filled :]
    for n in range(len(samples)):
        heard[n] = samples[n]
    if is_isolating(remover):
        for n, hum in enumerate(remover.forecast[filled : filled + len(samples)]):
            samples[n] = hum
    elif remover.counts[SOUNDING] and not remover.isolates:
        for n, hum in enumerate(remover.forecast[filled : filled + len(samples)]):
            samples[n] -= hum
    remover.counts[FILLED] += len(samples)
    if remover.counts[FILLED] == remover.frame:
        _next_frame(remover)


@inline
def note_report(remover: Remover, period: float, confidence: float) -> None:
    """Of a voice, with its period in samples."""
    for index in range(len(MAINS_HZ)):
        if remover.proofs[index]["loud_for"] > 0 and confidence > OTHER_PITCH_CONFIDENCE:
            note_pitch(remover.proofs[index], remover.models[index], period)


@inline
def removed_power(remover: Remover) -> float:
    """As a mean square."""
    return 0.0 if remover.isolates else hum_power(remover)


@inline
def is_isolating(remover: Remover) -> bool:
    return bool(remover.isolates and remover.counts[DISTURBED])


@kernel
def wanted_period(remover: Remover) -> float:
    """In samples, of hum that is to be measured and has shown more than one line. Else 0."""
    if not remover.isolates or remover.counts[CHOSEN] == NEITHER:
        return 0.0
    model = remover.models[remover.counts[CHOSEN]]
    return 2 * np.pi / (model.nominal_step * (1 + off_nominal(model))) if model.findings[0]["lines"] > 1 else 0.0


@inline
def kept_share(remover: Remover) -> float:
    """Of the sound's power, that the loops hear because it is the hum. 1 if they hear it all."""
    if not is_isolating(remover):
        return 1.0
    return min(hum_power(remover) / (remover.sound_power[0] + TINY_POWER), 1.0)


@inline
def hum_power(remover: Remover) -> float:
    chosen = remover.counts[CHOSEN]
    return 0.0 if chosen == NEITHER else float(remover.models[chosen].findings[0]["power"])


@kernel
def _next_frame(remover: Remover) -> None:
    remover.sound_power[0] = _apply_window(remover)
    counts, chosen = remover.counts, _listen_and_choose(remover)
    counts[SOUNDING] = chosen != NEITHER or counts[CHOSEN] != NEITHER  # one more frame, to fade out
    is_disturbed = counts[DISTURBED] or remover.sound_power[0] > ISOLATE_ABOVE_RATIO * hum_power(remover)
    counts[DISTURBED] = is_disturbed and chosen != NEITHER and counts[CHOSEN] == chosen  # the forecast has faded in
    counts[FILLED], counts[CHOSEN] = 0, chosen
    if not counts[SOUNDING]:
        return
    forecast, fading = remover.forecast, remover.fading
    for n in range(len(fading)):
        fading[n] = forecast[remover.frame + n]
    for first in range(0, len(forecast), WIDTH):
        forecast[span(first)] = 0
    if chosen != NEITHER:
        counts[LAST_CHOSEN] = chosen
        predict(remover.models[chosen], forecast, remover.late)
    for n in range(len(fading)):
        forecast[n] += remover.fade[n] * (fading[n] - forecast[n])


@inline
def _apply_window(remover: Remover) -> float:
    """To the last two frames, and make room for the next. Returns their mean square."""
    heard, squares = remover.heard, splat(0)
    for first in range(0, len(remover.window), WIDTH):
        windowed = heard[span(first)] * remover.window[span(first)]
        remover.windowed[span(first)] = windowed
        squares += windowed * heard[span(first)]
    for first in range(0, remover.frame, WIDTH):
        heard[span(first)] = heard[span(remover.frame + first)]
    return total(squares) / 2


@inline
def _listen_and_choose(remover: Remover) -> int:
    """The grids share 300 Hz, so both may have a proof: the one that explains more is chosen."""
    given = int(remover.counts[GIVEN])
    if given != NEITHER and remover.needs_proof:
        listen(remover.models[given], remover.windowed, len(remover.models[given].harmonics))
        return given
    chosen, most, scouts = NEITHER, -1.0, SCOUTS if remover.needs_proof else BUZZ_SCOUTS
    for index in range(len(MAINS_HZ)):
        if given != NEITHER and given != index:
            continue
        mains, proof = remover.models[index], remover.proofs[index]
        found, in_use = mains.findings[0], index == remover.counts[CHOSEN]
        listen(mains, remover.windowed, len(mains.harmonics) if in_use else min(scouts, len(mains.harmonics)))
        if remover.needs_proof:
            prove(proof, mains, remover.sound_power[0])
        else:
            proof["proved"] = is_hum(remover.steadiness[index], mains)
        if proof["proved"] and found["power"] > most:
            chosen, most = index, found["power"]
    return chosen
