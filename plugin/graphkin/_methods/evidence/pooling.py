"""Fit a weighted sum of the experts' log-odds, and the noise, to the held-out seeds.

A seed's given class has the chance `as_given(softmax(Σ wₑ Lₑ + b), ε)`. Each weight has a
log-normal prior, and Laplace's approximation gives the evidence by which pools are compared.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.evidence import odds

Prior = Mapping[str, tuple[float, float]]
"""For each expert in a pool, its usual weight and the deviation of the weight's logarithm."""

BIAS_WIDTH, UNFAIR_BIAS_WIDTH = 0.2, 2.0
"""The deviation of `b`, which mends the experts' idea of the classes' sizes: as a rule, and where
the seeds are no fair sample of those."""

MOST_NOISE, NOISE_CENTRE, NOISE_WIDTH = 0.9, -0.7, 2.0
"""The noise is at most this share of the rate at which seeds say nothing. The logit of its place
in that range has a normal prior."""


@dataclass(frozen=True)
class Validation:
    """Some seeds: each expert's held-out log-odds, the given classes, and the noise if known."""

    held_out: Mapping[str, Floats]
    classes: Integers
    noise: float | None
    unfair: bool = False

    def at(self, rows: Integers) -> "Validation":
        held_out = {name: logits[rows] for name, logits in self.held_out.items()}
        return Validation(held_out, self.classes[rows], self.noise, self.unfair)


@dataclass(frozen=True)
class Pool:
    """The most probable `w`, `b` and `ε`, and the logarithm of the marginal likelihood."""

    weights: dict[str, float]
    bias: Floats
    noise: float
    noise_deviation: float
    evidence: float

    def probabilities(self, logits: Mapping[str, Floats]) -> Floats:
        terms = (weight * logits[name] for name, weight in self.weights.items())
        return odds.softmax(sum(terms, self.bias.astype(np.float32)))


def fit_pool(seeds: Validation, prior: Prior) -> Pool:
    from scipy.optimize import minimize

    logits = np.array([seeds.held_out[name] for name in prior], np.float64)
    experts, _, count = logits.shape
    given, noise = odds.one_hot(seeds.classes, count), seeds.noise
    biases = np.full(count, UNFAIR_BIAS_WIDTH if seeds.unfair else BIAS_WIDTH)
    centre = np.r_[np.log([usual for usual, _ in prior.values()]), NOISE_CENTRE, np.zeros(count)]
    widths = np.r_[[width for _, width in prior.values()], NOISE_WIDTH, biases]
    limit = MOST_NOISE * (1 - 1 / count)

    def unpack(standard: Floats) -> tuple[Floats, float, Floats]:
        x = centre + widths * standard
        rate = limit * float(expit(x[experts])) if noise is None else max(noise, 1e-3)
        return np.exp(x[:experts]), rate, x[experts + 1 :]

    def likelihood(standard: Floats) -> tuple[float, Floats]:
        """The log-likelihood, and each seed's gradient of it."""
        weights, rate, bias = unpack(standard)
        beliefs = odds.softmax(np.tensordot(weights, logits, 1) + bias)
        right, wrong = (beliefs * given).sum(axis=1), rate / (count - 1)
        chances = wrong + (1 - count * wrong) * right
        by_logit = ((1 - count * wrong) * right / chances)[:, None] * (given - beliefs)
        by_rate = (1 - count * right) / chances * wrong * (1 - rate / limit) * (noise is None)
        by_weight = np.einsum("esk,sk->se", logits, by_logit) * weights
        slopes = np.column_stack([by_weight, by_rate, by_logit]) * widths
        return float(np.log(chances).sum()), slopes

    def loss(standard: Floats) -> tuple[float, Floats]:
        value, slopes = likelihood(standard)
        return float(standard @ standard) / 2 - value, standard - slopes.sum(axis=0)

    best = minimize(loss, np.zeros(len(centre)), jac=True, bounds=[(-8, 8)] * len(centre))
    slopes = likelihood(best.x)[1][:, : experts + 1]
    curvature = np.eye(experts + 1) + slopes.T @ slopes
    weights, rate, bias = unpack(best.x)
    spread = NOISE_WIDTH * np.sqrt(np.linalg.inv(curvature)[-1, -1]) * rate * (1 - rate / limit)
    return Pool(
        dict(zip(prior, weights.tolist(), strict=True)),
        bias,
        rate if noise is None else noise,
        float(spread) if noise is None else 0.0,
        float(-best.fun - np.linalg.slogdet(curvature)[1] / 2),
    )
