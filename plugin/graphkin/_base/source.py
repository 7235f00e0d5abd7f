"""What one source says of the nodes, before its values are classes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.lists import Lists


@dataclass(frozen=True)
class Coded:
    """The node `rows[i]` has the value `values[codes[i]]`. A node may come up several times."""

    rows: Integers
    codes: Integers
    values: list[Any]

    @classmethod
    def of(cls, rows: Integers, values: Sequence[Any]) -> "Coded":
        """Equal values of one type share a code, so that later work is done once for them all."""
        mixed = len(set(map(type, values))) > 1  # to Python, true is 1
        keys = list(zip(map(type, values), values, strict=True)) if mixed else values
        try:
            distinct = dict(zip(keys, values, strict=True))
        except (TypeError, ValueError):  # such as a list, or a time in the year 0
            return cls(rows, np.arange(len(values)), list(values))
        code = dict(zip(distinct, range(len(distinct)), strict=True))
        codes = np.fromiter(map(code.__getitem__, keys), np.int32, len(keys))
        return cls(rows, codes, list(distinct.values()))

    @classmethod
    def joined(cls, parts: Sequence["Coded"]) -> "Coded":
        rows: list[Integers] = [np.empty(0, np.int32)]
        codes, values = rows.copy(), list[Any]()
        for part in parts:
            rows.append(part.rows)
            codes.append(part.codes + len(values))
            values += part.values
        return cls(np.concatenate(rows), np.concatenate(codes), values)

    def itemised(self) -> "Coded":
        """With a row for each item of a list. Any other value is a list of one."""
        lists = [value if type(value) is list else [value] for value in self.values]
        items = Coded.of(self.rows[:0], [item for own in lists for item in own])
        held = Lists.of_sizes(list(map(len, lists)), items.codes)[self.codes]
        return Coded(self.rows[held.rows], held.items, items.values)


@dataclass(frozen=True)
class Source:
    name: str
    given: Coded
    trusted: bool = False
    origin: str = "The property"
    """What stands before its name in a message."""
