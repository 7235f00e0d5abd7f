"""How the owner has modelled the nodes of a label, as a sample of them shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from graphkin._base import limits
from graphkin._db.cypher import survey as cypher
from graphkin._db.cypher.patterns import Ids
from graphkin._db.read import schema
from graphkin._db.read.misnamed import written_by_graphkin
from graphkin._db.read.nodes import count_nodes
from graphkin._db.read.survey import SAMPLE
from graphkin._db.session.database import Database, Values
from graphkin._job.parts import Selection
from graphkin._job.sources import PREDICTED_LABEL

MOST_LABELS = 20
LINKS = 1_000_000
"""The relationships of a label that are counted."""
DRAWN = 2_000
"""The seeds that are looked at closely, and the other nodes."""
NEIGHBOURS, LINKS_OF_A_NODE = 20, 2_000
"""Of such a node: the neighbours that are kept for each type, and the relationships tried."""

TALLIED = 2_000
"""The most distinct values that may still be spellings or lists of a few classes."""

SCALAR = {"STRING", "INTEGER", "FLOAT", "BOOLEAN"}


@dataclass(frozen=True)
class Property:
    name: str
    filled: int
    values: int
    """The distinct strings, whole numbers and booleans. Each fraction counts as a further one."""
    words: float | None
    kinds: list[str]
    """The first word of each of its Cypher types."""


@dataclass(frozen=True)
class Way:
    """The relationships of one type, between the `near` nodes and `far` ones with some label."""

    type: str
    label: str | None
    links: int
    near: int
    far: int

    @property
    def is_single(self) -> bool:
        """Whether nearly no node has two."""
        return self.links <= 1.1 * self.near


@dataclass(frozen=True)
class Label:
    """All but `nodes` is of the `sampled` nodes.

    Attributes:
        tallies: For each property with few values, those with their numbers of nodes.
        lists: For each property of lists of strings, its numbers of nodes and of distinct strings.
        sets: The nodes' sets of labels, with their numbers.
        order: All labels, in the order in which one stands for a neighbour that has several.
    """

    name: str
    nodes: int
    sampled: int
    properties: list[Property]
    tallies: Mapping[str, list[tuple[Any, int]]]
    lists: Mapping[str, tuple[int, int]]
    sets: list[tuple[set[str], int]]
    ways: list[Way]
    order: list[str]


@dataclass(frozen=True)
class Drawn:
    """Some of a label's seeds, and after them some of its other nodes."""

    nodes: list[Any]
    classes: list[Any]
    """Those of the seeds."""
    seeded: int
    """The seeds among all the sampled nodes."""


def survey(db: Database, wanted: Sequence[str]) -> list[Label]:
    """The wanted labels, or the largest ones."""
    names = [name for name in schema.labels(db) if not name.startswith(PREDICTED_LABEL)]
    sizes = {name: count_nodes(db, Selection(label=[name])) for name in {*names, *wanted}}
    by_size = sorted(sizes, key=lambda name: (-sizes[name], name))
    chosen = [name for name in by_size if sizes[name] and (name in wanted or not wanted)]
    return [_label(db, name, sizes[name], by_size) for name in chosen[:MOST_LABELS]]


def _label(db: Database, name: str, nodes: int, by_size: list[str]) -> Label:
    values: dict[str, Any] = {"sample": SAMPLE, "links": LINKS}
    properties = properties_of(db, [name])
    few = [p.name for p in properties if p.values <= TALLIED and set(p.kinds) <= SCALAR]
    tallies: dict[str, list[tuple[Any, int]]] = {own: [] for own in few}
    for own, value, times in db.read(cypher.tallies([name]), values | {"names": few}):
        tallies[own].append((value, times))
    listed = [p.name for p in properties if "LIST<STRING" in p.kinds]
    rows = db.read(cypher.lists([name]), values | {"names": listed}) if listed else ()
    lists = {own: (holders, items) for own, holders, items in rows}
    sets = [
        (set(labels).intersection(by_size), times)
        for labels, times in db.read(cypher.label_sets([name]), values)
    ]
    # A label that these nodes have too, such as one on all nodes, says least of a neighbour.
    shared = set().union(*(labels for labels, _ in sets))
    order = sorted(by_size, key=lambda other: (other != name, other in shared))
    ways = [Way(*row) for row in db.read(cypher.ways([name]), values | {"labels": order})]
    return Label(name, nodes, min(SAMPLE, nodes), properties, tallies, lists, sets, ways, order)


def properties_of(db: Database, labels: Sequence[str]) -> list[Property]:
    """What graphkin wrote is left out."""
    census, written = (
        db.read(cypher.properties(labels), {"sample": SAMPLE}),
        written_by_graphkin(db),
    )
    return [Property(*row) for row in census if row["name"] not in written]


def relationship_properties(db: Database, label: str, types: Sequence[str]) -> list[Property]:
    statement = cypher.relationship_properties([label], types)
    return [Property(*row) for row in db.read(statement, {"sample": limits.SAMPLED_LINKS})]


def draw(db: Database, ids: Ids, label: Label, class_: str, given: Values) -> Drawn:
    """`class_` is an expression on `n`, with the parameters `given`."""
    statement = cypher.seeds_and_others([label.name], ids, class_)
    seeded, seeds, classes, others = db.read(statement, {**given, "sample": SAMPLE, "most": DRAWN})[
        0
    ]
    return Drawn(seeds + others, classes, seeded)


def neighbours(
    db: Database, ids: Ids, label: Label, nodes: Sequence[Any]
) -> dict[Way, dict[Any, list[Any]]]:
    """For each of the label's ways, some neighbours of each of these nodes that has any."""
    values = {"ids": list(nodes), "labels": label.order, "most": NEIGHBOURS}
    rows = db.read(cypher.neighbours(ids), values | {"links": LINKS_OF_A_NODE})
    found = {(kind, far): dict(zip(*lists, strict=True)) for kind, far, *lists in rows}
    return {way: found.get((way.type, way.label), {}) for way in label.ways}
