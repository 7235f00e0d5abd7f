"""Tables of nodes as CSV or Parquet."""

import json
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from graphkin._base.spelling import spelled
from graphkin._job.job import check_table_name
from graphkin._outputs.atomic import IsOwn, check_writable, replacing
from graphkin._outputs.earlier import is_parquet
from graphkin.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@")


def check_table(path: Path, is_own: IsOwn) -> None:
    """Find out before the work, not after it, that a table cannot be saved."""
    check_table_name(path)
    if is_parquet(path) and not find_spec("pyarrow"):
        raise InputError(
            "--output needs pyarrow for Parquet. Install graphkin with its `parquet` extra, "
            "or save as .csv."
        )
    check_writable(path, "--output", is_own)


def save_table(table: "pd.DataFrame", path: Path, is_own: IsOwn) -> None:
    with replacing(path, "--output", is_own) as scratch:
        if is_parquet(path):
            text = [name for name in table if table[name].dtype.kind == "O"]
            table.assign(**{str(n): _one_type(table[n]) for n in text}).to_parquet(
                scratch, index=False
            )
        else:
            stored = [n for n in table if table[n].dtype.kind in "Ob"]
            safe = table.assign(**{str(n): _each(table[n], _cell) for n in stored})
            # With CRLF as the line end, a cell with either character in it is quoted.
            safe.to_csv(scratch, index=False, lineterminator="\r\n")


def _cell(value: Any) -> Any:
    """A value as it is stored, but for an apostrophe before what would be a spreadsheet formula.

    A list is a JSON array, which no separator within a class can break.
    """
    if type(value) is list:
        return json.dumps(value, ensure_ascii=False, default=str)
    if type(value) is bool:
        return spelled(value)
    if isinstance(value, str) and (
        value.lstrip().startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r"))
    ):
        return "'" + value
    return value


def _one_type(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """A Parquet column has one type, so values of several are saved as text."""
    kinds = {type(value) for value in column if value is not None}
    if kinds == {int}:
        return column.astype("Int64")  # or pandas would read them as floats, if one is missing
    if kinds == {list} and len({type(x) for own in column if own for x in own}) > 1:
        return _each(column, lambda own: own and list(map(spelled, own)))
    if len(kinds) <= 1:
        return column
    return _each(column, lambda value: None if value is None else spelled(value))


def _each(column: "pd.Series[Any]", change: Any) -> "pd.Series[Any]":
    """Like `map`, which would turn integers beside a missing value into floats."""
    return type(column)(list(map(change, column.tolist())), index=column.index, dtype=object)
