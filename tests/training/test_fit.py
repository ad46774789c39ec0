"""The whole fit, made tiny, from an empty folder; and the record of the fit that wrote the shipped weights."""

import shutil

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.tracking.model import inference
from pmhll_live.tracking.model.architectures import ARCHITECTURES
from training import fit, manifest, run
from training.loader import Loader
from training.recipes import CHAINS, FOR_ONE

from ..support.library import small_library
from ..support.sounds import RATE, Sounds, during, share_right

FILES = {f"{architecture.name}.npz" for architecture in ARCHITECTURES}


def tiny(recipe, steps, pool=4):
    return recipe._replace(steps=steps, steps_per_batch=max(steps // 2, 1), pool=pool, checkpoints=4)


def test_from_nothing_to_weights_that_track(tmp_path, capfd, monkeypatch):
    chains = (tiny(FOR_ONE[0], 400, pool=24), tiny(FOR_ONE[1], 2)), tuple(tiny(recipe, 2) for recipe in CHAINS[1])
    weights = tmp_path / "weights"
    weights.mkdir()
    run.run(run.Plan(chains, small_library, 7, tmp_path / "work", weights))

    assert "GB of disk" in capfd.readouterr().out.splitlines()[0]
    record = manifest.read_manifest(weights)
    assert (record["seed"], record["recipe"], set(record["sha256"])) == (7, manifest.digest(chains), FILES)
    assert record["minutes"] > 0
    assert not list(tmp_path.glob("work/**/*.npy"))

    monkeypatch.setattr(inference, "WEIGHTS", weights)
    make, settings = Sounds(0), Settings(voices=1, threshold=0.3)
    assert share_right(during(track(make.tone(220) + make.noise(1, 30), RATE, settings), 0.2), 220) > 0.8
    assert share_right(track(make.noise(1, 0), RATE, settings)) > 0.8


def test_a_fit_that_was_stopped_ends_with_the_same_bits(tmp_path, monkeypatch):
    recipe = tiny(FOR_ONE[0], 24)
    monkeypatch.setattr("training.pruning.STEPS_PER_CUT", 4)
    monkeypatch.setattr("training.pruning.PROBING_STEPS", 3)

    def fitted(name):
        return fit.fit(recipe, Loader(recipe, 0, small_library(), tmp_path / "batches"), {}, tmp_path / name)

    def stopping(recipe, loader, state, network, step=fit._step):
        if state.optimizer.steps == 10:
            raise KeyboardInterrupt
        return step(recipe, loader, state, network)

    whole = fitted("whole")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fit, "_step", stopping)
        fitted("stopped")
    shutil.rmtree(tmp_path / "batches")
    resumed = fitted("stopped")
    assert all(np.array_equal(resumed[name], whole[name]) for name in whole)
    assert np.mean(whole["recurrent"] == 0) > 0.3


def test_a_resumed_fit_counts_the_time_of_its_earlier_runs(tmp_path):
    (tmp_path / "seconds.txt").write_text("600.0")
    assert run._Stopwatch(tmp_path / "seconds.txt").tally() >= 600


def test_too_little_disk_is_refused_before_any_work(tmp_path):
    greedy = ((FOR_ONE[0]._replace(pool=10**9),),)
    with pytest.raises(SystemExit, match="too little"):
        run.run(run.Plan(greedy, pytest.fail, 0, tmp_path, tmp_path))


def test_the_shipped_weights_are_what_one_fit_of_this_recipe_wrote():
    """If not, run `make fit`."""
    record = manifest.read_manifest(inference.WEIGHTS)
    assert record["recipe"] == manifest.digest(CHAINS)
    assert record["sha256"] == manifest.hashes(inference.WEIGHTS)
    assert set(record["sha256"]) == FILES


def test_the_digest_minds_code_and_figures_but_no_comments():
    plain, commented = "def f(x):\n    return x + 1\n", 'def f( x ):  # one\n    """More."""\n    return x + 1\n'
    assert manifest.bare_code(f'"""Adds."""\nimport os\n\n\n{commented}') == manifest.bare_code(plain)
    assert manifest.bare_code(plain.replace("1", "2")) != manifest.bare_code(plain)
    assert manifest.digest((FOR_ONE,)) != manifest.digest(((FOR_ONE[0]._replace(steps=1), *FOR_ONE[1:]),))
