"""What holds until evidence overturns it: the seeds are right, and like links to like.

That is the harmonic function: a node takes the class of the first seed that a random walk meets.
Each component weighs it against the fitted model, which needs seeds or communities to stand on.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import entr, expit, rel_entr

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.auto import odds
from graphkin._methods.auto.estimate import Estimate
from graphkin._methods.auto.folds import Folds
from graphkin._methods.baselines import first_visits, harmonic_function
from graphkin._methods.components import restrict
from graphkin._methods.prediction import Seeds
from graphkin._methods.scores import votes

PRIOR = math.log(10_000)
"""The log-odds for the harmonic function, before any evidence."""

PER_SEED = 0.3
"""What each seed takes from those: the more there are, the less likely that all are right."""

NEGLIGIBLE = 0.01
"""A smaller weight of the harmonic function is not worth its solve."""


def blend(graph: Operator, seeds: Seeds, folds: Folds, model: Estimate) -> Estimate:
    """Mix the harmonic function into `model`, whose probabilities are changed in place."""
    counts, homes = votes(graph, seeds), graph.components[seeds.nodes]
    weights = _weights(graph, seeds, folds, model, counts)
    if not weights.any():
        return model
    given = odds.channel(seeds.classes, seeds.count, model.noise)
    disputed = (weights > 0) & ((counts > 0).sum(axis=1) > 1)
    nodes = np.flatnonzero(weights[graph.components])
    visits = (counts[graph.components[nodes]] > 0).astype(graph.dtype)
    if disputed.any():
        part, inside, rows = restrict(graph, seeds, disputed)
        visits[np.searchsorted(nodes, rows)] = np.maximum(harmonic_function(part, inside)[0], 0)
    # Where the solve has not arrived, the visits add up to less than 1 and the model fills in.
    stray = model.noise / (seeds.count - 1)
    visits *= weights[graph.components[nodes], None] / np.maximum(visits.sum(axis=1), 1)[:, None]
    taken = visits.sum(axis=1)
    model.probabilities[:, nodes] *= 1 - taken
    model.probabilities[:, nodes] += (1 - model.noise - stray) * visits.T + stray * taken

    def influence(node: int) -> Floats:
        found, weight = model.influence(node), weights[graph.components[node]]
        if not weight:
            return found
        found *= (1 - weight) / (np.abs(found).sum() or 1)
        return found + weight * first_visits(graph, seeds, node)

    posterior = (1 - weights[homes]) * model.posterior + weights[homes] * given
    return replace(model, posterior=posterior, influence=influence)


def _weights(
    graph: Operator, seeds: Seeds, folds: Folds, model: Estimate, counts: Integers
) -> Floats:
    """For each component, the probability that the harmonic function is the better account."""
    homes, tested = graph.components[seeds.nodes], folds.testable
    stray = model.noise / (seeds.count - 1)
    right = model.held_out[seeds.classes, np.arange(len(homes))]
    chance = np.bincount(seeds.classes)[seeds.classes] / len(homes)
    gains = np.log(np.maximum(stray + (1 - model.noise - stray) * right, 1e-30) / chance)
    evidence = np.bincount(homes[tested], gains[tested], len(counts)).astype(np.float64)
    logits = np.maximum(evidence, 0) + PER_SEED * counts.sum(axis=1) - PRIOR
    # Components with too few seeds to judge the model alone can do so together.
    pooled = (logits < 0) & (np.bincount(homes[tested], minlength=len(counts)) > 0)
    logits[pooled] = np.maximum(logits[pooled], evidence[pooled].sum() - PRIOR)
    unsettled = (expit(-logits) > NEGLIGIBLE) & ((counts > 0).sum(axis=1) > 1)
    if unsettled.any():
        logits += unsettled * np.maximum(structure(graph, model.communities), 0)
    weights = expit(-logits)
    return np.where(weights > NEGLIGIBLE, weights, 0)


def structure(graph: Operator, classes: Integers) -> Floats:
    """For each component, the log-odds that its `classes` are communities and no mere cut.

    It is what a block model saves in describing the links, less the cost of naming each node's
    class. A tree never gains, and a small graph only if it has dense parts.
    """
    count, homes = int(classes.max()) + 1, graph.components
    cells, total = homes.astype(np.int64) * count + classes, int(homes.max()) + 1
    sizes = np.bincount(cells, minlength=total * count).reshape(total, count)
    volumes = np.bincount(cells, graph.neighbours, total * count).reshape(total, count)
    ends = np.maximum(volumes.sum(axis=1), 1)
    heard = graph.unweighted_product(classes[:, None] == np.arange(count))
    inside = np.bincount(homes, heard[np.arange(graph.size), classes]) / ends
    chance = np.clip(((volumes / ends[:, None]) ** 2).sum(axis=1), 1e-12, 1 - 1e-12)
    saved = ends / 2 * (rel_entr(inside, chance) + rel_entr(1 - inside, 1 - chance))
    nodes = sizes.sum(axis=1)
    return saved - nodes * entr(sizes / nodes[:, None]).sum(axis=1)
