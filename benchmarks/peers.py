"""Other trackers. Each yields its outputs for several of its settings, and is credited with the best."""

import contextlib
import itertools
import sys
import tempfile
import types
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from .corpus import RATE, Sounds
from .scoring import HOP_MS, Pitches

HOP = RATE * HOP_MS // 1000
Runs = Iterator[list[Pitches]]
Tracker = Callable[[Sounds, int, int], list[Pitches]]  # is given the range in Hz


class Peer(NamedTuple):
    runs: Callable[[Sounds, int, int], Runs]
    causal: bool  # of one that looks ahead, only the best alignment means anything
    several: bool = False


def _gated(found: list[np.ndarray], floors: tuple[float, ...], fmin_hz: int, fmax_hz: int) -> Runs:
    """Yield the pitches above each floor of confidence, given (time, f0, confidence) for each clip."""
    for floor in floors:
        yield [
            Pitches(time_s, (f0 * (sure > floor) * (f0 >= fmin_hz) * (f0 <= fmax_hz))[:, None])
            for time_s, f0, sure in found
        ]


def _hop_ends_s(count: int) -> np.ndarray:
    return np.arange(1, count + 1) * HOP_MS / 1000


def aubio_yin(sounds: Sounds, fmin_hz: int, fmax_hz: int) -> Runs:
    import aubio

    def one(audio: np.ndarray, rate: int, window_ms: int, tolerance: float) -> tuple[np.ndarray, ...]:
        hop, audio = rate * HOP_MS // 1000, soxr.resample(audio, RATE, rate).astype(np.float32)
        detector = aubio.pitch("yinfast", rate * window_ms // 1000, hop, rate)
        detector.set_tolerance(tolerance)
        detector.set_silence(-60)
        hops = audio[: len(audio) // hop * hop].reshape(-1, hop)
        return _hop_ends_s(len(hops)), *np.array([(detector(block)[0], detector.get_confidence()) for block in hops]).T

    for choice in itertools.product((16_000, 8000), (16, 32, 64), (0.15, 0.3, 0.45)):
        yield from _gated([one(audio, *choice) for audio in sounds], (0.4, 0.55, 0.7, 0.85), fmin_hz, fmax_hz)


def pesto_streaming(sounds: Sounds, fmin_hz: int, fmax_hz: int) -> Runs:
    """Run PESTO at its lowest delay. For speed, the clips are joined and cut into streams that run side by side."""
    import torch

    sys.modules.setdefault("torchaudio", types.ModuleType("torchaudio"))  # only its file loader uses this
    import pesto

    streams, lead_in = 128, 40
    pieces = [audio[: len(audio) // HOP * HOP].reshape(-1, HOP) for audio in sounds]
    total = sum(map(len, pieces))
    length = -(-total // streams)
    hops = torch.tensor(np.pad(np.vstack(pieces), ((lead_in, length * streams - total), (0, 0))), dtype=torch.float32)
    model = pesto.load_model("mir-1k_g7", float(HOP_MS), RATE, streaming=True, max_batch_size=streams, mirror=1.0)
    with torch.inference_mode():
        steps = [
            model(hops[at::length][:streams], convert_to_freq=True, return_activations=False)[:2]
            for at in range(lead_in + length)
        ]
    joined = np.array([torch.stack(step).numpy().reshape(2, streams) for step in steps[lead_in:]]).transpose(1, 2, 0)
    split = np.split(joined.reshape(2, -1)[:, :total], np.cumsum(list(map(len, pieces)))[:-1], axis=1)
    found = [(_hop_ends_s(len(f0)), f0, sure) for f0, sure in split]
    yield from _gated(found, (-1, 0.01, 0.05, 0.15, 0.3, 0.5, 0.7, 0.9), fmin_hz, fmax_hz)


def praat(sounds: Sounds, fmin_hz: int, fmax_hz: int, thresholds: tuple[float, ...] = (0.3, 0.45, 0.6)) -> Runs:
    import parselmouth

    for threshold in thresholds:
        options = {"pitch_ceiling": fmax_hz, "voicing_threshold": threshold}
        found = [parselmouth.Sound(audio, RATE).to_pitch_ac(HOP / RATE, fmin_hz, **options) for audio in sounds]
        yield [Pitches(one.xs() - HOP / RATE / 2, one.selected_array["frequency"][:, None]) for one in found]


def swift(sounds: Sounds, fmin_hz: int, fmax_hz: int, floors: tuple[float, ...] = (0.3, 0.5, 0.7)) -> Runs:
    import swift_f0

    detector = swift_f0.SwiftF0(threads=1)
    results = [detector.detect(audio, RATE, fmin=fmin_hz, fmax=fmax_hz) for audio in sounds]
    found = [(one.timestamps - swift_f0.FRAME_PERIOD / 2, one.pitch_hz, one.confidence) for one in results]
    yield from _gated(found, floors, fmin_hz, fmax_hz)


def basic_pitch(sounds: Sounds, fmin_hz: int, fmax_hz: int) -> Runs:
    """Yield the peaks of Basic Pitch's contours, which have three bins a semitone."""
    from basic_pitch import ICASSP_2022_MODEL_PATH, constants, inference, note_creation

    model, bins_hz, maps = inference.Model(ICASSP_2022_MODEL_PATH), constants.FREQ_BINS_CONTOURS, []
    for path in _as_files(sounds):
        salience = inference.run_inference(path, model)["contour"]
        peak = (salience > np.roll(salience, 1, axis=1)) & (salience >= np.roll(salience, -1, axis=1))
        maps.append(salience * peak * (bins_hz >= fmin_hz) * (bins_hz <= fmax_hz))
    for floor, tuning in itertools.product((0.15, 0.2, 0.25, 0.3), (1, 2 ** (-1 / 36))):
        # 20 ms later, so that its best alignment lies among the delays that are tried.
        yield [
            Pitches(
                note_creation.model_frames_to_time(len(one)) + 0.02, np.sort((one > floor) * bins_hz * tuning)[:, -16:]
            )
            for one in maps
        ]


def basic_pitch_notes(sounds: Sounds) -> list[list[tuple[float, int]]]:
    """Return Basic Pitch's notes with its defaults: each onset in seconds, and its key."""
    from basic_pitch import ICASSP_2022_MODEL_PATH, inference

    model = inference.Model(ICASSP_2022_MODEL_PATH)
    with contextlib.redirect_stdout(None):  # it announces each file
        found = [inference.predict(path, model)[2] for path in _as_files(sounds)]
    return [[(onset_s, key) for onset_s, _, key, *_ in notes] for notes in found]


def _as_files(sounds: Sounds) -> Iterator[str]:
    for audio in sounds:
        with tempfile.NamedTemporaryFile(suffix=".wav") as file:
            soundfile.write(file.name, audio, RATE)
            yield file.name


PEERS = {
    "aubio YIN": Peer(aubio_yin, causal=True),
    "PESTO": Peer(pesto_streaming, causal=True),
    "Praat": Peer(praat, causal=False),
    "SwiftF0": Peer(swift, causal=False),
    "Basic Pitch": Peer(basic_pitch, causal=False, several=True),
}
AS_SHIPPED: dict[str, Tracker] = {  # for the survey, where the best setting would be the one that hears nothing
    "Praat": lambda *task: next(praat(*task, thresholds=(0.45,))),
    "SwiftF0": lambda *task: next(swift(*task, floors=(0.5,))),
}
