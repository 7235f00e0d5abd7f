"""An answer from several sources may overrule their majority only as far as its noise is proven.

Sources may err together, so the proof takes one seed a node: the trusted one, or the majority's.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats, Integers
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
    # The first source is the majority, and the second the trusted seeds.
    one = replace(voted.table, sources=trusted[voted.table.nodes].astype(np.intp))
    bounds, open_share = None, float(np.mean(one.sources == 0))
    if voted.lists is not None:
        kind = list_noise(voted.lists)
    elif open_share:
        kind = count_confusions(rows[~trusted], voted.classes[~trusted], None)[0]
    else:
        kind = NoiseModel.uniform(voted.count)
    if prove and open_share:
        assumed = NoiseModel(np.array([kind.slopes[0] / open_share, 0 * kind.slopes[0]]))
        assumed = assumed.at(_wrong(rows, one.nodes, one.classes))
        weights, problem = np.zeros(len(voted)), beliefs.problem
        for part in (np.arange(len(voted)), np.flatnonzero(trusted)):
            hashes = problem.graph.node_hashes[voted.nodes]
            weights[subsample(problem.effort.validation, part, hashes)] = 1
        held_out, testable = beliefs.probabilities[voted.nodes], np.ones(len(voted), bool)
        proof = prove_noise(one, held_out, likelihood, assumed, weights, testable).noise
        proven = min(max(proof.rate, open_share * _refuted(table, voted)), assumed.rate)
        after, before = (likelihood(one, noise) for noise in (assumed.at(proven), assumed))
        rows[~trusted] = replace(after, rows=after.rows / before.rows).posterior(rows)[~trusted]
        bounds = proof.interval
    probabilities[voted.nodes] = rows
    rate = _wrong(probabilities, table.nodes, table.classes)
    if not bounds:
        return NoiseModel(kind.slopes, rate)
    least, most = np.clip(np.add(bounds, rate - _wrong(rows, one.nodes, one.classes)), 0, 1)
    return NoiseModel(kind.slopes, rate, interval=(min(float(least), rate), max(float(most), rate)))


def _wrong(probabilities: Floats, rows: Integers, classes: Integers) -> float:
    return max(1 - float(probabilities[rows, classes].mean(dtype=np.float64)), 0)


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
