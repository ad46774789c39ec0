"""Words for people."""

import unicodedata


def printable(text: object) -> str:
    """With control codes and undecodable bytes spelled out, so that no name can drive the terminal."""
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in str(text))


def without_controls(text: object) -> str:
    """For a file that names another: only what cannot stand in a line of UTF-8 is spelled out."""
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in str(text))


def reason(error: BaseException) -> str:
    """The cause alone, without the number and path that Python adds."""
    return str(getattr(error, "strerror", None) or error).rstrip(".")


def clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}" if minutes >= 60 else f"{minutes}:{second:02}"
