"""Inks are the styles that a cell can be drawn in. This module gives each its colours on this terminal."""

from rich.style import Style

from ..palette import TRACK_COLOURS

PLAIN, STRONG, MUTED, FAINT, WARNING, ACCENT, FIRST_TRACK = range(7)
SHADED = 16  # added to any ink, inside the target band

# Numbers in the 256-colour palette for faint lines and for the target band, by whether the background is light. None is
# for a terminal that does not say, and must suit both.
_FAINT = {None: 242, False: 238, True: 251}
_BAND = {None: 23, False: 23, True: 195}
_ON_DARK_BAND = ("#87d7ff", "#ffd75f", "#87ffaf", "#ffafd7", "#d7afff", "#ffaf87")  # the tracks' colours, lightened


def styles(light: bool | None) -> dict[int, Style]:
    """Return the style of each ink. Except for faint lines and the band, the colours suit any background."""
    plain = [
        Style(),
        Style(bold=True),
        Style(color="color(244)"),
        Style(color=f"color({_FAINT[light]})"),
        Style(color="color(166)", bold=True),
        Style(color="color(66)"),
        *(Style(color=colour, bold=True) for colour in TRACK_COLOURS),
    ]
    band = Style(bgcolor=f"color({_BAND[light]})")
    shaded = [style + band for style in plain]
    if not light:
        shaded[FAINT] = plain[ACCENT] + band
        shaded[FIRST_TRACK:] = [Style(color=colour, bold=True) + band for colour in _ON_DARK_BAND]
    return dict(enumerate(plain)) | dict(enumerate(shaded, SHADED))
