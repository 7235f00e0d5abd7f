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
    """The cells as text, trimmed, with "" for an empty one, and the line of each row."""

    path: Path
    layout: Layout
    cells: Texts
    lines: NDArray[np.int64]

    def take(self, rows: NDArray[Any]) -> "Table":
        if rows.dtype == bool and rows.all():
            return self
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def fault(self, row: int | np.integer[Any], message: str) -> InputError:
        return fault(self.path, int(self.lines[row]), message)

    def header_fault(self, message: str) -> InputError:
        if self.layout.header_line is None:
            return InputError(f"In the columns named for {self.path}: {message}")
        return fault(self.path, self.layout.header_line, message)


def fault(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")
