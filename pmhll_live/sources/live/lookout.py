"""Recognises a microphone when it is plugged in again.

The system lists only a microphone's name. Two of the same model share that name, and the numbers in it change with the
socket and with the order of plugging in. So a namesake (a microphone of the same model) that stayed listed while ours
was away cannot be ours. Where doubt remains, the result says so.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Generic, Protocol, TypeVar

MME_NAME_LENGTH = 31  # characters to which MME, Windows' oldest host API, truncates names
_NUMBERING = re.compile(
    r"(?<=hw:)\d+"  # ALSA's card: "USB Mic: Audio (hw:2,0)"
    r"|(?<=\()\d+- "  # Windows: "Microphone (2- USB Mic)"
    r"|\.\d+(?=(\.monitor)?$)"  # PulseAudio and PipeWire: "alsa_input.usb-Mic-00.mono-fallback.2"
)


class Named(Protocol):
    @property
    def name(self) -> str: ...


Item = TypeVar("Item", bound=Named)


class Lookout(Generic[Item]):
    """Finds the microphone `ours`, which is one of `listed`, again in later listings.

    `sure` is False if the `find` that made this lookout may have mistaken a namesake for ours.
    """

    def __init__(self, ours: Item, listed: Sequence[Item], sure: bool = True) -> None:
        self.ours, self.sure = ours, sure
        self._place = self._same_name(listed, ours.name).index(ours)
        # Other microphones of this model that have stayed listed.
        self._namesakes = self._alike(listed) - Counter([ours.name])
        self._seen_away = self._namesake_left = False

    def find(self, listed: Sequence[Item]) -> "Lookout[Item] | None":
        """Look for our microphone in a new listing. Return a new lookout for it, or None if it is absent.

        Call this with every listing, since it keeps track of which namesakes have left.
        """
        alike = self._alike(listed)
        self._namesake_left |= bool(self._namesakes - alike)
        self._namesakes &= alike
        candidates = alike - self._namesakes
        if not candidates:
            self._seen_away = True
            return None
        name = self.ours.name if self.ours.name in candidates else next(iter(candidates))
        same = self._same_name(listed, name)
        sure = candidates.total() == 1 and not self._namesake_left if self._seen_away else name == self.ours.name
        return Lookout(same[min(self._place, len(same) - 1)], listed, sure and len(same) == 1)

    @property
    def sees_a_double(self) -> bool:
        """Whether a microphone with exactly our name is listed, but is taken to be another one."""
        return self.ours.name in self._namesakes

    def _alike(self, listed: Sequence[Item]) -> Counter[str]:
        return Counter(item.name for item in listed if _same_model(item.name, self.ours.name))

    @staticmethod
    def _same_name(listed: Sequence[Item], name: str) -> list[Item]:
        return [item for item in listed if item.name == name]


def _same_model(one: str, other: str) -> bool:
    (short, written), (long, _) = sorted((_NUMBERING.sub("", name), name) for name in (one, other))
    number_pushed_the_end_off = len(written) == MME_NAME_LENGTH and short != written
    return long.startswith(short) if number_pushed_the_end_off else long == short
