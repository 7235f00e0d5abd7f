"""Entries as the parameters of a statement, in the form that `cypher.entries` describes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._db.ledger.entries import Entries, in_steps
from graphkin._db.ledger.marks import Listed
from graphkin._db.read.rows import Handles, id_parameters


def predictions(entries: Entries) -> dict[str, Any]:
    """A class of -1 is the last of the values, which is null."""
    rows = entries.rows
    values = _values(entries.classes, rows["community"], rows["confidence"])
    return id_parameters(entries.handles) | values


def lists(handles: Handles, listed: Listed) -> dict[str, Any]:
    values = _values(listed.classes, listed.members.items, in_steps(listed.confidences.items))
    return id_parameters(handles) | values | {"bounds": listed.members.bounds.tolist()}


def _values(classes: Sequence[Any], community: Integers, steps: Integers) -> dict[str, Any]:
    hundreds = steps // 100
    return {
        "values": [*classes, None],
        "classes": _small(community),
        "hundreds": _small(hundreds),
        "units": _small(steps - 100 * hundreds),
    }


def _small(numbers: Integers) -> bytes | list[int]:
    """The server's bytes are signed."""
    narrow = numbers.astype(np.int8)
    return narrow.tobytes() if (narrow == numbers).all() else numbers.tolist()
