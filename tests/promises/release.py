"""How the files in `v1/` were made, and a reader for them.

To make a release's again: `python tests/promises/release.py RELEASE CHECKOUT`.
"""

import csv
import io
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import mido
import numpy as np
import soundfile

V1 = Path(__file__).with_name("v1")
TAKE = V1 / "take.wav"  # as `--record` wrote it: 0.2 s of faint noise, then 1 s of A3 in it
SUNG = V1 / "sung.wav"  # the four notes below, 0.9 s apart from 0.2 s on. Only the last has a vibrato
SUNG_KEYS, SUNG_CENTS = [57, 59, 61, 64], [0, -25, 20, 0]
TUNE = V1 / "tune.mid"  # the same notes in tune and an octave higher, at the same pace
LOGS = {
    "plain.csv": ["analyze", TAKE],
    "timestamps.csv": ["--input", TAKE, "--timestamps", "--hop-ms", "50"],
    "every_key.csv": ["analyze", TAKE, "--config", V1 / "every_key.toml"],
    "raw.csv": ["analyze", TAKE, "--config", "paper", "--start", "215,225", "--raw", "--hop-ms", "20"],
}


def columns_of(text):
    """By name and in order, as text."""
    names, *rows = csv.reader(io.StringIO(text))
    return dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))


def write_table_and_profile(command, folder):
    """Beside a take, one that is cut short and one that fails. `command` runs in the folder."""
    shutil.copy(TAKE, folder)
    Path(folder, "cut.wav").write_bytes(TAKE.read_bytes()[:-8000])
    Path(folder, "bad.wav").write_text("no audio")
    command("analyze", "take.wav", "--look-ahead", "--hop-ms", "20", "--csv", "ahead.csv", status=0)
    flags = "--summary", "summary.csv", "--export", "profile", "--target", "200-240"
    command("analyze", "take.wav", "cut.wav", "bad.wav", *flags, status=1)


def write_notes(command, folder):
    """Write the notes table without and with a tune, the MIDI export and the summary. `command` runs in the folder."""
    shutil.copy(SUNG, folder)
    shutil.copy(SUNG, Path(folder, "compared.wav"))
    flags = "--export", "notes,midi", "--hum", "50", "--summary", "sung.summary.csv"
    command("analyze", "sung.wav", "--config", V1 / "singing.toml", *flags, status=0)
    command("analyze", "compared.wav", "--config", "singing", "--export", "notes", "--reference", TUNE, status=0)


def run_release(checkout, folder, *arguments, status):
    command = [sys.executable, "-m", "pmhll_live", *arguments]
    assert subprocess.run(command, cwd=folder, env={"PYTHONPATH": checkout}, check=False).returncode == status


def make_88752be(checkout):
    times_s, parts, track = np.arange(6000) / 8000, [np.zeros(1600)], mido.MidiTrack()
    fade = np.minimum(np.minimum(times_s, times_s[::-1]) / 0.02, 1)
    for key, cents in zip(SUNG_KEYS, SUNG_CENTS, strict=True):
        vibrato = 0.4 * np.sin(2 * np.pi * 6 * times_s) * (key == SUNG_KEYS[-1])
        cycles = np.cumsum(440 * 2 ** ((key + cents / 100 + vibrato - 69) / 12)) / 8000
        parts += [fade * sum(0.1 / n * np.sin(2 * np.pi * n * cycles) for n in range(1, 9)), np.zeros(1200)]
        track += [mido.Message("note_on", note=key + 12), mido.Message("note_off", note=key + 12, time=864)]
    audio = np.concatenate(parts)
    hum = sum(0.002 / n * np.sin(2 * np.pi * 50 * n * np.arange(len(audio)) / 8000) for n in range(1, 4))
    soundfile.write(SUNG, audio + hum + np.random.default_rng(0).normal(0, 0.0005, len(audio)), 8000)
    mido.MidiFile(tracks=[track]).save(TUNE)
    for name in ("singing.toml", "tuner.toml"):
        shutil.copy(Path(checkout, "configs", name), V1)
    with tempfile.TemporaryDirectory() as folder:
        write_notes(partial(run_release, checkout, folder), folder)
        for name in ("sung.notes.csv", "compared.notes.csv", "sung.summary.csv", "sung.mid"):
            shutil.copy(Path(folder, name), V1)


def make_9e12b7f(checkout):
    with tempfile.TemporaryDirectory() as folder:
        write_table_and_profile(partial(run_release, checkout, folder), folder)
        for name in ("ahead.csv", "summary.csv", "take.profile.csv"):
            shutil.copy(Path(folder, name), V1)


def make_f5c1a26(checkout):
    def release(*arguments):
        subprocess.run([sys.executable, "-m", "pmhll_live", *arguments, "--overwrite"], cwd=checkout, check=True)

    times_s = np.arange(9600) / 8000
    tone = sum(0.1 / n * np.sin(2 * np.pi * 220 * n * times_s) for n in range(1, 9)) * (times_s >= 0.2)
    with tempfile.TemporaryDirectory() as folder:
        soundfile.write(f"{folder}/tone.wav", tone + np.random.default_rng(0).normal(0, 0.005, len(tone)), 8000)
        release("--input", f"{folder}/tone.wav", "--record", TAKE, "--csv", f"{folder}/log.csv")
    for name, arguments in LOGS.items():
        release(*arguments, "--csv", V1 / name)


if __name__ == "__main__":
    makers = {"f5c1a26": make_f5c1a26, "9e12b7f": make_9e12b7f, "88752be": make_88752be}
    makers[sys.argv[1]](str(Path(sys.argv[2]).resolve()))
