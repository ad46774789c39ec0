"""The few real recordings that scenes are made with, from Debian's packages."""

from ..scene import Library
from .recordings import drums, talkers, unpitched
from .sound_fonts import samples


def packaged_library() -> Library:
    """The first call fetches and labels it."""
    return Library(talkers(), unpitched(), drums(), samples())
