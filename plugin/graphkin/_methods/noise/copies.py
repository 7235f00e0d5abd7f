"""Sources that repeat each other. Counted twice, their shared mistakes would pass for the truth."""

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.core.association import FEWEST

COPY = 0.8
"""Two sources are taken as copies if their agreement beyond chance (Cohen's κ) is above this. Two
that are both nearly always right pass it too, and lose little by being counted once."""


def originals(seeds: SeedTable, sample: Integers, count: int) -> Mask:
    """The seeds that do not repeat a larger source's, by the seeds at the positions `sample`."""
    totals, size = np.bincount(seeds.sources), seeds.size
    given = sp.csr_array((seeds.classes + 1, (seeds.sources, seeds.nodes)), (len(totals), size))
    order, kept = np.argsort(-totals, kind="stable"), np.ones(len(seeds), bool)
    copying = _agreement(seeds[sample], len(totals), count)[np.ix_(order, order)] > COPY
    for place in np.flatnonzero(np.tril(copying, -1).any(axis=1)):
        own = np.flatnonzero(seeds.sources == order[place])
        for larger in order[np.flatnonzero(copying[place, :place])]:
            own = own[kept[own]]
            kept[own] = given[[larger]].toarray()[0, seeds.nodes[own]] != seeds.classes[own] + 1
    return kept


def _agreement(seeds: SeedTable, sources: int, count: int) -> np.ndarray:
    """κ on the nodes that both name, and 0 where these are few."""

    def together(columns: Integers, width: int) -> np.ndarray:
        indicators = sp.csr_array((np.ones(len(seeds)), (seeds.sources, columns)), (sources, width))
        return (indicators @ indicators.T).toarray()

    cells = np.unique(seeds.nodes * count + seeds.classes, return_inverse=True)[1]
    alike, both = together(cells, len(seeds)), together(seeds.nodes, seeds.size)
    totals = np.maximum(both.diagonal(), 1)
    chance = together(seeds.classes, count) / np.outer(totals, totals)
    # Two rules for one class always agree, so for them it counts whether they name the same nodes.
    rules = chance > 1 - 1e-9
    both = np.where(rules, np.maximum.outer(totals, totals), both)
    chance[rules] = 0
    return (alike / np.maximum(both, 1) - chance) / (1 - chance) * (alike >= FEWEST)
