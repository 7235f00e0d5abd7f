"""The nodes whose class would help most: those that speak for much doubt.

A node speaks for another as far as a short random walk from the other visits it. The nodes are
chosen one by one, and each takes away the doubt that it speaks for, which spreads them out.
"""

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._methods.prediction import Inference

STEPS = 4
"""The walk's length: about the range within which one seed outweighs the others."""

BATCH, MOST_BATCHES = 16, 40
"""So many candidates share a product. After so many batches, the rest are ranked as they stand."""

GOOD_ENOUGH = 0.8
"""A batch is used while its best has this share of the gain of the best outside it."""

SPARSE = 3
"""Beyond so many neighbours a walk spreads thin, though a seed still sways the region. So what a
chosen node settles is scaled up by the excess."""

LEFT = 0.25
"""The share of the doubt that is left in a component once it has its first seed."""


def suggest(graph: Graph, open_: Mask, prediction: Inference, top: int) -> tuple[Integers, Floats]:
    """Up to `top` of the `open_` nodes, best first, and scores that only rank them.

    Those that are unlike every seed come before all others.
    """
    first = open_ & prediction.unfamiliar
    nodes, scores = (
        _among(graph, first, prediction, top)
        if first.any()
        else (np.empty(0, np.intp), np.empty(0))
    )
    if len(nodes) == top:
        return nodes, scores
    later, lower = _among(graph, open_ & ~first, prediction, top - len(nodes))
    return np.r_[nodes, later], np.r_[scores + lower.max(initial=0), lower]


def _among(graph: Graph, open_: Mask, prediction: Inference, top: int) -> tuple[Integers, Floats]:
    doubt = _Doubt(graph, open_, prediction)
    # A node with no links settles nothing but itself, so it comes after all that have some.
    alone = np.flatnonzero(doubt.free & (graph.links.neighbours == 0))
    alone = alone[np.argsort(_sureness(prediction)[alone], kind="stable")]
    doubt.free[alone] = False
    linked = min(top, int(doubt.free.sum()))
    nodes, scores = _greedily(doubt, linked)
    alone = alone[: top - linked]
    return np.r_[nodes, alone], np.r_[scores, np.zeros(len(alone))]


def _sureness(prediction: Inference) -> Floats:
    """The probability of each node's class. Of a list, the mean over those that it should have."""
    chances = prediction.probabilities
    if prediction.chosen is None:
        return chances.max(axis=1)
    return np.einsum("ij,ij->i", chances, chances) / np.maximum(chances.sum(axis=1), 1e-30)


def _greedily(doubt: "_Doubt", top: int) -> tuple[Integers, Floats]:
    nodes: list[int] = []
    scores: list[float] = []
    for _ in range(MOST_BATCHES):
        if len(nodes) >= top:
            break
        gains = doubt.gains()
        ranked = _best(gains, min(BATCH + 1, int(doubt.free.sum())))
        batch, bar = ranked[:BATCH], GOOD_ENOUGH * gains[ranked[-1]]
        visits = doubt.visits(batch)
        fresh = np.maximum(doubt.heard(visits), 1e-30)
        for _ in range(min(len(batch), top - len(nodes))):
            now = np.where(doubt.free[batch], gains[batch] * doubt.heard(visits) / fresh, -1)
            best = int(now.argmax())
            if now[best] < bar:
                break
            nodes.append(int(batch[best]))
            scores.append(float(now[best]))
            doubt.settle(nodes[-1], visits[:, best])
    if len(nodes) < top:
        gains = doubt.gains()
        rest = _best(gains, top - len(nodes))
        nodes += rest.tolist()
        scores += gains[rest].tolist()
    return np.array(nodes, np.intp), np.minimum.accumulate(np.array(scores))


def _best(gains: Floats, count: int) -> Integers:
    found = np.sort(np.argpartition(-gains, count - 1)[:count])
    return found[np.argsort(-gains[found], kind="stable")]


class _Doubt:
    """Each node's chance of being wrong, less what the nodes chosen so far will settle."""

    def __init__(self, whole: Graph, open_: Mask, prediction: Inference) -> None:
        graph, targets = whole.links, True if whole.targets is None else whole.targets
        self._graph, self.free = graph, open_ & targets
        self._inverse = (1 / np.where(graph.degrees > 0, graph.degrees, 1)).astype(graph.dtype)
        self._crowd = np.maximum(graph.neighbours / SPARSE, 1).astype(graph.dtype)
        self._seedless = np.bincount(graph.components, prediction.reached) == 0
        wrong = np.maximum(1 - _sureness(prediction), 1e-6)
        self._doubt = np.where(self._seedless[graph.components], 1, wrong).astype(graph.dtype)
        self._doubt *= targets

    def gains(self) -> Floats:
        """The doubt that each node speaks for; -1 for those that are not open, or chosen."""
        graph, moving, total = self._graph, self._doubt, self._doubt.copy()
        for _ in range(STEPS):
            moving = graph.product(self._inverse * moving)
            total += moving
        total /= STEPS + 1
        if self._seedless.any():
            # Any first seed classifies its whole component, so the best node there gains it all.
            peaks = np.zeros(len(self._seedless), total.dtype)
            np.maximum.at(peaks, graph.components, total * self.free)
            whole = (1 - LEFT) * np.bincount(graph.components, self._doubt)
            total *= np.where(self._seedless, whole / np.maximum(peaks, 1e-30), 1)[graph.components]
        return np.where(self.free, total, -1)

    def visits(self, nodes: Integers) -> Floats:
        """How often a walk from each node (a row) is at each of `nodes` (a column), up to 1."""
        moving = np.zeros((self._graph.size, len(nodes)), self._graph.dtype)
        moving[nodes, np.arange(len(nodes))] = 1
        total = moving.copy()
        for _ in range(STEPS):
            moving = self._inverse[:, None] * self._graph.product(moving)
            total += moving
        return np.minimum(total, 1, out=total)

    def heard(self, visits: Floats) -> Floats:
        return self._doubt @ visits

    def settle(self, node: int, visits: Floats) -> None:
        self.free[node] = False
        left = 1 - np.minimum(visits * self._crowd, 1)
        if self._seedless[component := self._graph.components[node]]:
            self._seedless[component] = False
            left[self._graph.components == component] *= LEFT
        self._doubt *= left
