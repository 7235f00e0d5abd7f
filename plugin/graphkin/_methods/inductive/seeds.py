"""What a seed on a new node is worth, from how right its source was in the run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.inductive.target import Target
from graphkin._methods.prediction import Inference

PRIOR_SEEDS = 2
"""A source's rate for one class starts from its rate for all, with the weight of so many seeds."""
COMPARED = 5_000
"""The most nodes from which it is learned how far sources repeat each other."""


@dataclass(frozen=True, eq=False)
class SourceWeights:
    """Log likelihood ratios, with a row a source and a column a class.

    Attributes:
        sources: Their names.
        named: What it adds to a class's log odds that the source gives the node that class.
        omitted: What it adds that the source gives the node only other classes.
        overlap: The sum of n sources on one node is divided by n to this power.
    """

    sources: Sequence[str]
    named: Floats
    omitted: Floats
    overlap: float = 0.0

    @classmethod
    def fit(cls, prediction: Inference, target: Target) -> "SourceWeights":
        seed_table, beliefs = prediction.ratings.seed_table, prediction.probabilities
        sizes = prediction.reached.astype(beliefs.dtype) @ beliefs + 1
        if seed_table.multi:
            prior, tables = (
                _logit(sizes / (prediction.reached.sum() + 2)),
                _of_lists(seed_table, beliefs),
            )
        else:
            prior = np.log(sizes / sizes.sum())
            named = _precision(prediction.ratings.counts) - _logit(sizes / sizes.sum())
            tables = named, np.zeros_like(named)
        found = cls(seed_table.names, tables[0].astype(np.float32), tables[1].astype(np.float32))
        own = seed_table[~seed_table.checked]
        several = np.flatnonzero(np.bincount(_pairs(own)[0]) > 1)[:COMPARED]
        own = own[np.isin(own.nodes, several)]
        own = replace(own, size=len(several), nodes=np.searchsorted(several, own.nodes))

        def loss(tried: SourceWeights) -> float:
            chances = target.probabilities(prior + tried.logits(own))
            return float(target.cross_entropy(beliefs[several], chances).sum())

        return min((replace(found, overlap=x / 4) for x in range(5)), key=loss)

    def logits(self, seed_table: SeedTable) -> Floats:
        """A row a node. A source that is new counts like the weakest."""
        places = {name: place for place, name in enumerate(self.sources)}
        nodes, sources, listed = lists_of(seed_table, self.named.shape[1])
        sources = np.array([places.get(name, -1) for name in seed_table.names])[sources]
        named = np.vstack([self.named, self.named.min(axis=0)])[sources]
        omitted = np.vstack([self.omitted, self.omitted.max(axis=0)])[sources]
        table, shared = np.zeros((seed_table.size, listed.shape[1])), np.bincount(nodes)[nodes]
        np.add.at(table, nodes, np.where(listed, named, omitted) / shared[:, None] ** self.overlap)
        return table


def lists_of(seed_table: SeedTable, count: int) -> tuple[Integers, Integers, Mask]:
    """For each node and each source that has a seed on it: both, and the classes that it gives."""
    nodes, sources, rows = _pairs(seed_table)
    listed = np.zeros((len(nodes), count), bool)
    listed[rows, seed_table.classes] = True
    return nodes, sources, listed


def _pairs(seed_table: SeedTable) -> tuple[Integers, Integers, Integers]:
    """The distinct pairs of a node and a source, and each seed's place among them."""
    count = len(seed_table.names)
    cells = seed_table.nodes.astype(np.int64) * count + seed_table.sources
    pairs, rows = np.unique(cells, return_inverse=True)
    return pairs // count, pairs % count, rows


def _precision(counts: Floats) -> Floats:
    """The log odds that each source is right when it names each class."""
    right, named = np.diagonal(counts, axis1=1, axis2=2), counts.sum(axis=1)
    return _logit(_rate(right, named, 1 / counts.shape[1]))


def _of_lists(seed_table: SeedTable, beliefs: Floats) -> tuple[Floats, Floats]:
    """From how often each source lists a class that the node has, and one that it lacks."""
    right, named = np.zeros((2, len(seed_table.names), beliefs.shape[1]))
    cells = seed_table.sources, seed_table.classes
    np.add.at(right, cells, beliefs[seed_table.nodes, seed_table.classes])
    np.add.at(named, cells, 1)
    nodes, sources, _ = _pairs(seed_table)
    seen = sp.csr_array(
        (np.ones(len(nodes), beliefs.dtype), (sources, nodes)), shape=(len(right), len(beliefs))
    )
    having, total = seen @ beliefs, np.diff(seen.indptr)[:, None]
    hits, strays = _rate(right, having, 0.5), _rate(named - right, total - having, 0.5)
    hits, strays = hits.clip(1e-9, 1 - 1e-9), strays.clip(1e-9, 1 - 1e-9)
    return np.log(hits / strays), np.log((1 - hits) / (1 - strays))


def _rate(some: Floats, of: Floats, guess: float) -> Floats:
    usual = (some.sum(axis=1, keepdims=True) + 1) / (of.sum(axis=1, keepdims=True) + 1 / guess)
    return (some + PRIOR_SEEDS * usual) / (of + PRIOR_SEEDS)


def _logit(share: Floats) -> Floats:
    share = share.astype(np.float64).clip(1e-9, 1 - 1e-9)
    return np.log(share / (1 - share))
