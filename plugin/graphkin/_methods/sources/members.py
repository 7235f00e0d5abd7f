"""Sources that name only members, where the rest has no seed.

No seed then shows a mistake by disagreeing. So a source is rated by how high its seeds rank, beside
those of the trusted sources or else of the best one. The precise sources' seeds are pooled, and the
others become features.
"""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods import auto
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.noise import PRIOR_SEEDS
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Settings
from graphkin._methods.prediction import Solution
from graphkin._methods.sources import choice

PRECISE = 0.6
"""A source gives seeds if it seems at least so precise, as a share of the best one's precision."""


def solve(graph: Graph, seed_table: SeedTable, count: int, settings: Settings) -> Solution:
    chosen, trusted = choice.first(seed_table, count, graph.node_hashes)
    found = auto.solve(graph, chosen, replace(settings, noise=0.0 if trusted else settings.noise))
    assert found.fitted
    scores = found.probabilities.copy()
    scores[chosen.nodes] = found.fitted.held_out
    precise = _precision(scores, seed_table, graph) >= PRECISE
    precise[seed_table.trusted] = True
    features = dict(graph.features)
    for source in np.flatnonzero(~precise):
        own = seed_table[seed_table.sources == source]
        if len(classes := np.unique(own.classes)):
            node_hashes = np.zeros((seed_table.size, len(classes)), np.float32)
            node_hashes[own.nodes, np.searchsorted(classes, own.classes)] = 1
            features[f"{seed_table.names[source]} (source)"] = node_hashes
    seeds = choice.completed(
        choice.voted(seed_table[precise[seed_table.sources]], count), seed_table, graph.node_hashes
    )
    noise = 0.0 if seed_table.checked[precise[seed_table.sources]].all() else settings.noise
    return auto.solve(replace(graph, features=features), seeds, replace(settings, noise=noise))


def _precision(scores: Floats, seed_table: SeedTable, graph: Graph) -> Floats:
    """For each source. A few seeds are taken to be as good as the best, until shown worse."""
    usual = np.sort(
        scores[subsample(SAMPLE, np.flatnonzero(graph.classified), graph.node_hashes)], axis=0
    )
    lifts = np.empty(len(seed_table))
    for own in np.unique(seed_table.classes):
        rows = seed_table.classes == own
        ends = (
            np.searchsorted(usual[:, own], scores[seed_table.nodes[rows], own], x)
            for x in ("left", "right")
        )
        lifts[rows] = sum(ends) / len(usual) - 1
    sums, totals = (
        np.bincount(seed_table.sources, x, len(seed_table.names)) for x in (lifts, None)
    )
    best = np.max(sums / (totals + PRIOR_SEEDS))
    if seed_table.checked.sum() >= PRIOR_SEEDS:
        best = lifts[seed_table.checked].mean()
    return (sums / best + PRIOR_SEEDS) / (totals + PRIOR_SEEDS) if best > 0 else np.ones(len(sums))
