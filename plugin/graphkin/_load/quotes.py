"""Tell a quoted cell of several lines from a stray quote that has swallowed rows."""

from dataclasses import dataclass, field

from graphkin._load.cells import trimmed


@dataclass
class LongCells:
    """The rows of a file that span lines, each known by its first line."""

    separator: str
    width: int
    row_like: list[int] = field(default_factory=list)
    """Those whose lines would pass for rows."""
    _strays: list[int] = field(default_factory=list)
    """Those of them whose lines also begin and are spaced as rows are."""
    _others: int = 0

    def add(self, number: int, lines: list[str], *, header: bool = False) -> None:
        mark = None if self.separator == " " else self.separator
        first, *later = (line.split(mark, self.width) for line in lines if line.strip())
        prose = self._is_prose(lines)
        fitting = [cells for cells in later if self._is_whole(cells)]
        if not prose:  # A row may lack its last cells. The end of any long cell looks like that.
            fitting += [c for c in later[:-1] if 1 < len(trimmed(c)) <= len(c) < self.width]
        if 2 * len(fitting) < len(later) or len(fitting) + (len(first) >= self.width) < 2:
            self._others += 1
            return
        self.row_like.append(number)
        alike = sum(_is_numbered(cells) == _is_numbered(first) for cells in fitting)
        if not prose and (header or 2 * alike >= len(fitting)):
            self._strays.append(number)

    def stray(self) -> int | None:
        """A file in which most long cells look nothing like rows simply has text with breaks."""
        return self._strays[0] if self._strays and self._others <= len(self.row_like) else None

    def _is_whole(self, cells: list[str]) -> bool:
        beyond = "".join(cells[self.width :])
        return len(cells) >= self.width and not beyond.strip(self.separator + " ")

    def _is_prose(self, lines: list[str]) -> bool:
        """Text has a space after its commas, in a file that has none after its own."""
        mark, padded = self.separator, self.separator + " "
        inside = [lines[0].rpartition('"')[2], *lines[1:-1], lines[-1].partition('"')[0]]
        return (
            mark != " "
            and any(padded in line for line in inside)
            and any(line.count(padded) < line.count(mark) for line in lines)
        )


def _is_numbered(cells: list[str]) -> bool:
    return cells[0].strip(' "').isdecimal()
