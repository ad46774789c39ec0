"""How long each model is fitted, and how. `scenes/mixer.py` has what they are fitted on."""

from typing import NamedTuple

from pmhll_live.tracking.model.architectures import ONE_AHEAD, ONE_CAUSAL, SEVERAL_AHEAD, SEVERAL_CAUSAL, Architecture


class Recipe(NamedTuple):
    architecture: Architecture
    voices: int  # that may be reported, which decides what the scenes' labels count as a pitch
    steps: int
    learning_rate: float  # at its peak
    ticks: int  # that one step back-propagates through
    density: float  # the share of the per-loop weights that pruning leaves
    steps_per_batch: int  # after so many, a new batch enters the pool and the oldest leaves
    pool: int = 490  # batches to draw from
    checkpoints: int = 50

    @property
    def name(self) -> str:
        return self.architecture.name


Chains = tuple[tuple[Recipe, ...], ...]

# Each chain runs on one core. A look-ahead model starts from the layers that it shares with the causal one.
FOR_ONE = (
    Recipe(ONE_CAUSAL, voices=1, steps=90_000, learning_rate=4e-3, ticks=24, density=0.47, steps_per_batch=32),
    Recipe(ONE_AHEAD, voices=1, steps=14_000, learning_rate=2.5e-3, ticks=40, density=0.55, steps_per_batch=20),
)
FOR_SEVERAL = (
    Recipe(SEVERAL_CAUSAL, voices=4, steps=68_000, learning_rate=4e-3, ticks=24, density=0.35, steps_per_batch=32),
    Recipe(SEVERAL_AHEAD, voices=4, steps=9_500, learning_rate=2.5e-3, ticks=40, density=0.5, steps_per_batch=20),
)
CHAINS = FOR_ONE, FOR_SEVERAL
