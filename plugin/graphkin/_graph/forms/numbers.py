"""Numbers and booleans as text. Unlike a load, this may drop a unit, as nothing is stored."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import partial

from graphkin._graph.forms.form import Form

_PLAIN = re.compile(r"-?[0-9]{1,15}(?:\.[0-9]+)?")
_DRESSED = re.compile(
    r"(?P<sign>[-+]?)(?P<before>[A-Z]{0,2}[$£¥€₹₩₽₺₪฿] ?)?(?P<late>[-+]?)"
    r"(?P<digits>[.,]?\d(?:[\d.,'’]|\ (?=\d))*+)(?P<exponent>[eE][-+]?\d{1,3})?(?P<last>-?)"
    r"(?P<after> ?[%‰$£¥€₹₩₽₺₪฿]| ?°[CF]?|[a-z]{1,3}| [^\W\d][\w/]{0,9})?"
)
_DIGITS = {
    mark: re.compile(
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<group>[{other} '’])(?:\d{{2,3}}(?P=group))*\d{{3}})"
        rf"(?:[{mark}](?P<fraction>\d*))?"
    )
    for mark, other in (".,", ",.")
}
# A leading zero, more digits than a float holds, a telephone number, or such as 12E3.
_CODE = re.compile(r"0[0-9]+|[0-9]{16,}|\+[0-9 ]{7,}|[0-9]+E[0-9]+")
_YEARS = range(1800, 2101)
_LONGEST = 100


def booleans(sample: Sequence[str]) -> list[Form]:
    return [Form("booleans", _boolean)]


def _boolean(text: str) -> bool | None:
    return {"true": True, "false": False}.get(text[:6].lower())


def numbers(sample: Sequence[str]) -> list[Form]:
    """With either decimal mark, and with the unit that is usual in the sample."""
    dressed = (_undressed(text) for text in sample if not _PLAIN.fullmatch(text))
    units = Counter(_unit(found) for found in dressed if found)
    unit = next((unit for unit, times in units.items() if 2 * times > len(sample)), "")
    return [
        Form("numbers", partial(_number, ".", unit), "a decimal point"),
        Form("numbers", partial(_number, ",", unit), "a decimal comma"),
    ]


def are_codes(texts: Sequence[str]) -> bool:
    """Whether some of these are written as no quantity is, and none has a fraction or a minus."""
    return any(map(_CODE.fullmatch, texts)) and not re.search("[.,]|^-", "\n".join(texts), re.M)


def may_be_codes(texts: Sequence[str]) -> bool:
    """Whole numbers that all have the same four or more digits, and are no years."""
    length = len(texts[0])
    alike = length >= 4 and all(len(text) == length and text.isdecimal() for text in texts)
    return alike and not all(int(text) in _YEARS for text in texts)


def _number(mark: str, unit: str, text: str) -> float | None:
    if mark == "." and _PLAIN.fullmatch(text):
        return float(text)
    if not (found := _undressed(text)) or _unit(found) not in ("", unit):
        return None
    signs = found["sign"] + found["late"] + found["last"]
    if len(signs) > 1 or not (digits := _DIGITS[mark].fullmatch(found["digits"])):
        return None
    whole = digits["whole"].replace(digits["group"] or " ", "")
    value = float(f"{signs}0{whole}.{digits['fraction'] or 0}{found['exponent'] or ''}")
    return value if math.isfinite(value) else None


def _undressed(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    in_brackets = text.startswith("(") and text.endswith(")")  # as accountants write a loss
    return _DRESSED.fullmatch(f"-{text[1:-1]}" if in_brackets else text)


def _unit(found: re.Match[str]) -> str:
    return ((found["before"] or "") + (found["after"] or "")).strip()


READERS = {"booleans": _boolean, "numbers": _number}
