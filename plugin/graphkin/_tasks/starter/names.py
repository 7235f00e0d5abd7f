"""What a property's name says of its values."""

import re

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_IDS = {"id", "uuid", "guid", "key", "uid"}
_PERSONAL = {"first", "last", "middle", "sur", "given", "family", "full", "nick", "user", "display"}
_CODES = {"zip", "zipcode", "postcode", "code"}


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)] or [name]


def is_id(name: str) -> bool:
    return _words(name)[-1] in _IDS


def is_name(name: str) -> bool:
    """Such as `name` or `lastName`. A `partyName` may well be a class."""
    start, found, end = "".join(_words(name)).rpartition("name")
    return bool(found) and not end and start in {"", *_PERSONAL}


def is_code(name: str) -> bool:
    return _words(name)[-1] in _CODES


def naming_rank(name: str) -> int:
    """The lower, the better a property names its node for people."""
    words = _words(name)
    return [
        words == ["name"],
        words[-1] in ("name", "title", "label"),
        not is_id(name),
        True,
    ].index(True)
