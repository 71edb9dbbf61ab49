"""Pictures for games that do not draw their own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

CELL, ZOOM = 48, 2  # pixels; drawn larger and shrunk, for smooth edges
LETTER_WIDTH, LINE_HEIGHT = 12, 22
INK = "#2b2118"


class Grid(NamedTuple):
    """A board of discs. Its cells are int (rows, columns): 0 if empty, else the player plus 1."""

    rows: Sequence[str]  # labels
    columns: Sequence[str]
    colours: tuple[str, str, str, str]  # of the board, an empty cell, and the players' discs

    def text(self, cells: np.ndarray) -> str:
        """X is the first player, and O the second."""
        rows = zip(self.rows, cells, strict=True)
        lines = [f"{label} {' '.join('.XO'[cell] for cell in row)}" for label, row in rows]
        return "\n".join([f"  {' '.join(self.columns)}", *lines])

    def centre(self, cell: int) -> tuple[float, float]:
        row, column = divmod(cell, len(self.columns))
        return (column + 1.1) * CELL, (row + 1.1) * CELL

    def picture(self, cells: np.ndarray) -> np.ndarray:
        from PIL import Image, ImageDraw, ImageFont

        height, width = (ZOOM * CELL * (count + 1) for count in cells.shape)
        image = Image.new("RGB", (width, height), "white")
        font = ImageFont.load_default(15 * ZOOM)
        pen = ImageDraw.Draw(image)
        for cell, owner in enumerate(cells.flat):
            x, y = (ZOOM * v for v in self.centre(cell))
            square, disc = ([v + d * r * CELL for d in (-1, 1) for v in (x, y)] for r in (1, 0.8))
            pen.rectangle(square, self.colours[0], INK)
            pen.ellipse(disc, self.colours[1 + owner])
            row, column = divmod(cell, len(self.columns))
            if row == 0:
                pen.text((x, 0.6 * CELL), self.columns[column], INK, font, anchor="mm")
            if column == 0:
                pen.text((0.6 * CELL, y), self.rows[row], INK, font, anchor="mm")
        return np.array(image.reduce(ZOOM))


class Diagram(NamedTuple):
    """A position on a grid, for a page to draw."""

    grid: Grid
    cells: np.ndarray
    targets: Sequence[int]  # the cell of each of the first so many actions
    on_lines: bool = False  # whether the discs lie where lines cross, as in Go


def text_picture(text: str, like: str) -> np.ndarray:
    """Text in a fixed pitch. The size is that of `like` with room to spare, at most 200 by 80."""
    from PIL import Image, ImageDraw, ImageFont

    columns = min(max(46, *(len(line) + 4 for line in like.splitlines() or [""])), 200)
    rows = min(like.count("\n") + 4, 80)
    image = Image.new("RGB", (LETTER_WIDTH * (columns + 2), LINE_HEIGHT * (rows + 1)), "white")
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(16)
    for row, line in enumerate(text.splitlines()[:rows]):
        for column, letter in enumerate(line[:columns]):
            place = LETTER_WIDTH * (column + 1.5), LINE_HEIGHT * (row + 1.2)
            pen.text(place, letter, INK, font, anchor="ms")
    return np.array(image)
