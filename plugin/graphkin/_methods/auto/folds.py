"""Step 1: deal the seeds into folds, by their place in the graph and never by their number."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.auto.effort import STEADY, Effort
from graphkin._methods.prediction import Seeds
from graphkin._methods.scores import votes

LATTICE_HOPS = 100
"""Nodes that look alike and are further than this from every seed count as ties."""

STRIPES = 7
"""Steady validation seeds come from so many stretches of a fold, so that they are of all kinds."""

GOLDEN = 0.6180339887498949
"""The multiples of this number, modulo 1, shuffle any row of items evenly."""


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
    fold: Integers
    if effort.steady:
        # Each class is cut into runs. A new seed then moves just the seeds at their ends, where
        # dealing would move all that come after it, and with them every node's confidence.
        prints = _neighbourhoods(graph)
        runs, within = np.divmod(effort.folds * _quantiles(prints[seeds.nodes], seeds.classes), 1)
        fold, order = runs.astype(np.intp), STRIPES * within % 1
    else:
        prints = fingerprints(graph, seeds, thorough=effort.cheap)
        order = prints[seeds.nodes]
        fold = deal(order, seeds.classes, effort.folds)
    homes, counts = graph.components[seeds.nodes], votes(graph, seeds)
    comparable = (counts.sum(axis=1) > 2) & (counts.max(axis=1) > 1)
    testable = shared(seeds.classes, fold) & shared(homes, fold) & comparable[homes]
    ranked = np.flatnonzero(testable)[np.argsort(order[testable], kind="stable")]
    taken = min(effort.validation, len(ranked))
    reach = taken if effort.steady else len(ranked)
    validation = ranked[np.arange(taken) * reach // max(taken, 1)]
    sample = np.arange(graph.size)
    if graph.size > effort.sample:
        sample = np.sort(np.argpartition(_lots(prints), effort.sample)[: effort.sample])
    return Folds(effort.folds, fold, testable, validation, sample)


def shuffled_folds(graph: Operator, seeds: Seeds, count: int) -> Integers:
    """Each seed's fold as if drawn by lot, for methods that learn from a node's degree."""
    lots = _lots(_neighbourhoods(graph)[seeds.nodes].astype(np.float64))
    places = _quantiles(lots, seeds.classes)
    if len(lots) >= STEADY:
        return (count * places).astype(np.intp)
    # Where classes tie, as with no links, the first seed decides, and never the class's number.
    first = np.full(seeds.count, len(lots))
    np.minimum.at(first, seeds.classes, np.arange(len(lots)))
    sums = np.bincount(seeds.classes, lots)
    order = np.lexsort((places, first[seeds.classes], sums[seeds.classes]))
    return np.argsort(order) % count


def _lots(prints: Floats) -> Floats:
    """The later digits of a fingerprint are as good as a random number."""
    lots = 97 * prints
    lots -= np.floor(lots)
    return lots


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


def _neighbourhoods(graph: Operator) -> Floats:
    """A number for each node that no seed changes, and a new link only near its ends."""
    own = np.cos(1.7 * graph.neighbours.astype(graph.dtype))
    return own + graph.product(own) / np.where(graph.degrees > 0, graph.degrees, 1)


def _quantiles(prints: Floats, classes: Integers) -> Floats:
    """Each seed's place in its class, from 0 to 1. Ties are shuffled."""
    order = np.lexsort((np.arange(len(prints)) * GOLDEN % 1, prints, classes))
    sizes, ranks = np.bincount(classes), np.argsort(order)
    return (ranks - (np.cumsum(sizes) - sizes)[classes] + 0.5) / sizes[classes]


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
