"""Spread the seeds with the chosen filter, giving more say to those that it missed."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.auto import odds
from graphkin._methods.auto.effort import Effort
from graphkin._methods.auto.filters import FilterFit
from graphkin._methods.auto.folds import Folds
from graphkin._methods.auto.sampling import followed, seed_links
from graphkin._methods.auto.search import search
from graphkin._methods.auto.walk import Walk, spread
from graphkin._methods.prediction import Seeds

CORRECTION = 1.25
"""The weight of a seed's residual beside that of its class. Below 1 some of the gain is lost;
from 2 on, the few seeds with a large one drown the others."""


@dataclass(frozen=True)
class Model:
    """The linear model: the scores are `filter(walk) (D + t)⁻¹ sources`.

    Attributes:
        sources: What each seed (a column) emits for each class.
        linked: Each seed's links to the seeds of each class.
        clustered: Whether the seeds were found by following links.
    """

    walk: Walk
    fit: FilterFit
    steps: int
    sources: Floats
    linked: Floats
    clustered: bool

    def apply(self, rows: Integers, sources: Floats) -> Floats:
        return spread(self.walk, rows, sources, self.fit.filter, self.steps)


def fit(
    graph: Operator, seeds: Seeds, folds: Folds, effort: Effort, noise: float | None
) -> tuple[Model, list[Floats]]:
    """The model, and for each fold the scores without it, in the coordinates of `contrasts`."""
    # Seeds that were found by following links repeat those that they are linked to.
    linked = seed_links(graph, seeds)
    clustered = followed(graph, seeds, np.ones(len(linked), bool), linked)
    emitted = centred(seeds, clustered * linked.sum(axis=1))
    found = search(graph, seeds, emitted, folds, effort, noise)
    chosen, walk, steps = found.fit, found.space.walk, found.space.steps
    parts = np.split(found.space.apply(chosen.filter), folds.count, axis=1)
    del found
    without = [reduce(np.add, parts[:fold] + parts[fold + 1 :]) for fold in range(folds.count)]

    basis = odds.contrasts(seeds.count)
    unit = odds.typical(basis @ reduce(np.add, (part[folds.sample] for part in parts)).T)
    held_out = np.empty((seeds.count, len(seeds.nodes)))
    for fold, scores in enumerate(without):
        held_out[:, folds.of == fold] = basis @ scores[seeds.nodes[folds.of == fold]].T
    expected = odds.softmax(chosen.sharpness * odds.standardise(held_out, unit) * folds.testable)
    believed = odds.posterior(expected, seeds.classes, chosen.noise)
    # The gradient of a seed's likelihood. It is small for a seed that was expected, and for one
    # that is contradicted so firmly that it must be wrong.
    residual = believed - expected
    sources = emitted + CORRECTION * (residual - residual.mean(axis=1, keepdims=True))
    return Model(walk, chosen, steps, sources, linked, clustered), without


def centred(seeds: Seeds, repeats: Floats) -> Floats:
    """The seeds' classes less their mean, so that a common class gains nothing by being common.

    A seed shares its say with the so many others that it `repeats`.
    """
    weights = 1 / (1 + repeats.astype(np.float64))
    weights /= weights.mean()
    given = odds.one_hot(seeds.classes, seeds.count)
    return weights * (given - (weights * given).mean(axis=1, keepdims=True))


def to_classes(scores: Floats) -> Floats:
    """From a row a node in the coordinates of `contrasts`, to a row a class."""
    basis = odds.contrasts(scores.shape[1] + 1).astype(scores.dtype)
    return basis * scores.T if scores.shape[1] == 1 else basis @ scores.T


def extend(graph: Operator, scores: Floats, hops: int) -> Integers:
    """Give the nodes beyond the filter's reach the scores of the nearest ones within it, in place.

    Returns the nodes that were still left after `hops` links.
    """
    known = odds.reached(scores)
    # So few are the nodes that happen to lie on a boundary. Their neighbours will decide them.
    if (~known).mean() <= odds.FAINT:
        return np.empty(0, np.intp)
    scores[:, ~known] = 0
    reachable = np.bincount(graph.components, known)[graph.components] > 0
    front = np.flatnonzero(known)
    for _ in range(hops):
        if not (reachable & ~known).any():
            break
        block = np.zeros((graph.size, len(scores) + 1), scores.dtype)
        block[front, :-1], block[front, -1] = scores[:, front].T, 1
        heard = graph.product(block)
        front = np.flatnonzero((heard[:, -1] > 0) & ~known)
        scores[:, front], known[front] = heard[front, :-1].T / heard[front, -1], True
    return np.flatnonzero(reachable & ~known)
