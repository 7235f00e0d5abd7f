"""What the experts are given, and what each of them answers."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Literal, NamedTuple

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._graph.threads import by_rows
from graphkin._methods.auto.folds import shuffled_folds
from graphkin._methods.evidence import odds
from graphkin._methods.prediction import Seeds

Kind = Literal["relationship", "feature"]


class Source(NamedTuple):
    """A type or a property. The relationship with no name is the merged links."""

    name: str | None
    kind: Kind


MERGED = Source(None, "relationship")

Credit = tuple[tuple[Source, float], ...]
"""The sources of some log-odds, with shares that add up to 1."""

Parts = dict[Credit, Floats]
"""Log-odds by their sources. They only explain a result, so they are in half precision."""


def credit_to_type(name: str | None) -> Credit:
    return ((Source(name, "relationship"), 1.0),)


def add_part(parts: Parts, credit: Credit, logits: Floats) -> None:
    def add(*terms: Floats) -> Floats:
        return np.clip(reduce(np.add, terms), -1e4, 1e4).astype(np.float16)

    parts[credit] = by_rows(add, logits, *([parts[credit]] if credit in parts else []))


@dataclass(frozen=True)
class Opinion:
    """An expert's log-odds: on every node, on each seed without its fold, and by source."""

    logits: Floats
    held_out: Floats
    parts: Parts


@dataclass(frozen=True)
class Folds:
    """The seeds, dealt class by class. Each expert runs without each fold, and last with all."""

    seeds: Seeds
    count: int
    of: Integers

    @classmethod
    def deal(cls, graph: Operator, seeds: Seeds, count: int) -> "Folds":
        count = min(count, len(seeds.nodes))
        return cls(seeds, count, shuffled_folds(graph, seeds, count))

    def runs(self) -> Iterator[Mask]:
        """For each run, the seeds that it may see."""
        return (self.of != fold for fold in range(self.count + 1))

    def seen(self, kept: Mask, noise: float) -> tuple[Integers, Floats]:
        """The rows of the `kept` seeds, and the log-likelihoods of their given classes."""
        chances = odds.likelihoods(self.seeds.classes[kept], self.seeds.count, max(noise, 0.01))
        return self.seeds.nodes[kept], np.log(chances).astype(np.float32)
