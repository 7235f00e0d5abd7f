"""What was learned, and its answer for nodes that have no class yet."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from graphkin._base.around import Surroundings, held_of
from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.inductive.inputs import Inputs, Layout
from graphkin._methods.inductive.seeds import SourceWeights, lists_of
from graphkin._methods.inductive.target import Target

ROUNDS = 10
"""A class passes along at most so many new nodes in a row. The next run takes it further."""
LOOKS = 2
"""Times that a node is classified, so that new neighbours hear from each other."""
_CERTAIN = 1e9
"""The log odds of a trusted class. A softmax could not take infinity."""


@dataclass(frozen=True)
class Answer:
    """For each node.

    Attributes:
        labels: Its likeliest class, or -1.
        chosen: All its classes, by the columns of `probabilities`.
        reached: Whether anything is known of it.
        suspicion: The probability of the likeliest mistake in its seeds; NaN where it has none.
        odd: For each feature, the number of values that could not be read.
        far: For each feature, the nodes that it made `unfamiliar`.
        unfamiliar: Those left unassigned because a value is unlike all that were learned from.
    """

    labels: Integers
    chosen: Mask
    probabilities: Floats
    reached: Mask
    suspicion: Floats
    odd: Mapping[str, int]
    far: Mapping[str, int]
    unfamiliar: Mask


@dataclass(frozen=True, eq=False)
class Model:
    """`weights` has a column a class, a row for each input of the layout, and a last one for 1."""

    layout: Layout
    weights: Floats
    sources: SourceWeights
    target: Target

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
        seeded = np.zeros(size, bool)
        if seed_table:
            fixed += self.sources.logits(seed_table)
            checked = seed_table[seed_table.checked]
            fixed[checked.nodes] = -np.inf
            fixed[checked.nodes, checked.classes] = _CERTAIN
            evident[seed_table.nodes] = seeded[seed_table.nodes] = True

        probabilities, chosen = np.full((size, count), 1 / count), np.zeros((size, count), bool)
        looks, allowed = np.zeros(size, np.intp), np.ones(size, bool) if barred is None else ~barred
        far = {name: nodes & allowed & ~seeded for name, nodes in inputs.far.items()}
        unfamiliar = reduce(np.logical_or, far.values(), np.zeros(size, bool))
        allowed &= ~unfamiliar
        for _ in range(ROUNDS):
            (rows, columns, values), heard = inputs.of_neighbours(held_of(chosen, probabilities))
            if not (due := (heard | evident) & (looks < LOOKS) & allowed).any():
                break
            logits = fixed.copy()
            for own, column in zip(logits.T, weights.T, strict=True):
                own += np.bincount(rows, values * column[columns], size)
            probabilities[due] = self.target.probabilities(logits[due])
            looks += due
            sure = (looks > 0)[:, None] & (probabilities >= min_confidence)
            chosen = self.target.choose(probabilities, seeded) & sure
            if size == 1:  # it has no one to hear from
                break
        labels = np.where(chosen.any(axis=1), probabilities.argmax(axis=1), -1)
        suspicion = np.full(size, np.nan)
        if seed_table:
            nodes, _, listed = lists_of(seed_table, count)
            np.fmax.at(suspicion, nodes, np.abs(listed - probabilities[nodes]).max(axis=1))
        counts = {name: int(nodes.sum()) for name, nodes in far.items()}
        return Answer(
            labels, chosen, probabilities, looks > 0, suspicion, inputs.odd, counts, unfamiliar
        )
