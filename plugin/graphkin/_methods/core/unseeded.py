"""A part of the graph that has no seed. It may be a class of its own, which no seed can show.

A short walk from half the seeds hardly reaches it, and the other half does not lie in it either.
"""

import math
from itertools import islice

import numpy as np
from scipy.special import pdtr

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.walks import walks

STRAYS = 0.1
"""Such a part has at most this share of the seeds that are due to it. It holds at least this share
of the nodes, too: a smaller one is not looked for."""

LEAVING = 0.5
"""It has at most this share of the links to other nodes that random nodes would have."""


def unseeded(whole: Problem, probabilities: Floats) -> Integers:
    """Its targets, among the nodes that some seed reaches. There are none as a rule."""
    links, nodes = whole.graph.links, whole.seeds.nodes
    if len(nodes) < 2 * FEWEST or not whole.linked.any() or _evenly_spread(links, whole):
        return nodes[:0]
    problem, rows = whole.seeded_part()
    graph, seeds, classes = problem.graph.links, problem.seeds, probabilities.argmax(axis=1)[rows]
    # Each class has its own rate of seeds, so a large class with few is no surprise.
    sizes = np.bincount(classes[problem.targets], minlength=seeds.count)
    rates = np.bincount(classes[seeds.nodes], minlength=seeds.count) / np.maximum(sizes, 1)
    halves = odds.one_hot(problem.validation.folds % 2, 2)
    heard = next(islice(walks(graph, seeds.nodes, halves), problem.effort.cheap, None))
    sample = problem.sample[problem.targets[problem.sample]]
    shares = np.arange(STRAYS, 1 - STRAYS / 2, STRAYS / 2)
    found, due = np.zeros((2, len(shares)))
    for own, other in zip(heard.T, halves.T[::-1], strict=True):
        limits = np.quantile(own[sample], shares)
        found += other @ (own[seeds.nodes, None] <= limits)
        weights = rates[classes[sample]]
        due += other.sum() * (weights @ (own[sample, None] <= limits)) / (weights.sum() or 1)
    chances = np.where(found <= 2 * STRAYS * due, pdtr(found, due), 1)
    if chances.min() > math.exp(-odds.DECISIVE):
        return nodes[:0]
    total = heard.sum(axis=1)
    inside = _community(graph, total <= np.quantile(total[sample], shares[chances.argmin()]))
    inside &= problem.targets
    empty = inside[seeds.nodes].sum() < STRAYS * rates[classes[inside]].sum()
    return rows[inside & empty]


def _evenly_spread(graph: Operator, problem: Problem) -> bool:
    """Whether the seeds surely link to each other no more than random nodes do."""
    counts, ends = graph.neighbours[problem.seeds.nodes].sum(dtype=float), problem.seed_links.sum()
    by_chance = counts**2 / max(graph.neighbours.sum(where=problem.reached), 1)
    return ends + math.sqrt(2 * ends + 1) < (1 + STRAYS) * by_chance > FEWEST**2


def _community(graph: Operator, inside: Mask) -> Mask:
    """The nodes that have most of their links inside; none, if too many links still leave."""
    for _ in range(3):
        inside = 2 * graph.product(inside.astype(graph.dtype)) > graph.degrees
    volume = graph.degrees @ inside
    leaving = volume - graph.product(inside.astype(graph.dtype)) @ inside
    return inside & (leaving < LEAVING * volume * (1 - volume / graph.degrees.sum()))
