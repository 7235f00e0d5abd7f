"""A confusion matrix in place of the one rate, where the held-out seeds show that they have one.

A matrix has a Dirichlet prior around the one rate, so it departs from that only as far as the seeds
show (Dawid and Skene 1979).
"""

import math
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.core import odds
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.effort import ROUNDS
from graphkin._methods.core.logits import Prior
from graphkin._methods.core.noise import OFTEN, PRIOR_SEEDS, Confusion, NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.stacking.likelihood import Categorical
from graphkin._methods.stacking.stacker import RANKS, Stacker

OWN_PATTERN = 0.05
"""A confusion matrix must beat one rate strongly, and by these log odds more a seed. That much
comes from the experts' own mistakes, which have a pattern too."""


def find_pattern(beliefs: Beliefs) -> NoiseModel | None:
    """In any of the sums behind the `beliefs`.

    A weak sum's own mistakes have a pattern too, so with it the sum must beat all the others.
    """
    problem = beliefs.problem
    weights = problem.validation.weights * problem.testable
    if problem.settings.noise == 0 or not len(seeds := problem.seeds[weights > 0]):
        return None
    sums = [
        Stacker.of(terms, Categorical.of(problem), weights, bias).flexible(prior)
        for terms, prior, bias in beliefs.calibration.sums
    ]
    uniform = [stacker.fit(prior).evidence for stacker, prior in sums]
    for (stacker, prior), own in zip(sums, uniform, strict=True):
        needed = max(own + OWN_PATTERN * len(seeds), *uniform) + odds.STRONG
        if pattern := _fit_pattern(problem, seeds, stacker, prior, needed):
            return pattern
    return None


def _fit_pattern(
    problem: Problem, seeds: Seeds, stacker: Stacker, prior: Prior, needed: float
) -> NoiseModel | None:
    """By expectation-maximisation, from the usual weights. It must reach the evidence `needed`."""
    usual = odds.softmax(stacker.usual({x: prior[x] for x in prior if x != RANKS}))
    posterior, given = problem.noise.posterior(usual, seeds), problem.settings.noise
    blend, reached = None, -math.inf
    for left in range(ROUNDS, 0, -1):
        pattern, rows = count_confusions(posterior, seeds.classes, given)
        blend = replace(stacker, likelihood=Categorical(rows)).fit(prior, blend)
        gain, reached = blend.evidence - reached, blend.evidence
        posterior = Categorical(rows).posterior(odds.softmax(blend.logits(stacker.held_out)))
        if gain * left < max(needed - reached, 1):
            break
    # A class that is mostly given wrongly cannot be told from one that the experts mistake.
    mostly_right = (pattern.matrices[0].diagonal() > 1 / 2).all()
    return pattern if reached > needed and mostly_right and pattern.confusions else None


def count_confusions(
    posterior: Floats, classes: Integers, given: float | None
) -> tuple[NoiseModel, Floats]:
    """The model that these beliefs in the seeds' true classes imply, and their likelihoods in it.

    A seed's own belief is left out of its likelihoods, so that a matrix gains nothing by chance.
    """
    count, right = posterior.shape[1], posterior[np.arange(len(classes)), classes]
    rate, counts = 1 - float(right.mean()) if given is None else given, np.zeros((count, count))
    np.add.at(counts.T, classes, posterior)
    cells = PRIOR_SEEDS * NoiseModel.uniform(count).at(rate).matrices[0] + counts
    totals = cells.sum(axis=1)
    model = NoiseModel.of((cells / totals[:, None])[None], rate)
    others = (cells.T[classes] - posterior) / (totals - posterior)
    return replace(model, confusions=_common(counts)), others


def _common(counts: Floats) -> tuple[Confusion, ...]:
    """The mistakes that are common, and far more so than if all were alike."""
    shares, wrong = counts / np.maximum(counts.sum(axis=0), 1), counts * (1 - np.eye(len(counts)))
    usual = wrong.sum(axis=1, keepdims=True) / (len(counts) - 1)
    usual = np.minimum(usual, wrong.sum() / counts.sum() * counts.sum(axis=1)[:, None])
    cells = np.argwhere((shares > OFTEN) & (wrong > usual + np.sqrt(usual) + 1)).tolist()
    found = (Confusion(true, given, float(shares[true, given])) for true, given in cells)
    return tuple(sorted(found, key=lambda one: -one.share))
