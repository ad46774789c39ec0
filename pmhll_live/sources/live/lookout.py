"""Knowing a microphone again when it returns.

All that is listed of it is a name. Two of one model share that, and the numbers in it change with the socket and with
the order of plugging in. So a namesake that has been there all along is not ours, and where doubt remains, it is told.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import Generic, Protocol, TypeVar

MME_NAME_LENGTH = 31  # Windows' oldest host API cuts names here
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
    """For `ours`, which is one of `listed`. It is `sure` unless `find` may have taken a namesake for it."""

    def __init__(self, ours: Item, listed: Sequence[Item], sure: bool = True) -> None:
        self.ours, self.sure = ours, sure
        self._place = self._same_name(listed, ours.name).index(ours)
        self._namesakes = self._alike(listed) - Counter([ours.name])  # those that have never left
        self._seen_away = self._namesake_left = False

    def find(self, listed: Sequence[Item]) -> "Lookout[Item] | None":
        """Called with each new listing. Once ours seems to be in it, the lookout for next time."""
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
        """One of exactly our name is listed, and is taken not to be ours."""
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
