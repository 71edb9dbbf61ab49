"""From the bytes of an SGF file, however it was saved, to text."""

import codecs
import contextlib
import re

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"CA\s*\[\s*([\w-]{1,30})\s*\]")
_SUPERSETS = {"gb2312": "gb18030", "gbk": "gb18030", "shift_jis": "cp932", "euc_kr": "cp949"}
# Programs declare the first two whatever they write. A file in the next two has been recognised
# by its first bytes, and the rest are Python's own codecs, not character sets.
_DISBELIEVED = re.compile(r"iso8859-1|cp1252|utf-16.*|utf-32.*|idna|punycode|.*escape")


def _declared_encoding(content: bytes) -> str | None:
    with contextlib.suppress(LookupError):
        if declared := _DECLARED.search(content):
            name = codecs.lookup(declared[1].decode()).name
            return None if _DISBELIEVED.fullmatch(name) else _SUPERSETS.get(name, name)
    return None


def readings(content: bytes) -> list[str]:
    """The texts that the bytes may stand for. In East Asian encodings the second byte of a
    character can look like `]` or `\\`, so they must be decoded before they are parsed."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return [content.decode(encoding, "replace")]
    if 0 in content[:2]:
        return [content.decode("utf-16-be" if content[0] == 0 else "utf-16-le", "replace")]
    name = _declared_encoding(content)
    # Editors save as UTF-8 whatever is declared, but the 7-bit encodings would pass for it too.
    with contextlib.suppress(UnicodeError):
        return [content.decode(name if name and name.startswith(("iso2022", "hz")) else "utf-8")]
    if name:
        with contextlib.suppress(LookupError, UnicodeError):
            return [content.decode(name)]
    return [content.decode(encoding, "replace") for encoding in ("latin-1", "gb18030", "cp932")]
