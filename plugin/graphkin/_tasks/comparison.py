"""What the nodes hold of graphkin's, against what they should hold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.lists import Lists
from graphkin._base.source import Coded
from graphkin._db.ledger.entries import is_round
from graphkin._db.ledger.marks import Listed
from graphkin._db.read.stored import Stored, exact
from graphkin._outputs.values import Values

TOLERANCE = 0.01
"""A stored confidence that is within this of the new one is left as it is."""


@dataclass(frozen=True)
class Comparison:
    """Of each selected node.

    Attributes:
        same: Its class and its confidence need no change.
        had: It holds a class of graphkin's.
        moved: It had, and its set of classes changes. A class is the same as a list of just that.
        previous: Its class: -1 for none, -2 for one that no longer exists. With lists, a row of a
            table with a column for each class, and a last one for any that no longer exists.
    """

    same: Mask
    had: Mask
    moved: Mask
    previous: Integers | Mask


def compare(stored: Stored, ours: Mask, classes: Sequence[Any], values: Values) -> Comparison:
    if values.lists is None or values.confidences is None:
        return of_classes(stored, ours, classes, values)
    return of_lists(stored, ours, Listed(classes, values.lists, values.confidences))


def of_classes(stored: Stored, ours: Mask, classes: Sequence[Any], values: Values) -> Comparison:
    before = stored.among(classes)
    same = ours & (before == values.community)
    # A round confidence is replaced even so, or it could not be told from a user's next time.
    same &= _is_near(stored.confidence, values.confidence) & ~is_round(stored.confidence)
    if list in map(type, stored.values):
        single = [v[0] if type(v) is list and len(v) == 1 else v for v in stored.values]
        before = replace(stored, values=single).among(classes)
    previous = np.where(ours, before, -1)
    had = previous != -1
    return Comparison(same, had, had & (previous != values.community), previous)


def of_lists(stored: Stored, ours: Mask, wanted: Listed) -> Comparison:
    """A list keeps its order while its classes stay, and each confidence stays near."""
    columns, had = len(wanted.classes) + 1, ours & (stored.community >= 0)
    own = held(stored, had, wanted.classes)
    previous = own.table(columns)
    moved = had & (previous != wanted.members.table(columns)).any(axis=1)
    same = np.zeros(len(ours), bool)
    if (confidences := stored.confidences) is not None:
        rows = np.flatnonzero(had & ~moved & (confidences.sizes == own.sizes))
        old, new = own[rows], wanted[rows]
        near = _is_near(_by_class(old, confidences[rows]), _by_class(new.members, new.confidences))
        same[rows] = ~old.any(~near)
    return Comparison(same, had, moved, previous)


def held(stored: Stored, had: Mask, classes: Sequence[Any]) -> Lists:
    """Those of the nodes that `had` any, as places among the `classes`; any other comes last."""
    rows, places = np.flatnonzero(had), {exact(value): k for k, value in enumerate(classes)}
    items = Coded(rows, stored.community[rows], stored.values).itemised()
    found = np.array([places.get(exact(value), len(classes)) for value in items.values], np.intp)
    return Lists.of_rows(len(had), items.rows, found[items.codes])


def _by_class(members: Lists, confidences: Lists) -> Floats:
    return confidences.items[np.lexsort((members.items, members.rows))]


def _is_near(old: Floats, new: Floats) -> Mask:
    return np.abs(old - new) <= TOLERANCE
