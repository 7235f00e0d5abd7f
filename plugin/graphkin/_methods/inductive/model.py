"""What was learned, and its answer for nodes that have no class yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from graphkin._base.around import Surroundings
from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.inductive.inputs import Inputs, Layout

ROUNDS = 10
"""A class passes along at most so many new nodes in a row. The next run takes it further."""
LOOKS = 2
"""Times that a node is classified, so that new neighbours hear from each other."""


@dataclass(frozen=True, eq=False)
class Testimony:
    """What a new seed is worth.

    Attributes:
        sources: Their names.
        lift: For each source and class, what its naming that class adds to the class's log odds.
        overlap: The lifts of n seeds on one node are divided by n to this power.
    """

    sources: Sequence[str]
    lift: Floats
    overlap: float

    def of(self, seed_table: SeedTable) -> Floats:
        """A row a node. A source that is new counts like the weakest."""
        places = {name: place for place, name in enumerate(self.sources)}
        sources = np.array([places.get(name, -1) for name in seed_table.names])[seed_table.sources]
        lifts = np.vstack([self.lift, self.lift.min(axis=0)])[sources, seed_table.classes]
        table = np.zeros((seed_table.size, self.lift.shape[1]))
        shared = np.bincount(seed_table.nodes)[seed_table.nodes] ** self.overlap
        np.add.at(table, (seed_table.nodes, seed_table.classes), lifts / shared)
        return table


@dataclass(frozen=True)
class Answer:
    """For each node.

    Attributes:
        labels: Its class, or -1.
        reached: Whether anything is known of it.
        suspicion: The probability that its most doubtful seed is wrong; NaN where it has none.
        odd: For each feature, the number of values that could not be read.
    """

    labels: Integers
    probabilities: Floats
    reached: Mask
    suspicion: Floats
    odd: Mapping[str, int]


@dataclass(frozen=True, eq=False)
class Model:
    """`weights` has a column a class, a row for each input of the layout, and a last one for 1."""

    layout: Layout
    weights: Floats
    testimony: Testimony

    def answer(
        self,
        seen: Surroundings,
        seed_table: SeedTable | None = None,
        min_confidence: float = 0.0,
        barred: Mask | None = None,
    ) -> Answer:
        """The `barred` nodes stay unassigned. Only linked nodes affect each other."""
        inputs, weights = Inputs(self.layout, seen), self.weights
        size, count = inputs.size, self.layout.count
        fixed, evident = np.tile(weights[-1].astype(np.float64), (size, 1)), inputs.described.copy()
        if inputs.features is not None:
            fixed += inputs.features @ weights[self.layout.start_of_features : -1]
        if seed_table:
            fixed += self.testimony.of(seed_table)
            checked = seed_table[seed_table.checked]
            fixed[checked.nodes] = -np.inf
            fixed[checked.nodes, checked.classes] = 0
            evident[seed_table.nodes] = True

        probabilities, labels = np.full((size, count), 1 / count), np.full(size, -1)
        looks, allowed = np.zeros(size, np.intp), True if barred is None else ~barred
        for _ in range(ROUNDS):
            (rows, columns, values), heard = inputs.of_neighbours(labels, probabilities.max(axis=1))
            if not (due := (heard | evident) & (looks < LOOKS) & allowed).any():
                break
            logits = fixed.copy()
            for own, column in zip(logits.T, weights.T, strict=True):
                own += np.bincount(rows, values * column[columns], size)
            probabilities[due] = softmax(logits[due])
            looks += due
            sure = (looks > 0) & (probabilities.max(axis=1) >= min_confidence)
            labels = np.where(sure, probabilities.argmax(axis=1), -1)
            if size == 1:  # it has no one to hear from
                break
        suspicion = np.full(size, np.nan)
        if seed_table:
            doubt = 1 - probabilities[seed_table.nodes, seed_table.classes]
            np.fmax.at(suspicion, seed_table.nodes, doubt)
        return Answer(labels, probabilities, looks > 0, suspicion, inputs.odd)


def softmax(logits: Floats) -> Floats:
    odds = np.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)
