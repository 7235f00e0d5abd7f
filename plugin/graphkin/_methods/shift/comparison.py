"""Whether the other nodes look like the seeds, by one number a node.

The number's range is cut into cells. Seeds may be of another mix of classes than the other nodes,
as with a rare class, and the number that then tells them apart is the signal. So the other nodes
are compared with the mix of the seeds' classes that is most like them.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import rel_entr

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.effort import ROUNDS, SAMPLE
from graphkin._methods.core.sampling import subsample
from graphkin._methods.core.seeds import Seeds

Numbers = Floats | Integers

LEVELS = np.linspace(0, 1, 17)
"""The cells end at these quantiles of the seeds, and of the other nodes."""

THIN = 0.1
"""Some cells are bare if they have at most this share of the seeds that are due to them."""

STRAYS = 0.05
"""Only seeds have a value if the other nodes with it are at most this share of those seeds."""

POOLED = 3.0
"""A class starts with so many seeds that lie as all do, so a tiny one explains little."""

APART = 2.0, 4.0
"""Kolmogorov's statistic. Chance passes the first about once in 1,500, and the second never."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The seeds and the targets without one, and a bounded sample of each."""

    graph: Graph
    all_seeds: Seeds
    all_others: Integers
    seeds: Seeds
    others: Integers

    @classmethod
    def of(cls, graph: Graph, seeds: Seeds) -> "Samples":
        free, hashes = graph.classified.copy(), graph.node_hashes
        free[seeds.nodes] = False
        others = np.flatnonzero(free)
        some = seeds[subsample(SAMPLE // 10, np.arange(len(seeds)), hashes[seeds.nodes])]
        return cls(graph, seeds, others, some, subsample(SAMPLE // 10, others, hashes))

    def compare(self, scores: Numbers) -> "Comparison":
        """By a score for every node."""
        return Comparison.of(scores[self.seeds.nodes], self.seeds.classes, scores[self.others])

    def seeds_only(self, seeds: Integers | Floats, others: Integers, tests: int) -> Mask:
        """Whether so many seeds, with so few others among them, are beyond chance in some tests.

        What only seeds have came with their being seeds, as a copy of their class does.
        """
        ratio = len(self.all_others) / len(self.all_seeds)
        clear = seeds * math.log1p(ratio) > odds.DECISIVE + math.log(max(tests, 1))
        return clear & (2 * seeds >= FEWEST) & (others <= STRAYS * min(ratio, 1) * seeds)


@dataclass(frozen=True, eq=False)
class Comparison:
    """A score's cells. Each edge is a cell of its own, and so is a missing value, which is last.

    Attributes:
        seeds: The number of seeds of each class (a row) in each cell.
        others: The number of other nodes in each cell.
    """

    edges: Floats
    seeds: Floats
    others: Floats

    @classmethod
    def of(cls, own: Numbers, classes: Integers, others: Numbers) -> "Comparison":
        """From the seeds' `own` scores and `classes`, and the scores of the `others`."""
        present = (np.sort(x[~np.isnan(x)]) for x in (own, others))
        ends = [x[(LEVELS * (len(x) - 1)).astype(np.intp)] for x in present if len(x)]
        edges = np.unique(np.concatenate([[], *ends]))
        count, width = int(classes.max()) + 1, 2 * len(edges) + 2
        seeds = np.bincount(classes * width + _cells(edges, own), minlength=count * width)
        counts = np.bincount(_cells(edges, others), minlength=width)
        return cls(edges, seeds.reshape(count, width).astype(float), counts.astype(float))

    def cells(self, scores: Numbers) -> Integers:
        return _cells(self.edges, scores)

    @cached_property
    def class_weights(self) -> Floats:
        """Each seed's share of the likeliest mix, by its class. It is found by EM."""
        sizes, pooled = self.seeds.sum(axis=1), self.seeds.sum(axis=0) / self.seeds.sum()
        spread = (self.seeds + POOLED * pooled) / (sizes + POOLED)[:, None]
        mix = drawn = sizes / sizes.sum()
        for _ in range(ROUNDS):
            found = mix * (spread @ (self.others / np.maximum(mix @ spread, odds.TINY))) + drawn
            mix = found / found.sum()
        return mix / np.maximum(sizes, 1)

    @cached_property
    def _shares(self) -> tuple[Floats, Floats, float]:
        """Of that mix and of the others in each cell, and the size of a sample that is as exact."""
        inverse = self.class_weights**2 @ self.seeds.sum(axis=1) + 1 / max(self.others.sum(), 1)
        return self.class_weights @ self.seeds, self.others / max(self.others.sum(), 1), 1 / inverse

    @cached_property
    def misfit(self) -> float:
        """From 0, where chance explains the difference, to 1."""
        mixed, others, size = self._shares
        distance = np.abs(np.cumsum(mixed - others)).max() * self.others.any()
        return float(np.interp(distance * math.sqrt(size), APART, (0, 1)))

    @cached_property
    def bare(self) -> Mask:
        """The runs of cells that hold other nodes and next to no seeds. Missing values are none."""
        mixed, others, size = self._shares
        found = np.zeros(len(mixed), bool)
        if not others[:-1].any() or not mixed[:-1].any():
            return found
        size *= mixed[:-1].sum()
        sums = (np.r_[0, np.cumsum(x[:-1])] / x[:-1].sum() for x in (mixed, others))
        has, due = ((x[None] - x[:, None]).clip(0, 1 - odds.FLOOR) for x in sums)
        evidence = size * (rel_entr(has, due) + rel_entr(1 - has, 1 - due))
        evidence[(has > THIN * due) | (due < THIN / 2)] = 0
        while evidence.max() > odds.DECISIVE + math.log(len(found)):
            first, end = divmod(int(evidence.argmax()), len(evidence))
            found[first:end], evidence[:end, first + 1 :] = True, 0
        return found

    @cached_property
    def nearness(self) -> Floats:
        """For each pair of cells, from 1 down to 0. A missing value is near no other."""
        both = sum(self._shares[:2])
        places = np.cumsum(both) / 2 - both / 4
        places[-1] += 1
        return np.exp(-np.square((places[:, None] - places) / THIN) / 2)

    @cached_property
    def ratios(self) -> Floats:
        """For each cell, how much commoner the other nodes are around it than the mix is."""
        mixed, others, size = self._shares
        return (self.nearness @ others + 1 / size) / (self.nearness @ mixed + 1 / size)


class Uneven(NamedTuple):
    """A number for every node, which is spread otherwise on the seeds."""

    found: Comparison
    scores: Numbers


def _cells(edges: Floats, scores: Numbers) -> Integers:
    found = np.searchsorted(edges, scores, "left") + np.searchsorted(edges, scores, "right")
    return np.where(np.isnan(scores), 2 * len(edges) + 1, found)
