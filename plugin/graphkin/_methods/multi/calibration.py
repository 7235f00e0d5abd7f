"""Fit a weighted sum of some terms, and the lists' mistakes, to the held-out seeds.

A node has the class `k` with the probability `σ(Σ wₜ Tₜ + bₖ)`. One weight serves all the classes,
so a class with few seeds borrows from the others. As in `combine.pool`, the weights have log-normal
priors, and mistakes are told from doubt in that they strike sure and unsure nodes alike.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Mask
from graphkin._methods.combine.pool import Prior, fit_map
from graphkin._methods.core.noise import rate_at

SIZES = 1.5
"""The prior deviation of `b`, around the log odds of the classes' mean share."""

APART = 0.1
"""A wrong class usually takes a right one's place, so the two rates differ only by this share of
their prior's deviation."""


@dataclass(frozen=True)
class Mistakes:
    """How lists err.

    Attributes:
        wrong: The share of the listed classes that are wrong.
        replaced: The chance that a wrong class is listed in a right one's place.
        omitted: The chance that a class is left out, where the node has another.
        stray: The chance that a class which the node lacks is listed.
    """

    wrong: float
    replaced: float
    omitted: float
    stray: float

    def posterior(self, beliefs: Floats, lists: Mask, accompanied: Floats | float = 0.0) -> Floats:
        """The seeds' true classes, from what others say of them and from their lists."""
        listed = (1 - self.replaced) * (1 - self.omitted * accompanied)
        has = beliefs * np.where(lists, listed, 1 - listed)
        return has / (has + (1 - beliefs) * np.where(lists, self.stray, 1 - self.stray))


@dataclass(frozen=True)
class Calibration:
    """The most probable `w`, `b` and mistakes.

    Attributes:
        deviation: The standard deviation of the share of wrong classes.
        evidence: The logarithm of the marginal likelihood.
    """

    weights: dict[str, float]
    bias: Floats
    mistakes: Mistakes
    deviation: float
    evidence: float

    def probabilities(self, terms: Mapping[str, Floats]) -> Floats:
        parts = (weight * terms[name] for name, weight in self.weights.items())
        return expit(sum(parts, self.bias.astype(np.float32)))


def calibrate(
    held_out: Mapping[str, Floats],
    lists: Mask,
    prior: Prior,
    given: float | None,
    accompanied: Floats | float = 0.0,
) -> Calibration:
    """`given` is the share of wrong classes, where the user knows it.

    No list is empty, so a class can simply be left out only where the node has another.
    `accompanied` is the chance of that, for each seed and class.
    """
    count = len(prior)
    terms = np.array([held_out[name] for name in prior], np.float64).reshape(count, *lists.shape)
    usual, widths = np.reshape(list(prior.values()), (count, 2)).T
    share = (lists.sum() + 1) / (lists.size + 2)
    spread = min(share / (1 - share), 1)  # the wrong classes are spread over the absent ones

    def unpack(x: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        both, apart, omitted = x[count : count + 3]
        # As with two classes, a list is taken to be right more often than not.
        deviates = (both + APART * apart, given), (both - APART * apart, given), (omitted, None)
        rates, slopes = np.transpose([rate_at(deviate, 2, known) for deviate, known in deviates])
        bias = logit(share) + SIZES * (x[count + 3] + x[count + 4 :])
        return usual * np.exp(widths * x[:count]), bias, rates, slopes

    def likelihood(x: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and each seed's gradient of it as a column."""
        weights, bias, (wrong, replaced, omitted), slopes = unpack(x)
        beliefs, kept = expit(np.tensordot(weights, terms, 1) + bias), 1 - omitted * accompanied
        signal = (1 - replaced) * kept - wrong * spread
        # For an absent class, this is minus the chance that it is absent.
        chances = wrong * spread + signal * beliefs - ~lists
        by_signal = beliefs / chances
        by_logit = signal * (1 - beliefs) * by_signal
        by_weight = np.einsum("tsk,sk->ts", terms, by_logit) * (weights * widths)[:, None]
        by_wrong = (1 / chances - by_signal).sum(axis=1) * spread * slopes[0]
        by_replaced = -(by_signal * kept).sum(axis=1) * slopes[1]
        by_omitted = -(by_signal * accompanied).sum(axis=1) * (1 - replaced) * slopes[2]
        by_rates = by_wrong + by_replaced, APART * (by_wrong - by_replaced), by_omitted
        by_bias = SIZES * by_logit.sum(axis=1), SIZES * by_logit.T
        return float(np.log(np.abs(chances)).sum()), np.vstack([by_weight, *by_rates, *by_bias])

    best, value, slopes = fit_map(likelihood, np.zeros(count + 4 + lists.shape[1]))
    curvature = np.eye(count + 3) + slopes[: count + 3] @ slopes[: count + 3].T
    weights, bias, rates, steepness = unpack(best)
    wrong, replaced, omitted = rates.tolist()
    omitted *= bool(np.any(accompanied))
    return Calibration(
        dict(zip(prior, weights.tolist(), strict=True)),
        bias,
        Mistakes(wrong, replaced, omitted, wrong * spread),
        float(steepness[0] * np.sqrt(np.linalg.inv(curvature)[count, count])),
        float(value - np.linalg.slogdet(curvature)[1] / 2),
    )
