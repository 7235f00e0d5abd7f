"""Which classes are rare: those whose seeds all lie in far fewer nodes than their number implies.

Seeds that are found by following links lie close together too. But then those of every class do,
whereas beside a rare class the seeds of the others are spread over the graph.
"""

import math

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.core import odds
from graphkin._methods.core.problem import Problem
from graphkin._methods.ranking.ranks import RankModel

OVERSAMPLED = 3.0
"""A class is rare if its share of the seeds is so many times its share of the nodes."""

POINTS = 40
"""The number of sizes that are tried. A rough one is enough here."""


def rare_classes(problem: Problem, without: list[Floats], clarity: float) -> Mask:
    """From the scores `without` each fold, in the coordinates of `contrasts`.

    `clarity` is the log odds with which these scores split the graph cleanly as they stand.
    """
    seeds = problem.seeds
    sample = np.setdiff1d(problem.sample[problem.targets[problem.sample]], seeds.nodes)
    model = RankModel(len(sample), problem.settings.noise, POINTS)
    curves = _likelihoods(model, sample, problem, without)
    shares = seeds.sizes / len(seeds)
    small = model.sizes < shares[:, None] / OVERSAMPLED
    few, many = (
        odds.log_sum(np.where(sizes, curves, -1e9), 1) - np.log(np.maximum(sizes.sum(axis=1), 1))
        for sizes in (small, ~small)
    )
    # The case must be strong. It must be more so if the scores split the graph cleanly as they
    # stand, and again if the other classes have too few seeds to show that they are spread over it.
    leads = few - many - odds.STRONG - math.log(seeds.count - 1) - min(clarity, odds.STRONG)
    spread = (many - few)[(leads <= 0) & small.any(axis=1)].sum()
    rare = leads > odds.STRONG - np.clip(spread, 0, odds.STRONG)
    if rare.all() or problem.followed(~rare[seeds.classes]):
        return np.zeros_like(rare)
    return rare


def _likelihoods(
    model: RankModel, sample: Integers, problem: Problem, without: list[Floats]
) -> Floats:
    """For each class and size, the log-chance of its seeds' ranks in its own scores."""
    seeds, validation = problem.seeds, problem.validation
    basis, tested = odds.contrasts(seeds.count), np.flatnonzero(validation.link_weights)
    classes, spans = seeds.classes[tested], np.empty(len(tested), np.intp)
    for fold, scores in enumerate(without):
        among, here = basis @ scores[sample].T, validation.folds[tested] == fold
        for own in np.unique(classes[here]):
            chosen = here & (classes == own)
            found = scores[seeds.nodes[tested[chosen]]] @ basis[own]
            spans[chosen] = model.spans(found, among[own])
    logs = [model.likelihood(spans[classes == own], members=True) for own in range(seeds.count)]
    return odds.log_sum(np.array(logs), axis=(1, 2))
