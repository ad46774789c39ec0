"""Temperaments, and other scales: where their notes lie above the tonic."""

import itertools
import math
from typing import NamedTuple


class Temperament(NamedTuple):
    """A scale as Scala describes one: the tonic is left out, and the last step is the interval at which it repeats."""

    name: str
    steps_cents: tuple[float, ...]


def cents_of(numerator: int, denominator: int) -> float:
    return 1200 * (math.log2(numerator) - math.log2(denominator))


PYTHAGOREAN_COMMA, SYNTONIC_COMMA = cents_of(3**12, 2**19), cents_of(81, 80)
_FIFTHS = "Eb", "Bb", "F", "C", "G", "D", "A", "E", "B", "F#", "C#"  # the lower note of each; G# to Eb takes the rest
_JUST = (16, 15), (9, 8), (6, 5), (5, 4), (4, 3), (45, 32), (3, 2), (8, 5), (5, 3), (9, 5), (15, 8), (2, 1)


def _from_fifths(name: str, narrowed: tuple[str, ...] = (), by_cents: float = 0) -> Temperament:
    """Tune a chain of fifths from Eb to G#. They are pure, but for those above the `narrowed` notes."""
    chain = list(itertools.accumulate((cents_of(3, 2) - by_cents * (low in narrowed) for low in _FIFTHS), initial=0.0))
    above_c = sorted((cents - chain[_FIFTHS.index("C")]) % 1200 for cents in chain)
    return Temperament(name, (*above_c[1:], 1200.0))


EQUAL = Temperament("equal", tuple(100.0 * step for step in range(1, 13)))
TEMPERAMENTS = {
    temperament.name: temperament
    for temperament in (
        EQUAL,
        Temperament("just", tuple(cents_of(*ratio) for ratio in _JUST)),
        _from_fifths("pythagorean"),
        _from_fifths("meantone", _FIFTHS, SYNTONIC_COMMA / 4),
        _from_fifths("werckmeister", ("C", "G", "D", "B"), PYTHAGOREAN_COMMA / 4),
        _from_fifths("vallotti", ("F", "C", "G", "D", "A", "E"), PYTHAGOREAN_COMMA / 6),
    )
}
