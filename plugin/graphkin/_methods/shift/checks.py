"""Whether trusted nodes are a fair sample, or were picked.

A fair sample can rate the other sources and the confidence. But people check what a result doubts,
or record only its mistakes. Such nodes are the hardest, and make every source seem worse than it
is. So they are compared with the result that there was without them.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._graph.graph import Graph
from graphkin._methods.core.association import FEWEST, deviate
from graphkin._methods.core.beliefs import Beliefs
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.stacking import shares

UNLIKE, LEAST_SHIFT = 3.0, 0.08
"""The checks' mean rank among all nodes must be so many deviations from the middle, and so far."""

RARELY = 0.05
"""Checks are all mistakes if they agree half as often as chance would, or under this share."""


class Verdict(NamedTuple):
    """On the trusted seeds; each mask has a place for every seed of the table.

    Attributes:
        picked: Those of the sources that are no fair sample.
        contrary: Those of the sources that clearly contradict the earlier result.
        agreed: Whether the others bear it out.
    """

    picked: Mask
    contrary: Mask
    agreed: bool


def can_judge(table: SeedTable, said: SeedTable) -> bool:
    """Whether the other sources, which `said` so much, give a result of their own."""
    own, classes = table[~table.checked], table.classes[table.checked]
    enough = len(np.unique(own.nodes)) >= FEWEST and np.isin(classes, own.classes).mean() > 1 / 2
    return bool(enough and not (said.multi and said.alike))


def judge(table: SeedTable, earlier: "Earlier") -> Verdict:
    """Each trusted source by itself, so that corrections do not spoil an audit beside them."""
    (picked, contrary), agreed = np.zeros((2, len(table)), bool), True
    for source in np.unique(table.sources[table.checked]):
        own = table.sources == source
        nodes, truth = table[own].lists(earlier.probabilities.shape[1])
        few = len(nodes) < FEWEST
        contrary[own] = against = few or earlier.shortfall(nodes, truth) > UNLIKE
        mistakes = against and earlier.below_chance(nodes, truth)
        picked[own] = few or mistakes or earlier.unlike(nodes, truth)
        agreed &= bool(picked[own].all() or earlier.shortfall(nodes, truth) < 1)
    return Verdict(picked, contrary, agreed)


@dataclass(frozen=True, eq=False)
class Earlier:
    """The result without the checks.

    Attributes:
        said: The seeds behind it.
        probabilities: A row a node.
        alone: The same, with each seed held out.
        chosen: The classes that each node got.
    """

    graph: Graph
    said: SeedTable
    probabilities: Floats
    alone: Floats
    chosen: Mask

    @classmethod
    def of(
        cls, said: SeedTable, beliefs: Beliefs, found: Floats, held_out: Floats, chosen: Mask | None
    ) -> "Earlier":
        alone = found.copy()
        alone[np.unique(said.nodes)] = held_out
        if chosen is None:
            chosen = found.argmax(axis=1)[:, None] == np.arange(found.shape[1])
        return cls(beliefs.problem.graph, said, found, alone, chosen)

    def shortfall(self, nodes: Integers, truth: Mask) -> float:
        """By how many deviations the result is less right on these `nodes` than it claims."""
        if not (self.chosen[nodes] == truth).all(axis=1).any():
            return math.inf
        claimed, likeliest = (
            self.probabilities[nodes].max(axis=1),
            self.probabilities[nodes].argmax(axis=1),
        )
        errors = claimed - truth[np.arange(len(nodes)), likeliest]
        return deviate(errors.astype(np.float64))

    def below_chance(self, nodes: Integers, truth: Mask) -> bool:
        """Whether it is right less often than even a useless result would be."""
        chance = min(float(self.chosen[nodes].mean(axis=0) @ truth.mean(axis=0)), 1 / 2)
        right = (self.chosen[nodes] == truth).all(axis=1).mean()
        return bool(right < max(chance / 2 * (not self.said.multi), RARELY))

    def unlike(self, nodes: Integers, truth: Mask) -> bool:
        """Whether these `nodes` differ from all, and from those of their classes too."""
        everyone = subsample(SAMPLE, np.flatnonzero(self.graph.classified), self.graph.node_hashes)
        own, theirs = self._marks(nodes), self._marks(everyone)
        if not unlike(own, theirs):
            return False
        drawn = truth.sum(axis=0) / self.probabilities[everyone].sum(axis=0)
        return unlike(own, theirs, self.probabilities[everyone] @ drawn)

    def _marks(self, nodes: Integers) -> Floats:
        """What a person goes by: how far the graph and the sources bear a node's class out, and
        how many links it has."""
        classes, said = np.full(self.said.size, -1), self.said
        classes[nodes] = self.probabilities[nodes].argmax(axis=1)
        against = np.bincount(said.nodes, said.classes != classes[said.nodes], said.size)
        marks = (
            self.alone[nodes, classes[nodes]],
            against[nodes],
            self.graph.links.neighbours[nodes],
        )
        return np.column_stack(marks)


def unlike(own: Floats, others: Floats, weights: Floats | None = None) -> bool:
    """Whether some rows rank high or low among the weighted `others` in any column (Wilcoxon)."""
    weights = np.ones(len(others)) if weights is None else weights.astype(np.float64)
    for mine, theirs in zip(own.T, others.T, strict=True) if len(others) >= FEWEST else ():
        order = np.argsort(theirs, kind="stable")
        below = np.r_[0, np.cumsum(weights[order])] / weights.sum()
        low, high = (below[np.searchsorted(theirs[order], mine, x)] for x in ("left", "right"))
        error = math.sqrt((1 / len(own) + 1 / len(others)) / 12)
        if abs((low + high).mean() / 2 - 1 / 2) > max(UNLIKE * error, LEAST_SHIFT):
            return True
    return False


def borne_out(checked: Seeds, held_out: Floats, beliefs: Beliefs, probabilities: Floats) -> bool:
    """Whether enough trusted seeds, like the other nodes, are as right as is claimed."""
    if len(checked) < 3 * FEWEST or np.count_nonzero(checked.sizes) < 2:
        return False
    problem = beliefs.problem
    free, degrees = beliefs.known & problem.targets, problem.graph.links.neighbours
    free[checked.nodes] = False
    others, claimed = problem.some(SAMPLE, free), held_out.max(axis=1)
    marks = np.c_[probabilities[others].max(axis=1), degrees[others]]
    if shares.unfair(held_out, probabilities[others]):
        return False
    if unlike(np.c_[claimed, degrees[checked.nodes]], marks):
        return False
    error = math.sqrt(float(claimed @ (1 - claimed)) + 1) / len(checked)
    return bool(
        abs(claimed.mean() - np.mean(held_out.argmax(axis=1) == checked.classes)) < 2 * error
    )


def without(table: SeedTable, checks: SeedTable) -> SeedTable:
    """Less the `checks`' sources. A class that only they have keeps its seeds, as any source's."""
    gone, rest = np.isin(table.sources, checks.sources), table[~table.checked]
    stay = np.zeros(table.size, bool)
    while True:
        rows = np.where(stay[table.nodes], gone, ~gone)
        lacking = ~np.isin(checks.classes, table.classes[rows])
        if not lacking.any():
            break
        stay[checks.nodes[lacking]] = True
    found = table[rows]
    found.sources[gone[rows]] = rest.sources[0]
    return found
