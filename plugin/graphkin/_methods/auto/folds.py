"""Step 1: deal the seeds into folds, by their place in the graph and never by their number."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.auto.effort import Effort
from graphkin._methods.prediction import Seeds
from graphkin._methods.scores import votes

LATTICE_HOPS = 100
"""Nodes that look alike and are further than this from every seed count as ties."""


@dataclass(frozen=True)
class Folds:
    """Who is held out with whom, and who validates.

    Attributes:
        count: The number of folds.
        of: Each seed's fold.
        testable: For each seed, whether the other folds have a seed of its class and a seed in its
            component. If not, they could not confirm it, however right it is. Nor could they in
            a component with two seeds, or with one a class: there, seeds that differ may just mark
            a boundary.
        validation: The testable seeds that score the fit, as positions among the seeds.
        sample: Nodes that stand for the whole graph.
    """

    count: int
    of: Integers
    testable: NDArray[np.bool_]
    validation: Integers
    sample: Integers


def make_folds(graph: Operator, seeds: Seeds, effort: Effort) -> Folds:
    prints = fingerprints(graph, seeds, thorough=effort.cheap)
    own = prints[seeds.nodes]
    fold = deal(own, seeds.classes, effort.folds)
    homes, counts = graph.components[seeds.nodes], votes(graph, seeds)
    comparable = (counts.sum(axis=1) > 2) & (counts.max(axis=1) > 1)
    testable = shared(seeds.classes, fold) & shared(homes, fold) & comparable[homes]
    ranked = np.flatnonzero(testable)[np.argsort(own[testable], kind="stable")]
    taken = min(effort.validation, len(ranked))
    validation = ranked[np.arange(taken) * len(ranked) // max(taken, 1)]
    sample = np.arange(graph.size)
    if graph.size > effort.sample:
        # The later digits of a fingerprint are as good as a random number.
        lots = 97 * prints
        lots -= np.floor(lots)
        sample = np.sort(np.argpartition(lots, effort.sample)[: effort.sample])
    return Folds(effort.folds, fold, testable, validation, sample)


def fingerprints(graph: Operator, seeds: Seeds, *, thorough: bool) -> Floats:
    """A number for each node, which mixes the degrees and the seeds within a few links of it.

    The constants only have to be unrelated. Each map is smooth, so rounding changes little.
    """
    own = np.cos(1.7 * graph.neighbours.astype(graph.dtype))
    own[seeds.nodes] += 2 + np.cos(np.bincount(seeds.classes))[seeds.classes]
    degrees = np.where(graph.degrees > 0, graph.degrees, 1).astype(graph.dtype)
    prints = own
    for _ in range(4 if thorough else 2):
        prints = np.cos(own + 2.3 * graph.product(prints) / degrees)
    if thorough and len(np.unique(prints.round(6))) < graph.size / 2:
        # On a lattice most neighbourhoods look alike, and only the way to the seeds differs.
        heat = np.zeros(graph.size, graph.dtype)
        heat[seeds.nodes] = own[seeds.nodes] + 2
        for _ in range(LATTICE_HOPS):
            heat = (heat + graph.product(heat) / degrees) / 2
        prints = prints + np.cos(np.log(heat + np.finfo(graph.dtype).tiny))
    return prints


def deal(prints: Floats, classes: Integers, count: int) -> Integers:
    """Deal like cards, one class after another, so that each fold has its share of each class."""
    order = np.lexsort((prints, classes, np.bincount(classes, prints)[classes]))
    fold = np.empty(len(classes), np.intp)
    fold[order] = np.arange(len(classes)) % count
    return fold


def shared(group: Integers, fold: Integers) -> NDArray[np.bool_]:
    """For each seed, whether its group has a seed in another fold."""
    some = np.zeros(group.max() + 1, fold.dtype)
    some[group] = fold
    return np.bincount(group, fold != some[group])[group] > 0
