"""Spread the seeds with the chosen filter, giving more say to those that it missed."""

from dataclasses import dataclass
from functools import reduce

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.core import odds
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.experts.diffusion.filters import FilterFit
from graphkin._methods.experts.diffusion.scores import (
    FAINT,
    reached,
    standardise,
    to_classes,
    typical,
)
from graphkin._methods.experts.diffusion.search import search
from graphkin._methods.experts.diffusion.walk import Walk, spread


@dataclass(frozen=True)
class Model:
    """The linear model: the scores are `filter(walk) D⁻¹ sources`.

    Attributes:
        noise: The seeds' mistakes, as the filter shows them.
        sources: What each seed emits for each class.
        clustered: Whether the seeds were found by following links.
    """

    walk: Walk
    fit: FilterFit
    steps: int
    seeds: Seeds
    noise: NoiseModel
    sources: Floats
    clustered: bool

    def apply(self, rows: Integers, sources: Floats) -> Floats:
        return spread(self.walk, rows, sources, self.fit.filter, self.steps)

    def influence(self, node: int) -> Floats:
        """What each seed adds to the node's score for the seed's own class."""
        kernel = self.apply(np.array([node]), np.ones((1, 1)))[self.seeds.nodes, 0]
        return kernel * self.sources[np.arange(len(kernel)), self.seeds.classes]


def fit(problem: Problem) -> tuple[Model, list[Floats]]:
    """The model, and for each fold the scores without it, in the coordinates of `contrasts`."""
    seeds, validation = problem.seeds, problem.validation
    # Seeds that were found by following links repeat those that they are linked to.
    linked, clustered = problem.seed_links, problem.followed()
    emitted = centred(problem.noise.unbiased(seeds), clustered * linked)
    found = search(problem, emitted)
    chosen, walk, steps = found.fit, found.space.walk, found.space.steps
    parts = np.split(found.space.apply(chosen.filter), validation.count, axis=1)
    del found
    without = [reduce(np.add, parts[:fold] + parts[fold + 1 :]) for fold in range(validation.count)]

    unit = typical(to_classes(reduce(np.add, (part[problem.sample] for part in parts))))
    held_out = standardise(to_classes(validation.held_out(without, seeds.nodes)), unit)
    expected = odds.softmax(chosen.sharpness * held_out * validation.testable[:, None])
    noise = problem.noise if problem.noise.confusions else problem.noise.at(chosen.noise)
    # The gradient of a seed's likelihood. It is small for a seed that was expected, and for one
    # that is contradicted so firmly that it must be wrong.
    residual = noise.posterior(expected, seeds) - expected
    sources = emitted + residual - residual.mean(axis=0)
    return Model(walk, chosen, steps, seeds, noise, sources, clustered), without


def centred(given: Floats, repeats: Floats) -> Floats:
    """The seeds' classes less their mean, so that a common class gains nothing by being common.

    A seed shares its say with the so many others that it `repeats`.
    """
    weights = 1 / (1 + repeats.astype(np.float64)[:, None])
    weights /= weights.mean()
    return weights * (given - (weights * given).mean(axis=0))


def extend(graph: Operator, scores: Floats, hops: int) -> Integers:
    """Give the nodes beyond the filter's reach the scores of the nearest ones within it, in place.

    Returns the nodes that were still left after `hops` links.
    """
    known = reached(scores)
    # So few are the nodes that happen to lie on a boundary. Their neighbours will decide them.
    if (~known).mean() <= FAINT:
        return np.empty(0, np.intp)
    scores[~known] = 0
    reachable = np.bincount(graph.components, known)[graph.components] > 0
    front = np.flatnonzero(known)
    for _ in range(hops):
        if not (reachable & ~known).any():
            break
        block = np.zeros((graph.size, scores.shape[1] + 1), scores.dtype)
        block[front, :-1], block[front, -1] = scores[front], 1
        heard = graph.product(block)
        front = np.flatnonzero((heard[:, -1] > 0) & ~known)
        scores[front], known[front] = heard[front, :-1] / heard[front, -1:], True
    return np.flatnonzero(reachable & ~known)
