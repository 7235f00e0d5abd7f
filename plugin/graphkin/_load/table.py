"""A CSV file as a table of text, wherever its header is and whatever separates its cells."""

import csv
import io
from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from graphkin._base.text import decode_file
from graphkin._base.wording import count
from graphkin.errors import InputError

if TYPE_CHECKING:
    from _csv import Reader

_Numbers = NDArray[np.int64]
_SEPARATORS = ",;\t|"
_HEADER_LINES = 100


@dataclass(frozen=True)
class Table:
    """The cells as text, trimmed, with "" for an empty one. A row's index is its line."""

    path: Path
    cells: pd.DataFrame
    separator: str
    warnings: tuple[str, ...]


def fault(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")


def read_table(
    path: Path, what: str, required: dict[str, str], encoding: str | None, separator: str | None
) -> Table:
    """Read a file whose header has the `required` columns, in any letter case.

    `required` maps each of those names to the option that changes it.
    """
    text = decode_file(path, what, encoding, "Give its --encoding, or save it as UTF-8.")
    warnings = [text.warning] if text.warning else []
    top = text.content.split("\n", _HEADER_LINES)[:_HEADER_LINES]
    skipped, separator = _find_header(path, top, required, separator)
    body = text.content[sum(len(line) + 1 for line in top[:skipped]) :].encode()
    lines, widths = _measure(path, body, separator, skipped)
    cells = pd.read_csv(
        io.BytesIO(body),
        sep=separator,
        header=None,
        names=range(widths.max()),
        dtype=str,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )
    cells = cells.apply(lambda column: column.str.strip().str.lstrip("\ufeff")).set_axis(lines)
    header = cells.iloc[0]
    # Files that were joined end to end repeat their header.
    kept = (cells != "").any(axis=1) & (cells != header).any(axis=1)
    names = _names(path, list(header), cells[kept], required, int(lines[0]), warnings)

    short = lines[kept.to_numpy() & (widths <= max(names))]
    if len(short):
        warnings.append(
            f"{path} has {count(len(short), 'row')} with fewer cells than the header, first on "
            f"line {short[0]}. The last cells were taken as empty."
        )
    cells = cells.loc[kept, list(names)].set_axis(list(names.values()), axis=1)
    return Table(path, cells, separator, tuple(warnings))


def spelling(name: str, known: Sequence[str]) -> str | None:
    """The one of the known names that is `name`, if need be in another letter case."""
    if name in known:
        return name
    return next((other for other in known if other.casefold() == name.casefold()), None)


def respelled(names: list[str], in_use: list[str]) -> list[str]:
    """Columns under the letter case that the database already has for them."""
    free = [name for name in in_use if name not in names]
    found = [name if name in in_use else spelling(name, free) or name for name in names]
    return found if len(set(found)) == len(found) else names


def _find_header(
    path: Path, top: list[str], required: dict[str, str], separator: str | None
) -> tuple[int, str]:
    """The number of lines above the header, and its separator."""
    best: tuple[tuple[int, int], list[str]] = ((0, 0), [])
    for number in range(len(top)):
        found = []
        for candidate in separator or _SEPARATORS:
            rest = (line + "\n" for line in top[number:])
            row = [cell.strip() for cell in next(_reader(rest, candidate, strict=False), [])]
            present = sum(spelling(name, row) is not None for name in required)
            if present == len(required):
                found.append((len(row), candidate))
            if (rank := (present, min(2, sum(map(bool, row))))) > best[0]:
                best = (rank, row)
        if found:
            return number, max(found, key=lambda pair: pair[0])[1]
    if not best[1]:
        raise InputError(f"{path} is empty. It needs a header with {' and '.join(required)}.")
    missing = [name for name in required if spelling(name, best[1]) is None]
    raise InputError(
        f"{path} has no column {' or '.join(map(repr, missing))}; its header seems to be "
        f"{', '.join(repr(cell[:40]) for cell in best[1][:12])}. Name the right one with "
        f"{' and '.join(required[name] for name in missing)}, add a header, or give --separator."
    )


def _reader(lines: Iterable[str], separator: str, *, strict: bool) -> "Reader":
    csv.field_size_limit(2**31 - 1)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _measure(path: Path, body: bytes, separator: str, above: int) -> tuple[_Numbers, _Numbers]:
    """Each row's first line and number of cells, which pandas does not tell.

    pandas would also let a stray quote swallow the rows that follow it.
    """
    lines, widths = array("q"), array("q")
    rows = _reader(
        io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="\n"), separator, strict=True
    )
    line = above + 1
    try:
        for row in rows:
            if widths and len(row) > widths[0] and "".join(row[widths[0] :]).strip():
                raise fault(
                    path,
                    line,
                    f"the row has {len(row)} cells and the header {widths[0]}. "
                    f"Put a cell that holds {separator!r} in double quotes.",
                )
            lines.append(line)
            widths.append(len(row))
            line = above + rows.line_num + 1
    except csv.Error:
        raise fault(
            path,
            line,
            "a cell opens with a double quote and does not end with one. "
            'Close it, and write a quote inside a cell as "".',
        ) from None
    return np.asarray(lines), np.asarray(widths)


def _names(
    path: Path,
    header: list[str],
    rows: pd.DataFrame,
    required: dict[str, str],
    line: int,
    warnings: list[str],
) -> dict[int, str]:
    """The name of each column that counts, by position."""
    renamed = {spelling(name, header): name for name in required}
    names: dict[int, str] = {}
    for position, name in enumerate(header):
        filled = rows[position][rows[position] != ""]
        if name and header.count(name) > 1:
            raise fault(path, line, f"two columns are named {name!r}. Rename one.")
        if name:
            names[position] = renamed.get(name, name)
        elif position == 0 and len(filled) and filled.str.isdecimal().all() and filled.is_unique:
            warnings.append(
                f"The first column of {path} has no name. It was taken for row numbers."
            )
        elif len(filled):
            raise fault(
                path,
                filled.index[0],
                f"{filled.iloc[0]!r} stands in column {position + 1}, which has no name. "
                "Name the column in the header, or remove it.",
            )
    return names
