"""The seeds' mistakes: for each source, how often it gives each class for each true one.

The plainest model has one number, the share `ε` of wrong seeds, and a wrong seed names any other
class alike. Any other is a confusion matrix `I + εD`, so it too can be made weaker or stronger.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple, TypeVar

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.core import odds
from graphkin._methods.core.seeds import Seeds

Share = TypeVar("Share", float, Floats)

LEAST_NOISE, MOST_NOISE = 1e-3, 0.9
"""While fitting, no seed is certain, and `ε` is at most this share of the rate at which seeds say
nothing."""

NOISE_PRIOR = NormalDist(-1.2, 2.5)
"""That of the logit of `ε`'s place in its range."""

GRID = 10
"""The number of rates that are tried where a fit averages over them."""

PRIOR_SEEDS = 10.0
"""In a row of a confusion matrix, the one number counts as so many seeds."""

OFTEN = 0.15
"""A confusion is worth telling if it is behind this share of the seeds that were given a class."""

RCOND = 0.1
"""A confusion matrix is inverted only where it keeps this share of a signal."""


class Confusion(NamedTuple):
    """Of the seeds that were `given` one class, the `share` that are of the class `true`."""

    true: int
    given: int
    share: float


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """What is believed of the seeds' mistakes. The methods that take `Seeds` are for one source.

    With several classes a node, a matrix has two rows and two columns: a class is absent or
    present, and it is left out or listed.

    Attributes:
        slopes: `D` for each source, with a row a true class and a column a given one.
        rate: The share of wrong seeds.
        confusions: The pattern in the mistakes, commonest first; empty if they have none.
        interval: The least and the most noise that the seeds allow, once that is known.
    """

    slopes: Floats
    rate: float = LEAST_NOISE
    confusions: tuple[Confusion, ...] = ()
    interval: tuple[float, float] | None = None

    @classmethod
    def uniform(cls, count: int) -> "NoiseModel":
        return cls((1 - count * np.eye(count)[None]) / (count - 1))

    @classmethod
    def of(cls, matrices: Floats, rate: float) -> "NoiseModel":
        rate = max(rate, LEAST_NOISE)
        return cls((matrices - np.eye(matrices.shape[1])) / rate, rate)

    @cached_property
    def matrices(self) -> Floats:
        return np.eye(self.slopes.shape[1]) + self.rate * self.slopes

    @property
    def most(self) -> float:
        """The highest rate at which mistakes of this kind leave the seeds something to say."""
        worst = max(-self.slopes.diagonal(axis1=1, axis2=2).min(), odds.TINY)
        return max(float(MOST_NOISE * (1 - 1 / self.slopes.shape[1]) / worst), self.rate)

    def at(self, rate: float) -> "NoiseModel":
        """Mistakes of the same kind, made rarer or commoner. No seed is certain."""
        rate = max(float(rate), LEAST_NOISE)
        scaled = (one._replace(share=one.share * rate / self.rate) for one in self.confusions)
        return replace(self, rate=rate, confusions=tuple(scaled))

    def likelihoods(self, seeds: Seeds) -> Floats:
        """The chance of each seed's given class, for each true one."""
        return self.matrices[0].T[seeds.classes]

    def posterior(self, beliefs: Floats, seeds: Seeds) -> Floats:
        """The seeds' true classes, from what others say of them and from their given classes."""
        return odds.normalise(np.maximum(beliefs, odds.TINY) * self.likelihoods(seeds))

    def unbiased(self, seeds: Seeds) -> Floats:
        """For each seed, a row whose mean over its possible mistakes is 1 at its true class and 0
        elsewhere, up to a scale (the backward correction of Patrini et al. 2017)."""
        if not self.confusions:
            return odds.one_hot(seeds.classes, seeds.count)
        return np.linalg.pinv(self.matrices[0], RCOND)[seeds.classes]

    def residuals(self, beliefs: Floats, seeds: Seeds) -> Floats:
        """Each seed's given class, less the chance of each class that it could have been given."""
        return odds.one_hot(seeds.classes, seeds.count) - beliefs @ self.matrices[0]

    def log_chances(self, beliefs: Floats, seeds: Seeds) -> Floats:
        """The logarithm of the chance of each seed's given class."""
        return odds.log((beliefs * self.likelihoods(seeds)).sum(axis=1))


def uniform_chance(right: Floats, rate: Floats | float, count: int) -> Floats:
    """The chance that a class is given, if it is the true one with the probability `right`."""
    stray = rate / (count - 1)
    return stray + (1 - rate - stray) * right


def without_noise(agreement: Share, rate: float, count: int) -> Share:
    """The inverse of `uniform_chance`."""
    stray = rate / (count - 1)
    return (agreement - stray) / max(1 - rate - stray, LEAST_NOISE)


def rate_at(deviate: float, most: float) -> tuple[float, float]:
    """The rate so many standard deviations from its prior's centre, and its slope there."""
    place = float(1 + np.tanh((NOISE_PRIOR.mean + NOISE_PRIOR.stdev * deviate) / 2)) / 2
    return most * place, most * place * (1 - place) * NOISE_PRIOR.stdev


def rates(count: int, given: float | None) -> Floats:
    """The rates to try, which are all as likely beforehand."""
    if given is not None:
        return np.array([max(given, LEAST_NOISE)])
    deviates = [NormalDist().inv_cdf((point + 0.5) / GRID) for point in range(GRID)]
    return np.array([rate_at(deviate, MOST_NOISE * (1 - 1 / count))[0] for deviate in deviates])
