"""Real-time pitch tracking with a bank of Period-Modulated Harmonic Locked Loops (Hohmann 2021).

The names in `__all__` are the public interface; the modules beneath may change.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import SettingsError
from .settings import Settings

if TYPE_CHECKING:
    from .analysis.image import stabilized_image
    from .analysis.separator import Separator
    from .tracking.tracker import Tracker, trace, track

__all__ = ["Separator", "Settings", "SettingsError", "Tracker", "stabilized_image", "trace", "track"]
__version__ = "0.4.0"


def __getattr__(name: str) -> Any:
    """numba takes long to import, and `--help` should not wait for it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = {"Separator": "analysis.separator", "stabilized_image": "analysis.image"}.get(name, "tracking.tracker")
    return getattr(importlib.import_module(f".{module}", __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
