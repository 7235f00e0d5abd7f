"""When each node came to be."""

from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._base.wording import shown
from graphkin._graph.features import FeatureError
from graphkin._graph.forms import find_form, is_gap
from graphkin._graph.properties import Given, read_values
from graphkin.errors import DataError, InputError

_REMEDY = "Give each node a date, a time or a number, such as 2024-01-31, or leave it without."


@dataclass(frozen=True, eq=False)
class Times:
    """A number a node, which is NaN where it is unknown. `dated` ones are seconds since 1970."""

    name: str
    values: Floats
    dated: bool
    warnings: tuple[str, ...] = ()

    def parse(self, when: object, option: str) -> float:
        """A time as a user gives it: in ISO 8601 among dates, and else a number."""
        import pandas as pd

        try:
            text = str(when).strip()
            found = (
                pd.to_datetime(text, format="ISO8601").timestamp() if self.dated else float(text)
            )
        except ValueError:
            found = np.nan
        if not np.isfinite(found):
            wanted = "dates. Give one as in 2024-01-31" if self.dated else "numbers. Give one"
            raise InputError(f"{option} is {shown(when)}, but {self.name!r} holds {wanted}.")
        return found


def as_given(value: float, *, dated: bool) -> str | float:
    """A number, or a date in ISO 8601, with its time of day if it has one."""
    if dated:
        return str(np.datetime_as_string(np.datetime64(int(value), "s"), "auto"))
    return int(value) if float(value).is_integer() else float(value)


def read_times(name: str, rows: Integers, values: Given, size: int) -> Times:
    """The nodes in `rows` have the `values`, which are read as a feature's are."""
    try:
        table, reading = read_values(name, rows, values, size)
    except FeatureError as error:
        raise error.about("The time") from None
    if reading.kind == "empty" and reading.doubts:
        told = reading.doubts[0].replace("The feature", "The time", 1).partition(" If it holds")[0]
        raise DataError(told.replace("was left out", "cannot be used"))
    if reading.kind == "empty":
        raise InputError(f"The time {name!r} has no value on any node. Check its name.")
    if reading.kind not in ("dates", "times", "numbers") or not isinstance(table, np.ndarray):
        texts = [value for value in values if isinstance(value, str) and not is_gap(value.strip())]
        odd = set(find_form(dict.fromkeys(texts)).odd or texts)
        place = next((i for i, x in enumerate(values) if isinstance(x, str) and x in odd), 0)
        raise FeatureError(name, rows[place], f"is {shown(values[place])}", _REMEDY, "The time")
    doubts = [text.replace("The feature", "The time", 1) for text in reading.doubts]
    doubts = [text for text in doubts if "was read as numbers. If they are codes" not in text]
    return Times(name, table[:, 0].astype(np.float64), reading.kind == "dates", tuple(doubts))
