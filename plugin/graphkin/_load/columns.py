"""The columns of a table, and what they are for."""

from dataclasses import dataclass, field

import numpy as np

from graphkin._base import limits
from graphkin._base.wording import shown
from graphkin._load.declared import Declaration
from graphkin._load.names import spelling
from graphkin._load.table import Table


@dataclass(frozen=True)
class Column:
    name: str
    position: int
    declared: Declaration | None = None
    """Its type. With none, the cells show it."""
    group: str = ""
    """For an id or an end of neo4j-admin: the group within which ids are unique."""
    settings: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class NodeHeader:
    id: Column
    """The column to which the ends of relationships refer."""
    key: Column
    properties: list[Column]
    labels: list[Column] = field(default_factory=list)
    label_separator: str = ";"


@dataclass(frozen=True)
class EdgeHeader:
    source: Column
    target: Column
    properties: list[Column]
    type: Column | None = None
    plain: bool = True


def column_named(columns: list[Column], name: str) -> Column:
    found = spelling(name, [column.name for column in columns])
    return next(column for column in columns if column.name == found)


def without(columns: list[Column], *taken: Column) -> list[Column]:
    positions = {column.position for column in taken}
    return [column for column in columns if column.name and column.position not in positions]


def named_columns(table: Table, warnings: list[str]) -> list[Column]:
    """The columns that have a name. Another must be empty, or hold row numbers."""
    columns = []
    for position, name in enumerate(table.layout.names):
        if name:
            columns.append(Column(name, position))
        elif len(rows := np.flatnonzero(table.cells[:, position] != "")):
            cells = table.cells[rows, position].tolist()
            if position or not all(map(str.isdecimal, cells)) or len(set(cells)) < len(cells):
                raise table.fault(
                    rows[0],
                    f"{shown(cells[0])} stands in column {position + 1}, which has no name. "
                    "Name the column in the header, or remove it.",
                )
            warnings.append(
                f"The first column of {table.path} has no name. It was taken for row numbers."
            )
    return columns


def check_column_names(table: Table, columns: list[Column]) -> None:
    seen = set()
    for column in columns:
        if len(column.name) > limits.NAME_CHARACTERS:
            raise table.header_fault(
                f"the name {shown(column.name)} has more than {limits.NAME_CHARACTERS:,} "
                "characters, which is the limit. Shorten it."
            )
        if column.name in seen:
            raise table.header_fault(f"two columns are named {shown(column.name)}. Rename one.")
        seen.add(column.name)
