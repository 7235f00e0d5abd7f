"""Tell a quoted cell of several lines from a stray quote that has swallowed rows."""

import re
from dataclasses import dataclass, field

from graphkin._load.cells import split


@dataclass
class LongCells:
    """The rows of a file that span lines."""

    separator: str
    width: int
    row_like: list[tuple[int, list[str]]] = field(default_factory=list)
    """For each whose lines would pass for rows: its first line, and the others' first cells."""
    others: int = 0

    def add(self, number: int, lines: list[str]) -> None:
        later = [split(line, self.separator, self.width) for line in lines[1:] if line.strip()]
        fitting = [
            cells[0]
            for cells in later
            if len(cells) >= self.width
            and not "".join(cells[self.width :]).strip(self.separator + " ")
        ]
        whole_first = len(split(lines[0], self.separator, self.width)) >= self.width
        if fitting and 2 * len(fitting) >= len(later) and (whole_first or len(fitting) > 1):
            self.row_like.append((number, fitting))
        else:
            self.others += 1

    def stray(self, first_cells: list[str]) -> int | None:
        """The line of a quote whose lines also begin as the file's rows do.

        A file in which most long cells look nothing like rows simply has text with line breaks.
        """
        if self.others > len(self.row_like):
            return None
        shapes = {_shape(cell.partition("\n")[0]) for cell in first_cells}
        for number, cells in self.row_like:
            if 2 * sum(_shape(cell) in shapes for cell in cells) >= len(cells):
                return number
        return None


def _shape(cell: str) -> str:
    """`ab-12` and `xyz-7` have the same shape."""
    return re.sub(r"\d+", "0", re.sub(r"[^\W\d]+", "a", cell[:200].strip(' "')))
