"""Removes hum from a stream: each frame updates the model, whose prediction is subtracted from the next frame.

Unless a mains frequency is given, the lowest harmonics of both 50 and 60 Hz are modelled, and no sample is changed
until one of the two passes `proof`. Where the hum itself is wanted it need not be background, and `steadiness` decides.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...settings import MAINS_HZ, Settings
from ...vector.compiled import inline, kernel
from ...vector.lanes import WIDTH, Doubles, Floats, aligned, aligned_zeros, padded, span, splat, total
from ..constants import TINY_POWER
from .grid import ANY_GRID, FRAME_S, Habits
from .mains import Mains, listen, new_mains, predict
from .proof import PROOF, note_pitch, prove
from .steadiness import is_hum, new_steadiness

SCOUTS = 6  # harmonics that are modelled until a grid is chosen
BUZZ_SCOUTS = 40  # the same where the hum is wanted: a dimmer's buzz has no low harmonics
OTHER_PITCH_CONFIDENCE = 0.85  # a less confident pitch is no evidence for a proof: it may be the hum, misread in noise
FADE_S = 0.005  # the cross-fade from one frame's prediction to the next
# Hum that is being measured is tracked as it is heard, not as predicted, until the input has this many times its power.
ISOLATE_ABOVE_RATIO = 1.15
LEFTOVER = 10 ** (-35 / 10)  # of the hum's power: anything weaker may be what the subtraction left of it

# Entries of `Remover.counts`. A grid is an index of `MAINS_HZ`.
FILLED = 0  # samples of the current frame that have come
GIVEN = 1  # the grid that the caller named
CHOSEN = 2  # the grid whose hum is being predicted
LAST_CHOSEN = 3  # the last grid that was chosen
SOUNDING = 4  # whether this frame has a prediction, if only one that fades out
DISTURBED = 5  # whether other sound has joined the chosen hum
NEITHER = -1  # in place of an index of `MAINS_HZ`


class Seeking(NamedTuple):
    """The parameters for finding hum where it is wanted, to be measured or to clean a recording."""

    frame_s: float = FRAME_S
    habits: Habits = ANY_GRID
    patience_s: float = 0.1  # even the likeliest hum must have been steady for this long
    clear: float = 0.03  # with a prediction error below this share of its power
    # A note that has been learnt does not end the proof. This suits only a caller that takes such notes out again.
    holds_on: bool = False


class Remover(NamedTuple):
    listens: bool
    needs_proof: bool  # if False, any steady hum is accepted, however loud
    isolates: bool  # if True, the predicted hum replaces the input once there is other sound
    frame: int  # samples
    late: int  # samples by which the prediction lags, which makes it more accurate. 0 unless the audio can wait
    models: tuple[Mains, Mains]
    proofs: NDArray[Any]  # of PROOF
    steadiness: NDArray[Any]  # for each grid
    counts: NDArray[np.int64]
    sound_power: Doubles  # one element: the input's mean square in the last window
    window: Floats
    heard: Floats  # the last frame, and as much of this one as has come
    windowed: Floats
    forecast: Floats  # the predicted hum for this frame, and for the cross-fade beyond it
    fading: Floats  # the part of the last prediction that reaches into this frame
    fade: Floats


def hum_to_remove(settings: Settings) -> str | int:
    """Return `Settings.hum`, with "off" in place of "auto" for those settings whose input must be left alone."""
    alone = settings.measures_mains or settings.start_hz or settings.published
    return "off" if settings.hum == "auto" and alone else settings.hum


def mains_wanted(settings: Settings) -> str | int | None:
    """Return which mains is to be measured, or None unless the range holds only the mains.

    That is the frequency that the settings name, else the only one within the range, else "auto".
    """
    if not settings.measures_mains or settings.fmax_hz >= 2 * settings.fmin_hz:
        return None
    within = [hz for hz in MAINS_HZ if settings.fmin_hz <= hz <= settings.fmax_hz]
    return settings.hum if settings.hum in MAINS_HZ else within[0] if len(within) == 1 else "auto"


def remover_for(settings: Settings, top_hz: float) -> Remover:
    """Return the remover that runs in front of the bank, at the internal rate."""
    wanted, rate_hz = mains_wanted(settings), settings.internal_rate_hz
    if wanted and not (settings.hum in MAINS_HZ or settings.start_hz or settings.published):
        return new_remover(wanted, rate_hz, top_hz, Seeking())._replace(isolates=True)
    return new_remover(hum_to_remove(settings), rate_hz, top_hz)


def new_remover(hum: str | int, rate_hz: int, top_hz: float, seeking: Seeking | None = None, late: int = 0) -> Remover:
    frame_s, habits, patience_s, clear, holds_on = seeking or Seeking()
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
        steadiness=new_steadiness(len(MAINS_HZ), frame_s, patience_s, clear, holds_on),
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
    """Set the mains frequency to remove from the next frame on. With None, the remover chooses."""
    remover.counts[GIVEN] = _index_of(hum)


def _index_of(hum: str | int | None) -> int:
    return MAINS_HZ.index(hum) if hum in MAINS_HZ else NEITHER


def mains_hz(remover: Remover, entry: int) -> int | None:
    """Return the frequency of the CHOSEN or LAST_CHOSEN grid, or None if there is none or the hum is being kept."""
    return None if remover.counts[entry] == NEITHER or remover.isolates else MAINS_HZ[int(remover.counts[entry])]


@inline
def take_out(remover: Remover, samples: Floats) -> None:
    """Subtract the predicted hum from `samples` in place, or replace them by it while isolating.

    The samples must not reach beyond the frame's end. At the internal rate, a frame ends where a tick does.
    """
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
    """Pass a tracked voice's period, in samples, to the proofs that are waiting for another pitch."""
    for index in range(len(MAINS_HZ)):
        if remover.proofs[index]["loud_for"] > 0 and confidence > OTHER_PITCH_CONFIDENCE:
            note_pitch(remover.proofs[index], remover.models[index], period)


@inline
def removed_power(remover: Remover) -> float:
    """Return the mean square of the hum that is being subtracted."""
    return 0.0 if remover.isolates else hum_power(remover)


@inline
def is_isolating(remover: Remover) -> bool:
    return bool(remover.isolates and remover.counts[DISTURBED])


@inline
def kept_share(remover: Remover) -> float:
    """Return the share of the input's power that reaches the loops: the hum's while isolating, and otherwise 1."""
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
    """Window the last two frames, shift the buffer on by one frame, and return the window's mean square."""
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
    """Update the models, and return the grid to use, or NEITHER.

    The two grids share 300 Hz, so both may be proved. The one whose hum has more power is then chosen.
    """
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
