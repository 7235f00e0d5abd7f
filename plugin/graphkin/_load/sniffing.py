"""Find a file's layout from its first lines."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from graphkin._base import limits
from graphkin._base.wording import count, shown, some
from graphkin._load.cells import lines_of, loose_row, trimmed
from graphkin._load.layout import MARKED, REMARK, Layout, unmarked
from graphkin._load.names import spelling
from graphkin.errors import InputError

_SEPARATORS = ",;\t|"
_HEADER_LINES = 100
_TOP_LINES, _TOP_CHARACTERS = 10_000, 2_000_000
_EXCEL_HINT = re.compile(r'"?sep=."?[,;\t]*', re.IGNORECASE)
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_DIGITS = re.compile(r"-?[0-9]+")
_LEADING_NUMBER = re.compile(r"-?[0-9][0-9.]*(?:$|\s)")
_COMMA_BETWEEN_NAMES = re.compile(r",(?![^{]*\})")


@dataclass(frozen=True)
class Expected:
    """What a kind of file must have."""

    what: str
    required: dict[str, str]
    """The columns of a plain header, each with the option that names it."""
    is_header: Callable[[list[str]], bool]
    columns_option: str
    columns: str | None
    advice: str = ""
    """What else to say if it has no such header."""


def find_layout(
    path: Path, text: str, expected: Expected, separator: str | None, warnings: list[str]
) -> Layout:
    top = _Top(path, text, expected, separator)
    if not top.filled:
        raise InputError(
            f"{path} is empty. It needs a header with {' and '.join(expected.required)}."
        )
    layout = top.named() if expected.columns is not None else top.headed() or top.edge_list()
    if layout is None:
        raise top.refusal()
    _check_width(path, len(layout.names))
    # A row such as `Boise,ID` passes for a header, in a file whose own lacks the key.
    if layout.header_line and top.is_row(layout.header_line - 2, layout):
        warnings.append(
            f"Line {layout.header_line} of {path} was taken for its header, which left out "
            f"{count(layout.header_line - 1, 'line')} above it. If the header is among those, name "
            f"its columns with {' and '.join(expected.required.values())}."
        )
    return layout


def find_header(path: Path, text: str, expected: Expected, separator: str | None) -> Layout | None:
    """The layout, if the file has a header of this kind."""
    return _Top(path, text, expected, separator).headed()


class _Top:
    """The lines in which to look for a header, numbered from 0."""

    def __init__(self, path: Path, text: str, expected: Expected, separator: str | None) -> None:
        self._path, self._expected, self._separator = path, expected, separator
        self._lines = lines = _first_lines(text)
        self.filled = [n for n, line in enumerate(lines) if line.strip(" " + _SEPARATORS)]
        if lines and _EXCEL_HINT.fullmatch(lines[0]):
            del self.filled[0]
        self._plain = [n for n in self.filled if not MARKED.match(lines[n])]
        first = lines[self.filled[0]] if self.filled else ""
        if first.startswith("%%MatrixMarket"):  # Its first row gives the matrix's size.
            del self._plain[:1]
        self._konect = found[1] if (found := _KONECT.match(first)) else None

    def _row(self, number: int, separator: str) -> tuple[list[str], int]:
        """The row that starts on a line, and the number of the line after it."""
        following = self._lines[number + 1 : number + _HEADER_LINES]
        cells, more = loose_row(self._lines[number], following, separator)
        return cells, number + 1 + more

    def _cells(self, number: int, separator: str) -> list[str]:
        return self._row(number, separator)[0]

    def _words(self, number: int, separator: str) -> list[str]:
        """The cells of a line, without the mark of a comment."""
        return loose_row(unmarked(self._lines[number]), (), separator)[0]

    def headed(self) -> Layout | None:
        """The first line that is a header. Blanks separate only where nothing else does."""
        for separators in [self._separator] if self._separator else [_SEPARATORS, " "]:
            for number in self.filled:
                if found := [one for mark in separators if (one := self._header(number, mark))]:
                    return max(found, key=lambda layout: len(layout.names))
        return None

    def _header(self, number: int, mark: str) -> Layout | None:
        is_header, lines = self._expected.is_header, self._lines
        marked = bool(MARKED.match(lines[number]))
        names, start = self._row(number, mark)
        if marked and (mark == " " or not is_header(names)):
            names, start = self._words(number, mark), number + 1
        if not is_header(names):
            return None
        # A title or a comment may well have the names in it, but no such rows beneath.
        below = next((n for n in self.filled if n >= start), None)
        if below is not None and (marked or mark == " " != self._separator):
            cells, prose = self._cells(below, mark), REMARK.match(lines[number]) or mark == " "
            if is_header(cells) or (
                prose and (len(cells) != len(names) or REMARK.match(lines[below]))
            ):
                return None
        first = next((self._cells(n, mark) for n in self._plain if n >= start), [])
        if marked and len(names) == len(self._expected.required) == 2 and _are_integers(first, 2):
            # SNAP's lists have their names in a comment, and any blanks between their ends.
            blanks = " " if mark == "\t" != self._separator else mark
            return Layout(names, blanks, start, number + 1, integers=True)
        commented = any(map(MARKED.match, lines[:number])) or _are_integers(first, 1)
        return Layout(names, mark, start, number + 1, commented)

    def is_row(self, number: int, layout: Layout) -> bool:
        width = len(layout.names)
        return number in self._plain and len(self._cells(number, layout.separator)) == width

    def named(self) -> Layout:
        """The layout of a file whose columns an option names."""
        expected = self._expected
        names = trimmed(_COMMA_BETWEEN_NAMES.split(expected.columns or ""))
        if not expected.is_header(names):
            raise InputError(
                f"{expected.columns_option} must have "
                f"{' and '.join(map(shown, expected.required))} among its names, with commas "
                f"between them. Or name others with {' and '.join(expected.required.values())}."
            )
        sample = self._plain[0] if self._plain else self.filled[-1]
        marks = self._separator or (" " if self._konect else _SEPARATORS + " ")
        rows = {mark: self._cells(sample, mark) for mark in marks}
        # The first that gives as many cells as there are names, or else the first that splits.
        mark = max(rows, key=lambda mark: (len(rows[mark]) == len(names), len(rows[mark]) > 1))
        integers = _are_integers(rows[mark], 1)
        start = sample if integers else self.filled[0]
        folded = [name.casefold() for name in names]
        for number in self.filled[: self.filled.index(sample) + 1]:
            if [cell.casefold() for cell in self._words(number, mark)] == folded:
                start = max(start, number + 1)  # The file has that header after all.
        return Layout(names, mark, start, integers=integers, bipartite=self._konect == "bip")

    def edge_list(self) -> Layout | None:
        """The layout of rows that begin with two integers, where any further column has a name."""
        if not self._plain or len(self._expected.required) != 2:
            return None
        first = self._plain[0]
        for mark in self._separator or _SEPARATORS.replace("\t", "") + " ":
            cells, names = self._cells(first, mark), list(self._expected.required)
            if not _are_integers(cells, 2):
                continue
            if self._konect:
                width = max(len(self._cells(number, mark)) for number in self._plain)
                names += ["weight", "timestamp"][: width - 2]
            if len(cells) <= len(names):
                return Layout(names, mark, first, integers=True, bipartite=self._konect == "bip")
        return None

    def refusal(self) -> InputError:
        """Say what the likeliest header lacks."""
        expected, required = self._expected, self._expected.required
        numbers, marks = self._plain or self.filled[:_HEADER_LINES], self._separator or _SEPARATORS
        best = max(
            (self._cells(number, mark) for number in numbers for mark in marks),
            key=lambda row: (
                sum(spelling(name, row) is not None for name in required),
                min(2, sum(map(bool, row))),
            ),
        )
        _check_width(self._path, len(best))
        if best and _LEADING_NUMBER.match(best[0]):
            return InputError(
                f"{self._path} seems to have no header, as it has the row {some(best, 12)} at the "
                f"top. Name all its columns with {expected.columns_option}, such as "
                f"{','.join(required)},value.{expected.advice}"
            )
        missing = [name for name in required if spelling(name, best) is None] or list(required)
        return InputError(
            f"{self._path} has no column {' or '.join(map(shown, missing))}; its header seems to "
            f"be {some(best, 12)}. Name the right one with "
            f"{' and '.join(required[name] for name in missing)}, or give --separator. If the file "
            f"has no header, name its columns with {expected.columns_option}.{expected.advice}"
        )


def _first_lines(text: str) -> list[str]:
    """Comments do not count towards the lines within which the header must be."""
    top: list[str] = []
    plain = length = 0
    for line in lines_of(text[: _TOP_CHARACTERS + limits.LINE_BYTES]):
        top.append(line.removesuffix("\n"))
        plain += not MARKED.match(line)
        length += len(line)
        if plain > _HEADER_LINES or len(top) >= _TOP_LINES or length > _TOP_CHARACTERS:
            break
    return top


def _are_integers(cells: list[str], first: int) -> bool:
    return len(cells) >= first and all(map(_DIGITS.fullmatch, cells[:first]))


def _check_width(path: Path, columns: int) -> None:
    if columns > limits.COLUMNS:
        raise InputError(
            f"{path} has {columns:,} columns, and the limit is {limits.COLUMNS:,}. Leave out those "
            "that you do not need, or join numbers in one column under a header such as "
            "`id:ID,features:float[]`."
        )
