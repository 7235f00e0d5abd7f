"""Numbers as people write them: with either decimal mark, and with digits in groups."""

import math
import re

_OTHER = {".": ",", ",": "."}
_GROUPED = {
    mark: re.compile(
        rf"[-+]?[1-9][0-9]{{0,2}}([{other} '’\xa0\u202f])(?:[0-9]{{2}}\1)*[0-9]{{3}}"
        rf"(?:\1[0-9]{{3}})*(?:[{mark}][0-9]+)?"
    )
    for mark, other in _OTHER.items()
}


def normalised(text: str, mark: str) -> str:
    """As Python writes it: with a decimal point, an ASCII minus and no groups."""
    text = text.replace("−", "-")
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    return text if mark == "." else text.translate({ord(","): ".", ord("."): ","})


def to_float(text: str, mark: str = ".") -> float | None:
    """The finite number that a text is, if it is one.

    Python's `float` gives the nearest double, which `pandas.to_numeric` does not always.
    """
    text = normalised(text, mark)
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) and text.isascii() and "_" not in text else None


def to_bytes(size: str) -> int | None:
    """
    >>> to_bytes("1.5 GB"), to_bytes("2,00KiB"), to_bytes("much")
    (1500000000, 2048, None)
    """
    found = re.fullmatch(
        r"(\d{1,20}(?:[.,]\d\d?|\.\d+)?)\s*(?:([kmgt])(i?))?b?", size.strip().lower()
    )
    if not found:
        return None
    unit = (1024 if found[3] else 1000) ** " kmgt".index(found[2] or " ")
    return int(float(found[1].replace(",", ".")) * unit)
