"""False pitches in unpitched sounds, both at full band and high-passed as by a small microphone."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal

from ..contest import Figures
from ..corpus import RATE, Sounds, sounds_of
from ..peers import AS_SHIPPED, Tracker
from ..product import Product
from ..scoring import Pitches

TITLE = "Share of hops with a false pitch"
RECORDINGS = ("unpitched/*",)
CORNERS_HZ = {"whole": 0, "above 300 Hz": 300, "above 800 Hz": 800}
FLOOR = 0.01  # white noise, 40 dB below the sound: no microphone leaves its stopband perfectly empty


def measure(corpus: Path, product: Product) -> Figures:
    one, four = (partial(product.pitches, options=f"--voices {voices}") for voices in (1, 4))
    return _false_shares(corpus, one, "one voice") | _false_shares(corpus, four, "four voices")


def _measure_peer(peer: Tracker, corpus: Path) -> Figures:
    return _false_shares(corpus, lambda sounds: peer(sounds, 65, 1000), "one voice")


def _false_shares(corpus: Path, track: Callable[[Sounds], list[Pitches]], voices: str) -> Figures:
    sounds = sounds_of(corpus, *RECORDINGS)
    return {
        f"{band}, {voices}": np.mean([np.mean(found.f0_hz[:, 0] > 0) for found in track(_heard(sounds, corner_hz))])
        for band, corner_hz in CORNERS_HZ.items()
    }


def _heard(sounds: Sounds, corner_hz: int) -> Sounds:
    if corner_hz:
        high_pass = signal.butter(4, corner_hz, "highpass", fs=RATE, output="sos")
        sounds = [signal.sosfilt(high_pass, audio) for audio in sounds]
    rng = np.random.default_rng(0)
    return [audio + FLOOR * audio.std() * rng.standard_normal(len(audio)) for audio in sounds]


PEERS = {name: partial(_measure_peer, peer) for name, peer in AS_SHIPPED.items()}
