"""Scores for several classes a node. A table has a row a node and a column a class.

What is `known` is either boolean or, for what a prediction expects of itself, its probabilities.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from graphkin._base.arrays import Floats, Mask
from graphkin._methods.assess.metrics import mean_f1, wilson

BANDS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)
"""The edges of the bands of probability in which the calibration is told."""


@dataclass(frozen=True, eq=False)
class Scores:
    """For each class, its nodes that were named `right`, all those `named`, and its `members`."""

    right: Floats
    named: Floats
    members: Floats

    @classmethod
    def of(cls, known: Mask | Floats, chosen: Mask) -> "Scores":
        right = known.sum(axis=0, dtype=np.float64, where=chosen)
        return cls(right, chosen.sum(axis=0, dtype=np.float64), known.sum(axis=0, dtype=np.float64))

    @property
    def precision(self) -> Floats:
        return self.right / np.where(self.named > 0, self.named, np.nan)

    @property
    def recall(self) -> Floats:
        return self.right / np.where(self.members > 0, self.members, np.nan)

    @property
    def micro_f1(self) -> float:
        """Over all pairs of a node and a class, so that the common classes count most."""
        return float(2 * self.right.sum() / (self.named.sum() + self.members.sum()))

    @property
    def macro_f1(self) -> float:
        """The mean over the classes that have members."""
        return mean_f1(self.precision, self.recall)


@dataclass(frozen=True)
class Band:
    """The `pairs` of a node and a class with a probability from `low` to `high`.

    `expected` is their mean probability, and `observed` the share that is known to be true.
    """

    low: float
    high: float
    pairs: int
    expected: float
    observed: float


def micro_interval(known: Mask, chosen: Mask) -> tuple[float, float]:
    """A 95% interval for the micro F1, from a sample of nodes.

    A node's classes are not independent trials. So this is Wilson's interval, at the number of
    trials that has the variance of a ratio of two sums over the nodes.
    """
    right, whole = 2 * (known & chosen).sum(axis=1), known.sum(axis=1) + chosen.sum(axis=1)
    f1 = float(right.sum() / whole.sum())
    variance = float(np.sum((right - f1 * whole) ** 2) / whole.sum() ** 2)
    trials = f1 * (1 - f1) / variance if variance > 1e-12 else len(known)
    low, high = wilson(f1, min(trials, float(whole.sum())))
    return max(low, 0.0), min(high, 1.0)


def calibration(known: Mask, probabilities: Floats) -> list[Band]:
    """The bands that are not empty."""
    found = []
    for low, high in pairwise(BANDS):
        inside = (probabilities >= low) & ((probabilities < high) | (high == 1))
        if pairs := int(inside.sum()):
            expected = float(probabilities.mean(where=inside, dtype=np.float64))
            found.append(Band(low, high, pairs, expected, float(known.mean(where=inside))))
    return found


def commonest(known: Mask) -> Mask:
    """The classes that give the best micro F1 if every node gets the same ones."""
    rates = known.mean(axis=0)
    order = np.argsort(-rates, kind="stable")
    f1 = np.cumsum(rates[order]) / (np.arange(1, len(rates) + 1) + rates.sum())
    return np.isin(np.arange(len(rates)), order[: f1.argmax() + 1])
