"""Lines of text as rows of cells. A space as the separator stands for any run of blanks."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from graphkin._base import limits

_BLOCK = 1 << 20
_WORD = re.compile(r"[^ \t]+")
_TAB_OUTSIDE_QUOTES = re.compile(r'("[^"]*+"?)|\t')


def lines_of(text: str) -> Iterator[str]:
    """The lines, without a second copy of the whole text."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def split(line: str, separator: str, most: int = -1) -> list[str]:
    """A line's cells, with no regard to quotes. What is beyond `most` cells may stay in one."""
    return _WORD.findall(line) if separator == " " else line.split(separator, most)


def quoted_row(
    line: str, following: Iterable[str], separator: str, *, strict: bool = True
) -> tuple[list[str], int]:
    """The row that starts on a line, and how many of the following lines it took."""
    csv.field_size_limit(limits.LINE_BYTES)
    if separator == " ":
        line = _TAB_OUTSIDE_QUOTES.sub(lambda found: found[1] or " ", line)
    reader = csv.reader(
        (text + "\n" for text in chain([line], following)),
        delimiter=separator,
        skipinitialspace=True,
        strict=strict,
    )
    return next(reader), reader.line_num - 1


def loose_row(line: str, following: Iterable[str], separator: str) -> tuple[list[str], int]:
    """The same, trimmed, for a line that may be no row at all."""
    try:
        cells, more = quoted_row(line, following, separator, strict=False)
    except csv.Error:
        return [], 0
    return trimmed(cells), more


def trimmed(cells: Iterable[str]) -> list[str]:
    """Cells without the spaces around them, and without the empty ones at the end."""
    row = [cell.strip().lstrip("\ufeff") for cell in cells]
    while row and not row[-1]:
        row.pop()
    return row


def in_standard_quotes(text: str, separator: str, *, backslashes: bool) -> str:
    r"""Rewrite the quoted cells that have blanks after their last quote, or `\"` for a quote."""
    mark = re.escape(separator)
    inside = r'(?:[^"\\]++|\\.|"")*+' if backslashes else r'(?:[^"]++|"")*+'
    blanks = "" if separator == " " else " *+" if separator == "\t" else r"[ \t]*+"
    cell = re.compile(rf'(?<![^{mark}\n])( {{0,100}}+"{inside})(?:("){blanks}|\\?\Z)', re.DOTALL)

    def rewritten(found: re.Match[str]) -> str:
        body = found[1]
        if backslashes and "\\" in body:
            body = "\\".join(part.replace('\\"', '""') for part in body.split("\\\\"))
        return body + (found[2] or "")

    return cell.sub(rewritten, text)
