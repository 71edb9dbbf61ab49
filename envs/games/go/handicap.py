"""Where GTP puts fixed handicap stones."""


def most_fixed_stones(size: int) -> int:
    return 0 if size < 7 else 9 if size % 2 and size > 7 else 4


def fixed_stones(count: int, size: int) -> list[int]:
    """The actions of 2 to `most_fixed_stones` stones."""
    near = 2 if size < 13 else 3
    middle, far = size // 2, size - 1 - near
    corners = [(far, near), (near, far), (near, near), (far, far)]
    sides = [(middle, near), (middle, far), (far, middle), (near, middle)]
    centre = [(middle, middle)] * (count > 4 and count % 2)
    points = (corners + sides)[: count - len(centre)] + centre
    return [row * size + column for row, column in points]
