"""A tournament's TOML file, as people and their editors write it."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from ..output.files import PathLike

MAX_FILE_BYTES = 1 << 20
# tomllib's time and memory grow with the square of the number of parts in a dotted key.
_LONG_DOTTED_KEY = re.compile(
    r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){20}"""
)


def _decode(content: bytes) -> str:
    """UTF-8, or UTF-16 as Windows saves it. A code page could only be guessed."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if 0 in content[:2]:
        return content.decode("utf-16-be" if content[0] == 0 else "utf-16-le")
    return content.decode("utf-8-sig")


def _with_plain_keys(table: dict[str, Any]) -> dict[str, Any]:
    """`Board-Size` is `board_size`."""
    plain: dict[str, Any] = {}
    for written, value in table.items():
        key = written.lower().replace("-", "_")
        if key in plain:
            raise ValueError(f"{key!r} is given twice, in different spellings; keep one")
        plain[key] = value
    return plain


def read_plan(path: PathLike) -> dict[str, Any]:
    file = Path(path).expanduser()
    with file.open("rb") as stream:
        content = stream.read(MAX_FILE_BYTES + 1)
    if len(content) > MAX_FILE_BYTES:
        raise ValueError(f"{file} is larger than the limit of 1 MiB for a tournament file")
    try:
        text = _decode(content).rstrip("\x1a")
        if _LONG_DOTTED_KEY.search(text):
            raise ValueError("a key may have at most 20 dotted parts")
        plan = _with_plain_keys(tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n")))
        sections = plan.get("section", {})
        plan["section"] = [
            _with_plain_keys(section) if isinstance(section, dict) else section
            for section in (sections if isinstance(sections, list) else [sections])
        ]
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(f"{file}, line {line}: not UTF-8 or UTF-16; save it as UTF-8") from None
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{file} is not valid TOML: {error}") from None
    return plan
