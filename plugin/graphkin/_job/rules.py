"""The kinds of value that options take, and how each is checked."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphkin._base.limits import NAME_CHARACTERS, NESTING
from graphkin._base.numbers import to_bytes
from graphkin._base.spelling import spelled
from graphkin._base.wording import near

_SHALLOW = f"nested at most {NESTING} deep"


@dataclass(frozen=True)
class Rule:
    """`check` gives a value in its one stored form. `parsed` is its type on the command line."""

    check: Callable[[Any], Any]
    parsed: Any = str
    table: bool = False
    """Whether a job file may give it as a table."""


class Expected(Exception):
    """Says what a value should have been."""


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise Expected("text that is not empty")
    if re.search("[\0\ud800-\udfff]", value):
        raise Expected("valid Unicode text with no NUL")
    return value


def _name(value: Any) -> str:
    if len(_text(value)) > NAME_CHARACTERS:
        raise Expected(f"at most {NAME_CHARACTERS:,} characters long")
    return str(value)


def _names(value: Any) -> tuple[str, ...]:
    values = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str) for item in values):
        raise Expected("a name or a list of names")
    return tuple(dict.fromkeys(map(_name, values)))


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise Expected("true or false")
    return value


def _path(value: Any) -> Path:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value) or "\0" in str(value):
        raise Expected("the path of a file")
    return Path(os.path.expanduser(value))


def _number(wanted: str, holds: Callable[[float], bool]) -> Callable[[Any], float]:
    def rule(value: Any) -> float:
        is_number = not isinstance(value, bool) and hasattr(value, "__float__")
        with suppress(OverflowError):  # an integer of hundreds of digits
            if is_number and holds(value):
                return float(value)
        raise Expected(wanted)

    return rule


def _count(value: Any) -> int:
    return int(_number("a whole number above 0", lambda x: 1 <= x < 2**63 and x == int(x))(value))


def _choice(choices: Sequence[str]) -> Callable[[Any], str]:
    def rule(value: Any) -> str:
        if value not in choices:
            hint = near(value, choices) if isinstance(value, str) else ""
            guess = f" ({hint})" if hint.startswith("Did") else ""
            raise Expected(f"one of {', '.join(choices)}{guess}")
        return value

    return rule


def _bytes(value: Any) -> int:
    if total := to_bytes(str(value)):
        return total
    raise Expected("a size such as 800MB or 4GiB")


def _parameters(value: Any) -> dict[str, Any]:
    """Cypher parameters: a table, or `K=V` strings in which V is JSON or else text."""
    if not isinstance(value, Mapping):
        pairs = value if isinstance(value, list | tuple) else [value]
        if not all(isinstance(pair, str) and "=" in pair for pair in pairs):
            raise Expected("NAME=VALUE")
        value = {name.strip(): _literal(text) for name, text in (p.split("=", 1) for p in pairs)}
    if not all(isinstance(name, str) and name[:9] not in ("", "graphkin_") for name in value):
        raise Expected("named, with names that do not begin with graphkin_")
    _check_sendable(value, 0)
    return dict(value)


def _check_sendable(value: Any, depth: int) -> None:
    if depth > NESTING:
        raise Expected(_SHALLOW)
    if isinstance(value, Mapping | list | tuple):
        for item in [*value, *value.values()] if isinstance(value, Mapping) else value:
            _check_sendable(item, depth + 1)
    elif isinstance(value, int) and not -(2**63) <= value < 2**63:
        raise Expected("within Neo4j's 64-bit integers (put a longer number in quotes)")
    elif isinstance(value, str) and re.search("[\ud800-\udfff]", value):
        raise Expected("valid Unicode text")


def _literal(text: str) -> Any:
    import json

    def integer(digits: str) -> int | str:
        return int(digits) if abs(int(digits)) < 2**63 else digits

    try:
        return json.loads(text, parse_constant=str, parse_int=integer)
    except ValueError:
        return text
    except RecursionError:
        raise Expected(_SHALLOW) from None


def _class(value: Any) -> str:
    """A class as the command line would give it. The seeds decide its type."""
    if type(value) not in (str, int, float, bool):
        raise Expected("a class: text, a number, true or false")
    return _text(spelled(value)) if value != "" else ""


def _rest(value: Any) -> str:
    if not (text := _class(value)).strip():
        raise Expected("a class that is not blank")
    return text


def _classes(value: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(_class, value if isinstance(value, list | tuple) else [value])))


def _pairs(value: Any, form: str) -> tuple[str, ...]:
    """`A=B` strings, from those or from a table."""
    if isinstance(value, Mapping):
        value = [f"{_class(left)}={_class(right)}" for left, right in value.items()]
    pairs = _classes(value)
    if not all(re.search(r"\S\s*=\s*\S", pair) for pair in pairs):
        raise Expected(form)
    return pairs


def _shares(value: Any) -> dict[str, float]:
    form = "CLASS=SHARE, with a share above 0 and below 1, such as fraud=0.03"
    try:
        pairs = [pair.rpartition("=") for pair in _pairs(value, form)]
        shares = {name: float(share) for name, _, share in pairs}
    except ValueError:
        raise Expected(form) from None
    if not all(0 < share < 1 for share in shares.values()):
        raise Expected(form)
    if len(shares) < len(pairs):
        raise Expected("one share for a class")
    return shares


def number(wanted: str, holds: Callable[[float], bool]) -> Rule:
    return Rule(_number(wanted, holds), float)


def choice(choices: Sequence[str]) -> Rule:
    return Rule(_choice(choices))


TEXT = Rule(_text)
NAME = Rule(_name)
NAMES = Rule(_names, list[str])
FLAG = Rule(_flag, bool)
PATH = Rule(_path, Path)
COUNT = Rule(_count, int)
BYTES = Rule(_bytes)
PARAMETERS = Rule(_parameters, list[str], table=True)
REST = Rule(_rest)
CLASSES = Rule(_classes, list[str])
MERGES = Rule(
    lambda value: _pairs(value, "FROM=TO, with a class on each side"), list[str], table=True
)
SHARES = Rule(_shares, list[str], table=True)
SHARE = number("a number from 0 to 1", lambda x: 0 <= x <= 1)
NOT_NEGATIVE = number("a number that is not negative", lambda x: 0 <= x < math.inf)
