"""How long each model is fitted, and how. `scenes/scene.py` has what they are fitted on."""

from typing import NamedTuple

from pmhll_live.tracking.model.architectures import ONE_AHEAD, ONE_CAUSAL, SEVERAL_AHEAD, SEVERAL_CAUSAL, Architecture


class Recipe(NamedTuple):
    architecture: Architecture
    voices: int
    steps: int
    rate: float
    ticks: int  # that one step looks back through
    kept_share: float  # of the loops' weights; the others are pruned
    steps_per_batch: int  # after which a new one joins the window, and the oldest leaves
    window: int = 320  # batches to draw from
    held_back: int = 40  # batches to choose a checkpoint by
    checkpoints: int = 100
    hard_every: int = 0  # to polish a model that has been fitted: one in so many batches holds its worst mistakes
    kept_change: float = 1  # the share of it, of polishing

    @property
    def name(self) -> str:
        return self.architecture.name + "_polished" * bool(self.hard_every)


Chains = tuple[tuple[Recipe, ...], ...]


def polish(recipe: Recipe, steps: int, steps_per_batch: int, kept_change: float = 0.5) -> Recipe:
    brief = {"steps": steps, "steps_per_batch": steps_per_batch, "held_back": 12, "checkpoints": 20}
    return recipe._replace(rate=6e-4, hard_every=3, kept_change=kept_change, **brief)


_ONE = Recipe(ONE_CAUSAL, voices=1, steps=125_000, rate=4e-3, ticks=24, kept_share=0.43, steps_per_batch=90)
_ONE_AHEAD = Recipe(ONE_AHEAD, voices=1, steps=25_000, rate=2.5e-3, ticks=40, kept_share=0.7, steps_per_batch=40)
_SEVERAL = Recipe(SEVERAL_CAUSAL, voices=4, steps=130_000, rate=4e-3, ticks=24, kept_share=0.45, steps_per_batch=70)
_SEVERAL_AHEAD = Recipe(SEVERAL_AHEAD, 4, steps=18_000, rate=2.5e-3, ticks=40, kept_share=1, steps_per_batch=35)

# Each chain has a core. A model starts from its own last weights, or the layers that it shares with the one before.
FOR_ONE = _ONE, _ONE_AHEAD, polish(_ONE, 8000, 30), polish(_ONE_AHEAD, 4000, 15)
FOR_SEVERAL = _SEVERAL, _SEVERAL_AHEAD, polish(_SEVERAL, 8000, 30, 0.75), polish(_SEVERAL_AHEAD, 4000, 15)
CHAINS = FOR_ONE, FOR_SEVERAL
