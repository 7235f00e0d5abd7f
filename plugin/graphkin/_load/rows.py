"""Read a file as a table, wherever its header is and whatever separates its cells."""

import csv
import re
from array import array
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from graphkin._base import limits
from graphkin._base.text import Limit, decode_file
from graphkin._base.wording import count, shown, size
from graphkin._load.cells import lines_of, rows_of, trimmed
from graphkin._load.formats import refuse_other_format
from graphkin._load.layout import Layout
from graphkin._load.options import Options
from graphkin._load.quotes import LongCells
from graphkin._load.table import Table, Texts, fault
from graphkin.errors import InputError

TOO_LARGE = "Split it and load the parts in turn, or use `neo4j-admin database import`."
_BLOCK_CELLS = 500_000
# What Markdown and database shells draw beneath a header.
_RULE = re.compile(r":?--[-+]*:?")


class _Malformed(InputError):
    """A row that another way of quoting might explain."""

    def __init__(self, path: Path, line: int, message: str) -> None:
        super().__init__(str(fault(path, line, message)))
        self.line = line


def decode(path: Path, what: str, options: Options, warnings: list[str]) -> str:
    remedy = "Give its --encoding, or save it as UTF-8."
    text = decode_file(
        path, what, options.encoding, remedy, Limit(limits.DATA_FILE_BYTES, TOO_LARGE)
    )
    warnings += [text.warning] if text.warning else []
    refuse_other_format(path, text.content)
    return text.content


def read_table(
    path: Path, text: str, layout: Layout, options: Options, warnings: list[str]
) -> Table:
    r"""The standard way of quoting comes first, since `"C:\"` is a whole cell there."""
    try:
        return _Rows(path, layout).read(text).table(options.multiline, warnings)
    except _Malformed as error:
        first = error.with_traceback(None)
        if '\\"' not in text:
            raise
    standard = re.sub(r'\\([\\"])', lambda found: '""' if found[1] == '"' else "\\", text)
    try:
        rows = _Rows(path, layout).read(standard)
    except _Malformed as error:
        raise max(first, error, key=lambda own: own.line) from None
    if "\\\\" in text:
        warnings.append(f'{path} writes a quote as \\", so \\\\ was read as one backslash.')
    return rows.table(options.multiline, warnings)


class _Rows:
    """Gathers rows in blocks, in which equal cells share one string."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._path, self._layout, self._width = path, layout, len(layout.names)
        self._blocks: list[Texts] = []
        self._lines, self._short, self._comments = array("q"), array("q"), array("q")
        self._long = LongCells(layout.separator, self._width)

    def read(self, text: str) -> "_Rows":
        layout, width, separator = self._layout, self._width, self._layout.separator
        if (text.count("\n") - layout.start) * width > limits.CELLS:
            raise InputError(
                f"The lines of {self._path} times its {width:,} columns are more than "
                f"{limits.CELLS:,} cells, which is the limit. {TOO_LARGE}"
            )
        lines, block, taken = lines_of(text), list[str](), list[str]()
        above = layout.header_line - 1 if layout.header_line else layout.start
        top = enumerate((line.rstrip("\n") for line in islice(lines, above)), 1)
        self._comments.extend(n for n, line in top if layout.may_be_row(line, among_rows=False))

        def uncommented() -> Iterator[str]:
            """Notes the lines `taken` for a row. A line inside a cell is no comment."""
            for line in lines:
                comment = line[0] in "#%` \t" and not taken and self._is_comment(line, number + 1)
                taken.append(line)
                yield "\n" if comment else line

        number = above
        try:
            for row in rows_of(uncommented(), separator):
                if len(taken) > 1:
                    own = [line.rstrip("\n") for line in taken]
                    self._long.add(number + 1, own, header=number < layout.start)
                if row and number >= layout.start:
                    block += row if len(row) == width else self._fitted(number + 1, row)
                    self._lines.append(number + 1)
                    if len(block) >= _BLOCK_CELLS:
                        self._keep(block)
                number += len(taken)
                taken.clear()
        except csv.Error:
            far = sum(map(len, taken)) > limits.LINE_BYTES
            raise _Malformed(
                self._path,
                number + 1,
                "a cell opens with a double quote and does not end with one"
                + (f" within {size(limits.LINE_BYTES)}" if far else "")
                + '. Close it just before the separator, and write a quote inside a cell as "".',
            ) from None
        self._keep(block)
        return self

    def _is_comment(self, line: str, number: int) -> bool:
        layout, line = self._layout, line.rstrip("\n")
        if number == layout.header_line or not layout.is_comment(line):
            return False
        if layout.may_be_row(line, among_rows=bool(self._lines or layout.header_line)):
            self._comments.append(number)
        return True

    def _fitted(self, number: int, row: list[str]) -> list[str]:
        width = self._width
        if len(row) < width:
            self._short.append(number)
            return row + [""] * (width - len(row))
        if "".join(row[width:]).strip():
            if self._layout.header_line is None:
                remedy = "Name all columns with --node-columns or --edge-columns, or put"
            else:
                remedy = "Name each column in the header, and put"
            raise _Malformed(
                self._path,
                number,
                f"the row has {len(trimmed(row)):,} cells, for {count(width, 'column')}. "
                f"{remedy} a cell that holds {shown(self._layout.separator)} in double quotes.",
            )
        return row[:width]

    def _keep(self, block: list[str]) -> None:
        codes, distinct = pd.factorize(np.array(block, object))
        texts = np.array([text.strip().lstrip("\ufeff") for text in distinct], object)
        self._blocks.append(texts[codes].reshape(-1, self._width))
        block.clear()

    def table(self, multiline: bool, warnings: list[str]) -> Table:
        path, cells = self._path, np.concatenate(self._blocks)
        self._blocks.clear()
        if self._long.row_like and not multiline:
            self._doubt_quotes(warnings)
        # Files that were joined end to end repeat their header.
        kept = (cells != "").any(axis=1) & (cells != np.array(self._layout.names, object)).any(1)
        if len(cells) and all(map(_RULE.fullmatch, filter(None, cells[0]))):
            kept[0] = False
        table = Table(path, self._layout, cells, np.asarray(self._lines)).take(kept)
        short = np.asarray(self._short)
        if len(short := short[np.isin(short, table.lines)]):
            warnings.append(
                f"{path} has {count(len(short), 'row')} with fewer cells than the header, first on "
                f"line {short[0]}. The last cells were taken as empty."
            )
        if self._comments:
            warnings.append(
                f"{path} has {count(len(self._comments), 'comment')} with its rows, first on line "
                f"{self._comments[0]}. If that is a row, put its first cell in double quotes."
            )
        return table

    def _doubt_quotes(self, warnings: list[str]) -> None:
        advice = (
            "a double quote opens a cell that runs over the next lines, which look like rows. If "
            'it is a stray quote, remove it, or quote its cell and write it as "". If the cell '
            "does have those lines, give --multiline."
        )
        if line := self._long.stray():
            raise fault(self._path, line, advice)
        warnings.append(str(fault(self._path, self._long.row_like[0], advice)))
