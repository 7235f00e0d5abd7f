"""A bank of filters, from local smoothing to the leading cuts, and each one's weight."""

import math
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.core import noise, odds
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.experts.diffusion.scores import standardise, typical, undecided_share

DELTAS = np.array([0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0001])
"""A filter reaches about 1/δ steps of the walk. Those a factor of 3 apart overlap much."""

DELTA_PRIOR = np.array([0.5, 1, 1, 1, 0.5, 0.2, 0.1])
"""The last filters are nearly the same, so they share one filter's prior."""

ONE_HUMP = 0.1
"""With this share of undecided nodes or more, the scores have one hump: no clean split."""

MARGIN_POWER, MARGIN_FLOOR = 5, 0.003
"""A filter's prior is `(undecided + floor)^-power`. A clear cut (2% undecided, against 15%) gets
odds of 13,000: more than twenty noisy seeds can fake, and less than twenty good ones are worth."""

SHARPNESS = np.geomspace(0.25, 16, 10)
"""The log odds of a typical node, from a coin toss to certainty."""


@dataclass(frozen=True)
class Filter:
    """`Σ weight · δμ / (max(μ − sign · x, 0) + δμ)` over the bank, for an eigenvalue `x`.

    It is flat above μ, so that all of the leading cuts count alike. With `sign` -1 it is mirrored,
    and finds classes that link to each other and not within themselves.
    """

    sign: int
    mu: float
    weights: Floats

    def responses(self, x: Floats) -> Floats:
        width = DELTAS[:, None] * self.mu
        return width / (np.maximum(self.mu - self.sign * x, 0) + width)

    def __call__(self, x: Floats) -> Floats:
        return self.weights @ self.responses(x)


@dataclass(frozen=True)
class FilterFit:
    """The weighted filter, and the means of δ, the sharpness and the noise.

    `likelihood` is the log-chance of the held-out classes; `evidence` adds the margin prior.
    """

    filter: Filter
    likelihood: float
    evidence: float
    delta: float
    sharpness: float
    noise: float

    @property
    def clarity(self) -> float:
        """The log odds by which the margin prior prefers this bank to one with no clean split."""
        return max(self.evidence - self.likelihood, 0)


def filter_bank(values: Floats, masses: Floats, sign: int, count: int, size: int) -> Filter:
    """The filters for a walk with these Ritz values, at equal weights.

    K classes need K − 1 cuts, so μ should be the (K − 1)-th eigenvalue. Lanczos cannot count
    eigenvalues that lie close together, but each holds about 1/size of the seeds' mass or more.
    """
    values, masses = (sign * values)[::-sign], masses[::-sign]
    edge = min(int(np.searchsorted(np.cumsum(masses), (count - 2) / size)), len(values) - 1)
    return Filter(sign, max(float(values[edge]), odds.NEGLIGIBLE), np.ones(len(DELTAS)))


def weigh(
    bank: Filter,
    sampled: list[Floats],
    held_out: list[Floats],
    seeds: Seeds,
    weights: Floats,
    given: float | None,
) -> FilterFit:
    """Weigh each filter by how it predicts the held-out `seeds`, and by how cleanly it splits.

    `sampled` and `held_out` hold each filter's scores of the sample and of those seeds, which
    count by their `weights`.
    """
    rates, sharpness = noise.rates(seeds.count, given), SHARPNESS
    units = np.array([typical(scores) for scores in sampled])
    undecided = np.array([undecided_share(scores, seeds.sizes) for scores in sampled])
    ratios = np.log((undecided + MARGIN_FLOOR) / ONE_HUMP)
    prior = np.log(DELTA_PRIOR / DELTA_PRIOR.sum()) - MARGIN_POWER * ratios
    usual = odds.log_normalised(-0.5 * np.log(sharpness / 3) ** 2)
    logs = prior[:, None, None] + usual[:, None] + np.log(np.full(len(rates), 1 / len(rates)))
    own, column = (np.arange(len(seeds)), seeds.classes), rates[:, None].astype(sampled[0].dtype)
    for table, scores, unit in zip(logs, held_out, units.tolist(), strict=True):
        standard = standardise(scores, unit)
        for row, factor in zip(table, sharpness.tolist(), strict=True):
            right = odds.softmax(factor * standard)[own]
            row += np.log(noise.uniform_chance(right, column, seeds.count)) @ weights
    evidence = float(odds.log_sum(logs))
    joint = np.exp(logs - evidence)
    return FilterFit(
        replace(bank, weights=joint.sum(axis=2) @ sharpness / units),
        evidence - float(odds.log_sum(prior)),
        evidence,
        math.exp(joint.sum(axis=(1, 2)) @ np.log(DELTAS)),
        math.exp(joint.sum(axis=(0, 2)) @ np.log(sharpness)),
        float(joint.sum(axis=(0, 1)) @ rates),
    )
