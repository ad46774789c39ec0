"""Each benchmark runs once at a tiny size, so that none rots unseen. The figures mean nothing, and are ignored."""

import re
import sys

import numpy as np
import pytest
import soundfile

import benchmarks.__main__ as bench
from benchmarks import against, first_start, pictures, separation_picture
from benchmarks.corpus import RATE
from benchmarks.scoring import CONDITIONS, DIRECT_SOUND

from ..support.command import COMMAND
from ..support.sounds import MAINS, Sounds

NO_COMPILING = [*COMMAND, "--version"]
TWO_CONTESTANTS = {"speed.CONTESTANTS": dict(list(bench.speed.CONTESTANTS.items())[:2]), "speed.ALSO_FOR_AVX2": ()}
TINY = {  # for each part: what to change in the benchmarks' modules, and further arguments
    "speed": ({"speed.SECONDS": 4, "speed.ROUNDS": 1, "speed.START_ROUNDS": 1} | TWO_CONTESTANTS, []),
    "first-start": ({"first_start.COMMAND": NO_COMPILING}, []),
    "latency": ({"latency.SECONDS": 0.5, "latency.ROUNDS": 1, "latency.SIZES": {"headless": None, "": (80, 24)}}, []),
    "listening": ({"listening.SECONDS": 2, "listening.ROUNDS": 1, "listening.BLOCKS_MS": (20,)}, []),
    "memory": ({"memory.MINUTES": (1,), "memory.HOURS": 2, "memory.HOUR_MINUTES": 1}, []),
    "exports": ({"exports.SECONDS": 1, "exports.MINUTES": (1,)}, []),
    "intervals": ({"intervals.SIZES": ((1, 20),), "intervals.ROUNDS": 1}, []),
    "ranges": ({"ranges.PITCHES_HZ": (1.25,), "ranges.PERIODS": 100, "ranges.SWING_PERIODS": (80,)}, []),
    "alignment": ({"alignment.SIZES": ((0.1, 30),), "alignment.ROUNDS": 1}, []),
    "accuracy": ({}, ["--only", "speech", "duets"]),
    "survey": ({}, ["--only", "vowels"]),
    "sweep": ({"sweep.DRAWS": 1}, []),
    "rules": ({"rules.DRAWS": 1, "rules.CONDITIONS": {"duets": CONDITIONS["duets"]}}, []),
    "ablation": ({"ablation.SHOWN": ("speech", "singing")}, []),
}
LABELLED = (
    "speech/f1nw speech/m1nw singing/a songs/a quartets/a parts/a-violin parts/a-bassoon parts/a-clarinet parts/a-sax "
    "guitar/a-comp guitar/a-solo piano/a piano-digital/a sung-notes/a vowels/a vowels/b notes/a-57"
)


@pytest.fixture(scope="module")
def corpus(tmp_path_factory):
    """A file for every pattern that a benchmark reads. Each that has labels holds one long note at 220 Hz."""
    folder, make = tmp_path_factory.mktemp("corpus"), Sounds(0)
    sounds = {name: make.tone(220, 4) + make.noise(4, 25 + index) for index, name in enumerate(LABELLED.split())}
    sounds |= dict.fromkeys(("noise/a", "backing/a", "unpitched/a"), make.noise(4, 0))
    sounds |= {"hum/line": make.tone(50, 4, MAINS), "notes/a-30": make.tone(46.25), "rooms/a": np.eye(99)[DIRECT_SOUND]}
    for name, audio in sounds.items():
        (path := folder / f"{name}.flac").parent.mkdir(exist_ok=True)
        soundfile.write(path, audio / 2, RATE)
        path.with_suffix(".f0.csv").write_text("time_s,f0_hz\n" + "".join(f"{n / 100},220\n" for n in range(400)))
        path.with_suffix(".notes.csv").write_text("onset_s,offset_s,f0_hz\n0,4,220\n")
    return folder


def rows_of_figures(text):
    return re.findall(r"^\| .* \| [-+]?\d.*\|$", text, re.MULTILINE)


def test_no_part_is_left_out():
    assert set(TINY) == set(bench.PARTS)


@pytest.mark.parametrize("part", TINY)
def test_a_part_prints_its_table(part, corpus, tmp_path, monkeypatch, capsys):
    changes, arguments = TINY[part]
    for name, value in changes.items():
        monkeypatch.setattr(f"benchmarks.{name}", value)
    recordings = ["--corpus", str(corpus)] * (part in (*bench.NEED_RECORDINGS, "rules"))
    monkeypatch.setattr(sys, "argv", ["bench", part, "--plots", str(tmp_path), *recordings, *arguments])
    bench.main()
    assert rows_of_figures(capsys.readouterr().out)


@pytest.mark.parametrize("name", bench.survey.PARTS)
def test_a_part_of_the_survey_has_figures(name, corpus, monkeypatch):
    monkeypatch.setattr("benchmarks.survey.residual.BASS_S", 2)
    assert np.isfinite(list(bench.survey.PARTS[name].measure(corpus, bench.Product()).values())).any()


@pytest.mark.parametrize("name", CONDITIONS)
def test_a_condition_has_clips_with_labels(name, corpus):
    assert all(len(audio) and truth.f0_hz.max() == 220 for audio, truth in CONDITIONS[name].clips(corpus))


def test_a_checkout_has_the_same_bits_as_itself(corpus, monkeypatch, capsys):
    monkeypatch.setattr(against, "ROUNDS", 1)
    monkeypatch.setattr(first_start, "COMMAND", NO_COMPILING)
    monkeypatch.setattr(sys, "argv", ["against", str(first_start.HERE), str(corpus / "singing/a.flac")])
    against.main()
    assert capsys.readouterr().out.count("| identical |") == len(against.CASES)


def test_the_manuals_pictures_can_be_made(tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "PACE", 0.02)
    monkeypatch.setattr(sys, "argv", ["pictures", str(tmp_path)])
    pictures.main()
    separation_picture.draw(tmp_path / "separation.png")
    assert [path.read_bytes()[1:4] for path in tmp_path.iterdir()] == [b"PNG"] * 9
