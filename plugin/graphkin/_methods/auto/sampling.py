"""Which classes are rare: those whose seeds all lie in far fewer nodes than their number implies.

Seeds that are found by following links lie close together too. But then those of every class do,
whereas beside a rare class the seeds of the others are spread over the graph.
"""

import math

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.auto import odds
from graphkin._methods.auto.folds import Folds
from graphkin._methods.auto.sizes import RankModel
from graphkin._methods.prediction import Seeds

OVERSAMPLED = 3.0
"""A class is rare if its share of the seeds is so many times its share of the nodes."""

RARE_ODDS = 20
"""The odds that this needs, for each class that it could be mistaken for."""

MOST_DOUBT = math.log(100)
"""The most that those log-odds rise by: if the scores split the graph cleanly as they stand, and
again if the other classes have too few seeds to show that they are spread over it."""

FOLLOWED = 0.25
"""Seeds were found by following links if, beyond chance, this share is linked to another."""

POINTS = 40
"""The number of sizes that are tried. A rough one is enough here."""


def rare_classes(
    graph: Operator,
    seeds: Seeds,
    folds: Folds,
    without: list[Floats],
    noise: float | None,
    clarity: float,
) -> Mask:
    """From the scores `without` each fold, in the coordinates of `contrasts`.

    `clarity` is the log-odds with which these scores split the graph cleanly as they stand.
    """
    sample = np.setdiff1d(folds.sample, seeds.nodes)
    model = RankModel(len(sample), noise, POINTS)
    curves = _likelihoods(model, sample, seeds, folds, without)
    small = model.sizes < np.bincount(seeds.classes)[:, None] / len(seeds.nodes) / OVERSAMPLED
    few, many = (
        odds.log_sum(np.where(sizes, curves, -1e9), 1) - np.log(np.maximum(sizes.sum(axis=1), 1))
        for sizes in (small, ~small)
    )
    leads = few - many - math.log(RARE_ODDS * (seeds.count - 1)) - min(clarity, MOST_DOUBT)
    spread = (many - few)[(leads <= 0) & small.any(axis=1)].sum()
    rare = leads > MOST_DOUBT - np.clip(spread, 0, MOST_DOUBT)
    if rare.all() or not rare.any():
        return np.zeros_like(rare)
    return rare & (followed(graph, seeds.nodes[~rare[seeds.classes]])[0] < FOLLOWED)


def followed(graph: Operator, nodes: Integers) -> tuple[float, Floats]:
    """The share of `nodes` that are linked to another, from 0 at chance; and each one's links."""
    chosen = np.zeros(graph.size, graph.dtype)
    chosen[nodes] = 1
    linked, links = graph.unweighted_product(chosen)[nodes], graph.neighbours[nodes]
    alone = ((1 - links.sum() / max(graph.neighbours.sum(), 1)) ** links).sum()
    return float(1 - ((linked == 0).sum() + 1) / (alone + 1)), linked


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
