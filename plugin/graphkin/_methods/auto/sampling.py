"""Which classes are rare: those whose seeds all lie in far fewer nodes than their number implies.

Seeds that are found by following links lie close together too. But then those of every class do,
whereas beside a rare class the seeds of the others are spread over the graph.
"""

import math

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.auto import odds
from graphkin._methods.auto.folds import Folds
from graphkin._methods.auto.sizes import RankModel
from graphkin._methods.prediction import Seeds

OVERSAMPLED = 3.0
"""A class is rare if its share of the seeds is so many times its share of the nodes."""

RARE_ODDS = math.log(20)
"""The log-odds that this needs, against a fair sample and against seeds that all lie close."""

CLUSTERING, SCATTER = np.geomspace(0.003, 1, 12), 1.0
"""The factors by which all classes' seeds may lie closer than in a fair sample, and the deviation
of one class's factor from that, in its logarithm."""

POINTS = 40
"""The number of sizes that are tried. A rough one is enough here."""


def rare_classes(seeds: Seeds, folds: Folds, without: list[Floats], noise: float | None) -> Mask:
    """From the scores `without` each fold, in the coordinates of `contrasts`."""
    sample = np.setdiff1d(folds.sample, seeds.nodes)
    model = RankModel(max(len(sample), 1), noise, POINTS)
    curves = _likelihoods(model, sample, seeds, folds, without)

    def around(own: Mask, shares: Floats) -> float:
        priors = [model.near(share, SCATTER) for share in shares.tolist()]
        return float(odds.log_sum(curves[own] + priors, axis=1).sum())

    shares = np.bincount(seeds.classes) / len(seeds.classes)
    small = model.sizes < shares[:, None] / OVERSAMPLED
    few, many = (
        odds.log_sum(np.where(sizes, curves, -1e9), axis=1)
        - np.log(np.maximum(sizes.sum(axis=1), 1))
        for sizes in (small, ~small)
    )
    rare = few - many > RARE_ODDS + math.log(seeds.count - 1)
    DEBUG[:] = few - many, 0
    if rare.all() or not rare.any():
        return np.zeros_like(rare)
    # The other classes must then fill the graph.
    apart = few[rare].sum() + around(~rare, FILLED * shares[~rare] / shares[~rare].sum())
    close = [around(np.ones_like(rare), factor * shares) for factor in CLUSTERING]
    DEBUG[:] = few - many, apart - odds.log_mean(np.array(close))
    return rare & (apart - odds.log_mean(np.array(close)) > 0)


FILLED = 0.9
DEBUG = []


def _likelihoods(
    model: RankModel, sample: Integers, seeds: Seeds, folds: Folds, without: list[Floats]
) -> Floats:
    """For each class and size, the log-chance of its seeds' ranks in its own scores."""
    basis, tested = odds.contrasts(seeds.count), folds.validation
    classes, spans = seeds.classes[tested], np.empty(len(tested), np.intp)
    for fold, scores in enumerate(without):
        among, here = basis @ scores[sample].T, folds.of[tested] == fold
        for own in np.unique(classes[here]):
            chosen = here & (classes == own)
            found = scores[seeds.nodes[tested[chosen]]] @ basis[own]
            spans[chosen] = model.spans(found, among[own])
    logs = [model.likelihood(spans[classes == own], members=True) for own in range(seeds.count)]
    return odds.log_sum(np.array(logs), axis=(1, 2))
