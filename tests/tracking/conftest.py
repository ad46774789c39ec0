import pytest

from pmhll_live import Settings, track
from pmhll_live.tracking.frames import DELAY_S

from ..support.sounds import RATE

JUDGES = {"solo": {"voices": 1}, "ensemble": {"voices": 4}}
JUDGES |= {f"{name}_hindsight": options | {"look_ahead": True} for name, options in JUDGES.items()}


@pytest.fixture(params=JUDGES)
def hear(request):
    """Tracks with each judge in turn."""
    options = JUDGES[request.param]

    def hear(audio, rate=RATE, **settings):
        return track(audio, rate, Settings(**options | settings))

    hear.delay_s, hear.ahead_s = (0, 0.145) if "look_ahead" in options else (DELAY_S, 0)
    return hear
