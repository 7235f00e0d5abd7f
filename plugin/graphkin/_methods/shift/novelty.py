"""The chance that a node is of a class that no seed has.

A linear score on the links and the features tells the other nodes from the seeds. If held-out seeds
thin out towards its high end, the nodes there are more than the seeds' classes can account for.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from scipy.special import expit, logit, ndtr

from graphkin._base.arrays import Floats
from graphkin._graph.features import presence
from graphkin._graph.graph import Graph
from graphkin._graph.threads import by_rows
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.channels import inverse, merged
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.sampling import subsample
from graphkin._methods.features.scalers import Standard, TfIdf
from graphkin._methods.shift.comparison import THIN, Comparison

STEPS = 4
"""The score is smoothed over so many lazy steps along the links."""

SHARES, DISTANCES = np.linspace(0.05, 0.5, 10), (0.7, 1.2, 2, 3, 6)
"""The shares that such a class may have, and how many deviations higher its scores may lie."""

STRAYS = 0.03
"""The share of its due that it has of wrong seeds."""

RANKS = np.linspace(0, 1, 101)


@dataclass(frozen=True)
class Novelty:
    """Each node's chance without each fold, and the log odds that there is such a class at all."""

    by_fold: Floats
    evidence: float


def novelty(beliefs: Beliefs) -> Novelty | None:
    """The seeds' rows of the `beliefs` are held out. With fair seeds it is `None`, as a rule."""
    problem, probabilities = beliefs.problem, beliefs.probabilities
    seeds, folds, others = problem.seeds, problem.validation.folds, problem.others(beliefs.known)
    if len(seeds) < 2 * FEWEST or len(others) < FEWEST**2 or _evenly_spread(problem):
        return None
    graph, rows, found = problem.graph, np.r_[others, seeds.nodes], probabilities.argmax(axis=1)
    # Each class has its own rate of seeds, so a large class with few is no surprise.
    mix = Comparison.of(found[seeds.nodes], seeds.classes, found[others]).class_weights
    weights = np.where(problem.validation.weights > 0, problem.validation.weights, 1)
    weights = weights * mix[seeds.classes]
    held = weights[:, None] * (folds[:, None] != np.arange(problem.validation.count))
    masses = np.repeat(problem.targets[:, None] / problem.targets.sum(), held.shape[1], axis=1)
    masses[seeds.nodes] -= held * inverse(held.sum(axis=0))

    def standard(scores: Floats) -> Floats:
        return (scores - scores[others].mean(axis=0)) * inverse(scores[others].std(axis=0))

    views = map(standard, _scores(graph, masses.astype(np.float32)))
    scores = standard(reduce(np.add, views))
    # Such a node is seldom clearly of one of the seeds' classes.
    sure = probabilities.max(axis=1, keepdims=True).astype(np.float64)
    scores = scores - standard(np.log(sure / (1 + odds.NEGLIGIBLE - sure)))
    # What follows from a node's class or its degree is no sign of another class.
    degrees = np.log1p(graph.links.neighbours)
    usual = np.c_[odds.one_hot(found, seeds.count), degrees, degrees**2]
    scores -= usual @ np.linalg.lstsq(usual[rows], scores[rows])[0]

    ranks = np.zeros(len(seeds))
    for fold, column in enumerate(scores.T):
        ranks[folds == fold] = _ranks(column[seeds.nodes[folds == fold]], column[others])
    curves = _curves()
    thinning = np.log((1 - curves) / (1 - curves.mean(axis=1, keepdims=True)))
    counts = np.bincount((ranks * (len(RANKS) - 1)).round().astype(int), weights, len(RANKS))
    logs = thinning @ counts * weights.sum() / (weights @ weights)
    evidence = float(odds.log_sum(logs)) - math.log(len(logs))
    if not (belief := odds.belief(evidence)):
        return None
    curve = belief * np.exp(odds.log_normalised(logs)) @ curves
    chances = [np.interp(_ranks(column, column[others]), RANKS, curve) for column in scores.T]
    return Novelty(np.array(chances, np.float32).T, evidence)


def _evenly_spread(problem: Problem) -> bool:
    """Whether the seeds of a large graph surely link to each other as random nodes do."""
    links = problem.graph.links
    if problem.effort.cheap:
        return False
    counts, ends = links.neighbours[problem.seeds.nodes].sum(dtype=float), problem.seed_links.sum()
    by_chance = counts**2 / max(links.neighbours.sum(where=problem.reached), 1)
    return bool(ends + math.sqrt(2 * ends + 1) < (1 + THIN) * by_chance > FEWEST**2)


def _scores(graph: Graph, masses: Floats) -> Iterator[Floats]:
    """By the links and by each feature, a node's likeness to all nodes, times their `masses`."""
    links, whole = graph.links, merged(graph.links)

    def smoothed(scores: Floats) -> Floats:
        for _ in range(STEPS):
            scores = (scores + np.where(links.neighbours[:, None], whole.mean(scores), scores)) / 2
        return scores

    rarity = np.square(1 + np.log(links.size / (1 + links.neighbours), dtype=np.float32))[:, None]
    unit = inverse(np.sqrt(links.unweighted_product(rarity)))
    yield smoothed(
        unit * links.unweighted_product(rarity * links.unweighted_product(unit * masses))
    )
    for _, feature in sorted(graph.features.items()):
        if isinstance(feature, np.ndarray):
            rows = subsample(SAMPLE, np.flatnonzero(presence(feature)), graph.node_hashes)
            table = by_rows(Standard.fit(feature, rows).transform, feature)
        else:
            table = TfIdf.fit(feature).transform(feature)
        yield smoothed(table @ (table.T @ masses))


def _ranks(scores: Floats, among: Floats) -> Floats:
    ordered = np.sort(among)
    low, high = (np.searchsorted(ordered, scores, side) for side in ("left", "right"))
    return (low + high) / (2 * len(among))


@cache
def _curves() -> Floats:
    """For each share and distance, the chance of that class at each of `RANKS`."""
    x = np.linspace(-4, 10, 300)
    return (1 - STRAYS) * np.array(
        [
            np.interp(
                RANKS,
                (1 - share) * ndtr(x) + share * ndtr(x - far),
                expit(logit(share) + far * x - far**2 / 2),
            )
            for share in SHARES
            for far in DISTANCES
        ]
    )
