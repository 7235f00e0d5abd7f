"""From the values that users stored to numbered classes."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.wording import count, some
from graphkin._db.read.stored import Column
from graphkin.errors import DataError

Class = str | int | bool | float


@dataclass(frozen=True)
class Classes:
    values: list[Class]
    """Sorted, each in the type in which it is stored."""
    given: Integers
    """Each node's class as an index into `values`, and -1 where it is unknown."""
    warnings: tuple[str, ...]


def number_classes(size: int, column: Column, name: str | None) -> Classes:
    """`name` is the property that was read; without one, the values are lists of labels."""
    warnings = []
    rows, values = column
    if name is None:
        if torn := sum(len(labels) > 1 for labels in values):
            warnings.append(f"{count(torn, 'node')} with several seed labels counted as unknown.")
        values = [labels[0] if len(labels) == 1 else "" for labels in values]
    keys = [identity(value, name) for value in values]
    spelling: dict[Any, Class] = {}
    for key, value in zip(keys, values, strict=True):
        if key is not None and (key not in spelling or type(value) is int):
            spelling[key] = value
    numbers = {key: number for number, key in enumerate(sorted(spelling))}
    given = np.full(size, -1, np.int32)
    given[rows] = [numbers.get(key, -1) for key in keys]
    classes = [spelling[key] for key in numbers]
    return Classes(classes, given, (*warnings, *_lookalikes(classes)))


def identity(value: Any, name: str | None) -> Hashable:
    """Equal for the values that Cypher finds equal (`1` and `1.0`); `None` for an unknown."""
    if type(value) is str:
        return ("text", value) if value.strip() else None
    if type(value) is bool:
        return "boolean", value
    if type(value) is float and math.isnan(value):
        return None
    if type(value) is int or (type(value) is float and value.is_integer()):
        return "number", value
    raise DataError(
        f"The property {name!r} holds {repr(value)[:80]}, which cannot be a class. "
        "Use a property of strings, integers or booleans."
    )


def _lookalikes(classes: Sequence[Class]) -> list[str]:
    groups = defaultdict(list)
    for value in classes:
        text = str(int(value) if type(value) is float else value)
        groups["".join(unicodedata.normalize("NFKC", text).casefold().split())].append(value)
        if type(value) is bool:
            groups[str(int(value))].append(value)
    return [
        f"The classes {some(group)} differ only by case, spaces or type, and were kept apart. "
        "If they are one class, store them alike."
        for group in groups.values()
        if len(group) > 1
    ][:5]


def display_names(classes: Sequence[Class]) -> list[str]:
    """Plain names, or quoted ones where two would look the same."""
    plain = [str(value).lower() if type(value) is bool else str(value) for value in classes]
    if len({name.strip() for name in plain}) == len(plain):
        return plain
    return [f'"{v}"' if type(v) is str else name for v, name in zip(classes, plain, strict=True)]
