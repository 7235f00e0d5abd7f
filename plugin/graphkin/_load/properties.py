"""The properties that the rows of a load give, against those that are stored."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from graphkin._base.spelling import spelled
from graphkin._db.cypher import load as cypher
from graphkin._db.session.database import Database
from graphkin._load.contents import Nodes, Relationships, Value
from graphkin._load.spellings import (
    TEXT,
    Form,
    as_kind,
    kind_named,
    plain_form,
    stored_form,
    text_form,
)

Values = dict[str, Value]


@dataclass(frozen=True)
class Difference:
    """A row's values that the database does not have."""

    absent: Values
    """Those for which it has none."""
    other: Values
    """Those for which it has another. None stands for an empty cell."""


class Properties:
    """The columns of some nodes or relationships, under the `names` that the database has."""

    def __init__(self, part: Nodes | Relationships, names: list[str]) -> None:
        self.names = names
        self._values = dict(zip(names, part.properties.values(), strict=True))
        self._cells = dict(zip(names, map(part.cells.get, part.properties), strict=True))

    def follow_stored_types(self, database: Database, pattern: str, in_use: list[str]) -> None:
        """Give the columns whose type is a guess the type that the property has in the database.

        Otherwise it would depend on its neighbours in the file whether a code stays text.
        """
        guessed = {n: c for n, c in self._cells.items() if c and c.guessed and n in in_use}
        if not guessed:
            return
        for name, types in database.read(cypher.property_types(pattern), {"names": list(guessed)}):
            kinds, cells = list(map(kind_named, types)), guessed[name]
            if TEXT in kinds or str in map(type, self._values[name]):
                read = {text: as_kind(kinds[0], text, cells.settings) for text in set(cells.texts)}
                self._values[name] = [read[text] if text else None for text in cells.texts]

    def row(self, row: int) -> Values:
        return {name: column[row] for name, column in self._values.items()}

    def form(self, row: int, name: str, kind: str) -> Form | None:
        """A cell as a stored value of this kind would have to be, if there is such a column."""
        if name not in self._values:
            return None
        value, cells = self._values[name][row], self._cells[name]
        if (own := plain_form(value)) and own[0] == kind:
            return own
        if cells:
            return text_form(kind, cells.texts[row], cells.settings)
        return text_form(kind, "" if value is None else spelled(value), {})

    def is_empty(self, row: int, name: str) -> bool:
        return name not in self._values or self._values[name][row] is None

    def difference(self, row: int, stored: Mapping[str, Form]) -> Difference:
        absent, other = {}, {}
        for name, value in self.row(row).items():
            if (had := stored.get(name)) is None:
                if value is not None:
                    absent[name] = value
            elif had != self.form(row, name, had[0]):
                other[name] = value
        return Difference(absent, other)


def forms(names: list[str], values: Iterable[Value]) -> dict[str, Form]:
    """The properties that a node or a relationship has, from a statement's list of values."""
    return {n: stored_form(v) for n, v in zip(names, values, strict=True) if v is not None}
