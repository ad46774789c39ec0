"""Draws the levels of a synthetic tone's partials: a slope, and independent changes to it."""

import numpy as np

from ..dsp import Signal, log_uniform
from ..scene import Scene

MOST_PARTIALS = 40
ABSENT_DB = -120.0
N = np.arange(1, MOST_PARTIALS + 1)


def spectrum_db(scene: Scene, natural: bool, in_a_chord: bool = False) -> Signal:
    """Draw each partial's level. A generator's spectrum may be more extreme, and a chord's seldom lacks its bass."""
    rng, odd_one = scene.rng, 0.25 if in_a_chord else 1
    if scene.chance((0.12 if natural else 0.07) * odd_one):  # a hump of uneven partials, as of a thick string
        db = 20 * np.log10(N / (1 + (N / rng.uniform(2, 8)) ** rng.uniform(2, 4)) * rng.uniform(0.15, 1, MOST_PARTIALS))
        db[0] -= rng.uniform(0, 40)
        return db
    slope = rng.uniform(0, 2.2) if natural else scene.one_of({rng.uniform(0, 2.2): 6, 1: 3, 0: 1})
    db = -20 * slope * np.log10(N) + rng.normal(0, scene.one_of({0: 3, 2: 5, rng.uniform(2, 9): 2 * odd_one}), len(N))

    if scene.chance(0.17):  # hollow, as a clarinet or a square wave
        db[1 : rng.choice([4, 6, MOST_PARTIALS]) if natural else None : 2] -= rng.uniform(10, 30 if natural else 100)
    elif scene.chance(0.3 * odd_one):  # one partial and its multiples stand far out
        strong = scene.one_of({2: 4, 3: 4, 4: 1, 5: 0.5})
        db = np.where(
            N % strong, rng.uniform(-20, -6) + rng.normal(0, 4, len(N)) - 0.7 * N, -20 * slope * np.log10(N / strong)
        )
    if scene.chance(0.2 * odd_one * (not natural)):  # some of the weaker ones are missing
        db[(rng.random(len(N)) < rng.uniform(0.1, 0.6)) & (db < db.max())] = ABSENT_DB

    lowest = 1
    if scene.chance((0.15 if db[0] > db.max() - 8 else 0.6) * odd_one):  # what is weak already may be gone
        db[0] = db[1:3].max() - rng.uniform(3, 25) - 100 * scene.chance(0.55)
    elif scene.chance(0.3 * odd_one**3 * (not natural)):
        lowest = scene.one_of({2: 6, 3: 5, 4: 4, 5: 4, 6: 1, 7: 0.5, 8: 0.5})
        db = db * scene.chance(0.5) + ABSENT_DB * (lowest > N)

    if scene.chance(0.03 if natural else 0.14) and lowest == 1:  # a sine, from a whistle's purity to a generator's
        return np.r_[0, -rng.uniform(20, 90 if natural else 200) - 6 * N[:-1]]
    count = int(log_uniform(rng, 2 if lowest == 1 else 3, 30)) if scene.chance(0.1 if natural else 0.8) else len(N)
    return np.where(lowest + count > N, db, ABSENT_DB)
