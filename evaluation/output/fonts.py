"""Fonts for labels in any script. This imports matplotlib, so import it late."""

import contextlib
import functools
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text


def _lacking(path: str, letters: frozenset[str]) -> frozenset[str]:
    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):  # uninstalled since matplotlib listed it, or damaged
        return letters
    return frozenset(letter for letter in letters if not font.get_char_index(ord(letter)))


@functools.cache
def _installed() -> list[Any]:
    """Upright fonts, the plainest first."""
    manager = font_manager.fontManager
    # matplotlib lists the fonts once, and would never notice one that is installed later.
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    # A "last resort" font claims every character, and draws a box for each.
    fonts = [f for f in manager.ttflist if "lastresort" not in f.name.lower().replace(" ", "")]
    return sorted(
        (font for font in fonts if font.style == "normal"),
        key=lambda font: (font.weight not in (400, "normal"), "Sans" not in font.name, font.name),
    )


@functools.cache
def _fallbacks(letters: frozenset[str]) -> tuple[list[Any], frozenset[str]]:
    chosen = []
    for font in _installed() if letters else ():
        if letters and (rest := _lacking(font.fname, letters)) != letters:
            chosen.append(font)
            letters = rest
    return chosen, letters


def choose_fonts(figure: Any) -> tuple[list[str], str]:
    """Add installed fonts for the characters that the usual one lacks.

    Returns the files of those fonts, and the characters that no font has.
    """
    texts = figure.findobj(Text)
    letters = frozenset("".join(text.get_text() for text in texts)) - {"\n"}
    usual = font_manager.findfont(font_manager.FontProperties())
    fonts, missing = _fallbacks(_lacking(usual, letters))
    for text in texts:
        text.set_fontfamily([*dict.fromkeys([*text.get_fontfamily(), *(f.name for f in fonts)])])
    return [font.fname for font in fonts], "".join(sorted(missing))
