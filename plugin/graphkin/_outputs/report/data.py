"""What the report is made from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.lists import Lists
from graphkin._outputs.candidates import Candidates
from graphkin._outputs.doubts import Doubts

NONE, GONE = -1, -2
"""In place of a class: none, and (in `previous`) one that no longer exists."""


@dataclass(frozen=True, eq=False)
class Multi:
    """A run with several classes a node.

    Attributes:
        classes, confidences: Each node's, likeliest first.
        given: Each seed's classes.
        wrong: For each class, the seeds that were given it and probably do not have it.
        expected_micro_f1: As in the run's JSON.
    """

    classes: Lists
    confidences: Lists
    given: Lists
    wrong: Integers
    expected_micro_f1: float | None


@dataclass(frozen=True, eq=False)
class ReportData:
    """One run. An array has an entry a node, and a class is an index into `classes`.

    Attributes:
        title: The page's heading.
        facts: What was read, the method, the noise, the status and the like.
        warnings: The run's warnings.
        classes: The display name of each class.
        labels: Each node's class, or -1 where it is unassigned.
        confidence: The probability of that class.
        given: A seed's given class, or that of the sources' majority, and -1 for other nodes.
        judged: The nodes whose class was in question.
        suspicion: The probability that a node's most doubtful seed is wrong; NaN if it has none.
        links: The weight of the links between each two communities, as a symmetric matrix. The
            diagonal holds the links inside a community, each counted once.
        previous: Each node's class before this run: -1 for none, and -2 for a class that no
            longer exists. `None` on a first run. With `multi` it is a table with a row a node and a
            column a class, and a last column for any that no longer exists.
        removed: The number of earlier predictions removed from nodes that left the selection.
        name: Gives the keys of some rows. It is called once, for the rows that are shown.
        neighbours: Gives all (row, neighbour) pairs of some rows. It is called a few times, for
            a few thousand rows in all.
        doubts: The seeds that are likeliest to be wrong.
        basis: What the confidence rests on; `None` where it is not calibrated.
        expected_accuracy: The share of the inferred nodes that should be right, where known.
        majority: The accuracy of always naming the largest class, where known.
        unreached, unfamiliar: The unassigned nodes that no seed reaches, and that are unlike every
            seed. The others were too uncertain.
        evidence, rare, sources: As in the run's JSON.
        class_links: For each type, the links from each class (a row) to each class.
        candidates: With a rest, the likeliest new members of the other classes.
        multi: The lists, if there are any. `labels` then has each node's likeliest class.
        track_records: Those of the last runs, oldest first, each with its `day`.
    """

    title: str
    facts: Mapping[str, str]
    warnings: Sequence[str]
    classes: Sequence[str]
    labels: Integers
    confidence: Floats
    given: Integers
    judged: Mask
    suspicion: Floats
    links: Floats
    previous: Integers | Mask | None
    removed: int
    name: Callable[[Integers], list[str]]
    neighbours: Callable[[Integers], tuple[Integers, Integers]]
    doubts: Doubts
    basis: str | None = None
    expected_accuracy: float | None = None
    majority: float | None = None
    unreached: int = 0
    unfamiliar: int = 0
    evidence: Sequence[Mapping[str, Any]] = ()
    rare: Sequence[Mapping[str, Any]] = ()
    sources: Sequence[Mapping[str, Any]] = ()
    class_links: Mapping[str, Floats] = field(default_factory=dict)
    candidates: Candidates | None = None
    multi: Multi | None = None
    track_records: Sequence[Mapping[str, Any]] = ()

    @property
    def ranking(self) -> bool:
        """Whether the probabilities are only scores."""
        return self.basis == "ranking"

    @cached_property
    def members(self) -> tuple[Integers, Floats]:
        """The class and the confidence of each pair of a node and a class that it got."""
        if self.multi:
            return self.multi.classes.items, self.multi.confidences.items
        return self.labels[self.labels >= 0], self.confidence[self.labels >= 0]

    @cached_property
    def sizes(self) -> Integers:
        return np.bincount(self.members[0], minlength=len(self.classes))

    @cached_property
    def by_size(self) -> Integers:
        """The classes, from the largest community down."""
        return np.argsort(-self.sizes, kind="stable")

    @cached_property
    def suspects(self) -> Integers:
        """The rows with a seed that is probably wrong, the most probable first."""
        rows = np.flatnonzero(self.suspicion > 0.5)
        return rows[np.argsort(-self.suspicion[rows], kind="stable")]
