"""Sources that name only members, where the rest has no seed.

No seed then shows a mistake by disagreeing. So a source is rated by how high its seeds rank, beside
those of the trusted sources or else of the best one. The precise sources' seeds are pooled, and the
others become features.
"""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._base.said import Said
from graphkin._graph.graph import Graph
from graphkin._methods import auto
from graphkin._methods.core.chance import at_most
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.noise import PRIOR_SEEDS
from graphkin._methods.core.problem import Settings
from graphkin._methods.prediction import Solution
from graphkin._methods.sources import choice

PRECISE = 0.6
"""A source gives seeds if it seems at least so precise, as a share of the best one's precision."""


def solve(graph: Graph, said: Said, count: int, settings: Settings) -> Solution:
    chosen, trusted = choice.first(said, count, graph.marks)
    found = auto.solve(graph, chosen, replace(settings, noise=0.0 if trusted else settings.noise))
    assert found.fitted
    scores = found.probabilities.copy()
    scores[chosen.nodes] = found.fitted.held_out
    precise = _precision(scores, said, graph) >= PRECISE
    precise[said.trusted] = True
    features = dict(graph.features)
    for source in np.flatnonzero(~precise):
        own = said[said.sources == source]
        if len(classes := np.unique(own.classes)):
            marks = np.zeros((said.size, len(classes)), np.float32)
            marks[own.nodes, np.searchsorted(classes, own.classes)] = 1
            features[f"{said.names[source]} (source)"] = marks
    seeds = choice.completed(choice.voted(said[precise[said.sources]], count), said, graph.marks)
    noise = 0.0 if said.checked[precise[said.sources]].all() else settings.noise
    return auto.solve(replace(graph, features=features), seeds, replace(settings, noise=noise))


def _precision(scores: Floats, said: Said, graph: Graph) -> Floats:
    """For each source. A few seeds are taken to be as good as the best, until shown worse."""
    usual = np.sort(scores[at_most(SAMPLE, np.flatnonzero(graph.classified), graph.marks)], axis=0)
    lifts = np.empty(len(said))
    for own in np.unique(said.classes):
        rows = said.classes == own
        ends = (
            np.searchsorted(usual[:, own], scores[said.nodes[rows], own], x)
            for x in ("left", "right")
        )
        lifts[rows] = sum(ends) / len(usual) - 1
    sums, totals = (np.bincount(said.sources, x, len(said.names)) for x in (lifts, None))
    best = np.max(sums / (totals + PRIOR_SEEDS))
    if said.checked.sum() >= PRIOR_SEEDS:
        best = lifts[said.checked].mean()
    return (sums / best + PRIOR_SEEDS) / (totals + PRIOR_SEEDS) if best > 0 else np.ones(len(sums))
