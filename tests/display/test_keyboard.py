"""Keys as the Windows console hands them over."""

import pytest

from pmhll_live.display.keyboard import LEFT, UP, console_key


@pytest.mark.parametrize(
    ("typed", "key"),
    [(b"q", "q"), (b"\r", "\r"), (b"\xe0H", UP), (b"\0K", LEFT), (b"\0;", ""), (b"\xe0", ""), (b"\x85", "")],
)
def test_a_key_takes_its_own_bytes_and_waits_for_no_more(typed, key):
    waiting = [bytes([byte]) for byte in typed]
    assert (console_key(lambda: waiting.pop(0), lambda: bool(waiting)), waiting) == (key, [])
