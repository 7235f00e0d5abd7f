"""Where a file's rows begin, what separates their cells, and which lines are comments."""

import re
from dataclasses import dataclass

from graphkin._load.cells import loose_row

# The fence around a table that was copied from Markdown counts as a comment.
_FENCE = re.compile(r"```\w*\s*$")
MARKED = re.compile(rf"[ \t]*[#%]+|{_FENCE.pattern}")
"""A line that may be a comment."""
REMARK = re.compile(rf"[ \t]*[#%]+(?:\s|$)|{_FENCE.pattern}")
"""One with a blank after its mark, which a row such as `#python,7` has not."""


@dataclass(frozen=True)
class Layout:
    names: list[str]
    separator: str
    start: int
    """The number of lines above the first row."""
    header_line: int | None = None
    commented: bool = False
    """Whether comments are to be expected: the file begins with one, or its rows with digits."""
    integers: bool = False
    """Whether it is a bare list of integers, in which every marked line is a comment."""
    bipartite: bool = False
    """Whether it says that its two columns count different things, as KONECT's files do."""

    def is_comment(self, line: str) -> bool:
        """A line like `#python,7` is a row, wherever it can be one."""
        if not MARKED.match(line):
            return False
        if self.integers or _FENCE.match(line):
            return True
        cells = len(loose_row(line, (), self.separator)[0])
        expected = self.commented or self.header_line is None
        if REMARK.match(line):
            return expected or cells != len(self.names)
        return expected and cells == 1 < len(self.names)

    def may_be_row(self, comment: str, *, among_rows: bool) -> bool:
        """Whether to tell the user that a comment was left out."""
        if among_rows and not self.integers and not _FENCE.match(comment):
            return True
        if self.header_line is not None or REMARK.match(comment) or not MARKED.match(comment):
            return False
        cells = loose_row(unmarked(comment), (), self.separator)[0]
        return len(cells) == len(self.names) and cells != self.names


def unmarked(line: str) -> str:
    return line.lstrip("#% \t")
