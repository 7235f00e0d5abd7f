"""Which types and features carried the result, and which classes link to which.

An origin's support for a node is how far its log odds put the node's class above the others.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._base.choices import UNTYPED
from graphkin._graph.graph import Graph, Relation
from graphkin._graph.threads import in_pieces
from graphkin._methods.core import odds
from graphkin._methods.core.channels import one_way, sample_links
from graphkin._methods.core.logits import MERGED, Credit, Kind, Origin, Parts

WeightedParts = list[tuple[Floats | float, Parts]]
"""Each expert's weight, which may differ from node to node, and its log odds by origin."""


@dataclass(frozen=True)
class Contribution:
    """A type's or a property's share of the evidence."""

    source: str
    kind: Kind
    share: float


class Attribution:
    """What counted in a result.

    Attributes:
        overall: Every source's share of the support, largest first.
        class_links: For each type, the number of links from each class (a row) to each class,
            estimated from a sample. A linking node counts with the class of its surroundings.
    """

    def __init__(
        self,
        graph: Graph,
        probabilities: Floats,
        known: Mask,
        parts: WeightedParts,
    ) -> None:
        """`known` marks the nodes that have a class."""
        support = _support(parts, probabilities)
        self._graph, self._support, self._known = graph, support, known
        self._probabilities = probabilities
        self.class_links = {name: self._count(own) for name, own in graph.relations.items()}
        judged = known if graph.targets is None else known & graph.targets
        totals = {c: float(x.sum(where=judged, dtype=np.float64)) for c, x in support.items()}
        # The links of a type tell as much about the classes as their table is far from chance.
        told = {name: float((t * _log_lift(t)).sum()) for name, t in self.class_links.items()}
        self.overall = self._shares(totals, told)

    def of(self, node: int) -> tuple[Contribution, ...]:
        """The sources that spoke for the class of the node in this row, largest first.

        It fetches that node's links, so what holds them must still be open.
        """
        if not self._known[node]:
            return ()
        told, own = {}, self._probabilities[node].argmax()
        for name, table in self.class_links.items():
            lift, ways = _log_lift(table), one_way(name, self._graph.relations[name])
            told[name] = 0.0
            for way, lifts in zip(ways, (lift, lift.T), strict=True):
                if way.counts[node]:
                    around = self._probabilities[way.rows(np.array([node])).indices].sum(axis=0)
                    told[name] += max(float((lifts[own] - lifts.mean(axis=0)) @ around), 1e-9)
        totals = {credit: float(x[node]) for credit, x in self._support.items()}
        return tuple(part for part in self._shares(totals, told) if part.share > 0)

    def _count(self, relation: Relation) -> Floats:
        count, links = self._probabilities.shape[1], int(relation.counts[0].sum())
        if not links:
            return np.zeros((count, count))
        sample = sample_links(relation)
        sources, targets = (self._probabilities[ends].argmax(axis=1) for ends in sample)
        cells = (sources * count + targets)[self._known[sample[0]] & self._known[sample[1]]]
        table = np.bincount(cells, minlength=count**2).reshape(count, count)
        return table * (links / max(len(sources), 1))

    def _shares(
        self, totals: Mapping[Credit, float], told: Mapping[str, float]
    ) -> tuple[Contribution, ...]:
        """Hand each credit to its sources, and that of the merged links to the types by `told`."""
        sums = {Origin(name, "relationship"): 0.0 for name in self._graph.relations}
        sums |= {Origin(name, "feature"): 0.0 for name in self._graph.features}
        for credit, total in totals.items():
            for source, share in credit:
                sums[source] = sums.get(source, 0) + share * total
        if told or not self._graph.links.neighbours.any():
            together = sums.pop(MERGED, 0)
            weights = np.maximum(list(told.values()), 0) + 1e-30
            for name, share in zip(told, (weights / (weights.sum() or 1)).tolist(), strict=True):
                sums[Origin(name, "relationship")] += together * share
        whole = sum(max(value, 0) for value in sums.values()) or 1
        found = (
            Contribution(UNTYPED if name is None else name, kind, max(value, 0) / whole)
            for (name, kind), value in sums.items()
        )
        return tuple(sorted(found, key=lambda part: (-part.share, part.source)))


def _support(parts: WeightedParts, probabilities: Floats) -> dict[Credit, Floats]:
    """For each credit, a number a node."""
    size = len(probabilities)
    sums = {credit: np.zeros(size, np.float32) for _, own in parts for credit in own}
    if len(sums) == 1:  # it has all the credit, however small
        return dict.fromkeys(sums, np.ones(size, np.float16))

    def add(rows: slice) -> None:
        classes = probabilities[rows].argmax(axis=1)
        for weights, own in parts:
            for credit, logits in own.items():
                margins = odds.centred(logits[rows].astype(np.float32))
                margins = margins[np.arange(len(classes)), classes]
                sums[credit][rows] += np.broadcast_to(weights, size)[rows] * margins

    in_pieces(add, *probabilities.shape)
    return sums


def _log_lift(table: Floats) -> Floats:
    """How much more often than by chance each class links to each, as a logarithm."""
    expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / max(table.sum(), 1)
    return np.log((table + 0.5) / (expected + 0.5))
