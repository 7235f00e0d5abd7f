"""A candidate tried on some nodes: whether the links bear it out, and what only mirrors it."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Integers
from graphkin._db.read.modelling import Drawn, Label, Way
from graphkin._job.sources import PREDICTED_TYPE
from graphkin._tasks.starter.candidates import Candidate

COPY = 2 / 3
"""Values with this agreement with the classes, beyond chance, are a copy of them."""
STRAYS = 0.05
"""A value marks the seeds if other nodes have it this seldom, against their share of the nodes."""
SHUFFLES = 8
FEW_PAIRS, UNTOLD = 10, 0.3
"""With so few linked seeds little is known, and the links are taken to tell this much."""


@dataclass(frozen=True, eq=False)
class Trial:
    """With no candidate, no node is a seed."""

    label: Label
    candidate: Candidate | None
    drawn: Drawn
    neighbours: Mapping[Way, Mapping[Any, list[Any]]]

    @cached_property
    def score(self) -> float:
        if self.candidate is None:
            return 0
        told = 0.1 + self._told() if self.links else 0.02
        return self.candidate.promise * told * math.log(self.label.nodes)

    @cached_property
    def mirroring(self) -> list[Way]:
        return [way for way in self._joining if self.mirrors(self._column(way))]

    @cached_property
    def links(self) -> list[Way]:
        return [way for way in self._joining if way not in self.mirroring]

    def mirrors(self, column: Sequence[Hashable]) -> bool:
        """Whether these values of the drawn nodes, `None` for none, give the seeds away."""
        seeds = len(self.drawn.classes)
        return self._marks_seeds(column[:seeds], column[seeds:]) or self._copies(column[:seeds])

    def _marks_seeds(self, of_seeds: Sequence[Hashable], of_others: Sequence[Hashable]) -> bool:
        """Nearly only seeds have anything but the other nodes' usual value, which may be none."""
        if not (of_seeds and of_others):
            return False
        ((filler, filled),) = Counter(of_others).most_common(1)
        marked, seeded = sum(value != filler for value in of_seeds), self.drawn.seeded
        others = self.label.sampled - seeded
        strays, share = others * (1 - filled / len(of_others)), others / self.label.sampled
        holders = strays + seeded * marked / len(of_seeds)
        return marked * share >= 5 and strays <= STRAYS * share * holders

    def _copies(self, of_seeds: Sequence[Hashable]) -> bool:
        """There is about one value for each class, and it tells the class."""
        pairs = [
            pair for pair in zip(of_seeds, self.drawn.classes, strict=True) if pair[0] is not None
        ]
        classes, values = Counter(own for _, own in pairs), Counter(value for value, _ in pairs)
        usual = sum(times for _, times in values.most_common(len(classes) + 1))
        if len(classes) < 2 or usual < 0.95 * len(pairs):
            return False
        best = {value: times for (value, _), times in reversed(Counter(pairs).most_common())}
        chance = max(classes.values())
        return sum(best.values()) - chance >= COPY * (len(pairs) - chance)

    @cached_property
    def _joining(self) -> list[Way]:
        """The ways by which two nodes can be linked, directly or through a shared neighbour."""
        own = self.candidate.options.get("seed_relationship") if self.candidate else None
        return [
            way
            for way in self.label.ways
            if way.type != own and way.label and not way.type.startswith(PREDICTED_TYPE)
            if way.label == self.label.name or way.links > way.far
        ]

    def _column(self, way: Way) -> list[Hashable]:
        """The node at the other end, where there is one; and else whether there is any."""
        found, single = self.neighbours[way], way.is_single and way.label != self.label.name
        return [(found[n][0] if single else True) if n in found else None for n in self.drawn.nodes]

    def _told(self) -> float:
        """From 0 to 1, how much more alike linked seeds are than by chance, by the best way."""
        number = {own: i for i, own in enumerate(dict.fromkeys(self.drawn.classes))}
        classes = np.array([number[own] for own in self.drawn.classes], np.intp)
        if flag := len(number) == 1:  # which is compared with the other nodes
            classes = np.pad(classes, (0, len(self.drawn.nodes) - len(classes)), constant_values=-1)
        rng, best, most = np.random.default_rng(0), 0.0, 0.0
        for way in self.links:
            near = self._incidence(way, self.drawn.nodes[: len(classes)])
            alike = _alike(near, classes)
            chance = [_alike(near, rng.permutation(classes)) for _ in range(SHUFFLES)]
            room = max(alike, *chance) if flag else _alike(near, 0 * classes) - np.mean(chance)
            best = max(best, (alike - np.mean(chance) - np.std(chance)) / (room + FEW_PAIRS))
            most = max(most, room)
        return float(best + UNTOLD * FEW_PAIRS / (most + FEW_PAIRS))

    def _incidence(self, way: Way, nodes: Sequence[Any]) -> sp.csr_array:
        """A row for each node, with a 1 for itself and for each of its neighbours."""
        around = [{node, *self.neighbours[way].get(node, ())} for node in nodes]
        _, columns = np.unique([other for own in around for other in own], return_inverse=True)
        rows = np.repeat(np.arange(len(nodes)), list(map(len, around)))
        return sp.csr_array((np.ones(len(rows)), (rows, columns)))


def _alike(near: sp.csr_array, classes: Integers) -> float:
    """The pairs of rows of one class that share a column. -1 is no class."""
    rows = np.flatnonzero(classes >= 0)
    shape = classes.max() + 1, len(classes)
    members = (sp.csr_array((np.ones(len(rows)), (classes[rows], rows)), shape) @ near).data
    return float(members @ (members - 1) / 2)
