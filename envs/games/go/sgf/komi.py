"""Komi as people and servers write it."""

import re
import unicodedata

_KOMI = re.compile(
    r"""(?P<sign>[+-]?)\s*
    (?P<number>\d*[.,]?\d+(?![\d/]))?\.?\s*
    (?:又?(?P<numerator>[13])/(?P<denominator>[24]))?\s*
    (?P<unit>[^\d半반]*?)\s*(?P<half>[半반][目집]?)?""",
    re.VERBOSE,
)
_POINTS = ("", "目", "집", "点", "點", "p", "pt", "pts", "point", "points", "moku")
_STONES = "子"  # Chinese counting gives komi in stones, of two points each
_IN_STONES = (2.75, 3.25, 3.75)
_LONGEST = 40


def _as_written(text: str, doubts: list[str]) -> float:
    plain = unicodedata.normalize("NFKC", re.sub("(?=[¼½¾])", " ", text[:_LONGEST]))
    found = _KOMI.fullmatch(plain.translate({0x2212: "-", 0x2044: "/"}))
    has_amount = found and (found["number"] or found["numerator"] or plain in ("半目", "반집"))
    if len(text) > _LONGEST or not found or not has_amount:
        raise ValueError(f"KM[{text[:20]}] is not a komi; write a number, such as KM[6.5]")
    komi = float((found["number"] or "0").replace(",", ".")) + 0.5 * bool(found["half"])
    komi += int(found["numerator"] or 0) / int(found["denominator"] or 1)
    komi *= (-1 if found["sign"] == "-" else 1) * (2 if found["unit"] == _STONES else 1)
    if found["unit"].lower() not in (*_POINTS, _STONES):
        doubts.append(f"the record's KM[{text}] is only partly understood; reading it as {komi:g}")
    return komi


def read_komi(text: str, size: int, by_fox: bool, doubts: list[str]) -> float:
    komi = _as_written(text, doubts)
    amount = abs(komi)
    # The Fox server writes hundredths: of points, or of stones when they do not end in 00 or 50.
    from_hundredths = komi / (50 if komi % 50 else 100)
    if by_fox and amount >= 50 and not amount % 25:
        return from_hundredths
    in_hundredths = amount > max(size * size, 99) and not amount % 25
    if in_hundredths or amount / 100 in _IN_STONES or (by_fox and amount >= 50):
        doubts.append(
            f"the record's KM[{text}] seems to be in hundredths; reading it as {from_hundredths:g}"
        )
        return from_hundredths
    if amount > size * size:
        doubts.append(f"the record's KM[{text}] is more than the board holds")
    elif amount in _IN_STONES:
        doubts.append(f"the record's KM[{text}] may count stones; for those, write KM[{2 * komi}]")
    elif amount in (55, 65, 75):
        doubts.append(f"the record's KM[{text}] may have lost the point of KM[{komi / 10}]")
    return komi
