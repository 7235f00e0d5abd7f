"""Where a file's rows begin, what separates their cells, and what their columns are called."""

import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from graphkin._base import limits
from graphkin._base.wording import shown, some
from graphkin._load.cells import lines_of, quoted_row, trimmed
from graphkin._load.names import spelling
from graphkin.errors import InputError

_SEPARATORS = ",;\t|"
_HEADER_LINES = 100
_TOP_LINES, _TOP_CHARACTERS = 10_000, 2_000_000
# The fence around a table that was copied from Markdown counts as a comment.
_FENCE = re.compile(r"```\w*\s*$")
_MARKED = re.compile(rf"[ \t]*[#%]+|{_FENCE.pattern}")
_REMARK = re.compile(rf"[ \t]*[#%]+(?:\s|$)|{_FENCE.pattern}")
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_DIGITS = re.compile(r"-?[0-9]+")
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


@dataclass(frozen=True)
class Layout:
    names: list[str]
    separator: str
    start: int
    """The number of lines above the first row."""
    header_line: int | None = None
    commented: bool = False
    """Whether the file begins with comments."""
    integers: bool = False
    """Whether it has no header, and its rows begin with an integer."""
    bipartite: bool = False
    """Whether it says that its two columns count different things, as KONECT's files do."""

    def is_comment(self, line: str) -> bool:
        """A line like `#python,7` is a row, wherever it can be one."""
        if not _MARKED.match(line):
            return False
        if self.integers or _FENCE.match(line):
            return True
        cells, bare = len(_row([line], 0, self.separator)[0]), self.header_line is None
        if _REMARK.match(line):
            return bare or self.commented or cells != len(self.names)
        return (bare or self.commented) and cells == 1 < len(self.names)

    def may_be_row(self, comment: str, *, among_rows: bool) -> bool:
        """Whether to tell the user that a comment was left out."""
        if among_rows and not self.integers and not _FENCE.match(comment):
            return True
        if self.header_line is not None or _REMARK.match(comment) or not _MARKED.match(comment):
            return False
        cells = _row([_unmarked(comment)], 0, self.separator)[0]
        return len(cells) == len(self.names) and cells != self.names


def find_layout(path: Path, text: str, expected: Expected, separator: str | None) -> Layout:
    top = _top(text)
    filled = [n for n, line in enumerate(top) if line.strip(" \t" + _SEPARATORS)]
    if not filled:
        raise InputError(
            f"{path} is empty. It needs a header with {' and '.join(expected.required)}."
        )
    if expected.columns is not None:
        layout = _named(top, filled, expected, separator)
    elif found := _headed(top, filled, expected, separator):
        layout = found
    else:
        layout = _edge_list(top, filled, expected, separator) or _refuse(
            path, top, filled, expected, separator
        )
    _check_width(path, len(layout.names))
    return layout


def _top(text: str) -> list[str]:
    """The lines in which to look for a header. Comments do not count."""
    top: list[str] = []
    plain = length = 0
    for line in lines_of(text):
        top.append(line)
        plain += not _MARKED.match(line)
        length += len(line)
        if plain > _HEADER_LINES or len(top) >= _TOP_LINES or length > _TOP_CHARACTERS:
            break
    return top


def _row(top: list[str], number: int, separator: str) -> tuple[list[str], int]:
    """The row that starts on a line, and the number of the line after it."""
    following = (top[n] for n in range(number + 1, min(len(top), number + _HEADER_LINES)))
    try:
        cells, more = quoted_row(top[number], following, separator, strict=False)
    except csv.Error:
        return [], number + 1
    return trimmed(cells), number + 1 + more


def _unmarked(line: str) -> str:
    return line.lstrip("#% \t")


def _headed(
    top: list[str], filled: list[int], expected: Expected, separator: str | None
) -> Layout | None:
    """The first line that is a header. Blanks separate only where nothing else does."""

    def headers(number: int, separators: str) -> Iterator[Layout]:
        for candidate in separators:
            names, start = _row(top, number, candidate)
            if _MARKED.match(top[number]) and (candidate == " " or not expected.is_header(names)):
                names, start = _row([_unmarked(top[number])], 0, candidate)[0], number + 1
            if not expected.is_header(names):
                continue
            # A title or a comment may well have the names in it, but no such rows beneath.
            below = next((n for n in filled if n >= start), None)
            if below is not None and (_MARKED.match(top[number]) or candidate == " " != separator):
                first = _row(top, below, candidate)[0]
                is_prose = _REMARK.match(top[number]) or candidate == " "
                if is_prose and (len(first) != len(names) or _REMARK.match(top[below])):
                    continue
                if expected.is_header(first):
                    continue
            commented = any(map(_MARKED.match, top[:number]))
            yield Layout(names, candidate, start, number + 1, commented)

    for separators in [separator] if separator else [_SEPARATORS, " "]:
        for number in filled:
            if found := list(headers(number, separators)):
                return max(found, key=lambda layout: len(layout.names))
    return None


