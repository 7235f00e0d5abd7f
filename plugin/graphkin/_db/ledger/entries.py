"""A table of what was written on some nodes."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._db.cypher.entries import STEPS
from graphkin._db.read.rows import Handles
from graphkin._db.read.stored import united

REMOVED, EDITED = -1, -2
"""In place of a class: the node has no prediction, or one whose class someone has changed."""
UNCONFIRMED = 2
"""In place of `kept`: the entry was made from the node's own values, whose class may be someone's
correction. It is graphkin's if a new result has that class too."""
COUNTED = -2
"""In place of no `suspect`: the track record has counted this node, which someone has edited."""

FIELDS = np.dtype(
    [
        ("community", "<i4"),  # an index into the classes, REMOVED, EDITED, or a list's mark
        ("confidence", "<u2"),  # in STEPS, or a list's mark
        ("suspect", "i1"),  # 0, 1, -1 for none, or COUNTED
        ("key", "<u4"),  # a checksum, or 0 for none
        ("first", "<i4"),  # the short ids of two neighbours, or -1 for none
        ("last", "<i4"),
        ("kept", "u1"),  # 1 if a run has seen that someone changed the node's values
    ]
)
_REMOVAL = np.array([(REMOVED, 0, -1, 0, -1, -1, 0)], FIELDS)


def whole(rows: NDArray[np.void]) -> NDArray[np.void]:
    """Each row as one string of bytes, which NumPy copies ten times faster than its fields."""
    return rows.view(f"V{FIELDS.itemsize}")


def distinctive(probability: Floats) -> Floats:
    """The confidence to write: four decimals, and no number that a person would choose."""
    steps = np.rint(np.clip(probability.astype(np.float64), 0, 1) * STEPS)
    return np.minimum(steps + _by_five(steps), STEPS - 2) / STEPS


def is_round(confidence: Floats) -> Mask:
    """Whether it is such a number as 1, 0.9, 0.995 or 0.9999, and so no sign of who wrote it."""
    steps = np.rint(confidence.clip(0, 1) * STEPS)
    return _by_five(steps) | (steps > STEPS - 2)


def _by_five(steps: Floats) -> Mask:
    return np.rint(steps / 5) * 5 == steps  # several times faster than a float's remainder


def in_steps(confidence: Floats) -> Integers:
    """Each confidence in `STEPS`; -1 where graphkin cannot have written it."""
    steps = np.rint(confidence.clip(0, 1) * STEPS)
    return np.where(steps / STEPS == confidence, steps, -1).astype(np.int32)


def checksums(keys: NDArray[Any]) -> NDArray[np.uint32]:
    """The CRC-32 of each key's `ascii()`, and at least 1. 0 stands for no key."""
    if keys.dtype.kind == "i" and keys.min(initial=0) >= 0:
        return _decimal_crc32(keys).clip(min=1)
    listed = keys.tolist()
    sums = _crc32(map(ascii, listed)).clip(min=1)
    if None in listed:
        sums[[key is None for key in listed]] = 0
    return sums


def _crc32(texts: Iterable[str]) -> NDArray[np.uint32]:
    return np.fromiter(map(zlib.crc32, map(str.encode, texts)), np.uint32)


def _decimal_crc32(numbers: Integers) -> NDArray[np.uint32]:
    """The CRC-32 of each number's digits, from tables.

    Among texts of one length a CRC is affine over XOR. So it is that of as many zeros, XOR a term
    for each group of three digits, which depends only on the group and its distance from the end.
    """
    width = len(str(numbers.max(initial=0)))
    lengths = np.searchsorted(10 ** np.arange(1, width, dtype=np.int64), numbers, "right")
    sums = _crc32("0" * length for length in range(1, width + 1)).take(lengths)
    for place in range(0, width, 3):
        terms = _crc32(f"{group:03}" + "0" * place for group in range(1000))
        higher = numbers // 1000
        sums ^= (terms ^ terms[0]).take(numbers - 1000 * higher)
        numbers = higher
    return sums


@dataclass(frozen=True)
class Entries:
    """A row of `FIELDS` for each of some nodes."""

    handles: Handles
    rows: NDArray[np.void]
    classes: Sequence[Any]

    @classmethod
    def removals(cls, nodes: Handles) -> "Entries":
        return cls(nodes, whole(_REMOVAL).repeat(len(nodes)).view(FIELDS), ())

    def __len__(self) -> int:
        return len(self.handles)

    def __getitem__(self, chosen: Integers | Mask | slice) -> "Entries":
        rows = whole(self.rows)
        if isinstance(chosen, slice):
            rows = rows[chosen]
        else:  # several times faster than an index, on rows of this width
            rows = rows.take(np.flatnonzero(chosen) if chosen.dtype == bool else chosen)
        return Entries(self.handles[chosen], rows.view(FIELDS), self.classes)

    @property
    def live(self) -> Mask:
        return self.rows["community"] != REMOVED

    def but(self, classes: Sequence[Any] | None = None, **columns: Any) -> "Entries":
        """A copy with other values in some columns."""
        rows = whole(self.rows).copy().view(FIELDS)
        for name, values in columns.items():
            rows[name] = values
        return replace(self, rows=rows, classes=self.classes if classes is None else classes)

    def at(self, nodes: Handles) -> "Entries":
        """The entry of each of `nodes`, which is a removal where there is none."""
        if np.array_equal(self.handles, nodes):
            return self
        rows = np.concatenate([whole(self.rows), whole(_REMOVAL)])
        return Entries(nodes, rows.take(self.find(nodes)).view(FIELDS), self.classes)

    def find(self, nodes: Handles) -> Integers:
        """Each node's position, or -1. The entries must be in order, as `latest` leaves them."""
        if not len(self):
            return np.full(len(nodes), -1)
        if np.array_equal(self.handles, nodes):
            return np.arange(len(nodes))
        positions = np.searchsorted(self.handles, nodes)
        return np.where(self.handles.take(positions, mode="clip") == nodes, positions, -1)


def joined(parts: Sequence[Entries]) -> Entries:
    """One after the other, with one list of classes."""
    classes, codes = united([part.classes for part in parts])
    rows = np.concatenate([whole(part.rows) for part in parts]).view(FIELDS)
    rows["community"] = np.concatenate(
        [_recoded(part.rows["community"], own) for own, part in zip(codes, parts, strict=True)]
    )
    return Entries(np.concatenate([part.handles for part in parts]), rows, classes)


def _recoded(community: Integers, codes: Integers) -> Integers:
    """What is no index into the classes stays."""
    if community.min(initial=0) >= EDITED:
        return np.append(codes, [EDITED, REMOVED])[community]
    return np.where(community < 0, community, np.append(codes, 0)[community.clip(min=0)])


def latest(entries: Entries) -> Integers:
    """The position of each node's last entry, in the order of the nodes."""
    order = np.argsort(entries.handles, kind="stable")
    ordered = entries.handles[order]
    return np.delete(order, np.flatnonzero(ordered[1:] == ordered[:-1]))


def overlaid(parts: Sequence[Entries]) -> Entries:
    """Each node's entry from the last part that has one."""
    entries = joined(parts)
    return entries[latest(entries)]
