"""What a property's name says of its values."""

import re

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_IDS = {"id", "uuid", "guid", "key", "uid"}
_PERSONAL = {"first", "last", "middle", "sur", "given", "family", "full", "nick", "user", "display"}
_BLANKS = {"entity", "node", "thing", "unknown", "untyped", "unlabeled", "unlabelled", "none"}
_CODES = {"zip", "zipcode", "postcode", "code"}
_BEGINNINGS = (
    *("created", "creation", "published", "publication", "registered", "registration", "joined"),
    *("opened", "signup", "signed", "added", "inserted", "posted", "submitted", "filed", "issued"),
    *("received", "reported", "released", "release", "founded", "first", "since"),
)
_TIMES = {"date", "time", "datetime", "timestamp", "year", "day", "at", "on", "dt", "ts", "up"}


def _words(name: str) -> list[str]:
    return [word.lower() for word in _WORD.findall(name)] or [name]


def is_id(name: str) -> bool:
    return _words(name)[-1] in _IDS


def is_name(name: str) -> bool:
    """Such as `name` or `lastName`. A `partyName` may well be a class."""
    start, found, end = "".join(_words(name)).rpartition("name")
    return bool(found) and not end and start in {"", *_PERSONAL}


def is_blank(label: str) -> bool:
    """Such as `entity`, which an extraction gives to what it could not type."""
    return "".join(_words(label)) in _BLANKS


def is_code(name: str) -> bool:
    return _words(name)[-1] in _CODES


def creation_rank(name: str, *, dated: bool) -> int | None:
    """The lower, the likelier it is when its node came to be; `None` if it is not that.

    >>> [creation_rank(name, dated=True) for name in ("createdAt", "date", "updated", "birthDate")]
    [0, 23, None, None]
    """
    words = _words(name)
    said = [word for word in words if word not in _TIMES]
    if not said:
        return len(_BEGINNINGS) if dated or {"year", "timestamp"} & set(words) else None
    # Beside such a word, a number is as often a count.
    if not (dated or len(said) < len(words) or words == ["created"]):
        return None
    return min((_BEGINNINGS.index(word) for word in said if word in _BEGINNINGS), default=None)


def naming_rank(name: str) -> int:
    """The lower, the better a property names its node for people."""
    words = _words(name)
    return [
        words == ["name"],
        words[-1] in ("name", "title", "label"),
        not is_id(name),
        True,
    ].index(True)
