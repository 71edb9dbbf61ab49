"""A Go board as text and as a picture."""

from typing import Any

import numpy as np

from ...core.pictures import CELL, INK, Diagram, Grid
from .constants import BLACK, COLUMNS, WHITE

WOOD, MARK = "#e3bd77", "#d62d20"
_STONE_FILL = {BLACK: "#151515", WHITE: "#f7f7f2"}


def as_text(stones: np.ndarray, last: int | None, caption: str) -> str:
    """X is Black, O is White, and the last move is in brackets."""
    size = len(stones)
    lines = [letters := "   " + " ".join(COLUMNS[:size])]
    for row, line in enumerate(stones):
        cells = [*" ".join(["", *(".XO"[stone] for stone in line), ""])]
        column = (-1 if last is None else last) - row * size
        if 0 <= column < size:
            cells[2 * column], cells[2 * column + 2] = "()"
        lines.append(f"{size - row:2}{''.join(cells)}{size - row}")
    return "\n".join([*lines, letters, caption])


def as_diagram(stones: np.ndarray) -> Diagram:
    size, colours = len(stones), (WOOD, WOOD, _STONE_FILL[BLACK], _STONE_FILL[WHITE])
    grid = Grid([*map(str, range(size, 0, -1))], COLUMNS[:size], colours)
    return Diagram(grid, stones, range(size * size), on_lines=True)


def centre_of(action: int, size: int) -> tuple[float, float]:
    """A point's x and y in the picture."""
    row, column = divmod(action, size)
    return (column + 1.25) * CELL, (row + 1.25) * CELL


def as_image(stones: np.ndarray, last: int | None, caption: str) -> np.ndarray:
    from PIL import Image, ImageDraw, ImageFont

    size, zoom = len(stones), 2  # drawn large and shrunk, for smooth edges
    side = int((size + 1.5) * CELL)
    image = Image.new("RGB", (side * zoom, (side + CELL // 3) * zoom), WOOD)
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(min(15, 6 + 2 * size) * zoom)

    def disc(action: int, radius: float, **style: Any) -> None:
        x, y = centre_of(action, size)
        pen.ellipse([zoom * (v + d * radius * CELL) for d in (-1, 1) for v in (x, y)], **style)

    def label(x: float, y: float, text: str) -> None:
        pen.text((x * zoom, y * zoom), text, INK, font, anchor="mm")

    near, far = centre_of(0, size)[0], centre_of(size - 1, size)[0]
    for line in range(size):
        at = near + line * CELL
        pen.line([zoom * v for v in (near, at, far, at)], INK, zoom)
        pen.line([zoom * v for v in (at, near, at, far)], INK, zoom)
        for margin in (near - 0.8 * CELL, far + 0.8 * CELL):
            label(at, margin, COLUMNS[line])
            label(margin, at, str(size - line))
    label(side / 2, side + 2, caption)
    for action, stone in enumerate(stones.flat):
        if stone:
            disc(action, 0.47, fill=_STONE_FILL[stone], outline=INK, width=zoom)
    if last not in (None, size * size):
        disc(last or 0, 0.22, outline=MARK, width=4 * zoom)
    return np.array(image.reduce(zoom))
