"""How the files in `v1/` were made, and a reader for them.

To make a release's again: `python tests/promises/release.py RELEASE CHECKOUT`.
"""

import csv
import io
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import soundfile

V1 = Path(__file__).with_name("v1")
TAKE = V1 / "take.wav"  # as `--record` wrote it: 0.2 s of faint noise, then 1 s of A3 in it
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


def make_9e12b7f(checkout):
    def release(*arguments, status):
        command = [sys.executable, "-m", "pmhll_live", *arguments]
        assert subprocess.run(command, cwd=folder, env={"PYTHONPATH": checkout}, check=False).returncode == status

    with tempfile.TemporaryDirectory() as folder:
        write_table_and_profile(release, folder)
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
    {"f5c1a26": make_f5c1a26, "9e12b7f": make_9e12b7f}[sys.argv[1]](str(Path(sys.argv[2]).resolve()))
