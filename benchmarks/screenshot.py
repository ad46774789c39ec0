"""Runs the display in a pseudo-terminal, and paints what the terminal holds.

python -m benchmarks.screenshot docs/images/display.png
"""

import sys
from pathlib import Path

import matplotlib
import pyte
from PIL import Image, ImageDraw, ImageFont

from tests.support.terminal import Terminal

SIZE, CELL = (110, 34), (10, 20)
SECONDS = 9.2  # into the demo, where its chord is whole
FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
DOTS = [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (1, 2), (0, 3), (1, 3)]  # by bit of a braille character
BLOCKS = {"▀": (0, 0.5)} | {char: (1 - eighths / 8, 1) for eighths, char in enumerate("▁▂▃▄▅▆▇█", 1)}


def paint(screen, light: bool = False) -> Image.Image:
    paper, ink = ("#ffffff", "#1a1a1a") if light else ("#14161a", "#e2e2e2")
    (width, height), fonts = CELL, [ImageFont.truetype(FONTS / f"DejaVuSansMono{w}.ttf", 16.6) for w in ("", "-Bold")]
    image = Image.new("RGB", (width * (screen.columns + 2), height * (screen.lines + 1)), paper)
    draw = ImageDraw.Draw(image)
    for row in range(screen.lines):
        for column in range(screen.columns):
            cell, x, y = screen.buffer[row][column], width * (column + 1), height * (row + 0.5)
            colour = ink if cell.fg == "default" else f"#{cell.fg}"
            if cell.bg != "default":
                draw.rectangle((x, y, x + width - 1, y + height - 1), f"#{cell.bg}")
            if "\u2800" <= cell.data <= "\u28ff":
                for across, down in (dot for bit, dot in enumerate(DOTS) if ord(cell.data) >> bit & 1):
                    draw.ellipse((x + 5 * across + 1, y + 5 * down + 1, x + 5 * across + 4, y + 5 * down + 4), colour)
            elif cell.data in BLOCKS:
                top, bottom = BLOCKS[cell.data]
                draw.rectangle((x, y + top * height, x + width - 1, y + bottom * height - 1), colour)
            else:
                draw.text((x, y), cell.data, colour, fonts[cell.bold])
    return image


def main() -> None:
    with Terminal("--demo", size=SIZE, emulate=False) as terminal:  # emulating meanwhile would add to its latency
        while b"latency" not in terminal.output:
            terminal.read(0.05)
        terminal.press("t")
        terminal.read(SECONDS)
    pyte.ByteStream(terminal.screen).feed(bytes(terminal.output))
    paint(terminal.screen).save(sys.argv[1], optimize=True)


if __name__ == "__main__":
    main()
