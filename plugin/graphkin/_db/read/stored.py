"""What the three written properties hold, a row a node."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Integers, Mask, as_floats
from graphkin._base.limits import CLASSES
from graphkin._base.lists import Lists

Column = tuple[Integers, list[Any]]
"""The rows at which a property is set, and its values there."""


def exact(value: Any) -> Hashable:
    """A dictionary key that keeps apart what Python finds equal: `1`, `1.0` and `True`."""
    return value if type(value) in (str, int) else (type(value).__name__, repr(value))


def united(lists: Sequence[Sequence[Any]]) -> tuple[list[Any], list[NDArray[np.int32]]]:
    """The distinct values in the order in which they come, and each list as places among them."""
    values = {exact(value): value for own in lists for value in own}
    places = {key: number for number, key in enumerate(values)}
    codes = [np.array([places[exact(value)] for value in own], np.int32) for own in lists]
    return list(values.values()), codes


def numbers(values: list[Any]) -> NDArray[np.float64]:
    """The values as floats, with NaN for all else: NumPy would take "3" or true as numbers."""
    if not set(map(type, values)) <= {int, float}:
        values = [value if type(value) in (int, float) else np.nan for value in values]
    return as_floats(values)


@dataclass(frozen=True)
class Stored:
    values: list[Any]
    """The distinct values of the first property."""
    community: NDArray[np.int32]
    """An index into `values`; -1 where the property is absent."""
    confidence: NDArray[np.float64]
    """NaN where absent, and infinite where it is no finite number."""
    suspect: NDArray[np.int8]
    """0 or 1; -1 where absent, and 2 where it is no boolean."""
    confidences: Lists | None = None
    """The numbers of each confidence that is a list, if any is. Other rows are empty."""

    def __getitem__(self, rows: Integers | Mask | slice) -> "Stored":
        columns = self.community[rows], self.confidence[rows], self.suspect[rows]
        lists = None if self.confidences is None else self.confidences[rows]
        return Stored(self.values, *columns, lists)

    @property
    def present(self) -> tuple[Mask, Mask, Mask]:
        return self.community >= 0, ~np.isnan(self.confidence), self.suspect >= 0

    @property
    def occupied(self) -> Mask:
        return np.logical_or.reduce(self.present)

    @property
    def plain(self) -> Mask:
        """Whether the confidence and the flag are absent or of their usual types."""
        return ~np.isinf(self.confidence) & (self.suspect < 2)

    def among(self, classes: Sequence[Any]) -> NDArray[np.int32]:
        """Each node's value as an index into `classes`: -1 if absent, -2 if it is none of them."""
        places = {exact(value): number for number, value in enumerate(classes)}
        found = [places.get(exact(value), -2) for value in self.values]
        return np.array([*found, -1], np.int32)[self.community]


class StoredBuilder:
    """Turns each chunk's values into codes at once, so that no Python object is kept a node."""

    def __init__(self, size: int) -> None:
        self._codes: dict[Hashable, int] = {}
        self._items: list[tuple[Integers, NDArray[np.float64]]] = []
        self._stored = Stored(
            [], np.full(size, -1, np.int32), np.full(size, np.nan), np.full(size, -1, np.int8)
        )

    def add(self, community: Column, confidence: Column, suspect: Column) -> None:
        stored = self._stored
        stored.community[community[0]] = self._coded(community[1])
        found = numbers(confidence[1])
        stored.confidence[confidence[0]] = np.where(np.isnan(found), np.inf, found)
        stored.suspect[suspect[0]] = [value if type(value) is bool else 2 for value in suspect[1]]
        odd = ((at, confidence[1][at]) for at in np.flatnonzero(np.isnan(found)).tolist())
        if lists := {at: own for at, own in odd if type(own) is list and len(own) <= CLASSES}:
            rows = np.repeat(confidence[0][list(lists)], list(map(len, lists.values())))
            items = numbers([item for own in lists.values() for item in own])
            self._items.append((rows, np.where(np.isnan(items), np.inf, items)))

    def _coded(self, values: list[Any]) -> NDArray[np.int32]:
        code: Callable[[Any], int] = self._code
        kinds = set(map(type, values))
        if kinds <= {str, int} or kinds == {bool}:  # then equal values are the same
            code = {value: code(value) for value in dict.fromkeys(values)}.__getitem__
        return np.fromiter(map(code, values), np.int32, len(values))

    def _code(self, value: Any) -> int:
        code = self._codes.setdefault(exact(value), len(self._codes))
        if code == len(self._stored.values):
            self._stored.values.append(value)
        return code

    def build(self) -> Stored:
        if not self._items:
            return self._stored
        rows, items = map(np.concatenate, zip(*self._items, strict=True))
        lists = Lists.of_rows(len(self._stored.community), rows, items)
        return replace(self._stored, confidences=lists)
