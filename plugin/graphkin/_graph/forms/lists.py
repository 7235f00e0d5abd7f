"""Lists as JSON, Python, NumPy and databases print them, and points."""

import re
import shlex
from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.forms.form import Form

_CALL = re.compile(r"(?:array|tensor)\((\[.*\])(?:,\s*\w+=[^=\[\]]*)*\)", re.DOTALL)
_SCALAR = re.compile(r"np\.\w+\(([^()]*)\)")
_FRACTION = re.compile(r"[0-9]\.|\.[0-9]")
_NO_TAGS = re.compile(r"""(?<![^\s,])-?[0-9]++\.[0-9]++(?!\.)|["']:|[\[{]""")
"""Such are embeddings with a gap, maps and lists of lists."""
_NUMBER = r"[-+]?[0-9]+\.?[0-9]*(?:e[-+]?[0-9]+)?"
_WELL_KNOWN = re.compile(r"(?:srid=\d+;)?point ?z? ?(\([^(){}]*\))")
_AXIS = re.compile(rf"""\b(x|y|z|longitude|latitude|height)["']? ?: ?({_NUMBER})""")
_AXES = {"x": 0, "y": 1, "z": 2, "longitude": 0, "latitude": 1, "height": 2}
_LONGEST_POINT = 200


def points(sample: Sequence[str]) -> list[Form]:
    return [Form("points", partial(_sized, _point, _usual([*map(_point, sample)])))]


def embeddings(sample: Sequence[str]) -> list[Form]:
    """None for whole numbers in lists of several lengths: those are tags."""
    found = [*map(_numbers, sample)]
    lists = [own for own in found if own is not None and len(own)]
    if len(set(map(len, lists))) > 1 and not any(map(_FRACTION.search, sample)):
        return []
    return [Form("embeddings", partial(_sized, _numbers, _usual(lists)))] if lists else []


def tags(sample: Sequence[str]) -> list[Form]:
    return [Form("tags", _tags)]


def is_abridged(text: str) -> bool:
    """NumPy prints only the ends of a long array."""
    return bool(re.search(r"[0-9.],?\s+\.\.\.,?\s+-?[0-9]", _inside(text) or ""))


def _usual(found: Sequence[Floats | None]) -> int:
    lengths = Counter(len(own) for own in found if own is not None)
    return max(lengths, key=lengths.__getitem__, default=0)


def _sized(read: Callable[[str], Floats | None], length: int, text: str) -> Floats | None:
    found = read(text)
    return found if found is not None and len(found) in (0, length) else None


def _inside(text: str) -> str | None:
    if call := _CALL.fullmatch(text):
        text = call[1]
    if text.startswith("[[") and text.endswith("]]"):  # a matrix of one row
        text = text[1:-1]
    if text == "set()" or text[:1] + text[-1:] in ("[]", "()", "{}"):
        return text.removeprefix("set")[1:-1].strip()
    return None


def _numbers(text: str) -> Floats | None:
    if (inside := _inside(text)) is None or "_" in inside:
        return None
    if "np." in inside:
        inside = _SCALAR.sub(r"\1", inside)
    if inside[:4] in ("true", "fals", "True", "Fals"):
        inside = inside.lower().replace("true", "1").replace("false", "0")
    try:
        found = np.array(inside.replace(",", " ").split(), np.float64)
    except ValueError:
        return None
    return found if np.isfinite(found).all() else None


def _point(text: str) -> Floats | None:
    """As Cypher, APOC and the well-known text of maps write one."""
    text = text[:_LONGEST_POINT].lower()
    if known := _WELL_KNOWN.fullmatch(text):
        return _numbers(known[1])
    if not text.startswith(("{", "point(")):
        return None
    axes = {_AXES[name]: float(value) for name, value in _AXIS.findall(text)}
    found = np.array([axes[axis] for axis in sorted(axes)])
    return found if {0, 1} <= axes.keys() and np.isfinite(found).all() else None


def _tags(text: str) -> list[str] | None:
    if (inside := _inside(text)) is None or is_abridged(text):
        return None
    inside = _SCALAR.sub(r"\1", inside)
    # NumPy puts only blanks between numbers or quoted items, and a bare item may hold one.
    spaced = inside[:1] in "'\"" and text[0] != "{"
    items = shlex.shlex(inside, posix=True)
    items.whitespace = ", \n" if spaced or _numbers(text) is not None else ","
    items.whitespace_split, items.commenters = True, ""
    items.quotes = items.escapedquotes = "'\"" if re.search(r"(?<![^\s,])'", inside) else '"'
    try:
        found = [item if spaced else item.strip() for item in items]
    except ValueError:
        return None
    return None if not spaced and _NO_TAGS.search(inside) else found


READERS = {
    "points": partial(_sized, _point),
    "embeddings": partial(_sized, _numbers),
    "tags": _tags,
}
