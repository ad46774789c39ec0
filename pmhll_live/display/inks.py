"""What a cell is drawn with, and how that looks on this terminal."""

from rich.style import Style

from ..palette import TRACK_COLOURS

PLAIN, STRONG, MUTED, FAINT, WARNING, ACCENT, FIRST_TRACK = range(7)
SHADED = 16  # added to any ink, inside the target band

# Numbers of the 256 colours, by whether the background is light: for faint lines, and for the band.
# Where the terminal does not tell, they must do on both.
_FAINT = {None: 242, False: 238, True: 251}
_BAND = {None: 23, False: 23, True: 195}
_ON_DARK_BAND = ("#87d7ff", "#ffd75f", "#87ffaf", "#ffafd7", "#d7afff", "#ffaf87")  # the tracks' colours, lightened


def styles(light: bool | None) -> dict[int, Style]:
    """By ink. All but the two above are mid tones or the terminal's own foreground, so any background will do."""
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
