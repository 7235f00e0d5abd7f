"""Classes that are known to be true, read from a property that is no source of seeds."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.spelling import identity
from graphkin._db.read.nodes import read_property
from graphkin._db.session.database import Database
from graphkin._network.classes import identities
from graphkin._network.network import Network


@dataclass(frozen=True)
class Known:
    """`classes` has each node's, or -1.

    The `strangers` are the values that no seed has. Each is the rest, if there is one, and else
    has a new number.
    """

    name: str
    classes: Integers
    strangers: list[Any]


def read_known(db: Database, network: Network, name: str) -> Known:
    classes = network.classes
    rows, values = read_property(db, network.nodes.index, name)
    numbers = {identity(value): k for k, value in enumerate(classes.values)}
    found, strangers = np.full(len(network.given), -1), dict[Hashable, Any]()
    keys = identities(rows, values, name, network.nodes.name)
    for row, value, stored in zip(rows, values, keys, strict=True):
        key = classes.meaning.get(stored, stored)
        if key not in numbers:
            if key is None or key in classes.unknown:
                continue
            numbers[key] = len(numbers) if classes.rest is None else classes.rest
            strangers[key] = value
        found[row] = numbers[key]
    return Known(name, found, list(strangers.values()))
