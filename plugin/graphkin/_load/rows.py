"""Read a file as a table, wherever its header is and whatever separates its cells."""

import csv
import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from graphkin._base import limits
from graphkin._base.text import Limit, decode_file
from graphkin._base.wording import count, shown, size
from graphkin._load.cells import in_standard_quotes, lines_of, quoted_row, split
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
    faults = []
    for content, warning in _quotings(path, text, layout.separator):
        rows = _Rows(path, layout)
        try:
            rows.read(content)
        except _Malformed as error:
            faults.append(error.with_traceback(None))
        else:
            warnings += warning
            return rows.table(options.multiline, warnings)
    raise InputError(str(max(faults, key=lambda error: error.line)))


def _quotings(path: Path, text: str, separator: str) -> Iterator[tuple[str, list[str]]]:
    r"""The text as it is, and then as other programs may have meant it.

    The standard comes first, since `"C:\"` is a whole cell there.
    """
    yield text, []
    if '\\"' in text:
        doubt = f'{path} writes a quote as \\", so \\\\ in a quoted cell was read as one backslash.'
        yield in_standard_quotes(text, separator, backslashes=True), [doubt] * ("\\\\" in text)
    if '" ' in text or '"\t' in text:
        yield in_standard_quotes(text, separator, backslashes=False), []


class _Rows:
    """Gathers rows in blocks, in which equal cells share one string."""

    def __init__(self, path: Path, layout: Layout) -> None:
        self._path, self._layout, self._width = path, layout, len(layout.names)
        self._blocks: list[Texts] = []
        self._lines, self._short, self._comments = array("q"), array("q"), array("q")
        self._long = LongCells(layout.separator, self._width)

    def read(self, text: str) -> None:
        layout, width, separator = self._layout, self._width, self._layout.separator
        if (text.count("\n") - layout.start) * width > limits.CELLS:
            raise InputError(
                f"The lines of {self._path} times its {width:,} columns are more than "
                f"{limits.CELLS:,} cells, which is the limit. {TOO_LARGE}"
            )
        lines = enumerate(lines_of(text), 1)
        self._pass_top(list(islice(lines, layout.start)))
        block: list[str] = []
        for number, line in lines:
            if not line:
                continue
            if line[0] in "#%` \t" and layout.is_comment(line):
                if layout.may_be_row(line, among_rows=bool(self._lines or layout.header_line)):
                    self._comments.append(number)
                continue
            if '"' in line:
                row = self._quoted(number, line, lines)
            else:
                row = split(line, separator, width)
            if len(row) != width:
                row = self._fitted(number, row, quoted='"' in line)
            block += row
            self._lines.append(number)
            if len(block) >= _BLOCK_CELLS:
                self._keep(block)
        self._keep(block)

    def _pass_top(self, top: list[tuple[int, str]]) -> None:
        layout = self._layout
        self._comments.extend(n for n, line in top if layout.may_be_row(line, among_rows=False))
        if (first := layout.header_line) and first < layout.start:
            # A stray quote can swallow rows in a header too.
            self._quoted(*top[first - 1], iter(top[first:]))

    def _quoted(self, number: int, line: str, lines: Iterator[tuple[int, str]]) -> list[str]:
        separator, taken = self._layout.separator, [line]
        if line.endswith(separator * 100):  # Excel's empty columns are not worth parsing.
            with suppress(csv.Error):
                row = quoted_row(line.rstrip(separator), (), separator)[0]
                return row + [""] * (self._width - len(row))

        def following() -> Iterator[str]:
            for _, text in lines:
                taken.append(text)
                yield text

        try:
            row, more = quoted_row(line, following(), separator)
        except csv.Error:
            far = sum(map(len, taken)) > limits.LINE_BYTES
            raise _Malformed(
                self._path,
                number,
                "a cell opens with a double quote and does not end with one"
                + (f" within {size(limits.LINE_BYTES)}" if far else "")
                + '. Close it, and write a quote inside a cell as "".',
            ) from None
        if more:
            self._long.add(number, taken, header=number == self._layout.header_line)
        return row

    def _fitted(self, number: int, row: list[str], *, quoted: bool) -> list[str]:
        width, separator = self._width, self._layout.separator
        if len(row) < width:
            self._short.append(number)
            return row + [""] * (width - len(row))
        rest = ("" if quoted else separator).join(row[width:])
        if (rest if quoted else rest.replace(separator, "")).strip():
            cells = len(row) if quoted else width + 1 + rest.rstrip(separator).count(separator)
            if self._layout.header_line is None:
                remedy = "Name all columns with --node-columns or --edge-columns, or put"
            else:
                remedy = "Name each column in the header, and put"
            raise _Malformed(
                self._path,
                number,
                f"the row has {cells:,} cells, for {count(width, 'column')}. "
                f"{remedy} a cell that holds {shown(separator)} in double quotes.",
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
