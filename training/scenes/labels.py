"""What counts as a pitch. No other file decides that.

1. A pitch is the fundamental of a voice, an instrument or a tone, for as long as it is played. A room's echo of it is
   none. Nor are its harmonics or subharmonics, even if it lies outside the range.
2. Two tones are two pitches, however plain. So a single tone must show that it is one: see `is_one_tone`. Of steady
   tones at a whole ratio the upper one may count or not, and so may two that are so close that they only beat.
3. A note that has faded into the noise is gone, or a model would learn to follow nothing. One that is drowned by the
   other notes may count or not.
4. With one voice, only the lead counts, and nothing in its pauses. If the lead is a chord, any of its tones will do.
5. With several voices, whatever else plays counts too, unless it is far fainter than the lead. It does not lead.
6. Hum and a machine's tones never count beside a lead.
7. Until the lead has been heard, nobody can know what is background, so it may count or not. But a whole band is no
   single voice.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .dsp import Signal
from .scene import POWER_STEP_MS, UNSURE, Scene, Sound

AUDIBLE_DB = 22  # a partial counts if it is within so much of the tone's strongest
OTHERS_DB = 18  # the partials that are no multiples of the strongest must together be within so much of it
WHOLE_SEMITONES = 0.35  # two tones this near a whole ratio merge
BEATING_HZ = 11
WINDOW_MS, STEP_MS, HARMONICS = 64, 40, 8
HEARD, GONE = 6.0, 1.0  # limits on the summed SNRs of a note's harmonics. Between the two it is uncertain
DROWNED_DB = 20  # a note so far below the sum of all notes is uncertain
COUNTS_DB, FAINT_DB = -13, -19  # another sound's level against the lead's. Between the two it is uncertain
HEARD_AFTER_MS = 40  # of the lead's pitch: from then on it is known who leads
SOONEST_MS, COMPANY_DELAY_MS = 9, 30  # a causal model reports the pitch of so long ago. The filters add 1 ms


class Labels(NamedTuple):
    f0_hz: Signal  # [millisecond, line], as in a `Sound`
    leading: NDArray[np.bool_]  # by line
    heard_ms: int  # from when on it is known who leads
    delays_ms: NDArray[np.int64]  # by line: how long ago the pitch was that a causal model is to report
    onsets: list[tuple[int, float]] | None  # speech has none to learn from
    weight: float


class Parts(NamedTuple):
    """The pitched sounds of a scene, with the lead at 0 dB."""

    lead: Sound
    company: list[Sound]
    band: list[Sound]  # of several players
    hums: list[Sound]


def counted(scene: Scene, parts: Parts, voices: int) -> tuple[Signal, NDArray[np.bool_], int]:
    """Apply rules 4 to 7, and return the first three fields of `Labels`."""
    lead_hz = parts.lead.f0_hz
    unheard = (np.cumsum(((lead_hz > scene.fmin_hz) & (lead_hz < scene.fmax_hz)).any(axis=1)) < HEARD_AFTER_MS)[:, None]
    lines = [_unsure(sound.f0_hz) * unheard for sound in parts.hums + parts.company + parts.band * (voices > 1)]
    if voices > 1:
        lines += [_unless_faint(sound) * ~unheard for sound in parts.company + parts.band]
    f0_hz = np.hstack([lead_hz, *(own[:, own.any(axis=0)] for own in lines)])
    return f0_hz, np.arange(f0_hz.shape[1]) < lead_hz.shape[1], int(unheard.sum())


def is_one_tone(partials_db: Signal) -> bool:
    """Apply rule 2: without its fundamental a tone needs three partials, and not just those of two higher tones."""
    heard = 1 + np.flatnonzero(partials_db > partials_db.max() - AUDIBLE_DB)
    strongest, power = 1 + partials_db.argmax(), 10 ** ((partials_db - partials_db.max()) / 10)
    if strongest > 1 and power.sum() - power[strongest - 1 :: strongest].sum() < 10 ** (-OTHERS_DB / 10):
        return False
    if heard[0] == 1 or list(heard) == [2, 3, 4]:
        return True
    others = heard[heard % heard[0] > 0]
    return bool(np.gcd.reduce(heard) == 1 and np.any(others % others[0]))


def told_apart(sound: Sound) -> Sound:
    """Apply rule 2 to steady tones: mark as uncertain those that merge with another."""
    f0_hz, step = sound.f0_hz, POWER_STEP_MS
    ratios = np.abs(f0_hz[::step, :, None]) / np.where(f0_hz[::step], np.abs(f0_hz[::step]), np.inf)[:, None]
    off_semitones = 12 * np.abs(np.log2(np.maximum(ratios, 1) / np.maximum(np.round(ratios), 2)))
    beating = (np.abs(ratios - 1) * np.abs(f0_hz[::step, None]) < BEATING_HZ) & (ratios > 0) & (ratios != 1)
    merged = np.repeat(((off_semitones < WHOLE_SEMITONES) | beating).any(axis=2), step, axis=0)
    return Sound(sound.audio, np.where(merged, _unsure(f0_hz), f0_hz), sound.power, sound.onsets)


def unmasked(scene: Scene, sound: Sound, noise: Signal) -> Sound:
    """Apply rule 3: mark as uncertain or gone the notes that the noise or other notes mask."""
    noise_power = np.median(_spectra(noise, scene.rate_hz)[::2], axis=0) / np.log(2)
    over = _spectra(sound.audio, scene.rate_hz) / (noise_power + 1e-20)
    hz = np.abs(sound.f0_hz[STEP_MS // 2 :: STEP_MS])[..., None] * np.arange(1, HARMONICS + 1)
    bins = np.minimum(np.round(hz * WINDOW_MS / 1000).astype(int), over.shape[1] - 1)
    heard = (over[np.arange(len(hz))[:, None, None], bins] * (hz < scene.band_hz + hz[..., :1])).sum(axis=2)
    heard = np.repeat(np.where(hz[..., 0] > 0, heard, HEARD), STEP_MS, axis=0)
    drowned = sound.power < sound.power.sum(axis=1, keepdims=True) / 10 ** (DROWNED_DB / 10)
    sure = (heard >= HEARD) & ~np.repeat(drowned, POWER_STEP_MS, axis=0)
    f0_hz = np.where(sure, sound.f0_hz, _unsure(sound.f0_hz) * (heard > GONE))
    return Sound(sound.audio, f0_hz, sound.power, sound.onsets)


def _unless_faint(sound: Sound) -> Signal:
    level_db = np.repeat(10 * np.log10(sound.power + 1e-20), POWER_STEP_MS, axis=0)
    return np.where(level_db > COUNTS_DB, sound.f0_hz, _unsure(sound.f0_hz) * (level_db > FAINT_DB))


def _unsure(f0_hz: Signal) -> Signal:
    return np.where(f0_hz == UNSURE, UNSURE, -np.abs(f0_hz))


def _spectra(audio: Signal, rate_hz: int) -> Signal:
    size, step = WINDOW_MS * rate_hz // 1000, STEP_MS * rate_hz // 1000
    frames = sliding_window_view(np.pad(audio, (size - step) // 2), size)[::step]
    spectra = np.fft.rfft(frames * np.hanning(size))
    return spectra.real**2 + spectra.imag**2
