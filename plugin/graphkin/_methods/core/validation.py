"""Cross-validation on the seeds: which of them test which, and how much each counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._graph.operator import Operator
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.effort import Effort
from graphkin._methods.core.sampling import hashed
from graphkin._methods.core.seeds import Seeds

LATER = 0.25, 0.5
"""The least and the largest share of the seeds that test the earlier ones."""


class Split(NamedTuple):
    """A test of the `earlier` seeds on later ones. Each array has a row a seed.

    Attributes:
        weights: How much each later seed counts. Those furthest ahead count most.
        lead: How long after the earlier seeds they came, on average.
    """

    earlier: Mask
    weights: Floats
    lead: float


@dataclass(frozen=True, eq=False)
class Validation:
    """Every expert runs without each fold, and last with all. Each array has a row a seed.

    Attributes:
        count: The number of folds.
        folds: Each seed's fold.
        weights: How much its held-out prediction counts, in every fit. It is 0 beyond a sample.
        testable: Whether the other folds have a seed of its class and a seed in its component. If
            not, the links could not confirm it, however right it is. Nor could they in a component
            with no more seeds than classes, where seeds that differ may just mark a boundary. That
            must not depend on which classes they have, or only seeds that agree would be tested.
    """

    count: int
    folds: Integers
    weights: Floats
    testable: Mask

    @classmethod
    def of(cls, graph: Graph, seeds: Seeds, fingerprints: Floats, effort: Effort) -> "Validation":
        """The seeds are dealt by their place in the graph, and never by their number."""
        links, own = graph.links, fingerprints[seeds.nodes]
        hashes = graph.node_hashes[seeds.nodes]
        folds = _stratified_folds(links, seeds, own, hashes, effort)
        homes = links.components[seeds.nodes]
        comparable = np.bincount(homes) > min(seeds.count, FEWEST)
        testable = shared(seeds.classes, folds) & shared(homes, folds) & comparable[homes]
        weights, ties = np.ones(len(seeds)), hashed(hashes) / 2**64
        if len(seeds) > effort.validation:
            keys = np.where(own == 0, ties, random_keys(own))
            weights[np.lexsort((ties, np.abs(keys - 0.5)))[effort.validation :]] = 0
        return cls(effort.folds, folds, weights, testable)

    @cached_property
    def scored(self) -> Integers:
        """The positions of the seeds that count."""
        return np.flatnonzero(self.weights)

    @cached_property
    def link_weights(self) -> Floats:
        """The `weights` for a model that reads only links."""
        return self.weights * self.testable

    def ahead(self, times: Floats, lead: float) -> Split | None:
        """The test that looks most nearly so far ahead, if the seeds' `times` allow for any."""
        known = np.sort(times[~np.isnan(times)])
        ends, sizes = np.unique(known, return_counts=True)
        later = len(known) - np.cumsum(sizes)
        if not (possible := np.minimum(later, len(known) - later) >= 2 * FEWEST).any():
            return None
        leads = (known.sum() - np.cumsum(ends * sizes)) / np.maximum(later, 1) - ends
        beyond = np.abs(later - np.clip(later, *np.multiply(LATER, len(known))))
        end = ends[np.lexsort((np.abs(leads - lead), beyond, ~possible))[0]]
        after = np.nan_to_num(times - end).clip(0)
        weights = self.weights * np.minimum(after / lead, 1) ** 0.5
        if not weights.any():
            return None
        weights *= weights.sum() / (weights @ weights)
        return Split(times <= end, weights, float(weights @ after / weights.sum()))

    def runs(self) -> Iterator[Mask]:
        """For each run, the seeds that it may see."""
        return (self.folds != fold for fold in range(self.count + 1))

    def held_out(self, runs: list[Floats], nodes: Integers) -> Floats:
        """From each run's table, the row of each seed's node in the run that did not see it."""
        rows = np.zeros((len(nodes), runs[0].shape[1]))
        for fold in range(self.count):
            rows[self.folds == fold] = runs[fold][nodes[self.folds == fold]]
        return rows


def _stratified_folds(
    graph: Operator, seeds: Seeds, fingerprints: Floats, hashes: Integers, effort: Effort
) -> Integers:
    folds = np.empty(len(seeds), np.intp)
    # Where seeds or classes tie, as with no links, a fixed shuffle decides, never a class's number.
    shuffle = random_keys(np.sqrt(hashes.argsort(kind="stable").argsort() + 0.5))
    keys = [fingerprints] if effort.steady else _sort_keys(graph, seeds.nodes)
    sums = (np.bincount(seeds.classes, x)[seeds.classes] for x in (shuffle, *keys))
    order = np.lexsort((shuffle, *keys, *sums))
    if effort.steady:
        # Each class is cut into runs. A new seed then moves just the seeds at their ends, where
        # dealing would move all that come after it, and with them every node's confidence.
        for rows in np.split(order, np.flatnonzero(np.diff(seeds.classes[order])) + 1):
            folds[rows] = effort.folds * (np.arange(len(rows)) + 0.5) // len(rows)
    else:
        folds[order] = np.arange(len(seeds)) % effort.folds
    return folds


def _sort_keys(graph: Operator, nodes: Integers) -> list[Floats]:
    """Keys that order the seeds at these `nodes`, and that a new node seldom changes.

    Last comes the weightiest: the degree. Before it are the seeds within two links, and the mean
    logarithm of the neighbours' degrees, which is rounded so that ties stay ties.
    """
    placed = np.zeros((graph.size, 2), graph.dtype)
    placed[nodes, 0], placed[:, 1] = 1, np.log1p(graph.neighbours)
    near, degrees = graph.unweighted_product(placed), graph.neighbours[nodes]
    paths = graph.unweighted_product(near[:, 0])[nodes] - degrees + near[nodes, 0] / 2
    means = (near[nodes, 1] / np.maximum(degrees, 1)).astype(np.float64).round(4)
    return [means, paths, degrees.astype(np.float64)]


def fingerprints(graph: Operator, effort: Effort) -> Floats:
    """A number for each node, from the degrees around it. It says little of the node's own.

    No seed changes it, and a new link only nearby: a hub's degree is taken roughly. A second
    round parts the many nodes of a sparse graph that tie in the first.
    """
    counts = graph.neighbours.astype(graph.dtype)
    scale = (np.sqrt(counts) / np.where(graph.degrees > 0, graph.degrees, 1)).astype(graph.dtype)
    rough, found = np.round(20 * np.log1p(counts)), np.zeros_like(counts)
    for _ in range(1 if effort.steady else 2):
        found = scale * graph.product(np.cos(2 * (rough + found)))
    return found


def random_keys(fingerprints: Floats) -> Floats:
    """The later digits of a fingerprint are as good as a random number from 0 to 1."""
    drawn = 97 * fingerprints
    return drawn - np.floor(drawn)


def sample_nodes(fingerprints: Floats, count: int) -> Integers:
    """At most so many nodes, drawn by their fingerprints."""
    if len(fingerprints) <= count:
        return np.arange(len(fingerprints))
    return np.sort(np.argpartition(np.abs(random_keys(fingerprints) - 0.5), count)[:count])


def shared(group: Integers, folds: Integers) -> Mask:
    """For each seed, whether its group has a seed in another fold."""
    some = np.zeros(group.max(initial=-1) + 1, folds.dtype)
    some[group] = folds
    return np.bincount(group, folds != some[group])[group] > 0
