"""Recalibrate held-out log odds under a given noise, so that only the rest passes for noise.

The mended log odds of a seed are `t·tₖ·L + r·R + b`: its own log odds `L` times a temperature for
all seeds and one for its predicted class `k`, the logarithm `R` of each class's rank, and a bias.
"""

import math
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.combine.pool import fit_map
from graphkin._methods.core import odds
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.seeds import Seeds

MISJUDGED = 0.4
"""The prior deviation of the logarithm of the experts' error rate, around what they claim. The
surer they are, the greater the misjudgement that it takes to explain a stray seed."""

BY_CLASS, BIAS = 0.5, 0.5
"""The prior deviations of the logarithm of `tₖ`, and of `b`."""

RANK = 0.8, 0.55
"""The usual `r`, and the deviation of its logarithm. The experts' own mistakes fall on their second
and third choices, whereas a wrong seed may name their last."""


@dataclass(frozen=True)
class Recalibrated:
    """The mode of the parameters, at one noise.

    Attributes:
        log_posterior: The logarithm of the likelihood times the prior.
        deviates: The parameters, in standard deviations of their priors.
    """

    noise: NoiseModel
    log_posterior: float
    deviates: Floats


class Recalibration:
    """The held-out `logits` of all the `seeds`, to be fitted on those at the places `judged`."""

    def __init__(self, logits: Floats, seeds: Seeds, judged: Integers) -> None:
        self._logits, self._ranks, self._top = logits, odds.log_ranks(logits), logits.argmax(axis=1)
        self._seeds, self._judged = seeds, judged
        claimed, halved = (
            1 - odds.softmax(factor * logits).max(axis=1).mean() + odds.NEGLIGIBLE / 2
            for factor in (1, 1 / 2)
        )
        # Near a guess the error hardly depends on the temperature, which is then as good as free.
        slope = max(math.log2(halved / claimed), MISJUDGED / 2)
        self._widths = MISJUDGED / slope, BY_CLASS / max(slope, 1)

    def fit(self, noise: NoiseModel, start: Recalibrated | None = None) -> Recalibrated:
        rows, count = self._judged, self._seeds.count
        likelihoods = noise.likelihoods(self._seeds[rows])
        by_class = self._widths[1] * odds.one_hot(self._top[rows], count).T

        def likelihood(x: Floats) -> tuple[float, Floats]:
            scaled, ranks, bias = self._terms(x, rows)
            beliefs = odds.softmax(scaled + ranks + bias)
            chances = np.einsum("sk,sk->s", beliefs, likelihoods)
            by_logit = beliefs * (likelihoods / chances[:, None] - 1)
            by_scale, by_rank = (np.einsum("sk,sk->s", by_logit, x) for x in (scaled, ranks))
            slopes = self._widths[0] * by_scale, RANK[1] * by_rank, by_class * by_scale
            return float(np.log(chances).sum()), np.vstack([*slopes, BIAS * by_logit.T])

        best, value, _ = fit_map(likelihood, start.deviates if start else np.zeros(2 + 2 * count))
        return Recalibrated(noise, value, best)

    def beliefs(self, fit: Recalibrated) -> Floats:
        """Every seed's probabilities, without its given class."""
        scaled, ranks, bias = self._terms(fit.deviates, slice(None))
        return odds.softmax(scaled + ranks + bias)

    def temperature(self, fit: Recalibrated) -> float:
        """The mean factor on the log odds."""
        return float(self._factors(fit.deviates)[self._top].mean())

    def _factors(self, x: Floats) -> Floats:
        return np.exp(self._widths[0] * x[0] + self._widths[1] * x[2 : 2 + self._seeds.count])

    def _terms(self, x: Floats, rows: Integers | slice) -> tuple[Floats, Floats, Floats]:
        return (
            self._factors(x)[self._top[rows], None] * self._logits[rows],
            RANK[0] * math.exp(RANK[1] * x[1]) * self._ranks[rows],
            BIAS * x[2 + self._seeds.count :],
        )
