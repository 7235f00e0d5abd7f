"""The links as a witness: does a feature mean on the other nodes what it means on the seeds?

The other nodes' classes are unknown, but a short walk from the seeds hints at them. If a feature's
meaning holds, it goes with those hints on the other nodes as it does on held-out seeds.
"""

from functools import cached_property

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.sampling import hashed
from graphkin._methods.core.walks import walks
from graphkin._methods.shift.comparison import POOLED, Comparison, Samples

TELLING = 0.25
"""Only a feature that explains this share of the variance of the seeds' classes does much harm."""

LEFT = 0.25, 0.75
"""A meaning is lost where the first share of it is left, and holds where the second is."""

PARTS = 3
"""The seeds are dealt into so many parts, and each is judged by the others."""


class Witness:
    """The walk is taken when it is first needed."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples

    def _parts(self, nodes: Integers) -> Integers:
        return (hashed(self._samples.graph.node_hashes[nodes], 3) % np.uint64(PARTS)).astype(int)

    @cached_property
    def _hints(self) -> tuple[Floats, Floats]:
        """For the sampled seeds and other nodes, a row of length 1 without the node's own part."""
        samples, seeds = self._samples, self._samples.all_seeds
        given = odds.one_hot(seeds.classes, seeds.count) - seeds.sizes / len(seeds)
        nodes = np.r_[samples.seeds.nodes, samples.others]
        hints, dealt = np.zeros((len(nodes), seeds.count)), self._parts(seeds.nodes)
        for part in range(PARTS):
            heard = next(walks(samples.graph.links, seeds.nodes, given * (dealt != part)[:, None]))
            hints[self._parts(nodes) == part] = heard[nodes[self._parts(nodes) == part]]
        hints /= np.maximum(np.linalg.norm(hints, axis=1, keepdims=True), odds.TINY)
        return hints[: len(samples.seeds)], hints[len(samples.seeds) :]

    def verdict(self, found: Comparison, scores: Floats, among: Mask | None = None) -> float:
        """The log odds that a score keeps its meaning, `among` some of the sampled other nodes.

        They are 0 where it has none to speak of, or where the links cannot tell.
        """
        seeds, others = self._samples.seeds, self._samples.others
        among = ~np.isnan(scores[others]) if among is None else among
        own = found.cells(scores[seeds.nodes])
        given = odds.one_hot(seeds.classes, len(found.seeds))
        near, usual = _nearness(found), given.mean(axis=0)
        counts = near @ found.seeds.T + POOLED * usual / FEWEST
        held_out = odds.normalise(counts[own] - given)
        if np.square(given - held_out).sum() >= (1 - TELLING) * np.square(given - usual).sum():
            return 0.0
        if among.sum() < FEWEST or not self._samples.graph.links.neighbours[seeds.nodes].any():
            return 0.0
        at_seeds, elsewhere = (hints[:, : len(usual)] for hints in self._hints)
        meant = odds.normalise(counts)[found.cells(scores[others[among]])]
        # The seeds count by the classes that the score would give those nodes.
        weights = (meant.mean(axis=0) / np.maximum(given.sum(axis=0), 1))[seeds.classes]
        # Around the seeds' own means, so that a change in the mix of classes must show in both.
        centre, even = at_seeds.mean(axis=0), np.full(len(meant), 1 / len(meant))
        due, doubt = _moment(held_out - usual, at_seeds - centre, weights)
        seen, error = _moment(meant - usual, elsewhere[among] - centre, even)
        lost, kept = (
            -((seen - left * due) ** 2) / (error + left**2 * doubt) / 2
            - np.log(error + left**2 * doubt) / 2
            for left in (0, 1)
        )
        clear = seen < LEFT[0] * due if lost > kept else seen > LEFT[1] * due
        return float(kept - lost) * bool(clear and due > 0 and due**2 > 2 * odds.STRONG * doubt)


def _nearness(found: Comparison) -> Floats:
    """For each cell, those around it that together hold some seeds. Missing values stand alone."""
    sizes = found.seeds.sum(axis=0)
    ends = np.cumsum(sizes)
    between = np.maximum((ends - sizes)[:, None] - ends, 0)
    near = (between + between.T < FEWEST / 2) & (sizes < FEWEST)[:, None]
    near[-1] = near[:, -1] = False
    return (near | np.eye(len(sizes), dtype=bool)).astype(float)


def _moment(x: Floats, y: Floats, weights: Floats) -> tuple[float, float]:
    """The mean product of two rows, and the variance of that mean. The `weights` add up to 1."""
    terms = (x * y).sum(axis=1)
    mean = float(weights @ terms)
    return mean, float(weights**2 @ np.square(terms - mean)) + odds.TINY
