"""Synthetic singers, talkers and a band. They share no code with the training scenes.

The singers and talkers also return their true pitch at each sample.
"""

import numpy as np
from scipy import signal

from .sounds import RATE, silence


def hz_of(key):
    return 440 * 2 ** ((np.asarray(key) - 69) / 12)


def faded(audio, attack_s=0.02, release_s=0.02):
    time_s = np.arange(len(audio)) / RATE
    return audio * np.minimum(time_s / attack_s, 1) * np.minimum(time_s[::-1] / release_s, 1)


def in_room(make, audio, decay_s):
    """Add reverberation at the critical distance, where the direct and the reverberant sound have equal power."""
    time_s = np.arange(round(decay_s * RATE)) / RATE
    tail = make.rng.standard_normal(len(time_s)) * 10 ** (-3 * time_s / decay_s) * (time_s > 0.005)
    return audio + signal.fftconvolve(audio, tail / np.linalg.norm(tail))[: len(audio)]


def voiced(make, contours_hz, gaps_s):
    """Return the audio and the pitch at each sample for a series of pitch contours, each followed by its gap."""
    pairs = list(zip(contours_hz, gaps_s, strict=True))
    audio = np.concatenate([np.r_[faded(make.tone(hz)), silence(gap_s)] for hz, gap_s in pairs])
    return audio, np.concatenate([np.r_[hz, silence(gap_s)] for hz, gap_s in pairs])


def talker(make, centre_hz, seconds):
    """Return the audio and the pitch at each sample for syllables that glide around `centre_hz`."""
    rng, count = make.rng, int(seconds / 0.19) + 1
    ends_hz = centre_hz * 2 ** (rng.uniform(-3, 3, (count, 2)) / 12)
    contours_hz = [np.geomspace(*ends, int(rng.uniform(0.15, 0.35) * RATE)) for ends in ends_hz]
    return tuple(part[: round(seconds * RATE)] for part in voiced(make, contours_hz, rng.uniform(0.04, 0.15, count)))


def singer(make, keys, pause_s):
    """Return the audio and the pitch at each sample for phrases of three notes, each with a scoop and a vibrato."""
    time_s = np.arange(int(0.6 * RATE)) / RATE
    bend = 0.35 * np.sin(11 * np.pi * time_s) - np.exp(-((time_s / 0.06) ** 2))
    return voiced(make, [hz_of(key + bend) for key in keys], np.resize([0.05, 0.05, pause_s], len(keys)))


def band(make, root_key, seconds):
    """Return decaying triads over a bass, one chord a second, with an RMS of 0.1."""
    gains, bars = {n: 1 / n for n in range(1, 9)}, []
    for step in np.resize([0, 5, 7, 0], int(seconds) + 1):
        bars.append(
            faded(sum(make.string(hz_of(root_key + step + up), 1, gains, 1e-4) for up in (-12, 0, 4, 7)), 0.003)
        )
    audio = np.concatenate(bars)[: round(seconds * RATE)]
    return 0.1 * audio / audio.std()
