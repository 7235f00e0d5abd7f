"""A file's cells as text, and the errors that name a line of it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkin._load.layout import Layout
from graphkin.errors import InputError

Texts = NDArray[np.object_]


@dataclass(frozen=True)
class Table:
    """The cells as text, trimmed, with "" for an empty one, and the line of each row.

    One that is joined from several files has the first as its `path`, and each row's in `files`.
    """

    path: Path
    layout: Layout
    cells: Texts
    lines: NDArray[np.int64]
    files: NDArray[np.object_] | None = None

    def take(self, rows: NDArray[Any]) -> "Table":
        if rows.dtype == bool and rows.all():
            return self
        files = None if self.files is None else self.files[rows]
        return replace(self, cells=self.cells[rows], lines=self.lines[rows], files=files)

    def file(self, row: int | np.integer[Any]) -> Path:
        return self.path if self.files is None else self.files[row]

    def place(self, row: int | np.integer[Any]) -> str:
        """A row's line, with its file if the table has several."""
        return f"line {self.lines[row]}" + f" of {self.file(row)}" * (self.files is not None)

    def fault(self, row: int | np.integer[Any], message: str) -> InputError:
        return fault(self.file(row), int(self.lines[row]), message)

    def header_fault(self, message: str) -> InputError:
        if self.layout.header_line is None:
            return InputError(f"In the columns named for {self.path}: {message}")
        return fault(self.path, self.layout.header_line, message)


def joined(tables: list[Table]) -> list[Table]:
    """Those with the same columns as one table, so that a column gets one type in all of them."""
    groups: dict[tuple[bool, tuple[str, ...]], list[tuple[Table, NDArray[np.intp]]]] = {}
    for table in tables:
        names = [name.casefold() for name in table.layout.names]
        key = table.layout.bipartite, tuple(sorted(names))
        groups.setdefault(key, []).append((table, np.argsort(names, kind="stable")))
    return [_one(group) if group[1:] else group[0][0] for group in groups.values()]


def _one(group: list[tuple[Table, NDArray[np.intp]]]) -> Table:
    """Each table comes with the order that sorts its columns."""
    tables, back = [table for table, _ in group], np.argsort(group[0][1])
    return replace(
        tables[0],
        cells=np.concatenate([table.cells[:, order[back]] for table, order in group]),
        lines=np.concatenate([table.lines for table in tables]),
        files=np.concatenate([np.full(len(table.lines), table.path, object) for table in tables]),
    )


def fault(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")
