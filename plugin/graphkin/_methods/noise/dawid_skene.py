"""What each source's word is worth: a confusion matrix for each (Dawid and Skene 1979).

For each source and each class that it gives, a row holds the true classes of those nodes. A
Dirichlet prior draws the row towards the source's one accuracy. The nodes that the source passes
over have what is left of each class, so the silence of a rule is an answer too. The graph's
prediction is each node's prior. So one source can be rated alone, and two that are both wrong do
not vouch for each other.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.core import odds
from graphkin._methods.core.effort import ROUNDS, SAMPLE
from graphkin._methods.core.noise import PRIOR_SEEDS
from graphkin._methods.core.sampling import hashed
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.noise.copies import originals

CHECKED = 10.0
"""A trusted node counts as so many others, whose classes are only inferred."""

BORROWED = 0.5
"""A row rests on the graph's prediction, which errs on whole regions at once. So however many nodes
it has, the source's one accuracy counts as this share of them besides."""

USUAL = 0.6
"""Before its seeds are seen, a source is taken to be so far from a guess towards always right."""


@dataclass(frozen=True)
class Votes:
    """What the sources say together.

    Attributes:
        logits: For each node, the log-likelihood of each class.
        sizes: The classes' shares of the targets.
    """

    logits: Floats
    sizes: Floats


class DawidSkene:
    """The untrusted `seeds`, to be rated by the graph. `checked` are the trusted ones."""

    def __init__(self, seeds: SeedTable, checked: Seeds, graph: Graph, noise: float | None) -> None:
        targets, size, count = graph.classified, graph.links.size, checked.count
        self._checked, self._targets = checked, targets
        self._usual = USUAL if noise is None else 1 - noise * count / (count - 1)
        # Each source is rated on its seeds with the lowest keys, so large ones share their nodes.
        keys, most = hashed(graph.node_hashes, 2) / 2**64, max(SAMPLE // count, SAMPLE // 40)
        keys[checked.nodes] = 0
        self._everyone = np.flatnonzero(targets & (keys <= most / targets.sum()) & (keys > 0))
        counted = (
            keys[seeds.nodes] <= (most / np.maximum(np.bincount(seeds.sources), 1))[seeds.sources]
        )
        seen = np.zeros(size, bool)
        seen[seeds.nodes[counted]] = seen[self._everyone] = seen[checked.nodes] = True
        kept = originals(seeds, np.flatnonzero(seen[seeds.nodes]), count)
        self.seeds, counted, self._nodes = seeds[kept], counted[kept], np.flatnonzero(seen)

        cells, self._cell = np.unique(
            self.seeds.sources * count + self.seeds.classes, return_inverse=True
        )
        self._source = np.unique(cells // count, return_inverse=True)[1]
        self._given = odds.one_hot(cells % count, count)
        self._totals = np.bincount(self._cell)
        rows = np.flatnonzero(seen[self.seeds.nodes])
        self._places = np.searchsorted(self._nodes, self.seeds.nodes[rows])
        self._cells, self._counted = self._cell[rows], counted[rows]

    def fit(self, held_out: Floats) -> Votes:
        """By expectation-maximisation. `held_out` has each node's classes without its own seeds."""
        checked, count = self._checked, self._checked.count
        known, sure = (
            np.searchsorted(self._nodes, checked.nodes),
            odds.one_hot(checked.classes, count),
        )
        everyone = np.searchsorted(self._nodes, self._everyone)
        prior = np.maximum(held_out[self._nodes].astype(np.float64), odds.NEGLIGIBLE**2)
        sizes, weights = _mean(prior[everyone]), np.ones(len(prior))
        # Trusted seeds may be mostly of a rare class, which must not seem common for that.
        fair = np.minimum(sizes * len(checked) / np.maximum(checked.sizes, 1), 1)
        weights[known] = np.maximum(CHECKED * fair[checked.classes], 1)
        weights = weights[self._places] * self._counted
        by_cell = _sums(self._cells, len(self._totals), weights)
        by_node = _sums(self._places, len(prior), np.ones(len(weights)))
        counts, own = np.zeros(self._given.shape), np.zeros((len(weights), count))
        start = sizes
        for _ in range(ROUNDS):
            strength = PRIOR_SEEDS + BORROWED * counts.sum(axis=1, keepdims=True)
            cells = counts + strength * self._expected(counts, sizes)
            silent = self._silent(cells, sizes)
            # A node's own belief is left out of its rows, so that they gain nothing by chance.
            spoken = (
                self._ratio(cells[self._cells] - own, sizes) - silent[self._source[self._cells]]
            )
            logits = by_node @ spoken + silent.sum(axis=0)
            beliefs = odds.softmax(np.log(prior) + logits + np.log(sizes / start))
            beliefs[known] = sure
            own = weights[:, None] * beliefs[self._places]
            counts, sizes = by_cell @ beliefs[self._places], _mean(beliefs[everyone])
        spoken = (self._ratio(cells, sizes) - silent[self._source]).astype(np.float32)
        entries = np.ones(len(self._cell), np.float32), (self.seeds.nodes, self._cell)
        whole = sp.csr_array(entries, (len(self._targets), len(cells))) @ spoken
        whole += silent.sum(axis=0).astype(np.float32)
        whole[self._nodes] = logits
        return Votes(whole, sizes)

    def _expected(self, counts: Floats, sizes: Floats) -> Floats:
        """The rows, if a source is right on some share of its seeds and guesses on the others."""
        totals = counts.sum(axis=1)
        by_chance = totals * (self._given @ sizes)
        gained = np.bincount(self._source, (counts * self._given).sum(axis=1) - by_chance)
        possible = np.bincount(self._source, totals - by_chance)
        skill = (gained + PRIOR_SEEDS / 2 * self._usual) / (possible + PRIOR_SEEDS / 2)
        skill = np.clip(skill, 0, 1 - odds.NEGLIGIBLE)[self._source, None]
        return skill * self._given + (1 - skill) * sizes

    def _silent(self, cells: Floats, sizes: Floats) -> Floats:
        """For each source and class, the log odds from its saying nothing.

        That counts only for a source that knows few classes. Others are silent where nobody asked.
        """
        shares = self._totals / self._targets.sum()
        by_source = _sums(self._source, self._source.max() + 1, shares)
        left = np.maximum(sizes - by_source @ odds.normalise(cells.copy()), 0)
        # What is left of a class is a difference of estimates, so it is never taken to be nothing.
        rules = 2 * np.bincount(self._source) <= len(sizes)
        return self._ratio(left + sizes / PRIOR_SEEDS, sizes) * rules[:, None]

    @staticmethod
    def _ratio(rows: Floats, sizes: Floats) -> Floats:
        return np.log(odds.normalise(np.maximum(rows, odds.NEGLIGIBLE**2 * sizes)) / sizes)


def _mean(beliefs: Floats) -> Floats:
    """With one more node of every class."""
    return (beliefs.sum(axis=0) + 1) / (len(beliefs) + beliefs.shape[1])


def _sums(groups: Integers, count: int, weights: Floats) -> sp.csr_array:
    """The matrix that adds up weighted rows by their groups."""
    return sp.csr_array((weights, (groups, np.arange(len(groups)))), (count, len(groups)))
