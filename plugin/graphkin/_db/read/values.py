"""The driver's values as Python's and NumPy's, also where they are beyond its own range.

Cypher's years reach ±999,999,999, and the driver's only 1 to 9999, in UTC and locally. For any
other date it hands over a `BrokenHydrationObject`, which keeps the structure that Bolt sent.
"""

import datetime as dt
from typing import Any

import neo4j
import numpy as np
from neo4j._codec.hydration import BrokenHydrationObject
from neo4j.time import Date, DateTime, Duration, Time
from neo4j.vector import Vector

DATES = Date, DateTime, BrokenHydrationObject
_DAY = 86_400
_MONTH = 2_629_746
"""In seconds, on average, as Cypher has it."""
_YEAR_ZERO = np.datetime64("0000-12-31", "s")


def fields(record: neo4j.Record) -> list[Any]:
    """A record's values. It would raise an error at a date that the driver cannot hold."""
    return list(tuple.__iter__(record))


def native(value: Any) -> Any:
    """The driver's own types as Python's, or as NumPy's where those are too small.

    A point is the list of its coordinates as it is.
    """
    if isinstance(value, Date | DateTime):
        # The driver takes the day before the year 1 for its `ZeroDate`, which Python lacks.
        return value.to_native() if value.year else _YEAR_ZERO
    if isinstance(value, Vector):
        return value.to_native()
    if isinstance(value, Duration):
        seconds = value.months * _MONTH + value.days * _DAY + value.seconds
        if abs(seconds) >= dt.timedelta.max.days * _DAY:
            return np.timedelta64(max(seconds, 1 - 2**63), "s")  # the least means "not a time"
        return dt.timedelta(seconds=seconds, microseconds=value.nanoseconds / 1000)
    if isinstance(value, Time):
        return dt.timedelta(hours=value.hour, minutes=value.minute, seconds=value.second)
    return _far(value)[0] if isinstance(value, BrokenHydrationObject) else value


def as_text(value: Any) -> str:
    if type(value) is list:
        return str([as_text(item) if isinstance(item, DATES) else item for item in value])
    return _far(value)[1] if isinstance(value, BrokenHydrationObject) else str(value)


def _far(broken: BrokenHydrationObject) -> tuple[Any, str]:
    """The moment in UTC, and its text. What is no date stays as it is."""
    match broken.raw_data.tag, *broken.raw_data.fields:
        case b"D", days:
            return (day := np.datetime64(days, "D")), str(day)
        case b"d", seconds, _:
            return (moment := np.datetime64(seconds, "s")), str(moment)
        case b"I" | b"i", seconds, _, zone:
            offset = zone if type(zone) is int else 0  # only the server knows a named zone's
            hours, minutes = divmod(abs(offset) // 60, 60)
            local, sign = np.datetime64(seconds + offset, "s"), "-" if offset < 0 else "+"
            return np.datetime64(seconds, "s"), f"{local}{sign}{hours:02}:{minutes:02}"
    return broken, str(broken.error)
