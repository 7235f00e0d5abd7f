"""The columns of a table as the values of properties."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphkin._base.wording import shown
from graphkin._load.columns import Column
from graphkin._load.contents import Cells, Value
from graphkin._load.declared import EXPORTED, Declaration
from graphkin._load.names import spelling
from graphkin._load.numbers import exported, is_number, readings_of
from graphkin._load.options import Options
from graphkin._load.table import Table, Texts

_ADVICE = {
    **dict.fromkeys(("float", "double"), " For decimal commas, give --decimal comma."),
    **dict.fromkeys(("date", "datetime", "localdatetime"), " Write a date as 2024-01-31."),
}


def typed_columns(
    table: Table, columns: Sequence[Column], options: Options, warnings: list[str]
) -> tuple[dict[str, list[Value]], dict[str, Cells]]:
    """The values of some columns, with None for an empty cell, and their text."""
    read = [_Distinct.of(table, column, options) for column in columns]
    # A column that can be read in one way only shows the file's decimal mark.
    marks = {mark for cells in read if len(cells.readings) == 1 for mark in cells.readings} - {""}
    typed, spelled = {}, {}
    for column, cells in zip(columns, read, strict=True):
        mark = next(iter(cells.readings), "")
        if len(cells.readings) > 1:
            mark = _settle(table, column, cells.texts, marks)
        if not cells.readings:
            warnings += nearly(table, column.name, table.cells[:, column.position], is_number)
        if mark == "," == table.layout.separator and not options.decimal:
            warnings.append(
                f"The commas in column {shown(column.name)} of {table.path} were read as decimal "
                "commas. If they are not, name the column with --text."
            )
        distinct = np.fromiter([*cells.readings.get(mark, cells.texts), None], object)
        typed[column.name] = distinct[cells.codes].tolist()
        declared = column.declared or EXPORTED
        settings = {"decimal": mark or options.decimal or "", "separator": options.array_separator}
        spelled[column.name] = Cells(
            texts=table.cells[:, column.position],
            guessed=declared is EXPORTED and not is_text(column.name, options),
            settings=declared.settings | settings,
        )
    return typed, spelled


def is_text(name: str, options: Options) -> bool:
    return spelling(name, options.text) is not None


def nearly(table: Table, name: str, cells: Texts, is_number: Callable[[str], bool]) -> list[str]:
    """A warning for a column that a few cells keep from being numbers."""
    codes, texts = pd.factorize(cells)
    is_odd = np.array([bool(text) and not is_number(text) for text in texts], bool)
    odd = np.flatnonzero(is_odd[codes])
    if not 0 < len(odd) < np.count_nonzero(cells != "") / 2:
        return []
    if all(text[0] == "0" and text.isdecimal() for text in texts[is_odd]):
        return []
    return [
        f"Column {shown(name)} of {table.path} is mostly numbers, but stays text: "
        f"{table.place(odd[0])} has {shown(cells[odd[0]])}. Correct or empty such cells, or name "
        "the column with --text."
    ]


@dataclass(frozen=True)
class _Distinct:
    """A column's distinct texts, and their values under each decimal mark that fits them all."""

    codes: NDArray[np.intp]
    texts: list[str]
    readings: dict[str, Sequence[Value]]

    @staticmethod
    def of(table: Table, column: Column, options: Options) -> "_Distinct":
        cells = table.cells[:, column.position].copy()
        cells[cells == ""] = None
        codes, distinct = pd.factorize(cells)
        texts = distinct.tolist()
        if is_text(column.name, options):
            return _Distinct(codes, texts, {"": texts})
        if column.declared is None:
            return _Distinct(
                codes, texts, readings_of(texts, bool((codes < 0).any()), options.decimal)
            )
        return _Distinct(codes, texts, {"": _declared(table, column, column.declared, texts)})


def _declared(table: Table, column: Column, kind: Declaration, texts: list[str]) -> Sequence[Value]:
    if kind is EXPORTED:
        return exported(texts)
    values = []
    for text in texts:
        try:
            values.append(kind.read(text))
        except ValueError:
            raise table.fault(
                _row_of(table, column, text),
                f"{shown(text)} in column {shown(column.name)} cannot be read as {kind.kind}"
                f"{'[]' if kind.separator else ''}. Correct it or the header's type, or name the "
                f"column with --text.{_ADVICE.get(kind.kind, '')}",
            ) from None
    return values


def _row_of(table: Table, column: Column, text: str) -> int:
    return table.cells[:, column.position].tolist().index(text)


def _settle(table: Table, column: Column, texts: list[str], marks: set[str]) -> str:
    """The decimal mark of a column in which all is like 1.234, or all like 1,234."""
    text = next(text for text in texts if "." in text or "," in text)
    if len(marks) == 1:
        return next(iter(marks))
    if "." in text and table.layout.separator != ";":
        return "."
    raise table.fault(
        _row_of(table, column, text),
        f"{shown(text)} in column {shown(column.name)} can be a fraction or a number in the "
        "thousands. Give --decimal point or --decimal comma, or name the column with --text.",
    )
