"""The names of the points, as Go players write them."""

from .constants import COLUMNS


def vertex_of(action: int, size: int) -> str:
    """An action as Go players write it: action 0 is the top left corner, A9 on a 9×9 board."""
    row, column = divmod(action, size)
    return "pass" if row == size else f"{COLUMNS[column]}{size - row}"


def action_of(vertex: str, size: int) -> int:
    text = vertex.strip().upper()
    if text == "PASS":
        return size * size
    letter, digits = text[:1], text[1:]
    on_board = digits.isascii() and digits.isdigit() and len(digits) < 3 and 0 < int(digits) <= size
    if not (vertex.isascii() and on_board and letter in COLUMNS[:size]):
        corner = vertex_of(size - 1, size)
        raise ValueError(f"{vertex!r} is not a point from A1 to {corner} (there is no column I)")
    return (size - int(digits)) * size + COLUMNS.index(letter)
