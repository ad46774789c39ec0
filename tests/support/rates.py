"""Tests of a fitted model. It is statistical, so they hold it to a rate over many draws, and never to a single case."""

import functools
import inspect

import pytest
from scipy import stats

from .sounds import Sounds

RIGHT = 0.95  # the share of all possible draws in which a model has to be right
USUAL_SEEDS = 3  # the default of --seeds


def most_misses(draws, right=RIGHT):
    """Return the most misses that a model with this true rate shows in so many draws, but for one time in 300."""
    return int(stats.binom.isf(1 / 300, draws, 1 - right))


def usually(draws=20):
    """Run a test with a newly seeded `make` for each draw. It fails if its assertions fail in too many of them."""

    def decorate(body):
        @functools.wraps(body)
        def test(pytestconfig, **fixtures):
            if pytestconfig.getoption("quick"):
                pytest.skip("a drawn family")
            count, misses = max(draws * pytestconfig.getoption("seeds") // USUAL_SEEDS, draws), []
            for seed in range(count):
                try:
                    body(make=Sounds(seed), **fixtures)
                except AssertionError as miss:
                    misses.append(f"seed {seed}: {miss}")
            assert len(misses) <= most_misses(count), "\n".join([f"{len(misses)} of {count} draws miss", *misses[:3]])

        own = inspect.signature(body).parameters.values()
        test.__signature__ = inspect.Signature([p.replace(name="pytestconfig") if p.name == "make" else p for p in own])
        return test

    return decorate
