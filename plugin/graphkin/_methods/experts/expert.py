"""What an expert is given, and what it must give back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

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
    """A problem, with the types and features that are to count, and what earlier experts found.

    Attributes:
        starts: The latest `runs` that an expert gave: a first guess, for each run of the folds.
        calibrated: The latest log odds that are right as they stand.
        views: The regression's, once it has made them. They serve it again for the whole lists.
    """

    problem: Problem
    types: Samples = field(default_factory=dict)
    features: list[Described] = field(default_factory=list)
    starts: list[Floats] = field(default_factory=list)
    calibrated: ExpertLogits | None = None
    views: list[Any] = field(default_factory=list)

    def rows(self) -> Integers:
        """The nodes to learn from: a sample of the targets, and of the seeds."""
        problem = self.problem
        seeded = problem.seeds.nodes[problem.some_seeds(SAMPLE)]
        return np.union1d(problem.some(SAMPLE, problem.targets), seeded)


class Expert(Protocol):
    def __call__(self, question: Question) -> ExpertLogits | None:
        """Its log odds, or `None` if the problem has nothing for it."""
