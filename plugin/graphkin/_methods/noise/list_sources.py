"""Several sources of lists: how often each lists a class that a node has, and one that it lacks.

It is Dawid and Skene's method on every pair of a node and a class, with the graph's prediction as
the prior. Each function takes a table in which every node has a seed, and those nodes' `beliefs`.
"""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.core.effort import ROUNDS
from graphkin._methods.core.noise import PRIOR_SEEDS, NoiseModel, rate_at
from graphkin._methods.core.sampling import hashed
from graphkin._methods.noise.consensus import least_signal
from graphkin._methods.noise.copies import originals
from graphkin._methods.stacking.likelihood import Bernoulli, list_noise


def without_copies(table: SeedTable) -> SeedTable:
    """Each whole list is taken as one class, to see which sources repeat others."""
    keys = table.sources.astype(np.int64) * table.size + table.nodes
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    sums = np.zeros(len(first), np.uint64)
    np.add.at(sums, place, hashed(table.classes + 1))
    distinct, codes = np.unique(sums, return_inverse=True)
    lists, kept = replace(table[first], classes=codes), table.checked[first]
    kept[~kept] = originals(lists[~kept], np.arange(np.sum(~kept)), len(distinct))
    return table[kept[place]]


def rate(table: SeedTable, beliefs: Floats, given: float | None) -> NoiseModel:
    """The `given` share of wrong classes is only the prior for each source."""
    count, sources = beliefs.shape[1], len(table.names)
    usual = list_noise(table.lists(count)[1])
    prior = PRIOR_SEEDS * usual.at(rate_at(0, usual.most)[0] if given is None else given).matrices
    cells = np.ones(len(table)), (table.sources, table.nodes)
    covered = sp.csr_array(cells, (sources, table.size)).sign()
    counts, listed = np.zeros((sources, 2, 2)), np.bincount(table.sources, minlength=sources)
    for _ in range(ROUNDS):
        matrices = (counts + prior) / (counts + prior).sum(axis=2, keepdims=True)
        matrices[table.trusted] = np.eye(2)
        noise = NoiseModel.of(matrices, counts[:, 0, 1].sum() / len(table))
        posterior = Bernoulli.of_table(table, count, noise).posterior(beliefs)
        right = np.bincount(table.sources, posterior[table.nodes, table.classes], sources)
        present = covered @ posterior.sum(axis=1)
        absent = count * covered.sum(axis=1) - present
        counts = np.transpose([[absent - listed + right, present - right], [listed - right, right]])
    return noise


def consensus(table: SeedTable, beliefs: Floats, given: float | None) -> tuple[Integers, Mask]:
    """The nodes of whose classes the sources alone are surest, and those classes."""
    shares = beliefs.mean(axis=0)
    likelihood = Bernoulli.of_table(table, len(shares), rate(table, beliefs, given))
    chances = likelihood.posterior(np.broadcast_to(shares, beliefs.shape))
    signals = ((chances - shares) / (1 - shares)).max(axis=1)
    rows = np.flatnonzero((signals >= least_signal(signals)) & (chances.max(axis=1) > 1 / 2))
    return rows, chances[rows] > 1 / 2
