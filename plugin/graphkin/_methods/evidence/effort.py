"""How much work a graph gets. The method is the same at every size; only these numbers change."""

from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._graph.graph import Graph
from graphkin._methods.prediction import Seeds

NODE_COST = 10
"""The dense work on a node costs about as much as this many entries of a product."""

BUDGET = 1e8
"""Entries times columns: the work of one product that takes about a twentieth of a second."""


@dataclass(frozen=True)
class Effort:
    """The limits for one graph.

    Attributes:
        cheap: Whether the graph is so small that no work is saved on it.
        sums: Whether a type is also read both ways, and all types together.
        folds: The number of groups in which the seeds are held out.
        link_rank: The number of leading directions of a channel of links.
        feature_rank: The number of leading directions of words or of an embedding.
        probes: The number of random vectors that count triangles; 0 if too few are affordable.
        steps: The length of the walk that spreads the features.
        rounds: The most rounds of belief propagation.
        weighing: The most seeds that weigh the views, at a cost of their cube.
        negligible: The lightest views are left out, up to this share of the weight in all.
    """

    cheap: bool
    sums: bool
    folds: int
    link_rank: int
    feature_rank: int
    probes: int
    steps: int
    rounds: int
    weighing: int = 800
    negligible: float = 0.01

    def nearby(self) -> "Effort":
        """Enough to start the block model: no views that look far, and only the heavy others."""
        return replace(self, link_rank=0, probes=0, steps=0, weighing=400, negligible=0.25)


def plan(graph: Graph, seeds: Seeds) -> Effort:
    links = graph.links
    columns = BUDGET / (int(links.neighbours.sum()) + NODE_COST * links.size)
    # Each type brings dense work of its own.
    each = columns / min(max(len(graph.relations), 1), 4)
    return Effort(
        cheap=columns >= 128,
        sums=each >= 32,
        folds=int(np.clip(each / (2 * seeds.count), 2, 5)),
        link_rank=int(np.clip(each / 2, 6, 32)),
        feature_rank=int(np.clip(4 * columns, 32, 128)),
        probes=int(min(2 * columns, 512)) if columns >= 64 else 0,
        steps=int(np.clip(each / 2, 4, 20)),
        rounds=int(np.clip(each / 2, 16, 20)),
    )


def at_most(count: int, items: Integers) -> Integers:
    """A sample of the items in their order, and the same one on every run."""
    if len(items) <= count:
        return items
    return items[np.sort(np.random.default_rng(0).choice(len(items), count, replace=False))]
