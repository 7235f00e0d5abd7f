"""Calibration: fit a weighted sum of the experts' log odds, and the noise, to the held-out seeds.

A seed's true class has the probabilities `softmax(Σ wₑ Lₑ + b)`, and the noise model turns those
into the chance of its given class. A seed that disagrees may be wrong, or the experts may be: the
two differ in that noise strikes sure and unsure nodes alike. A few seeds cannot show that, so each
weight has a log-normal prior. Laplace's approximation gives the evidence by which pools compare.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.core import odds
from graphkin._methods.core.effort import ROUNDS
from graphkin._methods.core.noise import NoiseModel, rate_at, uniform_chance
from graphkin._methods.core.seeds import Seeds

Prior = Mapping[str, tuple[float, float]]
"""For each expert in a pool, its usual weight and the deviation of the weight's logarithm."""

LEADING, HELPING, FIXED = (1.0, 0.4), (0.03, 1.2), (1.0, 0.0)
"""Those of an expert that leads a pool, of one that helps another, and of a term that is known."""

FREE_BIAS = 1.0
"""The deviation of `b`, where the experts' idea of the classes' sizes is not to be taken."""

CLOSE = 1e-3
"""A fit ends when a step promises less than this, in the logarithm of the likelihood."""


@dataclass(frozen=True)
class Validation:
    """Some seeds, with each expert's held-out log odds.

    Attributes:
        rate: The share of wrong seeds, where the user gave it.
        bias: The deviation of `b`, which mends the experts' idea of the classes' sizes.
        noise: Once that is fitted, its model and each seed's likelihoods.
    """

    held_out: Mapping[str, Floats]
    seeds: Seeds
    rate: float | None
    bias: float = 0.0
    noise: tuple[NoiseModel, Floats] | None = None

    def __getitem__(self, rows: Integers) -> "Validation":
        held_out = {name: logits[rows] for name, logits in self.held_out.items()}
        fitted = self.noise and (self.noise[0], self.noise[1][rows])
        return Validation(held_out, self.seeds[rows], self.rate, self.bias, fitted)


@dataclass(frozen=True)
class Pool:
    """The most probable `w`, `b` and noise.

    Attributes:
        evidence: The logarithm of the marginal likelihood.
        chance: The log-likelihood if every seed had the mean of their predictions. So it does not
            count for or against the experts that one class has more seeds than nodes.
        posterior: Each seed's true class.
        deviates: The parameters, in standard deviations of their priors.
    """

    weights: dict[str, float]
    bias: Floats
    noise: NoiseModel
    evidence: float
    chance: float
    posterior: Floats
    deviates: Floats

    def logits(self, opinions: Mapping[str, Floats]) -> Floats:
        terms = (weight * opinions[name] for name, weight in self.weights.items())
        return sum(terms, self.bias.astype(np.float32))


def fit_pool(judges: Validation, prior: Prior, start: Floats | None = None) -> Pool:
    seeds, experts, count = judges.seeds, len(prior), judges.seeds.count
    # With the classes first, each step works on long rows.
    logits = np.array([judges.held_out[name].T for name in prior], np.float64, order="C")
    given = np.ascontiguousarray(odds.one_hot(seeds.classes, count).T)
    usual, widths = np.array(list(prior.values())).T

    def unpack(x: Floats) -> tuple[Floats, tuple[float, float], Floats]:
        rate = rate_at(float(x[experts]), count, judges.rate)
        return usual * np.exp(widths * x[:experts]), rate, judges.bias * x[experts + 1 :]

    def explain(x: Floats) -> tuple[Floats, Floats]:
        weights, (rate, _), bias = unpack(x)
        beliefs = odds.softmax((np.einsum("e,eks->ks", weights, logits) + bias[:, None]).T).T
        rows = judges.noise[1].T if judges.noise else uniform_chance(given, rate, count)
        return beliefs, rows

    def likelihood(x: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and each seed's gradient of it as a column."""
        (weights, (_, slope), _), (beliefs, rows) = unpack(x), explain(x)
        joint = beliefs * rows
        chances = joint.sum(axis=0)
        by_logit = joint / chances - beliefs
        by_weight = np.einsum("eks,ks->es", logits, by_logit) * (weights * widths)[:, None]
        by_rate = (1 - count * (beliefs * given).sum(axis=0)) / ((count - 1) * chances)
        by_rate *= 0 if judges.noise else slope
        return float(np.log(chances).sum()), np.vstack([by_weight, by_rate, judges.bias * by_logit])

    best, value, slopes = fit_map(
        likelihood, np.zeros(experts + 1 + count) if start is None else start
    )
    curvature = np.eye(experts + 1) + slopes[: experts + 1] @ slopes[: experts + 1].T
    (weights, (rate, _), bias), (beliefs, rows) = unpack(best), explain(best)
    uniform = NoiseModel.uniform(seeds, rate if judges.rate is None else judges.rate)
    return Pool(
        dict(zip(prior, weights.tolist(), strict=True)),
        bias,
        judges.noise[0] if judges.noise else uniform,
        float(value - np.linalg.slogdet(curvature)[1] / 2),
        float(np.log(beliefs.sum(axis=1) / max(len(seeds), 1) @ rows).sum()),
        odds.normalise((beliefs * rows).T),
        best,
    )


def fit_map(
    likelihood: Callable[[Floats], tuple[float, Floats]], x: Floats
) -> tuple[Floats, float, Floats]:
    """The mode under a standard normal prior, its log-density, and the seeds' gradients there.

    This is BFGS, started from the gradients' outer product. To import SciPy's optimisers takes
    longer than all the fits of a plain run.
    """
    value, slopes = likelihood(x)
    value, gradient = value - float(x @ x) / 2, slopes.sum(axis=1) - x
    inverse = np.linalg.inv(np.eye(len(x)) + slopes @ slopes.T)
    for _ in range(ROUNDS**2):
        step = inverse @ gradient
        step /= max(np.abs(step).max(), 1)
        while (promise := step @ gradient) > CLOSE:
            found, there = likelihood(x + step)
            found -= float((x + step) @ (x + step)) / 2
            if found > value:
                break
            step /= 2
        if promise <= CLOSE:
            break
        x, value, slopes = x + step, found, there
        change, gradient = gradient - slopes.sum(axis=1) + x, slopes.sum(axis=1) - x
        if (bend := change @ step) > 0:
            turn = np.eye(len(x)) - np.outer(step, change) / bend
            inverse = turn @ inverse @ turn.T + np.outer(step, step) / bend
    return x, float(value), slopes
