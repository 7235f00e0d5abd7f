"""Values and links that only seeds have.

All that is learned from the seeds rests on their looking like the other nodes of their classes.
What only seeds have came with their being seeds, as a copy of their class does. It predicts the
held-out seeds perfectly, and says nothing of any other node.
"""

import math

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.features import Feature
from graphkin._graph.graph import Graph
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds

STRAYS = 0.05
"""Only seeds have a value if the other nodes with it are at most this share of those seeds."""

SEARCHED = 255
"""A longer list of numbers is an embedding, whose columns are not looked at one by one."""


class SeedsOnly:
    """Tests of what the `seeds` have and the graph's other targets lack."""

    def __init__(self, seeds: Seeds, graph: Graph) -> None:
        self._seeds, self._hashes, free = seeds, graph.node_hashes, graph.classified.copy()
        free[seeds.nodes] = False
        self._others = np.flatnonzero(free)
        self._sample = subsample(SAMPLE // 10, self._others, self._hashes)

    def links(self, counts: Integers) -> bool:
        """From each node's number of links of a type."""
        seeds, others = (np.count_nonzero(counts[x]) for x in (self._seeds.nodes, self._others))
        return bool(self._alone(np.array([seeds]), np.array([others]), 1)[0])

    def columns(self, feature: Feature) -> Mask:
        """The columns in which seeds stand apart from all other nodes."""
        if not len(self._others):
            return np.zeros(feature.shape[1], bool)
        if not isinstance(feature, np.ndarray):
            return self._tags(feature)
        # What some of the others show is no sign, so most columns need no more than a sample.
        rows = subsample(SAMPLE // 10, np.arange(len(self._seeds)), self._hashes[self._seeds.nodes])
        apart = self._numbers(feature, rows, self._sample)
        if apart.any():
            apart[apart] = self._numbers(feature[:, apart], rows, self._others)
        return apart

    def _alone(self, seeds: Integers | Floats, others: Integers, tests: int) -> Mask:
        """Whether so many seeds, with so few others among them, are beyond chance in some tests."""
        ratio = len(self._others) / len(self._seeds)
        clear = seeds * math.log1p(ratio) > odds.DECISIVE + math.log(max(tests, 1))
        return clear & (2 * seeds >= FEWEST) & (others <= STRAYS * min(ratio, 1) * seeds)

    def _tags(self, feature: sp.csr_array) -> Mask:
        """A column that marks half a class's seeds and no other node, by a value or by its lack."""
        seeds, tagged = self._seeds, feature != 0
        entries = np.ones(len(seeds), np.int32), (seeds.classes, seeds.nodes)
        by_class = sp.csr_array(entries, shape=(seeds.count, feature.shape[0])) @ tagged
        marked, others = by_class.sum(axis=0), tagged[self._others].sum(axis=0)
        having = self._alone(marked, others, len(marked))
        lacking = self._alone(len(seeds) - marked, len(self._others) - others, len(marked))
        found, sizes = np.flatnonzero(having | lacking), seeds.sizes[:, None]
        counts = by_class[:, found].toarray()
        counts = np.where(having[found], counts, sizes - counts)
        return np.isin(np.arange(len(marked)), found[(2 * counts > sizes).any(axis=0)])

    def _numbers(self, table: Floats, rows: Integers, others: Integers) -> Mask:
        """Where the `others` all have one filler, or lack values that half a class's seeds have."""
        own, theirs = (_comparable(table[nodes]) for nodes in (self._seeds.nodes[rows], others))
        classes, tests = self._seeds.classes[rows], table.shape[1]
        filler = np.partition(theirs, len(theirs) // 2, axis=0)[len(theirs) // 2]
        scale = len(self._seeds) / len(rows)
        apart = self._alone(scale * (own != filler).sum(0), (theirs != filler).sum(0), tests)
        for column in np.flatnonzero(~apart) if tests <= SEARCHED else ():
            values, level, counts = np.unique(own[:, column], False, True, True)
            found = np.searchsorted(values, theirs[:, column]).clip(max=len(values) - 1)
            shared = np.bincount(found[values[found] == theirs[:, column]], minlength=len(values))
            alone = self._alone(scale * counts, shared, tests) & (2 * counts >= FEWEST)
            apart[column] = (2 * np.bincount(classes, alone[level]) > np.bincount(classes)).any()
        return apart


def _comparable(values: Floats) -> Floats:
    """A missing value becomes one that equals itself."""
    return np.where(np.isnan(values), np.inf, values)
