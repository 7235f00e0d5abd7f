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
from graphkin._methods.combine.pool import Prior, climb
from graphkin._methods.core.noise import rate_at

SIZES = 1.5
"""The prior deviation of `b`, around the log odds of the classes' mean share."""

APART = 0.3
"""The two kinds of mistake share a prior, and differ by this share of its deviation."""


@dataclass(frozen=True)
class Mistakes:
    """How lists err.

    Attributes:
        wrong: The share of the listed classes that are wrong.
        lacking: The chance that a node's class is not listed.
        stray: The chance that another class is.
    """

    wrong: float
    lacking: float
    stray: float

    def posterior(self, beliefs: Floats, lists: Mask) -> Floats:
        """The seeds' true classes, from what others say of them and from their lists."""
        has = beliefs * np.where(lists, 1 - self.lacking, self.lacking)
        return has / (has + (1 - beliefs) * np.where(lists, self.stray, 1 - self.stray))


@dataclass(frozen=True)
class Calibration:
    """The most probable `w`, `b` and mistakes, and the logarithm of the marginal likelihood."""

    weights: dict[str, float]
    bias: Floats
    mistakes: Mistakes
    evidence: float

    def probabilities(self, terms: Mapping[str, Floats]) -> Floats:
        parts = (weight * terms[name] for name, weight in self.weights.items())
        return expit(sum(parts, self.bias.astype(np.float32)))


def calibrate(
    held_out: Mapping[str, Floats], lists: Mask, prior: Prior, given: float | None
) -> Calibration:
    """`given` is the rate of both kinds of mistake, where the user knows it."""
    count, size = len(prior), lists.size
    terms = np.array([held_out[name] for name in prior], np.float64).reshape(count, *lists.shape)
    usual, widths = np.reshape(list(prior.values()), (count, 2)).T
    share = (lists.sum() + 1) / (size + 2)
    spread = min(share / (1 - share), 1)  # the wrong classes are spread over the absent ones

    def unpack(x: Floats) -> tuple[Floats, Floats, Mistakes, Floats]:
        both, apart = x[count], APART * x[count + 1]
        # As with two classes, a list is taken to be right more often than not.
        rates, slopes = np.transpose([rate_at(both + side, 2, given) for side in (apart, -apart)])
        mistakes = Mistakes(float(rates[0]), float(rates[1]), float(rates[0] * spread))
        bias = logit(share) + SIZES * (x[count + 2] + x[count + 3 :])
        return usual * np.exp(widths * x[:count]), bias, mistakes, slopes

    def likelihood(x: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and each seed's gradient of it as a column."""
        weights, bias, mistakes, slopes = unpack(x)
        beliefs = expit(np.tensordot(weights, terms, 1) + bias)
        signal = 1 - mistakes.lacking - mistakes.stray
        chances = mistakes.stray + signal * beliefs
        chances -= ~lists  # for an absent class, minus the chance that it is absent
        by_logit = signal * beliefs * (1 - beliefs) / chances
        by_weight = np.einsum("tsk,sk->ts", terms, by_logit) * (weights * widths)[:, None]
        by_wrong = ((1 - beliefs) / chances).sum(axis=1) * spread * slopes[0]
        by_lacking = -(beliefs / chances).sum(axis=1) * slopes[1]
        by_rates = by_wrong + by_lacking, APART * (by_wrong - by_lacking)
        by_bias = SIZES * by_logit.sum(axis=1), SIZES * by_logit.T
        return float(np.log(np.abs(chances)).sum()), np.vstack([by_weight, *by_rates, *by_bias])

    best, value, slopes = climb(likelihood, np.zeros(count + 3 + lists.shape[1]))
    curvature = np.eye(count + 2) + slopes[: count + 2] @ slopes[: count + 2].T
    weights, bias, mistakes, _ = unpack(best)
    evidence = float(value - np.linalg.slogdet(curvature)[1] / 2)
    return Calibration(dict(zip(prior, weights.tolist(), strict=True)), bias, mistakes, evidence)
