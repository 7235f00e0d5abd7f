"""Deal the seeds into folds, by their place in the graph and never by their number."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.core.effort import Effort
from graphkin._methods.core.seeds import Seeds, votes


@dataclass(frozen=True, eq=False)
class Folds:
    """Who is held out with whom. Every expert runs without each fold, and last with all.

    Attributes:
        count: The number of folds.
        of: Each seed's fold.
        testable: For each seed, whether the other folds have a seed of its class and a seed in its
            component. If not, the links could not confirm it, however right it is. Nor could they
            in a component with two seeds, or with one a class: there, seeds that differ may just
            mark a boundary.
        validation: The testable seeds that judge a fit to the links, as positions among the seeds.
    """

    count: int
    of: Integers
    testable: Mask
    validation: Integers

    def runs(self) -> Iterator[Mask]:
        """For each run, the seeds that it may see."""
        return (self.of != fold for fold in range(self.count + 1))

    def held_out(self, runs: list[Floats], nodes: Integers) -> Floats:
        """From each run's table, the row of each seed's node in the run that did not see it."""
        rows = np.zeros((len(nodes), runs[0].shape[1]))
        for fold in range(self.count):
            rows[self.of == fold] = runs[fold][nodes[self.of == fold]]
        return rows


def make_folds(
    graph: Operator, seeds: Seeds, prints: Floats, node_hashes: Integers, effort: Effort
) -> Folds:
    own, fold = prints[seeds.nodes], np.empty(len(seeds), np.intp)
    # Where seeds or classes tie, as with no links, a fixed shuffle decides, never a class's number.
    shuffle = random_keys(np.sqrt(node_hashes[seeds.nodes].argsort(kind="stable").argsort() + 0.5))
    keys = [own] if effort.steady else _standing(graph, seeds.nodes)
    sums = (np.bincount(seeds.classes, x)[seeds.classes] for x in (shuffle, *keys))
    order = np.lexsort((shuffle, *keys, *sums))
    if effort.steady:
        # Each class is cut into runs. A new seed then moves just the seeds at their ends, where
        # dealing would move all that come after it, and with them every node's confidence.
        for rows in np.split(order, np.flatnonzero(np.diff(seeds.classes[order])) + 1):
            fold[rows] = effort.folds * (np.arange(len(rows)) + 0.5) // len(rows)
    else:
        fold[order] = np.arange(len(seeds)) % effort.folds
    homes, counts = graph.components[seeds.nodes], votes(graph, seeds)
    comparable = (counts.sum(axis=1) > 2) & (counts.max(axis=1) > 1)
    testable = shared(seeds.classes, fold) & shared(homes, fold) & comparable[homes]
    ranked = np.flatnonzero(testable)[np.lexsort((shuffle[testable], np.abs(own[testable])))]
    return Folds(effort.folds, fold, testable, ranked[: effort.validation])


def _standing(graph: Operator, nodes: Integers) -> list[Floats]:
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
    rough, prints = np.round(20 * np.log1p(counts)), np.zeros_like(counts)
    for _ in range(1 if effort.steady else 2):
        prints = scale * graph.product(np.cos(2 * (rough + prints)))
    return prints


def random_keys(prints: Floats) -> Floats:
    """The later digits of a fingerprint are as good as a random number from 0 to 1."""
    drawn = 97 * prints
    return drawn - np.floor(drawn)


def sample_nodes(prints: Floats, count: int) -> Integers:
    """At most so many nodes, drawn by their fingerprints."""
    if len(prints) <= count:
        return np.arange(len(prints))
    return np.sort(np.argpartition(np.abs(random_keys(prints) - 0.5), count)[:count])


def shared(group: Integers, fold: Integers) -> Mask:
    """For each seed, whether its group has a seed in another fold."""
    some = np.zeros(group.max(initial=-1) + 1, fold.dtype)
    some[group] = fold
    return np.bincount(group, fold != some[group])[group] > 0
