"""Formats names, errors and times for messages."""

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
