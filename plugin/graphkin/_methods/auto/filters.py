"""Step 2: a bank of filters, from local smoothing to the leading cuts, and each one's weight."""

import math
from dataclasses import dataclass, replace

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.auto import odds

DELTAS = np.array([0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0.0001])
"""A filter reaches about 1/δ steps of the walk. Those a factor of 3 apart overlap much."""

DELTA_PRIOR = np.array([0.5, 1, 1, 1, 0.5, 0.2, 0.1])
"""The last filters are nearly the same, so they share one filter's prior."""

LEAST_EDGE = 0.05
"""μ on a graph with no cut at all, such as a clique."""

LOW_MARGIN = 0.3
"""A node is undecided when its margin is under this share of the median one in its class."""

ONE_HUMP = 0.1
"""With this share of undecided nodes or more, the scores have one hump: no clean split."""

MARGIN_POWER, MARGIN_FLOOR, CLEAREST = 3, 0.003, -1.5
"""A filter's prior is `(undecided + floor)^-power`, and twice as steep from `ONE_HUMP` down by the
factor `exp(clearest)`. A clear cut (2% undecided, against 15%) gets odds of 20,000: more than
twenty noisy seeds can fake, and less than twenty good ones are worth."""

SHARPNESS = np.geomspace(0.25, 16, 10)
"""The log-odds of a typical node, from a coin toss to certainty."""

SHARPNESS_PRIOR = odds.log_normalised(-0.5 * np.log(SHARPNESS / 3) ** 2)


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
        """The log-odds by which the margin prior prefers this bank to one with no clean split."""
        return max(self.evidence - self.likelihood, 0)


def filter_bank(values: Floats, masses: Floats, sign: int, count: int, size: int) -> Filter:
    """The filters for a walk with these Ritz values, at equal weights.

    K classes need K − 1 cuts, so μ should be the (K − 1)-th eigenvalue. Lanczos cannot count
    eigenvalues that lie close together, but each holds about 1/size of the seeds' mass or more.
    """
    values, masses = (sign * values)[::-sign], masses[::-sign]
    edge = min(int(np.searchsorted(np.cumsum(masses), (count - 2) / size)), len(values) - 1)
    return Filter(sign, max(float(values[edge]), LEAST_EDGE), np.ones(len(DELTAS)))


def weigh(
    bank: Filter, sampled: Floats, held_out: Floats, classes: Integers, noise: float | None
) -> FilterFit:
    """Weigh each filter by how it predicts the held-out `classes`, and by how cleanly it splits.

    `sampled` and `held_out` hold each filter's scores of the sample and the validation seeds.
    """
    rates, rate_prior = odds.noise_grid(sampled.shape[1], noise, 12)
    units = np.array([odds.typical(scores) for scores in sampled])
    undecided = np.array([undecided_share(scores, classes) for scores in sampled])
    ratios = np.log((undecided + MARGIN_FLOOR) / ONE_HUMP)
    prior = np.log(DELTA_PRIOR / DELTA_PRIOR.sum()) - MARGIN_POWER * (
        ratios + ratios.clip(CLEAREST, 0)
    )
    logs = prior[:, None, None] + SHARPNESS_PRIOR[:, None] + rate_prior
    for index, unit in enumerate(units):
        scores = odds.standardise(held_out[index], unit)
        logs[index] += [
            odds.log_likelihood(odds.softmax(s * scores), classes, rates)
            for s in SHARPNESS.tolist()
        ]
    evidence = odds.log_total(logs)
    joint = np.exp(logs - evidence)
    shares = joint.sum(axis=(1, 2))
    return FilterFit(
        replace(bank, weights=joint.sum(axis=2) @ SHARPNESS / units),
        evidence - odds.log_total(prior),
        evidence,
        math.exp(shares @ np.log(DELTAS)),
        math.exp(joint.sum(axis=(0, 2)) @ np.log(SHARPNESS)),
        float(joint.sum(axis=(0, 1)) @ rates),
    )


def undecided_share(scores: Floats, classes: Integers) -> float:
    """The share of undecided nodes, taken in each class and averaged over the seeds' `classes`.

    Over all nodes at once, cutting off one dangling chain would pass for a clean split.
    """
    count = len(scores)
    found = scores.argmax(axis=0)
    second, first = np.partition(scores, -2, axis=0)[-2:]
    margins = first - second
    sizes = np.bincount(found, minlength=count)
    middles = np.minimum(np.cumsum(sizes) - sizes + sizes // 2, len(found) - 1)
    medians = margins[np.lexsort((margins, found))][middles]
    undecided = np.bincount(found, margins <= LOW_MARGIN * medians[found], count)
    # Margins that are spread evenly from 0 put LOW_MARGIN / 2 under it. A class of a few nodes
    # shows nothing, and counts as twice that.
    shares = np.where(sizes > 4, undecided / np.maximum(sizes, 1), LOW_MARGIN)
    return float(np.average(shares, weights=np.bincount(classes, minlength=count) + 1))
