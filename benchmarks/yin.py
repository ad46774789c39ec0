"""The yardstick for speed: aubio's yinfast from a file to a CSV, streamed, with nothing wasted."""

import sys
from pathlib import Path

import aubio
import numpy as np
import soundfile
import soxr

RATE, WINDOW, HOP = 16_000, 512, 160


def main(recording: Path, log: Path) -> None:
    detector = aubio.pitch("yinfast", WINDOW, HOP, RATE)
    detector.set_silence(-200)
    with soundfile.SoundFile(recording) as sound, open(log, "w") as file:
        resampler, rest, hops = soxr.ResampleStream(sound.samplerate, RATE, 1), np.zeros(0, np.float32), 0
        for block in sound.blocks(1 << 17, dtype="float32"):
            rest = np.concatenate((rest, resampler.resample_chunk(block)))
            whole = len(rest) // HOP * HOP
            for hop in rest[:whole].reshape(-1, HOP):
                hops += 1
                file.write(f"{hops / 100:.3f},{float(detector(hop)[0]):.3f},{detector.get_confidence():.3f}\n")
            rest = rest[whole:]


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
