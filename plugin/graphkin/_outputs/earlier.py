"""Telling a command's earlier output from any other file."""

import csv
from collections.abc import Callable, Container
from pathlib import Path

_SUSPECTS = ("given", "predicted", "probability")
_OWN_COLUMNS: dict[str, list[tuple[str, ...]]] = {
    "suspects": [
        _SUSPECTS,
        (*_SUSPECTS, "suspect"),
        (*_SUSPECTS, "suspect", "source", "others"),
        ("given", "predicted", "community", "mistake", "probability", "suspect"),
    ],
    "candidates": [("probability", "reasons", "basis")],
    "suggest": [("community", "confidence", "neighbours", "reached", "score")],
}
"""What may end each command's list. An audit's sheet has none of these, so it is no one's."""
_PREDICTIONS = ["key", "community", "confidence", "seed", "suspect"]
_BRAND = b'<p class="brand">graphkin report</p>'
_REPORT_HEAD = 100_000
"""The bytes of a report within which its brand follows its style sheet."""


def is_predictions(path: Path) -> bool:
    columns, width = _columns(path), len(_PREDICTIONS)
    further = columns[width:]
    return columns[:width] == _PREDICTIONS and all(n.startswith("probability_") for n in further)


def is_list_of(command: str, properties: Callable[[], Container[str]], path: Path) -> bool:
    """Between the key and the command's own columns stand those of any earlier `--show`.

    They are named after the database's `properties`, and one that a person has put there is not.
    """
    columns = _columns(path)
    for own in _OWN_COLUMNS[command]:
        if columns[:1] == ["key"] and tuple(columns[-len(own) :]) == own:
            shown = [name.removesuffix(" (shown)") for name in columns[1 : -len(own)]]
            known = properties() if shown else ()
            return all(name in known for name in shown)
    return False


def is_report(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(_REPORT_HEAD)
    return head.lstrip().startswith(b"<!DOCTYPE html>") and _BRAND in head


def count_rows(path: Path) -> int:
    """Of a table that graphkin has saved."""
    if is_parquet(path):
        from pyarrow.parquet import read_metadata

        return read_metadata(path).num_rows
    with path.open(encoding="utf-8", errors="replace", newline="") as file:
        return sum(1 for _ in csv.reader(file)) - 1


def is_parquet(path: Path) -> bool:
    return path.suffix.lower() == ".parquet"


def _columns(path: Path) -> list[str]:
    """A file that is no table has none."""
    try:
        if is_parquet(path):
            from pyarrow.parquet import read_schema

            return read_schema(path).names
        with path.open(encoding="utf-8", newline="") as file:
            return next(csv.reader(file), [])
    except (ValueError, csv.Error):
        return []
