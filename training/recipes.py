"""What each judge is fitted on, and for how long."""

from typing import NamedTuple

from pmhll_live.tracking.decision.shapes import ENSEMBLE, HINDSIGHT, SOLO, Shape

from .batches import LOW_RANGES, USUAL_RANGES, WIDE_RANGES, Stock


class Recipe(NamedTuple):
    shape: Shape
    stocks: tuple[Stock, ...]
    steps: int
    rate: float
    boldness: float  # added to the fitted logit: a missed pitch costs a user more than a doubtful one
    kept_share: float = 1  # of the loops' weights; the others are pruned
    ticks: int = 25  # that one step looks back through
    starts_from: Shape | None = None  # whose fitted layers it shares, and goes on fitting


_ONE = {"talker": 23, "reader": 18, "singer": 20, "instrument": 6, "wind": 5, "tuning": 5, "tone": 7, "chords": 2}
_ONE |= {"outside": 6, "creaker": 2, "buzz": 1, "nothing": 7}
_SEVERAL = {"talker": 8, "reader": 7, "singer": 12, "instrument": 3, "wind": 3, "tone": 4.5, "chords": 19, "talkers": 7}
_SEVERAL |= {"voicings": 7, "piano": 8, "guitar": 6, "tuning": 4, "outside": 5}
_SEVERAL |= {"creaker": 1.5, "buzz": 2, "nothing": 5}
_SOFT = {"crooner": 52, "murmurer": 36, "nothing": 6, "outside": 6}
_SUNG = {"singer": 35, "crooner": 30, "wind": 35}
_WIDE = {"extreme": 55, "tuning": 15, "instrument": 8, "nothing": 22}
_TESTS = {"ticker": 18, "thin": 27, "saw": 22, "tone": 10, "outside": 12, "nothing": 11}
_EDGES = {"thick": 50, "whistle": 30, "wobble": 20}
_SINES = {"sine": 75, "thin": 10, "whistle": 8, "outside": 7}

ONE_VOICE = (
    Stock("one", 1, _ONE, batches=200),
    Stock("one-soft", 1, _SOFT, batches=150),
    Stock("one-sung", 1, _SUNG, batches=100),
    Stock("one-busking", 1, {"busker": 85, "singer": 15}, batches=80),
    Stock("one-shaky", 1, {"shaky": 85, "thin": 15}, batches=40, dice=USUAL_RANGES, snr_db=(25, 65)),
    Stock("one-wide", 1, _WIDE, batches=18, dice=WIDE_RANGES),
    Stock("one-tests", 1, _TESTS, batches=36),
    Stock("one-edges", 1, _EDGES, batches=16, dice=USUAL_RANGES, snr_db=(15, 60)),
    Stock("one-hiss", 1, {"hiss": 70, "thick": 30}, batches=30, dice=USUAL_RANGES, snr_db=(25, 70)),
    Stock("one-sines", 1, _SINES, batches=30, snr_db=(20, 130)),
    Stock("one-low-sines", 1, _SINES, batches=45, dice=LOW_RANGES, snr_db=(20, 130)),
    Stock("one-low", 1, {"ticker": 45, "creaker": 10, "saws": 30, "nothing": 15}, batches=24, dice=LOW_RANGES),
)
SEVERAL_VOICES = (
    Stock("several", 4, _SEVERAL, batches=400),
    Stock("several-soft", 4, _SOFT | {"reader": 30, "talker": 15}, batches=80),
    Stock("several-sung", 4, {"singer": 40, "crooner": 30, "busker": 30}, batches=200, dice=USUAL_RANGES),
    Stock("several-talkers", 4, {"talkers": 100}, batches=100, dice=USUAL_RANGES),
    Stock("several-parts", 4, {"chords": 58, "talkers": 27, "piano": 15}, batches=150),
    Stock("several-struck", 4, {"piano": 60, "guitar": 40}, batches=70),
    Stock("several-wide", 4, _WIDE, batches=18, dice=WIDE_RANGES),
    Stock("several-tests", 4, _TESTS | {"saws": 60}, batches=48),
    Stock("several-edges", 4, _EDGES, batches=36, dice=USUAL_RANGES, snr_db=(15, 60)),
    Stock("several-thick", 4, {"thick": 85, "hiss": 15}, batches=40, dice=USUAL_RANGES, snr_db=(25, 50)),
    Stock("several-spoken", 4, {"reader": 55, "talker": 45}, batches=110, dice=USUAL_RANGES),
    Stock("several-sines", 4, _SINES, batches=10, snr_db=(20, 130)),
    Stock("several-low-sines", 4, _SINES, batches=10, dice=LOW_RANGES, snr_db=(20, 130)),
    Stock("several-saws", 4, {"saws": 62, "tone": 30, "nothing": 8}, batches=70),
)
_ALL = ONE_VOICE + SEVERAL_VOICES
# Hindsight learns from all the stocks. These would be lost among so many, so they count thrice.
_STRESSED = tuple(stock for stock in _ALL if stock.name.endswith(("tests", "shaky", "parts")))

# What the causal judges must tell at once, with no hindsight to help: the cleanest tones, the faintest, and bare noise.
_CLEAN, _FAINT = {"drone": 80, "saw": 10, "nothing": 10}, {"tone": 35, "voicings": 25, "saws": 30, "nothing": 10}
_BARE = {"nothing": 70, "drone": 30}
ONE_AT_THE_LIMITS = 2 * (
    Stock("one-clean", 1, _CLEAN, batches=16, snr_db=(30, 130)),
    Stock("one-bare", 1, _BARE, batches=5, dice=WIDE_RANGES, snr_db=(20, 60)),
)
SEVERAL_AT_THE_LIMITS = 2 * (
    Stock("several-clean", 4, _CLEAN | {"saws": 60}, batches=10, snr_db=(30, 130)),
    Stock("several-faint", 4, _FAINT, batches=24, dice=USUAL_RANGES, snr_db=(-5, 7)),
    Stock("several-faint-chords", 4, {"voicings": 85, "nothing": 15}, batches=50, dice=USUAL_RANGES, snr_db=(-4, 9)),
    Stock("several-bare", 4, _BARE, batches=6, dice=WIDE_RANGES, snr_db=(20, 60)),
)

RECIPES = {
    "solo": Recipe(SOLO, ONE_VOICE + ONE_AT_THE_LIMITS, steps=112_000, rate=4e-3, boldness=0.35, kept_share=0.55),
    "ensemble": Recipe(
        ENSEMBLE, SEVERAL_VOICES + SEVERAL_AT_THE_LIMITS, steps=59_000, rate=4e-3, boldness=0.45, kept_share=0.55
    ),
    "hindsight": Recipe(
        HINDSIGHT, _ALL + 2 * _STRESSED, steps=23_000, rate=2.5e-3, boldness=0.17, ticks=40, starts_from=ENSEMBLE
    ),
}
