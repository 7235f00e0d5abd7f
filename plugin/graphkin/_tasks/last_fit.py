"""A driver's last fit, in memory, for the next question about the same graph.

The graph is read every time. The fit is used again only if a digest of all that it was made from is
the same: the nodes, their links, features and times, the seeds, and the method's options.
"""

from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

import neo4j

from graphkin._graph.graph import Graph
from graphkin._methods.prediction import Inference
from graphkin._network.reading import unwatched

_KEPT = WeakKeyDictionary[neo4j.Driver, tuple[str, Inference]]()


def reused(
    driver: neo4j.Driver, fit: Callable[..., Inference], graph: Graph, *given: Any
) -> Inference:
    """`fit(graph, *given)`, for a graph that is held in this process."""
    import joblib

    relations = {name: unwatched(own) for name, own in graph.relations.items()}
    kinds = {name: reading.kind for name, reading in graph.readings.items()}
    parts = {
        **vars(graph),
        "links": unwatched(graph.links),
        "relations": relations,
        "readings": kinds,
    }
    digest = joblib.hash((parts, given), "sha1")
    if (kept := _KEPT.pop(driver, None)) is None or kept[0] != digest:
        del kept  # whose memory the new fit may need
        kept = digest, fit(graph, *given)
    _KEPT[driver] = kept
    return kept[1]
