"""An answer from several sources may overrule their majority only as far as its noise is proven.

Sources may err together, so the proof takes one seed a node: the trusted one, or the majority's.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.noise.bounds import PRICE, prove_noise
from graphkin._methods.noise.pattern import count_confusions
from graphkin._methods.stacking.likelihood import Likelihood, list_noise


def defer_to_majority(
    table: SeedTable,
    voted: Seeds,
    probabilities: Floats,
    beliefs: Beliefs,
    likelihood: Callable[[SeedTable, NoiseModel], Likelihood],
    *,
    prove: bool,
) -> NoiseModel:
    """Change the `voted` nodes' `probabilities` in place, and give the noise that is then left.

    Trusted nodes keep their classes. The `beliefs` have not seen a node's own seeds. Without
    `prove`, the user has given the noise.
    """
    trusted, rows = np.isin(voted.nodes, table.nodes[table.checked]), probabilities[voted.nodes]
    rows[trusted] = voted.indicators[trusted]
    doubt = (0.0, 0.0) if prove else None
    if prove and not trusted.all():
        doubt = _defer(table, voted, rows, trusted, beliefs, likelihood)
    probabilities[voted.nodes] = rows
    rate = wrong_share(probabilities, table)
    interval = doubt and (max(rate - doubt[0], 0), min(rate + doubt[1], 1))
    return replace(beliefs.problem.noise, rate=rate, confusions=(), interval=interval)


def _defer(
    table: SeedTable,
    voted: Seeds,
    rows: Floats,
    trusted: Mask,
    beliefs: Beliefs,
    likelihood: Callable[[SeedTable, NoiseModel], Likelihood],
) -> tuple[float, float]:
    """Change the `rows` in place, and say how much less and how much more noise there may be."""
    names, sources = ("majority", "trusted"), trusted[voted.table.nodes].astype(np.intp)
    one = replace(voted.table, sources=sources, names=names, trusted=np.array([False, True]))
    if voted.lists is None:
        kind = count_confusions(rows[~trusted], voted.classes[~trusted], None)[0]
    else:
        kind = list_noise(voted.lists)
    assumed = NoiseModel(np.array([kind.slopes[0], 0 * kind.slopes[0]]))
    assumed = assumed.at(wrong_share(rows, one[~one.checked]))
    weights, problem = np.zeros(len(voted)), beliefs.problem
    for part in (np.arange(len(voted)), np.flatnonzero(trusted)):
        hashes = problem.graph.node_hashes[voted.nodes]
        weights[subsample(problem.effort.validation, part, hashes)] = 1
    held_out, testable = beliefs.probabilities[voted.nodes], np.ones(len(voted), bool)
    proof = prove_noise(one, held_out, likelihood, assumed, weights, testable).noise
    proven = min(max(proof.rate, _refuted(table, voted)), assumed.rate)
    after, before = (likelihood(one, noise) for noise in (assumed.at(proven), assumed))
    rows[~trusted] = replace(after, rows=after.rows / before.rows).posterior(rows)[~trusted]
    assert proof.interval
    left, share = wrong_share(rows, one[~one.checked]), 1 - float(one.checked.mean())
    return share * max(left - proof.interval[0], 0), share * max(proof.interval[1] - left, 0)


def wrong_share(probabilities: Floats, table: SeedTable, counted: Mask | bool = True) -> float:
    """The expected share of the seeds that are wrong, and `counted`."""
    doubt = 1 - probabilities[table.nodes, table.classes].astype(np.float64)
    return max(float(np.mean(doubt * counted)), 0)


def _refuted(table: SeedTable, voted: Seeds) -> float:
    """The share of wrong seeds that is proven where several sources speak of a node.

    Those that differ from the `voted` seeds are wrong, or else even more are. That holds for
    mistakes that follow the graph too, which no plateau reveals.
    """
    spoken = np.unique(table.nodes.astype(np.int64) * len(table.names) + table.sources)
    compared = table[~table.checked & (np.bincount(spoken // len(table.names)) > 1)[table.nodes]]
    agreed = voted.indicators[np.searchsorted(voted.nodes, compared.nodes), compared.classes]
    # The mode of the binomial likelihood, less the price.
    total = len(agreed) + PRICE
    return (total - math.sqrt(total**2 - 4 * PRICE * np.sum(1 - agreed))) / (2 * PRICE)
