"""A node's class and its confidence as the two numbers of its entry, also where they are lists.

A list is known by a checksum, in a range that no single value uses. So an entry has one size,
however long and various the lists are.
"""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._base.limits import CLASSES
from graphkin._base.lists import Lists
from graphkin._db.cypher.entries import STEPS
from graphkin._db.ledger.entries import EDITED, REMOVED, in_steps, is_round
from graphkin._db.read.stored import Stored

PRIME = 55_529
"""The largest that fits in 16 bits above `STEPS`."""
_WEIGHTS = np.array([pow(STEPS + 1, place, PRIME) for place in range(CLASSES)])


@dataclass(frozen=True)
class Listed:
    """Several classes for each of some nodes. `members` has places in `classes`."""

    classes: Sequence[Any]
    members: Lists
    confidences: Lists

    def __getitem__(self, chosen: Integers | slice) -> "Listed":
        return Listed(self.classes, self.members[chosen], self.confidences[chosen])

    def marks(self) -> tuple[Integers, Integers]:
        """The class and the confidence of each node's entry."""
        lists = self.members.tuples().tolist()
        marks = {
            own: _of_classes(self.classes[k] for k in own) if own else REMOVED for own in set(lists)
        }
        community = np.fromiter(map(marks.__getitem__, lists), np.int32, len(lists))
        return community, _of_confidences(self.confidences).clip(min=0)


def class_marks(stored: Stored, classes: Sequence[Any]) -> Integers:
    """As `Stored.among`, but a list has its checksum, which is below `EDITED`."""
    marks = stored.among(classes)
    if list not in map(type, stored.values):
        return marks
    sums = [_of_classes(value) if type(value) is list else 0 for value in stored.values]
    listed = np.array([*sums, 0], np.int32)[stored.community]
    return np.where(listed < 0, listed, marks)


def confidence_marks(stored: Stored) -> Integers:
    """As `in_steps`, but a list has its checksum, which is above `STEPS`."""
    marks = in_steps(stored.confidence)
    if stored.confidences is None:
        return marks
    return np.maximum(marks, _of_confidences(stored.confidences))


def is_signed(stored: Stored, marks: Integers) -> Mask:
    """Whether a confidence, which has these `marks`, is such as only graphkin would write."""
    return (marks > STEPS) | (marks >= 0) & ~is_round(stored.confidence)


def _of_classes(classes: Iterable[Any]) -> int:
    return EDITED - 1 - zlib.crc32(ascii(list(classes)).encode()) % (2**31 + EDITED)


def _of_confidences(lists: Lists) -> Integers:
    """A weighted sum modulo a prime, or -1 where graphkin cannot have written the list.

    It is sure to differ if one number is changed, two are swapped, or the last is added or removed.
    """
    steps, rows = in_steps(lists.items), lists.rows
    places = np.arange(len(rows)) - lists.bounds[rows]
    sums = np.bincount(rows, steps * _WEIGHTS[places], len(lists)).astype(np.int64)
    foreign = lists.any((steps < 0) | is_round(lists.items)) | (lists.sizes == 0)
    return np.where(foreign, -1, STEPS + 1 + sums % PRIME).astype(np.int32)
