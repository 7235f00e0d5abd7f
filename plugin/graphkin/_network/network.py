"""A selection as it was read: its nodes, their seeds and their graph."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._base.seed_table import SeedTable
from graphkin._db.ledger import neighbours
from graphkin._db.ledger.outputs import Output
from graphkin._db.read.nodes import Nodes
from graphkin._db.read.rows import RowIndex
from graphkin._graph.graph import Graph
from graphkin._graph.tally import Tally
from graphkin._job.parts import Seeding
from graphkin._network.classes import Classes


@dataclass(frozen=True)
class Network:
    nodes: Nodes
    index: RowIndex
    """The graph's rows: the selected nodes, and after them the linking ones."""
    classes: Classes
    graph: Graph
    two_neighbours: Callable[[], neighbours.Ends]
    """The short ids by which the ledger knows each node again."""
    tally: Tally
    warnings: tuple[str, ...]
    summary_columns: Mapping[str, Sequence[str]]
    """For each feature that sums up a property of the relationships, the names of its columns."""
    properties: Callable[[Sequence[str], Integers], dict[str, list[Any]]]
    """Reads some properties of some selected nodes, for people to see."""
    show: Sequence[str]
    """The properties that stand beside a node's key."""
    outputs: Sequence[Output] = ()
    """The sources and the features that are graphkin's own predictions."""

    @cached_property
    def seed_table(self) -> SeedTable:
        """The seeds by their sources, among all of the graph's nodes."""
        return replace(self.classes.seed_table, size=self.graph.links.size)

    @cached_property
    def given(self) -> Integers:
        """The trusted or commonest class of each of the graph's nodes, or -1."""
        given = self.classes.given.astype(np.int64)
        return np.pad(given, (0, self.graph.links.size - len(given)), constant_values=-1)

    def circularity(self, seeding: Seeding) -> str | None:
        """Why hiding seeds would check nothing, where graphkin's own predictions are inputs."""
        for output in self.outputs:
            if output.gives_seeds and not self.seed_table.checked.any():
                return f"{output}, and to agree with those is no check. Leave it out."
            if output.may_have_seen(seeding):
                return f"{output}, which may give a hidden seed away. Leave it out."
        return None

    def shown(self, rows: Integers) -> dict[str, list[Any]]:
        return self.properties(self.show, rows)

    def names(self, rows: Integers) -> list[Any]:
        """A linking node has no key, and goes by its element id."""
        size = len(self.nodes.index)
        return [
            self.nodes.name(row) if row < size else self.index.element_ids(np.array([row]))[0]
            for row in rows.tolist()
        ]
