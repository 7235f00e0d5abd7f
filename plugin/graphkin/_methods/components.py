"""Narrowing a problem to some of the graph's components."""

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._graph.restricted import Restricted
from graphkin._methods.prediction import Seeds


def restrict(graph: Operator, seeds: Seeds, chosen: Mask) -> tuple[Operator, Seeds, Integers]:
    """The graph and the seeds on the `chosen` components, and the rows that these had."""
    if chosen.all():
        return graph, seeds, np.arange(graph.size)
    nodes = np.flatnonzero(chosen[graph.components])
    kept = chosen[graph.components[seeds.nodes]]
    inside = Seeds(np.searchsorted(nodes, seeds.nodes[kept]), seeds.classes[kept], seeds.count)
    return Restricted(graph, nodes), inside, nodes
