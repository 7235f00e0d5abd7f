"""Dates, times of day and durations as text.

pandas and dateutil guess anew for each value, and fill in what it lacks from today's date. Here a
whole property has one order of day and month, and a text that is no whole date is none at all.
"""

import datetime as dt
import re
from collections.abc import Sequence
from functools import partial

from graphkin._graph.forms.form import Form

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:end]: n for n, name in enumerate(_NAMES.split(), 1) for end in (3, 4, None)}
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}(?:$|[T ])")
_CLOCK = re.compile(
    r"(?<![\d:])(?P<hours>\d{1,2}):(?P<minutes>[0-5]\d)(?::(?P<seconds>[0-5]\d(?:[.,]\d+)?))?"
    r"(?: ?(?P<half>[ap])\.?m\b\.?)?(?: ?(?!oct|sept)(?:z|utc|[a-z]{1,3}t)\b)?"
    r"(?: ?(?P<sign>[-+])(?P<east>[01]\d):?(?P<more>[0-5]\d)?\b)?(?:\[[\w/+-]+\])?"
)
_FILLERS = re.compile(
    r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b|\b(?:at|of)\b"
    r"|(?<=\d)(?:st|nd|rd|th|t)\b"
)
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/年]|\.(?=\d+\.))(\d\d?)(?:[-/.月](\d\d?)日?|月)?")
_YEAR_LAST = re.compile(r"(\d\d?)([-/]|\. ?)(\d\d?)\2(\d{4}|\d\d)")
_MONTH_AND_YEAR = re.compile(r"(\d\d?)/(\d{4})")
_WORDS = re.compile(r"[-/., ]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)")
_ISO_DURATION = re.compile(
    "p(?=.*\\d)(?:{0}y)?(?:{0}m)?(?:{0}w)?(?:{0}d)?(?:t(?:{0}h)?(?:{0}m)?(?:{0}s)?)?".format(
        r"(-?\d{1,9}(?:\.\d+)?)"
    )
)
_DAY = 86_400
_SECONDS = 365.2425 * _DAY, 30.436875 * _DAY, 7 * _DAY, _DAY, 3600, 60, 1
_SPAN = re.compile(r"(?:(-?\d{1,6}) days?,? \+?)?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_LONGEST = 80


def dates(sample: Sequence[str]) -> list[Form]:
    return [
        Form("dates", partial(_date, True), "the day first"),
        Form("dates", partial(_date, False), "the month first"),
    ]


def durations(sample: Sequence[str]) -> list[Form]:
    return [Form("times", _duration)]


def _date(day_first: bool, text: str) -> dt.datetime | None:
    if len(text) > _LONGEST:
        return None
    if _ISO.match(text):
        try:
            return _in_utc(dt.datetime.fromisoformat(text))
        except ValueError:
            pass
    text, since = " ".join(text.lower().split()), dt.timedelta()
    if clock := _CLOCK.search(text):
        text, since = f"{text[: clock.start()]} {text[clock.end() :]}", _since_midnight(clock)
    try:
        day = _day(_FILLERS.sub("", text).strip(" ,:"), day_first)
        return day and dt.datetime(*day, tzinfo=dt.UTC) + since
    except (ValueError, OverflowError):
        return None


def _in_utc(moment: dt.datetime) -> dt.datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)


def _day(text: str, day_first: bool) -> tuple[int, int, int] | None:
    """The year, the month and the day."""
    if found := _YEAR_FIRST.fullmatch(text):
        return int(found[1]), int(found[2]), int(found[3] or 1)
    if found := _YEAR_LAST.fullmatch(text):
        first, mark, second, year = found.groups()
        # No one puts the month first between dots, and 3.9.12 is the number of a version.
        if "." in mark and (not day_first or len(first + second + year) < 6):
            return None
        day, month = (first, second) if day_first else (second, first)
        return _year(year), int(month), int(day)
    if found := _MONTH_AND_YEAR.fullmatch(text):
        return int(found[2]), int(found[1]), 1
    words = [word for word in _WORDS.split(text) if word]
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    numbers = sorted((word for word in words if word.isdecimal()), key=lambda word: len(word) > 2)
    if len(months) != 1 or len(numbers) != len(words) - 1:
        return None
    if len(numbers) == 2 and len(numbers[1]) in (2, 4):
        return _year(numbers[1]), months[0], int(numbers[0])
    return (int(numbers[0]), months[0], 1) if list(map(len, numbers)) == [4] else None


def _year(digits: str) -> int:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    return int(digits) if len(digits) > 2 else 1969 + (int(digits) - 69) % 100


def _since_midnight(clock: re.Match[str]) -> dt.timedelta:
    """In UTC, where the offset is given in digits."""
    hours = int(clock["hours"])
    if clock["half"]:
        hours = hours % 12 + 12 * (clock["half"] == "p")
    east = 60 * int(clock["east"] or 0) + int(clock["more"] or 0)
    return dt.timedelta(
        hours=hours,
        minutes=int(clock["minutes"]) + (east if clock["sign"] == "-" else -east),
        seconds=float((clock["seconds"] or "0").replace(",", ".")),
    )


def _duration(text: str) -> dt.timedelta | None:
    """As ISO 8601, Python or pandas write one; or a time of day, whose zone does not count."""
    if len(text) > _LONGEST:
        return None
    text = " ".join(text.lower().split())
    if found := _ISO_DURATION.fullmatch(text) or _SPAN.fullmatch(text):
        parts = zip(reversed(found.groups()), reversed(_SECONDS), strict=False)
        seconds = sum(float(part or 0) * unit for part, unit in parts)
        return dt.timedelta(seconds=seconds) if abs(seconds) < 1e13 else None
    if clock := _CLOCK.fullmatch(text):
        local = _CLOCK.match(text[: clock.start("sign")]) if clock["sign"] else clock
        return local and _since_midnight(local)
    return None


READERS = {"dates": _date, "times": _duration}
