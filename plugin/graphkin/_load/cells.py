"""Lines of text as rows of cells, by Python's `csv`.

pandas' reader tells neither a row's line nor its number of cells, and passes over a stray quote.
"""

import csv
import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from graphkin._base import limits


def lines_of(text: str) -> Iterator[str]:
    """Each with its line end. `io.StringIO` would take four bytes for each character."""
    return io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")


def rows_of(lines: Iterable[str], separator: str, *, strict: bool = True) -> Any:
    """A `csv.reader`. A space as the separator stands for any run of blanks."""
    csv.field_size_limit(limits.LINE_BYTES)
    if separator == " ":
        lines = (own if '"' in own else " ".join(own.split()) + "\n" for own in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def loose_row(line: str, following: Iterable[str], separator: str) -> tuple[list[str], int]:
    """The trimmed cells of what may be no row at all, and how many further lines it took."""
    reader = rows_of((own + "\n" for own in chain([line], following)), separator, strict=False)
    try:
        return trimmed(next(reader)), reader.line_num - 1
    except csv.Error:
        return [], 0


def trimmed(cells: Iterable[str]) -> list[str]:
    """Cells without the spaces around them, and without the empty ones at the end."""
    row = [cell.strip().lstrip("\ufeff") for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row
