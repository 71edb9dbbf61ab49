"""Counts and users' names as text for people, and the grouping of what is alike."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any

_DIGEST = re.compile(r"(?<![\w.])[0-9a-f]{16}\b")
_AT_DIGEST = re.compile(r"@[0-9a-f]{16}\b")


def grouped(items: Iterable[Any], key: Callable[[Any], Hashable]) -> dict[Any, list[Any]]:
    groups: dict[Any, list[Any]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def counted(number: float, noun: str, plural: str = "") -> str:
    """As in 1 game, or 2,000 games."""
    text = f"{number:,}" if isinstance(number, int) else f"{number:,g}"
    return f"{text} {noun if text == '1' else plural or noun + 's'}"


def with_repeats(games: int, repeats: int) -> str:
    """A table's cell, as in 200 (198 repeats)."""
    return f"{games} ({counted(repeats, 'repeat')})" if repeats else str(games)


def width_of(text: str) -> int:
    """In Latin letters; a Chinese character is as wide as two."""
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def shortened(text: str, limit: int) -> str:
    """On one line, and with its middle left out if it is wider than the limit."""
    text = " ".join("".join(c if c.isprintable() else " " for c in text).split())
    kept, short = limit, text
    while width_of(short) > limit:
        kept -= 1
        short = f"{text[: kept - kept // 2]}…{text[len(text) - kept // 2 :]}"
    return short


def short_names(names: Sequence[str], limit: int = 40) -> list[str]:
    """Names that fit the limit and still differ. A digest stays only where it tells two apart."""
    brief = [_DIGEST.sub(lambda digest: digest[0][:6], name) for name in names]
    bare = [_DIGEST.sub(lambda digest: digest[0][:6], _AT_DIGEST.sub("", name)) for name in names]
    uses = Counter(bare)
    whole = [b if uses[b] == 1 else name for b, name in zip(bare, brief, strict=True)]
    alike = grouped(range(len(whole)), lambda index: shortened(whole[index], limit))
    short = {}
    for cut, indices in alike.items():
        letters = zip(*(whole[index] for index in indices), strict=False)
        shared = next((n for n, column in enumerate(letters) if len(set(column)) > 1), 0)
        for index in indices:
            name, start, room = whole[index], max(shared - 6, 0), limit // 2
            # Show the place where the names part.
            parting = f"{name[: room - 2]}…{name[start : start + room]}"
            parting += "…" * (start + room < len(name))
            short[index] = shortened(parting, limit) if len(indices) > 1 and start > room else cut
    uses = Counter(short.values())
    return [short[i] + f" #{i + 1}" * (uses[short[i]] > 1) for i in range(len(names))]


def told_apart(labels: Sequence[str], settings: Sequence[Mapping[str, Any]]) -> list[str]:
    """Equal labels are followed by the settings in which they differ."""
    alike: dict[str, list[Mapping[str, Any]]] = {}
    for label, own in zip(labels, settings, strict=True):
        alike.setdefault(label, []).append(own)
    names = []
    for label, own in zip(labels, settings, strict=True):
        extra = [f"{k}={v}" for k, v in own.items() if any(o.get(k) != v for o in alike[label])]
        names.append(f"{label} ({', '.join(extra)})" if extra else label)
    return names
