"""The benchmarks on recordings, with a corpus of one tone and one room."""

import numpy as np
import pytest

from benchmarks import accuracy, survey
from benchmarks.contest import Contest
from benchmarks.corpus import RATE
from benchmarks.product import Product
from benchmarks.scoring import DIRECT_SOUND

from ..support.sounds import Sounds


@pytest.fixture
def contest(tmp_path):
    return Contest((Product(), Product("--range 900-1000")), record=tmp_path / "peers.json")


def printed(capsys):
    head, _, *rows = (line.strip("| ").split(" | ") for line in capsys.readouterr().out.strip().splitlines())
    return {row[0]: dict(zip(head[1:], row[1:], strict=False)) for row in rows}


def test_options_make_one_more_column_of_f1(contest, wav, tmp_path, capsys):
    wav("rooms/open air.flac", np.eye(99)[DIRECT_SOUND] / 2, RATE, format="FLAC")
    labels = wav("speech/tone.flac", Sounds(0).tone(220, 2, rate=RATE), RATE, format="FLAC").with_suffix(".f0.csv")
    labels.write_text("time_s,f0_hz\n" + "".join(f"{step / 100},220\n" for step in range(20, 190)))
    accuracy.report(tmp_path, tmp_path, contest._replace(only=["speech-room"]))
    figures = printed(capsys)["speech-room"]
    assert float(figures["pmhll-live, 10 ms"]) > 0.95
    assert float(figures["pmhll-live --range 900-1000, any delay"]) == 0
    assert (tmp_path / "accuracy.png").exists()


def test_the_survey_counts_a_tone_among_the_unpitched_sounds(contest, wav, tmp_path, capsys):
    wav("unpitched/tone.flac", Sounds(0).tone(220, 2, rate=RATE), RATE, format="FLAC")
    wav("unpitched/silence.flac", np.zeros(RATE), RATE, format="FLAC")
    survey.report(tmp_path, tmp_path, contest._replace(products=(Product(),), only=["unpitched"]))
    assert float(printed(capsys)["whole, one voice"]["pmhll-live"]) == pytest.approx(0.5, abs=0.05)


def test_a_peer_runs_only_when_asked_and_its_record_counts_only_for_the_same_sounds(contest):
    sounds, runs = [Sounds(0).tone(220)], []
    peers = {"peer": lambda: runs.append(True) or {"F1": 0.5}}
    assert contest.peers_figures("task", sounds, peers) == {}
    measured = contest._replace(peers_to_run=["peer"]).peers_figures("task", sounds, peers)
    assert contest.peers_figures("task", sounds, peers) == measured == {"peer": {"F1": 0.5}}
    assert contest.peers_figures("task", [sounds[0] / 2], peers) == {}
    assert len(runs) == 1
