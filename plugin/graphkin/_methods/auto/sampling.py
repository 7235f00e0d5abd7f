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

PRIOR_SEEDS = 2
"""So many seeds with no such link are added to both counts, since one link proves nothing."""

POINTS = 40
"""The number of sizes that are tried. A rough one is enough here."""


def rare_classes(
    graph: Operator,
    seeds: Seeds,
    folds: Folds,
    without: list[Floats],
    noise: float | None,
    linked: Floats,
    clarity: float,
) -> Mask:
    """From the scores `without` each fold, in the coordinates of `contrasts`, and `seed_links`.

    `clarity` is the log-odds with which these scores split the graph cleanly as they stand.
    """
    sample = np.setdiff1d(folds.sample, seeds.nodes)
    model = RankModel(len(sample), noise, POINTS)
    curves = _likelihoods(model, sample, seeds, folds, without)
    shares = np.bincount(seeds.classes) / len(seeds.nodes)
    small = model.sizes < shares[:, None] / OVERSAMPLED
    few, many = (
        odds.log_sum(np.where(sizes, curves, -1e9), 1) - np.log(np.maximum(sizes.sum(axis=1), 1))
        for sizes in (small, ~small)
    )
    leads = few - many - math.log(RARE_ODDS * (seeds.count - 1)) - min(clarity, MOST_DOUBT)
    spread = (many - few)[(leads <= 0) & small.any(axis=1)].sum()
    rare = leads > MOST_DOUBT - np.clip(spread, 0, MOST_DOUBT)
    # A filter that suits the common classes can hide a rare one, but not the links among its seeds.
    for own, share in enumerate(shares.tolist()):
        mine = seeds.classes == own
        chance = graph.neighbours[seeds.nodes[mine]].sum() / share
        rare[own] |= (
            spread > MOST_DOUBT
            and _excess(graph, seeds, mine, linked[:, own], chance) > 2 * FOLLOWED
        )
    if rare.all() or followed(graph, seeds, ~rare[seeds.classes], linked):
        return np.zeros_like(rare)
    return rare


def seed_links(graph: Operator, seeds: Seeds) -> Floats:
    """For each seed (a row), its links to the seeds of each class."""
    placed = np.zeros((graph.size, seeds.count), graph.dtype)
    placed[seeds.nodes, seeds.classes] = 1
    return graph.unweighted_product(placed)[seeds.nodes]


def followed(graph: Operator, seeds: Seeds, chosen: Mask, linked: Floats) -> bool:
    """Whether the `chosen` seeds were found by following links, from their `seed_links`."""
    ends = graph.neighbours[seeds.nodes].sum()
    return _excess(graph, seeds, chosen, linked.sum(axis=1), ends) > FOLLOWED


def _excess(graph: Operator, seeds: Seeds, chosen: Mask, linked: Floats, ends: float) -> float:
    """The share of the `chosen` seeds that are `linked`, from 0 where links lead to so many of
    all the links' `ends` by chance."""
    miss = max(1 - ends / max(graph.neighbours.sum(), 1), 0)
    alone = (miss ** graph.neighbours[seeds.nodes[chosen]]).sum()
    return float(1 - ((linked[chosen] == 0).sum() + PRIOR_SEEDS) / (alone + PRIOR_SEEDS))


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
