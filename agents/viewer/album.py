"""The pictures of one page. Each is kept once, and there is a limit on their size and number."""

import base64
import hashlib
import io
from collections.abc import Hashable

import numpy as np

from ...envs.core.errors import BadGame
from .positions import Position

MAX_PIXELS = 480  # along a picture's side
# Drawing takes time even where it adds no bytes, so a page may draw so many pixels for each byte
# that its pictures may take.
PIXELS_A_BYTE = 40


def address_of(pixels: np.ndarray | None) -> str | None:
    from PIL import Image

    if pixels is None:
        return None
    image, file = Image.fromarray(pixels), io.BytesIO()
    image.thumbnail((MAX_PIXELS, MAX_PIXELS))
    image.quantize(method=Image.Quantize.FASTOCTREE).save(file, "png")
    return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


class Album:
    def __init__(self, room: int) -> None:
        self.numbers: dict[str, int] = {}  # by address
        self.size = 0  # in bytes
        self._room, self._pixels_left = room, room * PIXELS_A_BYTE
        self._known: dict[Hashable, int | None] = {}  # by a position's key, or a digest of pixels

    @property
    def spare(self) -> int:
        """The bytes that more pictures may yet take."""
        return max(self._room - self.size, 0)

    def add(self, address: str | None) -> int | None:
        """The picture's number, if there is room for it. There always is for the first."""
        if address is None:
            return None
        if address not in self.numbers:
            if self.numbers and len(address) > self.spare:
                self._pixels_left = 0
                return None
            self.numbers[address] = len(self.numbers)
            self.size += len(address) + 3
        return self.numbers[address]

    def draw(self, positions: list[Position], shares: int) -> list[int | None]:
        """The pictures of the first of these positions, with one of so many equal shares of what
        is left. Those that are known already cost nothing."""
        floor = self._pixels_left - self._pixels_left // shares
        ceiling = self.size + self.spare // shares
        numbers = []
        for position in positions:
            key = position.key
            if key not in self._known and self._pixels_left > floor and self.size < ceiling:
                self._known[key] = self._drawn(position)
            numbers.append(self._known.get(key))
        return numbers

    def _drawn(self, position: Position) -> int | None:
        try:
            pixels = position.image()
        except BadGame:  # a user's `picture` may not expect every position, such as an end
            pixels = None
        area = 0 if pixels is None else pixels.shape[0] * pixels.shape[1]
        self._pixels_left -= max(area, position.least_cost)
        if pixels is None:
            return None
        digest = pixels.shape, hashlib.sha256(pixels.tobytes()).digest()
        if digest not in self._known:
            self._known[digest] = self.add(address_of(pixels))
        return self._known[digest]
