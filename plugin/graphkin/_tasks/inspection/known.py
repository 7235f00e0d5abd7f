"""Classes that are known to be true, read from a property that is no source of seeds."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from graphkin._base import limits
from graphkin._base.arrays import Integers, Mask
from graphkin._base.source import Coded
from graphkin._base.spelling import folded, identity
from graphkin._base.wording import shown, some
from graphkin._db.read.nodes import read_property
from graphkin._db.session.database import Database
from graphkin._network import seed_lists
from graphkin._network.classes import identities
from graphkin._network.network import Network
from graphkin.errors import DataError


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
    rows, values = read_property(db, network.nodes.index, name)
    found = np.full(len(network.given), -1)
    found[rows], strangers = _numbered(network, name, rows, values)
    return Known(name, found, strangers)


def read_known_lists(db: Database, network: Network, name: str) -> Mask:
    """A row a node and a column a class, with further columns for the values that no seed has."""
    items = seed_lists.itemised(Coded.of(*read_property(db, network.nodes.index, name)))
    values = [items.values[code] for code in items.codes.tolist()]
    numbers, strangers = _numbered(network, name, items.rows, values)
    if len(strangers) > limits.CLASSES:
        raise DataError(
            f"--truth: {shown(name)} has {len(strangers):,} values that no seed has, such as "
            f"{some(strangers, 3)}, and the limit is {limits.CLASSES}. Give a property with the "
            "same values, in the same type, as the seeds."
        )
    found = np.zeros((len(network.given), len(network.classes.values) + len(strangers)), bool)
    found[items.rows[numbers >= 0], numbers[numbers >= 0]] = True
    return found


def _numbered(
    network: Network, name: str, rows: Integers, values: Sequence[Any]
) -> tuple[Integers, list[Any]]:
    """Each value's class or -1, and the strangers."""
    classes = network.classes
    found, strangers = np.full(len(rows), -1), dict[Hashable, Any]()
    numbers = dict[Hashable, int]()
    identities(rows, values, name, network.nodes.name)  # which refuses what is no class
    for place, value in enumerate(values):
        if (number := classes.place(value)) is not None:
            found[place] = number
            continue
        key = classes.meaning.get(identity(value), folded(value))
        if key is not None and not {key, folded(value)} & classes.unknown:
            new = len(classes.values) + len(numbers) if classes.rest is None else classes.rest
            found[place], strangers[key] = numbers.setdefault(key, new), value
    return found, list(strangers.values())


def check_truth(name: str, *, usable: bool) -> None:
    if not usable:
        raise DataError(
            f"No selected node besides the seeds has one of the seeds' classes in {name!r}. "
            "Give --truth a property with the same values, in the same type, as the seeds."
        )
