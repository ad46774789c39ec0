"""The whole fit, made tiny, from an empty folder."""

import json
import shutil

import numpy as np
import pytest

from pmhll_live import Settings, track
from pmhll_live.tracking.model import inference
from pmhll_live.tracking.model.architectures import ARCHITECTURES
from training import digest, fit, mistakes, run
from training.batches import batch_of, new_scene
from training.loader import FITTED, Loader, generator_for
from training.network import Network
from training.recipes import CHAINS, FOR_ONE, FOR_SEVERAL
from training.scenes.mixer import BRIEF_MS, draw_plain_lead

from ..support.library import small_library
from ..support.sounds import RATE, Sounds, during, share_right


def tiny(recipe, steps):
    return recipe._replace(steps=steps, steps_per_batch=max(steps // 2, 1), window=4, held_back=1, checkpoints=4)


def test_from_nothing_to_weights_that_track(tmp_path, capfd, monkeypatch):
    chains = tuple((tiny(first, 400), *(tiny(one, 2) for one in rest)) for first, *rest in (FOR_ONE, FOR_SEVERAL[:2]))
    weights = tmp_path / "weights"
    weights.mkdir()
    shutil.copy(inference.WEIGHTS / "one_causal.npz", weights)
    run.run(run.Plan(chains, small_library, 7, tmp_path / "work", weights, draws=2))

    first, *said = capfd.readouterr().out.splitlines()
    assert "GB of disk" in first
    assert "| one_causal | New | Present |  |" in said
    assert "| several_causal | New | Present (none of this architecture) |  |" in said
    assert any(line.startswith("| sweep: low-dyad-dull, right") for line in said)
    assert any(line.startswith("| scenes: ") for line in said)
    record = json.loads((weights / run.RECORD).read_text())
    assert (record["seed"], record["recipe"]) == (7, digest.digest(chains))
    assert (
        {path.stem for path in weights.glob("*.npz")}
        == set(record["chosen"])
        == {architecture.name for architecture in ARCHITECTURES}
    )
    assert not list(tmp_path.glob("work/**/*.npy"))

    monkeypatch.setattr(inference, "WEIGHTS", weights)
    make, settings = Sounds(0), Settings(voices=1, threshold=0.3)
    assert share_right(during(track(make.tone(220) + make.noise(1, 30), RATE, settings), 0.2), 220) > 0.8
    assert share_right(track(make.noise(1, 0), RATE, settings)) > 0.8


def test_a_fit_that_was_stopped_ends_with_the_same_bits(tmp_path, monkeypatch):
    recipe = tiny(FOR_ONE[0], 24)
    monkeypatch.setattr("training.pruning.STEPS_PER_CUT", 4)

    def fitted(name):
        loader = Loader(recipe, 0, small_library(), tmp_path / "batches")
        return fit.fit(recipe, loader, np.random.default_rng(0), {}, tmp_path / name)

    def stopping(recipe, loader, state, *others, step=fit._step):
        if state.optimizer.steps == 10:
            raise KeyboardInterrupt
        return step(recipe, loader, state, *others)

    chosen, whole = fitted("whole")
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(fit, "_step", stopping)
        fitted("stopped")
    shutil.rmtree(tmp_path / "batches")
    chosen_again, resumed = fitted("stopped")
    assert chosen_again == chosen
    assert all(np.array_equal(resumed[name], whole[name]) for name in whole)
    assert np.mean(whole["recurrent"] == 0) > 0.3


def test_polishing_finds_the_worst_sounds_and_leaves_pruned_weights_pruned(tmp_path):
    recipe, start = tiny(FOR_ONE[2], 4), inference.load_weights("one_causal", inference.WEIGHTS)
    loader, network = (
        Loader(recipe, 0, small_library(), tmp_path, start),
        Network(recipe.architecture, 24, np.random.default_rng(0)),
    )
    network.take(start)
    rng = generator_for(0, recipe, FITTED, 0)
    scene, settings = new_scene(rng, small_library(), 1, BRIEF_MS)
    first_tried = batch_of(scene, settings, recipe.architecture, draw_plain_lead(scene, 1, hindsight=False))
    assert mistakes._wrong_ticks(network, loader.batch(0)).sum() > 2 * mistakes._wrong_ticks(network, first_tried).sum()
    _, polished = fit.fit(recipe, loader, np.random.default_rng(0), start, tmp_path / "checkpoint")
    assert np.array_equal(polished["recurrent"] == 0, start["recurrent"] == 0)
    assert not np.array_equal(polished["recurrent"], start["recurrent"])


def test_too_little_disk_is_refused_before_any_work(tmp_path):
    greedy = ((FOR_ONE[0]._replace(window=10**9),),)
    with pytest.raises(SystemExit, match="too little"):
        run.run(run.Plan(greedy, pytest.fail, 0, tmp_path, tmp_path))


def test_the_shipped_weights_are_of_this_recipe():
    """If not, run `make fit`."""
    assert json.loads((inference.WEIGHTS / run.RECORD).read_text())["recipe"] == digest.digest(CHAINS)


def test_the_digest_minds_code_and_figures_but_no_comments():
    plain = digest.bare("def f(x):\n    return x + 1\n")
    assert digest.bare('"""Adds."""\nimport os\n\n\ndef f( x ):  # one\n    """More."""\n    return x + 1\n') == plain
    assert digest.bare("def f(x):\n    return x + 2\n") != plain
    assert digest.digest(CHAINS) != digest.digest(((FOR_ONE[0]._replace(rate=1), *FOR_ONE[1:]),))
