"""Dates, times of day and durations as text.

A property has one explicit format beside ISO 8601. Left to guess, pandas and dateutil swap days
and months from one value to the next, and fill in what a value lacks from today's date.
"""

import datetime as dt
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from graphkin._graph.forms.form import Form

LOOKS_DATED = re.compile(
    r"(?=.{0,40}$)(?:(?:(?=.*\b\d{4}\b).*\b)?\d\d?:\d\d\b|\d\d?/\d\d?/\d\d"
    r"|\w+ \d\d?(?:st|nd|rd|th),? \d{4})"
)
"""What may not be readable, but is no category either."""

_ISO = re.compile(r"\d{4}-\d\d-\d\d")
_DAYS = [
    *(f"{own}{year}" for own in ("%d/%m/", "%m/%d/", "%d-%m-", "%m-%d-") for year in ("%Y", "%y")),
    *("%d.%m.%Y", "%d.%m.%y", "%Y/%m/%d", "%Y.%m.%d", "%Y年%m月%d日", "%Y-%m", "%m/%Y", "%b %Y"),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%d-%b-%y", "%d/%b/%Y", "%d%b%Y", "%Y-%b-%d", "%B %Y"),
    *("%b %d, %Y", "%B %d, %Y", "%a, %d %b %Y", "%A, %d %B %Y", "%A, %B %d, %Y"),
]
_CLOCKS = [
    *(f"%H:%M{seconds}{zone}" for seconds in ("", ":%S") for zone in ("", "%z", " %z", " GMT")),
    *("%H:%M:%S.%f", "%I:%M %p", "%I:%M:%S %p"),
]
_WHOLE = "%a %b %d %H:%M:%S %Y", "%a %b %d %H:%M:%S %z %Y"
_PARTS = re.compile(r"(?=.{0,60}$)(?!\d\.\d+\.\d\d?$)(.*?\d\d.*?)(?:(,? )(\d\d?:.*))?")
# pandas takes the category P1 for no time at all, and PT1.5H for five hours.
_ISO_DURATION = re.compile(
    "P(?=.*\\d)(?:{0}Y)?(?:{0}M)?(?:{0}W)?(?:{0}D)?(?:T(?:{0}H)?(?:{0}M)?(?:{0}S)?)?".format(
        r"(-?\d{1,9}(?:\.\d+)?)"
    )
)
_SPAN = re.compile(r"(?:(-?\d{1,6}) days?,? \+?)?(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_SECONDS = *(86_400 * days for days in (365.2425, 30.436875, 7, 1)), 3600, 60, 1
_LONGEST, _TRIED = 80, 5


def dates(sample: Sequence[str]) -> list[Form]:
    """The formats that a few of the sample have, the commonest first."""
    others = [text for text in sample if not _ISO.match(text)][:_TRIED]
    found = Counter(own for text in others for own in _formats(text))
    formats = [own for own, _ in found.most_common()] or [""]
    return [Form("dates", partial(_date, own), own and f"the format {own}") for own in formats]


def durations(sample: Sequence[str]) -> list[Form]:
    return [Form("times", _duration)]


def _formats(text: str) -> list[str]:
    """Those that fit. 3.9.12 is the number of a version."""
    if not (parts := _PARTS.fullmatch(text)):
        return []
    day, between, clock = parts.groups()
    ends = [between + own for own in _CLOCKS if _parsed(clock, own)] if clock else [""]
    found = [own + end for own in _DAYS if ends and _parsed(day, own) for end in ends[:1]]
    return found or [own for own in _WHOLE if clock and _parsed(text, own)]


def is_known(format_: str) -> bool:
    ends = ["", *(between + own for between in (" ", ", ") for own in _CLOCKS)]
    return format_ in ("", *_WHOLE, *(day + end for day in _DAYS for end in ends))


def _parsed(text: str, format_: str) -> dt.datetime | None:
    with suppress(ValueError):
        return dt.datetime.strptime(text, format_)
    return None


def _date(format_: str | bool, text: str) -> dt.datetime | None:
    """A model of format 3 has no format, but only whether the day comes first."""
    found = None
    if _ISO.match(text):
        with suppress(ValueError):
            found = dt.datetime.fromisoformat(text.partition("[")[0].removesuffix(" UTC"))
    elif isinstance(format_, str):
        found = _parsed(text, format_) if format_ else None
    elif formats := sorted(_formats(text), key=lambda own: own.startswith("%d") != format_):
        found = _parsed(text, formats[0])
    return found if found is None or found.tzinfo else found.replace(tzinfo=dt.UTC)


def of_unknown_century(form: Form, values: Sequence[dt.datetime]) -> bool:
    """Whether a year of two digits was read as one to come, and may as well be long past."""
    return "%y" in form.manner and max(own.year for own in values) > dt.date.today().year + 1


def _duration(text: str) -> dt.timedelta | None:
    """As ISO 8601, Python or pandas write one; or a time of day, whose offset does not count."""
    if len(text) <= _LONGEST and (span := _ISO_DURATION.fullmatch(text) or _SPAN.fullmatch(text)):
        parts = zip(reversed(span.groups()), reversed(_SECONDS), strict=False)
        seconds = sum(float(part or 0) * unit for part, unit in parts)
        return dt.timedelta(seconds=seconds) if abs(seconds) < 1e13 else None
    for clock in _CLOCKS if re.match(r"\d\d?:\d\d", text) else ():
        if found := _parsed(text, clock):
            return found.replace(tzinfo=None) - dt.datetime(1900, 1, 1)
    return None


READERS = {"dates": _date, "times": _duration}
