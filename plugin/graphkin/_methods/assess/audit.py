"""What the checks of a random sample show. No probability of the model enters.

The checked nodes are counted, and the others estimated from them. An interval is Clopper and
Pearson's, at the size of a uniform sample that would be as exact (Korn and Graubard 1998).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv

from graphkin._base.arrays import Integers, Mask
from graphkin._methods.assess.sampling import strata_of

TAIL = 0.025
"""What a 95% interval leaves out on each side."""


@dataclass(frozen=True)
class Measured:
    """An estimate with its 95% interval."""

    value: float
    low: float
    high: float

    def __add__(self, other: "Measured") -> "Measured":
        """The errors are independent, and add in squares (Zou and Donner 2008)."""
        value = self.value + other.value
        below = math.hypot(self.value - self.low, other.value - other.low)
        above = math.hypot(self.high - self.value, other.high - other.value)
        return Measured(value, value - below, value + above)

    def __truediv__(self, whole: float) -> "Measured":
        return Measured(self.value / whole, self.low / whole, self.high / whole)


class Audit:
    """Every array has an entry for each of the nodes from which the sample was drawn.

    Args:
        labels: The communities by which it was drawn.
        truth: A checked node's true class, and -1 for the others.
    """

    def __init__(self, labels: Integers, truth: Integers) -> None:
        self._labels, self._truth, checked = labels, truth, truth >= 0
        strata = strata_of(labels, checked)
        sizes, checks = np.bincount(strata), np.bincount(strata, checked)
        self._rows = np.flatnonzero(checked)
        own = strata[self._rows]
        self._weights = (sizes[own] - checks[own]) / checks[own]
        self._sampled = (checks > 0)[strata]

    def accuracy(self, classes: Integers, among: Mask | None = None) -> Measured | None:
        """The share of the nodes, or of some, for which `classes` are true. None with no check."""
        among = np.ones(len(classes), bool) if among is None else among
        if not among[self._rows].any():
            return None
        return self._count(classes == self._truth, among) / int(among.sum())

    def precision(self, classes: Integers, number: int) -> Measured | None:
        return self.accuracy(classes, classes == number)

    def recall(self, classes: Integers, number: int) -> Measured | None:
        """Its interval joins the ends of those for the members found and missed."""
        members = self._truth == number
        if not members.any():
            return None
        found, missed = (self._count(members, (classes == number) == x) for x in (True, False))
        pairs = (found.value, missed.value), (found.low, missed.high), (found.high, missed.low)
        return Measured(*(one / (one + other) for one, other in pairs))

    def size(self, number: int) -> Measured:
        """The number of nodes that truly have a class."""
        members, named = self._truth == number, self._labels == number
        return self._count(members, named) + self._count(members, ~named)

    def _count(self, holds: Mask, among: Mask) -> Measured:
        """Of how many of some nodes a thing holds. One that no check stands for counts half."""
        inside = among[self._rows]
        hits, weights = holds[self._rows[inside]], self._weights[inside]
        seen, unchecked = int(hits.sum()), int(among.sum()) - len(hits)
        if not unchecked or not weights.any():
            return Measured(seen + unchecked / 2, seen, seen + unchecked)
        others = int(np.sum(among & self._sampled)) - len(hits)
        blind, weights = unchecked - others, weights / weights.sum()
        share = min(float(weights @ hits), 1.0)
        # Kish's design effect, or the measured one where the heavy checks vary most.
        variance = float(weights @ weights)
        if 0 < share < 1 - 1e-9:
            variance = max(variance, weights**2 @ (hits - share) ** 2 / (share * (1 - share)))
        low, high = _exact(share, 1 / (variance + 1 / max(others, 1)))
        return Measured(
            seen + others * share + blind / 2, seen + others * low, seen + others * high + blind
        )


def _exact(share: float, size: float) -> tuple[float, float]:
    hits, misses = share * size, (1 - share) * size
    low = float(betaincinv(hits, misses + 1, TAIL)) if hits > 1e-9 else 0.0
    high = float(betaincinv(hits + 1, misses, 1 - TAIL)) if misses > 1e-9 else 1.0
    return low, high
