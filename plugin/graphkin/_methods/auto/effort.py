"""How much work a graph gets. The method is the same at every size; only these numbers change."""

from dataclasses import dataclass

from graphkin._graph.operator import Operator
from graphkin._methods.prediction import Seeds

BUDGET = 8e6
"""The work of a step that is too cheap to save on: it takes about 10 ms."""

NODE_COST = 10
"""The dense work on a node costs about as much as this many entries of a product."""

PLENTY = 200
"""Folds × seeds. From 100 seeds on, half of them say nearly as much as all."""

ENOUGH_FOLDS, MOST_FOLDS = 5, 10
"""More than five folds gain little even with 20 seeds, so a graph gets them only where cheap."""

STEADY = 500
"""From so many seeds on, a few more say little, and should change little."""


@dataclass(frozen=True)
class Effort:
    """The limits for one graph.

    Attributes:
        folds: The number of groups in which the seeds are held out.
        cheap: Whether a step on all folds is within the budget.
        steady: Whether the folds are to stay the same when some seeds or links are added.
        steps: The steps after which a walk is first checked, and at the latest ended.
        hops: How far classes are carried beyond the walk's reach.
        validation: The most validation seeds. 10,000 give the noise to 0.005; with many classes
            there are fewer, since each has a score a class.
        sample: The most nodes that are sampled.
        bands: The most products that measure the cuts of one ranking.
    """

    folds: int
    cheap: bool
    steady: bool
    steps: tuple[int, int]
    hops: int
    validation: int
    sample: int
    bands: int


def plan(graph: Operator, seeds: Seeds) -> Effort:
    work = (int(graph.neighbours.sum()) + NODE_COST * graph.size) * (seeds.count - 1)
    count = len(seeds.nodes)
    folds = min(max(int(BUDGET / work), min(PLENTY // count, ENOUGH_FOLDS), 2), MOST_FOLDS, count)
    spare = BUDGET / (work * folds)
    return Effort(
        folds,
        cheap=spare >= 1,
        steady=count >= STEADY,
        steps=(24 if spare >= 1 else 4, int(min(max(64 * spare, 64), 256))),
        hops=int(max(64 * BUDGET / work, 512)),
        validation=min(max(100_000 // seeds.count, 500), 10_000),
        sample=min(max(100_000 // seeds.count, 500), 2000),
        bands=16 if spare >= 1 else 6,
    )
