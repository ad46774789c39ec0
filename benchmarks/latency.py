"""The live path on the real PortAudio: latency and load, and the rest of the chain beside them.

python -m benchmarks.latency OTHER_CHECKOUT [CORPUS] puts the live path of another checkout beside this one.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

from pmhll_live import Settings, track
from pmhll_live.tracking.frames import leading
from pmhll_live.tracking.front.resampler import Resampler
from tests.support import sounds
from tests.support.terminal import Terminal, terminal_env
from tests.support.virtual_mic import VirtualMic

from .common import RATE, speech, table

HERE = Path(__file__).parents[1]
SECONDS, ROUNDS = 20, 5
SIZES = {"headless": None, "display, 100×30": (100, 30), "display, 250×70": (250, 70)}
EMPTY_CALLBACK = """
import sys, time, sounddevice
with sounddevice.InputStream(channels=2, blocksize=882, latency="low", callback=lambda *_: None):
    started = time.process_time()
    time.sleep(seconds := float(sys.argv[1]))
    print((time.process_time() - started) / seconds)
"""


def report(corpus: Path | None, _plots: Path) -> None:
    _live(speech(corpus, SECONDS + 5), {"": HERE})
    _chain()


def _live(audio: np.ndarray, checkouts: dict[str, Path]) -> None:
    """Print the live path's table. The cases take turns, so that a busy spell of the machine falls on all."""
    cases = {name + label: (size, path) for name, size in SIZES.items() for label, path in checkouts.items()}
    runs, empty_loads = {name: [] for name in cases}, []
    for _ in range(ROUNDS):
        empty_loads.append(_empty_load(audio))
        for name, case in cases.items():
            runs[name].append(_probe(audio, *case))

    rows = [("an empty sounddevice callback", "", "", "", "", _spread(100 * np.array(empty_loads), 1), "")]
    for name, found in runs.items():
        p99s = (
            _spread([1000 * np.percentile(run[part], 99) for run in found], 2) if found[0].get(part) else ""
            for part in ("callback", "log", "display", "drawing")
        )
        sent = f"{np.median([run['bytes'] for run in found]) / SECONDS / 1000:.0f}" if found[0]["drawing"] else ""
        rows.append((name, *p99s, _spread([100 * run["load"] for run in found], 1), sent))
    headings = ("Callback", "To the row", "To the frame", "A frame's processor time", "Load, % of a core", "kB/s")
    table(("Defaults, 20 ms blocks; p99 in ms", *headings), rows)


def _spread(values: np.ndarray, decimals: int) -> str:
    median, lowest, highest = (f"{value:.{decimals}f}" for value in np.percentile(values, (50, 0, 100)))
    return f"{median} ({lowest}-{highest})"


def _empty_load(audio: np.ndarray) -> float:
    with VirtualMic() as mic:
        mic.play(audio, RATE)
        return float(subprocess.check_output([sys.executable, "-c", EMPTY_CALLBACK, str(SECONDS)], env=mic.env))


def _probe(audio: np.ndarray, size: tuple[int, int] | None, checkout: Path) -> dict:
    with tempfile.TemporaryDirectory() as folder, VirtualMic() as mic:
        command = [sys.executable, "-P", str(HERE / "benchmarks/probe.py"), f"{folder}/out.json"]
        options = [
            "--duration",
            SECONDS,
            "--csv",
            f"{folder}/log.csv",
            *(["--target", "165-220"] if size else ["--headless"]),
        ]
        mic.play(audio, RATE)
        env = terminal_env(mic.env, PYTHONPATH=str(checkout))
        with Terminal(*options, size=size or (80, 24), env=env, command=command, emulate=False) as terminal:
            while terminal.process.poll() is None:
                terminal.read(0.5)
        return json.loads(Path(folder, "out.json").read_text()) | {"bytes": len(terminal.output)}


def _chain() -> None:
    time_s = np.arange(RATE) / RATE
    samples = Resampler(RATE, Settings()).process(np.sin(2 * np.pi * 500 * time_s).astype(np.float32))
    phase = np.angle(1j * np.sum(samples[1000:] * np.exp(-2j * np.pi * 500 * np.arange(1000, 5000) / 5000)))

    make, time_s = sounds.Sounds(0), np.arange(4 * sounds.RATE) / sounds.RATE
    vibrato = make.tone(220 * 2 ** (np.sin(12 * np.pi * time_s) / 24)) + make.noise(4, 20)
    rows = sounds.during(leading(track(vibrato, sounds.RATE)), 1)
    _, delay_s = sounds.vibrato_of(rows, 220)
    table(
        ("The rest of the chain", "ms"),
        [
            ("waiting for a block to fill", "0 to 20"),
            ("low-pass and resampler, at 500 Hz", f"{-phase / np.pi:.2f}"),
            ("a 6 Hz vibrato at 220 Hz, resampler included", f"{1000 * delay_s:.1f}"),
            *((f"lock at {snr_db} dB SNR, median", _lock(make, snr_db)) for snr_db in (20, 0)),
        ],
    )


def _lock(make: sounds.Sounds, snr_db: float) -> str:
    """Return the median time from an onset to a right pitch that stays for 50 ms, for 100 tones from 85 to 300 Hz."""
    notes_hz, delays_s = np.geomspace(85, 300, 100), []
    for hz in notes_hz:
        onset_s = round(make.rng.uniform(0.25, 0.26), 3)
        audio = np.r_[sounds.silence(onset_s), make.tone(hz, 0.25, sounds.PAPER)] + make.noise(onset_s + 0.25, snr_db)
        rows = leading(track(audio, sounds.RATE, Settings(hop_ms=1)))
        delays_s.append(sounds.locked_at_s(rows, hz) - onset_s)
    return f"{1000 * np.median(delays_s):.0f} ({np.median(delays_s * notes_hz):.1f} periods)"


if __name__ == "__main__":
    other, *corpus = (Path(name).absolute() for name in sys.argv[1:])
    _live(speech(corpus[0] if corpus else None, SECONDS + 5), {"": HERE, ", the other checkout": other})
