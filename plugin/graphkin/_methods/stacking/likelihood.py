"""How the seeds follow from log odds: through a link function, and then through the noise."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy.sparse as sp
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._methods.core import odds
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.problem import Checked, Problem

UNDERFLOW = -600.0
"""The lowest logarithm of a product over sources, which double precision still holds."""


@dataclass(frozen=True, eq=False)
class Likelihood(ABC):
    """The chance of what a node was given is `rows + Σ rate · slope`, for each possible truth.

    Attributes:
        rows: Its last two axes are the node and the class.
        slopes: One like `rows` for each rate of noise that is still to be fitted.
        most: The highest that such a rate can be.
    """

    rows: Floats
    slopes: tuple[Floats, ...] = ()
    most: float = 0.0

    def __getitem__(self, nodes: Integers) -> Self:
        rows, *slopes = (self._laid_out(x[..., nodes, :]) for x in (self.rows, *self.slopes))
        return replace(self, rows=rows, slopes=tuple(slopes))

    @staticmethod
    def _laid_out(table: Floats) -> Floats:
        """With the nodes adjacent in memory, so that NumPy works on long rows."""
        return np.ascontiguousarray(table.swapaxes(-1, -2)).swapaxes(-1, -2)

    def at(self, rates: Floats) -> Floats:
        return sum((rate * x for rate, x in zip(rates, self.slopes, strict=True)), self.rows)

    @classmethod
    @abstractmethod
    def of_table(cls, table: SeedTable, count: int, noise: NoiseModel) -> Self:
        """For every node of the `table`. Its sources err independently."""

    @staticmethod
    @abstractmethod
    def link(logits: Floats) -> Floats:
        """From log odds to probabilities."""

    @staticmethod
    @abstractmethod
    def log_odds(probabilities: Floats) -> Floats:
        """The inverse of `link`, short of certainty."""

    @staticmethod
    @abstractmethod
    def chances(beliefs: Floats, rows: Floats) -> Floats:
        """Of what each node was given, with a column for each independent part of that."""

    @staticmethod
    @abstractmethod
    def joint(beliefs: Floats, rows: Floats) -> Floats:
        """The chance that a node has a class and was given what it was."""

    def posterior(self, beliefs: Floats) -> Floats:
        """The nodes' true classes, from what others say of them and from their seeds."""
        beliefs = beliefs.astype(np.float64).clip(odds.TINY, 1 - 1e-12)
        return self.joint(beliefs, self.rows) / self.chances(beliefs, self.rows)


class Categorical(Likelihood):
    """A node has one class."""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        """For the training seeds. The rate of noise is to be fitted, unless the user gave it."""
        noise, said = problem.noise, problem.seeds.classes.copy()
        if checked := problem.checked:
            said[checked.rows] = np.where(checked.said < 0, checked.truth, checked.said)
        if problem.settings.noise is not None:
            return cls(noise.matrices[0].T[said]).given(checked)
        rows = odds.one_hot(said, problem.seeds.count)
        return cls(rows, (noise.slopes[0].T[said],), noise.most).given(checked)

    def given(self, checked: Checked | None) -> Self:
        """With the `checked` nodes known to be of their true classes. The tables are changed."""
        if checked:
            truth = odds.one_hot(checked.truth, self.rows.shape[1])
            self.rows[checked.rows] *= truth
            for slope in self.slopes:
                slope[checked.rows] *= truth * (checked.said >= 0)[:, None]
        return self

    @classmethod
    def of_table(cls, table: SeedTable, count: int, noise: NoiseModel) -> Self:
        logs = odds.log(noise.matrices).transpose(0, 2, 1).reshape(-1, count)
        cells = np.ones(len(table)), (table.nodes, table.sources * count + table.classes)
        sums = sp.csr_array(cells, (table.size, len(logs))) @ logs
        return cls(np.exp(np.maximum(sums, UNDERFLOW)))

    link, log_odds = staticmethod(odds.softmax), staticmethod(odds.log_odds)

    @staticmethod
    def chances(beliefs: Floats, rows: Floats) -> Floats:
        return odds.across(np.add, beliefs * rows)[:, None]

    @staticmethod
    def joint(beliefs: Floats, rows: Floats) -> Floats:
        return beliefs * rows


class Bernoulli(Likelihood):
    """A node has each class or lacks it. `rows` has a table for its absence, then its presence."""

    @classmethod
    def of(cls, lists: Mask, given: float | None) -> Self:
        """For one list a node. The rate of noise is to be fitted, unless it is `given`."""
        noise, listed = list_noise(lists), lists.astype(np.intp)
        if given is not None:
            return cls(noise.at(given).matrices[0][:, listed], (), noise.most)
        return cls(np.eye(2)[:, listed], (noise.slopes[0][:, listed],), noise.most)

    @classmethod
    def of_table(cls, table: SeedTable, count: int, noise: NoiseModel) -> Self:
        left_out, listed = odds.log(noise.matrices).transpose(2, 0, 1)
        shape = table.size, len(listed)
        lists = sp.csr_array((np.ones(len(table)), (table.nodes, table.sources)), shape).sign()
        sums = np.repeat((lists @ left_out).T[..., None], count, axis=2)
        np.add.at(sums.T, (table.classes, table.nodes), (listed - left_out)[table.sources])
        return cls(np.exp(np.maximum(sums, UNDERFLOW)))

    @staticmethod
    def link(logits: Floats) -> Floats:
        return expit(logits)

    @staticmethod
    def log_odds(probabilities: Floats) -> Floats:
        return logit(probabilities.clip(odds.TINY, 1 - odds.FLOOR))

    @staticmethod
    def chances(beliefs: Floats, rows: Floats) -> Floats:
        return (1 - beliefs) * rows[0] + beliefs * rows[1]

    @staticmethod
    def joint(beliefs: Floats, rows: Floats) -> Floats:
        return beliefs * rows[1]


def list_shares(lists: Mask) -> Floats:
    """Each class's share of the seeds, which is never 0 or 1."""
    return ((lists.sum(axis=0) + 1 / 2) / (len(lists) + 1)).astype(np.float32)


def list_noise(lists: Mask) -> NoiseModel:
    """A wrong class takes a right one's place, and is any of those that the node lacks."""
    share = float(list_shares(lists).mean())
    stray = min(share / (1 - share), 1)
    return NoiseModel(np.array([[[-stray, stray], [1, -1]]]))


def at_rate(problem: Problem, rate: float) -> Likelihood:
    """That of the problem's seeds, with the noise fixed at a `rate`."""
    lists, given = problem.seeds.lists, problem.settings.noise
    found = Categorical.of(problem) if lists is None else Bernoulli.of(lists, given)
    rows = found.at(np.full(len(found.slopes), max(rate, odds.NEGLIGIBLE)))
    return replace(found, rows=rows, slopes=())
