"""Fit the noise model to the held-out seeds: one rate or, where they show it, a confusion matrix.

What a pool cannot express passes for noise. So this one is given more freedom than those that
answer: a wider bias, and each class's rank. The experts' own mistakes fall on their second and
third choices, whereas a wrong seed may name their last.
"""

import math
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.combine.pool import FREE_BIAS, Prior, Validation, fit_pool
from graphkin._methods.core import odds
from graphkin._methods.core.effort import ROUNDS
from graphkin._methods.core.noise import LEAST_NOISE, NoiseModel, count_confusions, rate_at

RANK = 1.25, 0.3
"""The prior on the power by which a class's chance falls with its rank, from the second on."""

OWN_PATTERN = 0.05
"""A confusion matrix must beat one rate strongly, and by these log odds more a seed. That much
comes from the experts' own mistakes, which have a pattern too."""


def fit_noise(judges: Validation, prior: Prior) -> tuple[NoiseModel, Floats]:
    """The model that the experts of this `prior` find, and each seed's likelihoods in it."""
    seeds = judges.seeds
    usual = np.asarray(sum(weight * judges.held_out[name] for name, (weight, _) in prior.items()))
    # Between two classes, a free bias would explain away mistakes that all go one way.
    bias = FREE_BIAS if seeds.count > 2 else judges.bias
    free = Validation({**judges.held_out, "rank": odds.log_ranks(usual)}, seeds, judges.rate, bias)
    prior = {**prior, "rank": RANK}
    uniform = fit_pool(free, prior)
    rows = NoiseModel.uniform(seeds, max(uniform.noise.rate, LEAST_NOISE)).likelihoods(seeds)
    if judges.rate == 0 or not len(seeds):
        return uniform.noise, rows

    # The matrix and the pool are fitted in turn. They start afresh, since a pool that takes the
    # seeds as right may have learned their mistakes.
    doubtful = NoiseModel.uniform(seeds, rate_at(0, seeds.count, None)[0])
    posterior, start, reached = doubtful.posterior(odds.softmax(usual), seeds), None, -math.inf
    needed = uniform.evidence + odds.STRONG + OWN_PATTERN * len(seeds)
    for left in range(ROUNDS, 0, -1):
        pattern = count_confusions(posterior, seeds, judges.rate)
        pool = fit_pool(replace(free, noise=pattern), prior, start)
        gain, reached = pool.evidence - reached, pool.evidence
        posterior, start = pool.posterior, pool.deviates
        if gain * left < max(needed - reached, 1):
            break
    # A class that is mostly given wrongly cannot be told from one that the experts mistake.
    mostly_right = (pattern[0].matrices.diagonal(axis1=1, axis2=2) > 1 / 2).all()
    proven = reached > needed and mostly_right and pattern[0].confusions
    return pattern if proven else (uniform.noise, rows)
