"""The seeds' mistakes: for each source, how often it gives each class for each true one.

The plainest model has one number, the share `ε` of wrong seeds, and a wrong seed names any other
class alike. A confusion matrix has a Dirichlet prior around that model, so it departs from it only
as far as the seeds show (Dawid and Skene 1979).
"""

from dataclasses import dataclass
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


class Confusion(NamedTuple):
    """Of the seeds that were given as `said`, the `share` that are of the class `true`."""

    true: int
    said: int
    share: float


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """What is believed of the seeds' mistakes.

    Attributes:
        matrices: For each source, the chance of each given class (a column) for each true one.
        rate: The share of wrong seeds.
        confusions: The pattern in the mistakes, commonest first; empty if they have none.
        interval: The least and the most noise that the seeds allow, once that is known.
    """

    matrices: Floats
    rate: float
    confusions: tuple[Confusion, ...] = ()
    interval: tuple[float, float] | None = None

    @classmethod
    def uniform(cls, seeds: Seeds, rate: float) -> "NoiseModel":
        matrix = uniform_chance(np.eye(seeds.count), rate, seeds.count)
        sources = int(seeds.sources.max(initial=0)) + 1
        return cls(np.broadcast_to(matrix, (sources, *matrix.shape)), rate)

    @property
    def most(self) -> float:
        """The highest rate at which mistakes of this kind leave the seeds something to say."""
        limit = MOST_NOISE * (1 - 1 / self.matrices.shape[1])
        worst = 1 - self.matrices.diagonal(axis1=1, axis2=2).min()
        return float(limit * self.rate / worst) if self.confusions else limit

    def at(self, rate: float) -> "NoiseModel":
        """Mistakes of the same kind, made rarer or commoner. No seed is certain."""
        count, rate = self.matrices.shape[1], max(float(rate), LEAST_NOISE)
        if not self.confusions:
            matrix = uniform_chance(np.eye(count), rate, count)
            return NoiseModel(np.broadcast_to(matrix, self.matrices.shape), rate)
        factor = rate / self.rate
        scaled = (one._replace(share=one.share * factor) for one in self.confusions)
        matrices = np.eye(count) + factor * (self.matrices - np.eye(count))
        return NoiseModel(matrices, rate, tuple(one for one in scaled if one.share > OFTEN))

    def likelihoods(self, seeds: Seeds) -> Floats:
        """The chance of each seed's given class, for each true one."""
        return self.matrices[seeds.sources, :, seeds.classes]

    def posterior(self, beliefs: Floats, seeds: Seeds) -> Floats:
        """The seeds' true classes, from what others say of them and from their given classes."""
        return odds.normalise(np.maximum(beliefs, odds.TINY) * self.likelihoods(seeds))

    def unbiased(self, seeds: Seeds) -> Floats:
        """For each seed, a row whose mean over its possible mistakes is 1 at its true class and 0
        elsewhere, up to a scale (the backward correction of Patrini et al. 2017)."""
        if not self.confusions:
            return odds.one_hot(seeds.classes, seeds.count)
        return np.linalg.pinv(self.matrices, 1 / PRIOR_SEEDS)[seeds.sources, seeds.classes]

    def as_given(self, beliefs: Floats, seeds: Seeds) -> Floats:
        """The chance of each class that a seed's source could have given it."""
        chances = np.empty(beliefs.shape)
        for source, matrix in enumerate(self.matrices):
            chances[seeds.sources == source] = beliefs[seeds.sources == source] @ matrix
        return chances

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


def rate_at(deviate: float, count: int, given: float | None) -> tuple[float, float]:
    """The rate so many standard deviations from its prior's centre, and its slope there."""
    if given is not None:
        return max(given, LEAST_NOISE), 0.0
    place = float(1 + np.tanh((NOISE_PRIOR.mean + NOISE_PRIOR.stdev * deviate) / 2)) / 2
    rate = MOST_NOISE * (1 - 1 / count) * place
    return rate, rate * (1 - place) * NOISE_PRIOR.stdev


def rates(count: int, given: float | None) -> Floats:
    """The rates to try, which are all as likely beforehand."""
    deviates = [NormalDist().inv_cdf((point + 0.5) / GRID) for point in range(GRID)]
    return np.unique([rate_at(deviate, count, given)[0] for deviate in deviates])


def count_confusions(
    posterior: Floats, seeds: Seeds, given: float | None
) -> tuple[NoiseModel, Floats]:
    """The model that these beliefs in the true classes imply, and the seeds' likelihoods in it.

    A seed's own belief is left out of its likelihoods, so that a matrix gains nothing by chance.
    """
    wrong = 1 - float(posterior[np.arange(len(seeds)), seeds.classes].mean())
    rate = wrong if given is None else given
    prior = PRIOR_SEEDS * NoiseModel.uniform(seeds, max(rate, LEAST_NOISE)).matrices
    counts = np.zeros(prior.shape)
    np.add.at(counts.transpose(0, 2, 1), (seeds.sources, seeds.classes), posterior)
    cells, totals = prior + counts, PRIOR_SEEDS + counts.sum(axis=2)
    others = cells[seeds.sources, :, seeds.classes] - posterior
    model = NoiseModel(cells / totals[..., None], rate, _common(counts.sum(axis=0)))
    return model, others / (totals[seeds.sources] - posterior)


def _common(counts: Floats) -> tuple[Confusion, ...]:
    """The mistakes that are common, and far more so than if all were alike."""
    shares, wrong = counts / np.maximum(counts.sum(axis=0), 1), counts * (1 - np.eye(len(counts)))
    usual = wrong.sum(axis=1, keepdims=True) / (len(counts) - 1)
    usual = np.minimum(usual, wrong.sum() / counts.sum() * counts.sum(axis=1)[:, None])
    cells = np.argwhere((shares > OFTEN) & (wrong > usual + np.sqrt(usual) + 1)).tolist()
    found = (Confusion(true, said, float(shares[true, said])) for true, said in cells)
    return tuple(sorted(found, key=lambda one: -one.share))
