"""The kinds of value that options take, and how each is checked."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from graphkin._base.wording import near


@dataclass(frozen=True)
class Rule:
    """`check` gives a value in its one stored form. `parsed` is its type on the command line."""

    check: Callable[[Any], Any]
    parsed: Any = str


class Expected(Exception):
    """Says what a value should have been."""


def _text(value: Any) -> str:
    if not isinstance(value, str) or not value:
        raise Expected("text that is not empty")
    if re.search("[\0\ud800-\udfff]", value):
        raise Expected("valid Unicode text with no NUL")
    return value


def _names(value: Any) -> tuple[str, ...]:
    values = value if isinstance(value, list | tuple) else [value]
    if not all(isinstance(item, str) for item in values):
        raise Expected("a name or a list of names")
    return tuple(dict.fromkeys(map(_text, values)))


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
        if not (is_number and holds(value)):
            raise Expected(wanted)
        return float(value)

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
    found = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(?:([kmgt])(i?))?b?\s*", str(value), re.IGNORECASE)
    if found:
        number, unit, binary = found.groups()
        power = " kmgt".index((unit or " ").lower())
        if (total := int(float(number) * (1024 if binary else 1000) ** power)) > 0:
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
    return dict(value)


def _literal(text: str) -> Any:
    import json

    def integer(digits: str) -> int | str:
        return int(digits) if abs(int(digits)) < 2**63 else digits

    try:
        return json.loads(text, parse_constant=str, parse_int=integer)
    except ValueError:
        return text


def number(wanted: str, holds: Callable[[float], bool]) -> Rule:
    return Rule(_number(wanted, holds), float)


def choice(choices: Sequence[str]) -> Rule:
    return Rule(_choice(choices))


TEXT = Rule(_text)
NAMES = Rule(_names, list[str])
FLAG = Rule(_flag, bool)
PATH = Rule(_path, Path)
COUNT = Rule(_count, int)
BYTES = Rule(_bytes)
PARAMETERS = Rule(_parameters, list[str])
SHARE = number("a number from 0 to 1", lambda x: 0 <= x <= 1)
NOT_NEGATIVE = number("a number that is not negative", lambda x: 0 <= x < math.inf)
