"""Formats names, errors, times and frequencies for messages."""

import math
import unicodedata


def printable(text: object) -> str:
    """Return the text with control codes and undecodable bytes escaped, so that no name can control the terminal."""
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in str(text))


def without_controls(text: object) -> str:
    """Return a name for writing into a file, escaping only what cannot appear within a line of UTF-8."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in str(text))


def reason(error: BaseException) -> str:
    """Return an error's message without the error number and path that Python adds."""
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"


def hertz(hz: float, decimals: int = 1) -> str:
    """Return a frequency with its unit. `decimals` suits a voice: a pulse gets two more, and a bat is given in kHz."""
    if hz >= 10_000:
        return f"{hz / 1000:.{decimals + 1}f} kHz"
    return f"{hz:.{decimals + 2 * (hz < 15)}f} Hz"


def hertz_range(low_hz: float, high_hz: float) -> str:
    low, high = hertz(low_hz, 0), hertz(high_hz, 0)
    return f"{low.split()[0] if low.split()[1] == high.split()[1] else low}-{high}"


def more_decimals(shrinkage: float) -> int:
    """Return how many more decimals a figure needs to stay as exact, if it is so many times smaller than usual."""
    return max(math.ceil(math.log10(shrinkage) - 1e-9), 0)
