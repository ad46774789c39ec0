"""The few real recordings that scenes are made with, from Debian's packages."""

from ..scene import Library
from .recordings import drums, talkers, unpitched
from .sound_fonts import samples


def packaged_library() -> Library:
    """Return the library. The first call fetches its packages and labels the recordings."""
    return Library(talkers(), unpitched(), drums(), samples())
