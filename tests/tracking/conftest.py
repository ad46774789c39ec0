import pytest

from pmhll_live import Settings, track
from pmhll_live.tracking.frames import DELAY_S

from ..support.sounds import RATE

MODELS = {"one_causal": {"voices": 1}, "several_causal": {"voices": 4}}
MODELS |= {name.replace("causal", "ahead"): options | {"look_ahead": True} for name, options in MODELS.items()}


@pytest.fixture(params=MODELS)
def hear(request):
    """Tracks with each model in turn."""
    options = MODELS[request.param]

    def hear(audio, rate=RATE, **settings):
        return track(audio, rate, Settings(**options | settings))

    hear.delay_s, hear.ahead_s = (0, 0.145) if "look_ahead" in options else (DELAY_S, 0)
    return hear
