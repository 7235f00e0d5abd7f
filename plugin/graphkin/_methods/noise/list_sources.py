"""Several sources of lists: how often each lists a class that a node has, and one that it lacks.

It is Dawid and Skene's method on every pair of a node and a class, with the graph's prediction as
the prior. Each function takes a table in which every node has a seed, and those nodes' `beliefs`.
"""

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.core.effort import ROUNDS
from graphkin._methods.core.noise import PRIOR_SEEDS, NoiseModel, rate_at
from graphkin._methods.noise.consensus import least_signal
from graphkin._methods.stacking.likelihood import Bernoulli, list_noise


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
