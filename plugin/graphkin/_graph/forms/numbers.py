"""Numbers and booleans as text. Unlike a load, this may drop a unit, as nothing is stored."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import partial

from graphkin._base.numbers import to_float
from graphkin._graph.forms.form import Form

_UNIT = re.compile(
    r"[A-Z]{0,2}[$£¥€₹₩₽₺₪฿]\s?|(?<=\d)(?:\s?[%‰]|\s?°[CF]?|[a-z]{1,3}|\s[^\W\d][\w/]{0,9})$"
)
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
    units = Counter(map(_unit, sample))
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
    """A sign such as $ may be left off. Letters may not: 900 is less than 12k."""
    if (own := _unit(text)) != unit and (own or (unit[-1].isalpha() and text != "0")):
        return None
    bare = _UNIT.sub("", text).strip() if own else text
    if bare[:1] + bare[-1:] == "()":  # as accountants write a loss
        bare = f"-{bare[1:-1]}"
    return to_float(bare, mark)


def _unit(text: str) -> str:
    return "".join(_UNIT.findall(text[:_LONGEST])).strip()


READERS = {"booleans": _boolean, "numbers": _number}
