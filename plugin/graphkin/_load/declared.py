"""Values of the types that neo4j-admin's headers declare."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

import pytz  # type: ignore[import-untyped]
from neo4j.spatial import CartesianPoint, Point, WGS84Point
from neo4j.time import Date, DateTime, Duration, Time

from graphkin._base.numbers import to_float

Settings = dict[str, str]

NOT_FINITE = re.compile(r"[-+]?(?:inf(?:inity)?|nan)", re.IGNORECASE)
_DURATION = re.compile(
    r"P(?!$)(?:(-?\d+)Y)?(?:(-?\d+)M)?(?:(-?\d+)W)?(?:(-?\d+)D)?"
    r"(?:T(?!$)(?:(-?\d+)H)?(?:(-?\d+)M)?(?:(-?)(\d+)(?:\.(\d{1,9}))?S)?)?"
)


@dataclass(frozen=True)
class Declaration:
    kind: str
    separator: str | None = None
    """What separates the items, for an array."""
    settings: Settings = field(default_factory=dict)

    def read(self, text: str) -> Any:
        """A cell's value. Raises ValueError for one of another type."""
        read = KINDS[self.kind]
        try:
            if self.separator is None:
                return read(text, self.settings)
            return [read(item.strip(), self.settings) for item in text.split(self.separator)]
        except (LookupError, OverflowError) as error:  # an unknown zone, or a far date
            raise ValueError(text) from error


EXPORTED = Declaration("exported")
"""For APOC's columns, whose cells show their type together."""


def settings_of(text: str) -> Settings:
    """A map such as `{crs: 'WGS-84'}`."""
    pairs = (item.partition(":") for item in text.strip("{}").split(",") if item.strip())
    return {name.strip(" '\"").lower(): value.strip(" '\"") for name, _, value in pairs}


def _integer(text: str, settings: Settings) -> int:
    # pandas saves integers with gaps as 1.0, 2.0.
    found = re.fullmatch(r"([-+]?[0-9]{1,30})(?:\.0+)?", text)
    if not found or not -(2**63) <= int(found[1]) < 2**63:
        raise ValueError(text)
    return int(found[1])


def _float(text: str, settings: Settings) -> float:
    mark = settings.get("decimal") or "."
    value = float(text) if NOT_FINITE.fullmatch(text) else to_float(text, mark)
    # A header's float has no groups of digits, so 1,250 has another decimal mark.
    if value is None or {".": ",", ",": "."}[mark] in text:
        raise ValueError(text)
    return value


def _boolean(text: str, settings: Settings) -> bool:
    return {"true": True, "false": False}[text.lower()]


def _zone(name: str) -> Any:
    """A zone of pytz, which the driver brings. It crashes on those of the standard library."""
    if not re.fullmatch(r"Z|[-+].*", name):
        return pytz.timezone(name)
    offset = time.fromisoformat(f"00:00{name}").utcoffset() or timedelta()
    minutes, rest = divmod(offset, timedelta(minutes=1))
    if rest or abs(minutes) > 18 * 60:
        raise ValueError(name)
    return pytz.FixedOffset(minutes)


def _nanosecond(value: datetime | time, text: str) -> int:
    """Python's own types stop at microseconds."""
    found = re.search(r"[.,][0-9]{6}([0-9]{1,3})", text)
    return value.microsecond * 1000 + (int(found[1].ljust(3, "0")) if found else 0)


def _moment(value: datetime, text: str) -> DateTime:
    return DateTime(*value.timetuple()[:6], _nanosecond(value, text), value.tzinfo)


def _datetime(text: str, settings: Settings) -> DateTime:
    stamp, _, zone = text.removesuffix("]").partition("[")
    value = datetime.fromisoformat(stamp)
    if value.tzinfo:
        return _moment(value.astimezone(_zone(zone or value.strftime("%z"))), stamp)
    home = _zone(zone or settings.get("timezone", "Z"))
    # As in Neo4j: the first of an hour that comes twice, and after an hour that is skipped.
    readings = [home.normalize(home.localize(value, is_dst=summer)) for summer in (True, False)]
    exact = [one for one in readings if one.replace(tzinfo=None) == value]
    return _moment(min(exact) if exact else max(readings), stamp)


def _local_datetime(text: str, settings: Settings) -> DateTime:
    if (value := datetime.fromisoformat(text)).tzinfo:
        raise ValueError(text)
    return _moment(value, text)


def _time(text: str, settings: Settings) -> Time:
    value = time.fromisoformat(text)
    zone = _zone(value.strftime("%z") or settings.get("timezone", "Z"))
    if zone.utcoffset(None) is None:  # A named zone has no offset without a day.
        raise ValueError(text)
    return Time(value.hour, value.minute, value.second, _nanosecond(value, text), zone)


def _local_time(text: str, settings: Settings) -> Time:
    if (value := time.fromisoformat(text)).tzinfo:
        raise ValueError(text)
    return Time(value.hour, value.minute, value.second, _nanosecond(value, text))


def _duration(text: str, settings: Settings) -> Duration:
    if not (found := _DURATION.fullmatch(text)):
        raise ValueError(text)
    *parts, sign, seconds, fraction = found.groups("")
    years, months, weeks, days, hours, minutes = (int(part or 0) for part in parts)
    nanoseconds = int(f"{sign}{seconds}{fraction.ljust(9, '0')}")
    return Duration(years, months, weeks, days, hours, minutes, nanoseconds=nanoseconds)


def _point(text: str, settings: Settings) -> Point:
    given = settings_of(text.removeprefix("point(").removesuffix(")"))
    crs = given.pop("crs", settings.get("crs", "")).lower()
    geographic = "latitude" in given
    axes = ["longitude", "latitude"] if geographic else ["x", "y"]
    axes += [axis for axis in ("height", "z") if axis in given][:1]
    system = crs.removesuffix("-3d") or ("wgs-84" if geographic else "cartesian")
    numbers = [_float(given[axis], {}) for axis in axes]
    if len(given) > len(axes) or not all(map(math.isfinite, numbers)):
        raise ValueError(text)
    if system == "wgs-84" and abs(numbers[0]) <= 180 and abs(numbers[1]) <= 90:
        return WGS84Point(numbers)
    if system == "cartesian" and not geographic:
        return CartesianPoint(numbers)
    raise ValueError(text)


KINDS: dict[str, Callable[[str, Settings], Any]] = {
    **dict.fromkeys(("byte", "short", "int", "long"), _integer),
    **dict.fromkeys(("float", "double"), _float),
    **dict.fromkeys(("char", "string"), lambda text, settings: text),
    "boolean": _boolean,
    "date": lambda text, settings: Date.from_native(date.fromisoformat(text)),
    "datetime": _datetime,
    "localdatetime": _local_datetime,
    "time": _time,
    "localtime": _local_time,
    "duration": _duration,
    "point": _point,
}
