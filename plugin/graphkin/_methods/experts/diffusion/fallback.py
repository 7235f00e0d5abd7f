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
from graphkin._methods.core import odds
from graphkin._methods.core.logits import Calibration
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import restrict, votes
from graphkin._methods.experts.diffusion.partition import Partition
from graphkin._methods.reference.baselines import first_visits, harmonic_function

PER_SEED = 0.3
"""The harmonic function starts with decisive log odds, and each seed takes this from them: the more
there are, the less likely that all are right."""

SLACK = 0.02, 0.3
"""The share by which the model's communities must be the better ones: the least, and so much more
where no cut is clear. On a lattice, one boundary is as good as another."""


def blend(problem: Problem, model: Partition, clarity: float) -> Calibration:
    """Mix the harmonic function into the `model`'s probabilities, in place."""
    graph, seeds, communities = problem.graph.links, problem.seeds, model.communities
    counts, homes = votes(graph, seeds), graph.components[seeds.nodes]
    noise, held_out = problem.noise.at(model.calibration.rate), model.probabilities[seeds.nodes]
    logits = _seed_evidence(homes, problem, noise.log_chances(held_out, seeds))
    unsettled = expit(-logits) > odds.NEGLIGIBLE
    if not unsettled.any():
        return model.calibration
    nodes = np.flatnonzero(unsettled[graph.components])
    places = graph.components[nodes]
    visits = (counts[places] > 0).astype(graph.dtype)
    confirmed = np.zeros(len(nodes), bool)
    if (disputed := unsettled & ((counts > 0).sum(axis=1) > 1)).any():
        part, inside, rows = restrict(graph, seeds, disputed)
        found = np.maximum(harmonic_function(part, inside)[0], 0)
        found[inside.nodes, inside.classes] = 1
        rivals = communities[rows], found.argmax(axis=1)
        fitted, harmonic = (np.maximum(structure(part, classes), 0) for classes in rivals)
        lead = fitted - (1 + SLACK[0] + SLACK[1] * math.exp(-clarity)) * harmonic
        logits[disputed] += np.maximum(lead, -odds.DECISIVE)
        visits[disputed[places]] = found
        # The harmonic function is too flat in a community, so the model says how sure it is.
        agreed = model.probabilities[rows].argmax(axis=1) == rivals[1]
        confirmed[disputed[places]] = agreed & (fitted > odds.DECISIVE)[part.components]
    weights = np.where(expit(-logits) > odds.NEGLIGIBLE, expit(-logits), 0)

    # Where the solve has not arrived, the visits add up to less than 1 and the model fills in.
    visits *= (weights[places] * ~confirmed / np.maximum(visits.sum(axis=1), 1))[:, None]
    probabilities, spreading = model.probabilities, model.calibration.influence
    assert spreading
    probabilities[nodes] *= 1 - visits.sum(axis=1, keepdims=True).clip(max=1)
    holds, shares = _alike(counts[unsettled], noise), seeds.sizes / len(seeds)
    probabilities[nodes] += visits @ (holds * noise.matrices[0] + (1 - holds) * shares)
    probabilities[seeds.nodes] = held_out
    # The harmonic function takes a seed as it is given, and so says nothing against it.
    posterior, given = noise.posterior(held_out, seeds), noise.likelihoods(seeds)
    posterior += weights[homes, None] * (odds.normalise(given.copy()) - posterior)

    def influence(node: int) -> Floats:
        spread, weight = spreading(node), weights[graph.components[node]]
        if not weight:
            return spread
        spread *= (1 - weight) / (np.abs(spread).sum() or 1)
        return spread + weight * first_visits(graph, seeds, node)

    at_seeds = odds.normalise(posterior / given)
    return replace(model.calibration, at_seeds=at_seeds, influence=influence)


def _alike(counts: Integers, noise: NoiseModel) -> float:
    """How far like links to like, from 0 to 1, by the small components with several seeds.

    `counts` has each one's seeds by class. It is taken for granted until many of them refute it.
    """
    totals = counts.sum(axis=1)
    pairs = (counts * (counts - 1)).sum(axis=1)[totals > 1] / (totals * (totals - 1))[totals > 1]
    agreed, total = pairs.sum(), len(pairs)
    chance = float(np.square(counts.sum(axis=0) / totals.sum()).sum())
    due = min(float(np.square(noise.matrices[0]).sum(axis=1).mean()), 1 - SLACK[0])
    seen = (agreed + 1) / (total + 2)
    if seen >= due or due <= chance:
        return 1.0
    refuted = total * float(rel_entr(seen, due) + rel_entr(1 - seen, 1 - due))
    return 1 - float(expit(refuted - odds.DECISIVE)) * min(
        (due - seen) / (due - chance), 1 - odds.NEGLIGIBLE
    )


def _seed_evidence(homes: Integers, problem: Problem, log_chances: Floats) -> Floats:
    """For each component, the log odds of the model against the harmonic function by its seeds."""
    seeds, validation = problem.seeds, problem.validation
    gains = log_chances - np.log(seeds.sizes[seeds.classes] / len(seeds))
    evidence = np.bincount(homes, gains * validation.testable)
    logits = np.maximum(evidence, 0) + PER_SEED * np.bincount(homes) - odds.DECISIVE
    # Components with too few seeds to judge the model alone can do so together.
    pooled = (logits < 0) & (np.bincount(homes, validation.testable) > 0)
    logits[pooled] = np.maximum(logits[pooled], evidence[pooled].sum() - odds.DECISIVE)
    return logits


def structure(graph: Operator, classes: Integers) -> Floats:
    """For each component, the log odds that its `classes` are communities and no mere cut.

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
