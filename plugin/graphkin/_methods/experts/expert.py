"""What an expert is given, and what it must give back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.core.problem import Problem
from graphkin._methods.features.describe import Described

Samples = Mapping[str, tuple[Integers, Integers]]
"""For each type, the sources and the targets of some of its links."""


@dataclass(frozen=True, eq=False)
class Question:
    """A case, with the types and features that are to count.

    Attributes:
        starts: The best guess so far at every node's log odds, for each run of the folds.
    """

    problem: Problem
    types: Samples
    features: list[Described]
    starts: list[Floats] = field(default_factory=list)

    def rows(self) -> Integers:
        """The nodes to learn from: a sample of the targets, and of the seeds."""
        problem = self.problem
        return np.union1d(
            problem.some(SAMPLE, problem.targets), problem.seeds.nodes[problem.some_seeds(SAMPLE)]
        )


class Expert(Protocol):
    def __call__(self, question: Question) -> ExpertLogits | None:
        """Its opinion, or `None` if the case has nothing that it can read."""