def _first_row(top: list[str], filled: list[int]) -> int | None:
    plain = [n for n in filled if not _MARKED.match(top[n])]
    if top[0].startswith("%%MatrixMarket"):  # Its first line gives the matrix's size.
        del plain[:1]
    return plain[0] if plain else None


def _is_bipartite(top: list[str]) -> bool:
    return bool((konect := _KONECT.match(top[0])) and konect[1] == "bip")


def _named(top: list[str], filled: list[int], expected: Expected, separator: str | None) -> Layout:
    """The layout of a file whose columns an option names."""
    names = trimmed(_COMMA_BETWEEN_NAMES.split(expected.columns or ""))
    if not expected.is_header(names):
        raise InputError(
            f"{expected.columns_option} must have {' and '.join(map(shown, expected.required))} "
            f"among its names, with commas between them. Or name others with "
            f"{' and '.join(expected.required.values())}."
        )
    first = _first_row(top, filled)
    sample = filled[-1] if first is None else first
    rows = {mark: _row(top, sample, mark)[0] for mark in separator or _SEPARATORS + " "}
    # The first that gives as many cells as there are names, or else the first that splits at all.
    mark = max(rows, key=lambda mark: (len(rows[mark]) == len(names), len(rows[mark]) > 1))
    if not separator and _KONECT.match(top[0]):
        mark = " "
    cells = _row(top, sample, mark)[0]
    integers = bool(cells and _DIGITS.fullmatch(cells[0]))
    start = sample if integers else filled[0]
    for number in filled:
        row = _row([_unmarked(top[number])], 0, mark)[0]
        if number > sample:
            break
        if [cell.casefold() for cell in row] == [name.casefold() for name in names]:
            start = max(start, number + 1)
    return Layout(names, mark, start, None, integers=integers, bipartite=_is_bipartite(top))


def _edge_list(
    top: list[str], filled: list[int], expected: Expected, separator: str | None
) -> Layout | None:
    """The layout of rows that begin with two integers, where any further column has a name."""
    first = _first_row(top, filled)
    if first is None or len(expected.required) != 2:
        return None
    for mark in separator or _SEPARATORS.replace("\t", "") + " ":
        cells = _row(top, first, mark)[0]
        if len(cells) < 2 or not all(map(_DIGITS.fullmatch, cells[:2])):
            continue
        names = list(expected.required)
        if _KONECT.match(top[0]):
            width = max(len(_row(top, n, mark)[0]) for n in filled if not _MARKED.match(top[n]))
            names += ["weight", "timestamp"][: width - 2]
        if len(cells) <= len(names):
            return Layout(names, mark, first, integers=True, bipartite=_is_bipartite(top))
    return None


def _check_width(path: Path, columns: int) -> None:
    if columns > limits.COLUMNS:
        raise InputError(
            f"{path} has {columns:,} columns, and the limit is {limits.COLUMNS:,}. Leave out those "
            "that you do not need, or join numbers in one column such as `features:float[]`."
        )


def _refuse(
    path: Path, top: list[str], filled: list[int], expected: Expected, separator: str | None
) -> Layout:
    """Say what the likeliest header lacks."""
    required = expected.required
    plain = [n for n in filled if not _MARKED.match(top[n])] or filled[:_HEADER_LINES]
    best = max(
        (_row(top, number, mark)[0] for number in plain for mark in separator or _SEPARATORS),
        key=lambda row: (
            sum(spelling(name, row) is not None for name in required),
            min(2, sum(map(bool, row))),
        ),
    )
    _check_width(path, len(best))
    missing = [name for name in required if spelling(name, best) is None] or list(required)
    raise InputError(
        f"{path} has no column {' or '.join(map(shown, missing))}; its header seems to be "
        f"{some(best, 12)}. Name the right one with "
        f"{' and '.join(required[name] for name in missing)}, or give --separator. If the file "
        f"has no header, name its columns with {expected.columns_option}."
    )
