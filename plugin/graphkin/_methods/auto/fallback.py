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

SLACK = 0.02, 0.3
"""The share by which the model's communities must be the better ones: the least, and so much more
where no cut is clear. On a lattice, one boundary is as good as another."""

NEGLIGIBLE = 0.01
"""A smaller weight of the harmonic function is not worth its solve."""


def blend(graph: Operator, seeds: Seeds, folds: Folds, model: Estimate, clarity: float) -> Estimate:
    """Mix the harmonic function into `model`, whose probabilities are changed in place."""
    counts, homes = votes(graph, seeds), graph.components[seeds.nodes]
    logits = _seed_evidence(homes, seeds, folds, model)
    unsettled = expit(-logits) > NEGLIGIBLE
    if not unsettled.any():
        return model
    nodes = np.flatnonzero(unsettled[graph.components])
    places = graph.components[nodes]
    visits = (counts[places] > 0).astype(graph.dtype)
    confirmed = np.zeros(len(nodes), bool)
    if (disputed := unsettled & ((counts > 0).sum(axis=1) > 1)).any():
        part, inside, rows = restrict(graph, seeds, disputed)
        found = np.maximum(harmonic_function(part, inside)[0], 0)
        found[inside.nodes, inside.classes] = 1
        rivals = model.communities[rows], found.argmax(axis=1)
        fitted, harmonic = (np.maximum(structure(part, classes), 0) for classes in rivals)
        lead = fitted - (1 + SLACK[0] + SLACK[1] * math.exp(-clarity)) * harmonic
        logits[disputed] += np.maximum(lead, -PRIOR)
        visits[disputed[places]] = found
        # The harmonic function is too flat in a community, so the model says how sure it is.
        agreed = model.probabilities[:, rows].argmax(axis=0) == rivals[1]
        confirmed[disputed[places]] = agreed & (fitted > PRIOR)[part.components]
    weights = np.where(expit(-logits) > NEGLIGIBLE, expit(-logits), 0)

    # Where the solve has not arrived, the visits add up to less than 1 and the model fills in.
    visits *= (weights[places] * ~confirmed / np.maximum(visits.sum(axis=1), 1))[:, None]
    taken, stray = visits.sum(axis=1).clip(max=1), model.noise / (seeds.count - 1)
    model.probabilities[:, nodes] *= 1 - taken
    model.probabilities[:, nodes] += (1 - model.noise - stray) * visits.T + stray * taken

    def influence(node: int) -> Floats:
        spread, weight = model.influence(node), weights[graph.components[node]]
        if not weight:
            return spread
        spread *= (1 - weight) / (np.abs(spread).sum() or 1)
        return spread + weight * first_visits(graph, seeds, node)

    given = odds.channel(seeds.classes, seeds.count, model.noise)
    posterior = (1 - weights[homes]) * model.posterior + weights[homes] * given
    return replace(model, posterior=posterior, influence=influence)


def _seed_evidence(homes: Integers, seeds: Seeds, folds: Folds, model: Estimate) -> Floats:
    """For each component, the log-odds of the model against the harmonic function by its seeds."""
    stray = model.noise / (seeds.count - 1)
    right = model.held_out[seeds.classes, np.arange(len(homes))]
    chance = np.bincount(seeds.classes)[seeds.classes] / len(homes)
    gains = np.log(np.maximum(stray + (1 - model.noise - stray) * right, 1e-30) / chance)
    evidence = np.bincount(homes, gains * folds.testable)
    logits = np.maximum(evidence, 0) + PER_SEED * np.bincount(homes) - PRIOR
    # Components with too few seeds to judge the model alone can do so together.
    pooled = (logits < 0) & (np.bincount(homes, folds.testable) > 0)
    logits[pooled] = np.maximum(logits[pooled], evidence[pooled].sum() - PRIOR)
    return logits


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
