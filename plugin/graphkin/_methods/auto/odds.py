"""Scores, log-odds and the noise model. The classes run along the first axis of every array."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.threads import by_rows

KNEE = 0.25
"""A score counts in proportion up to this share of the typical one, and by its logarithm above.
Scores span orders of magnitude, and one a hundred times larger is not that much surer."""

FAINT, LEAST_TYPICAL = 1e-4, 0.1
"""As shares of the mean span: where scores are error, and the least that counts as typical. A
filter that reaches few nodes would otherwise have its error scaled up to look like a signal."""

MOST_NOISE = 0.9
"""The noise is tried up to this share of the rate at which seeds say nothing."""

LEAST_NOISE = 1e-3
"""While fitting, no seed is certain: one that the graph contradicts would outvote all the rest."""

NOISE_DECAY = 1.0
"""The prior on the noise falls by e to this power over its range: most seeds are mostly right."""


def contrasts(count: int) -> Floats:
    """Orthonormal columns that span the scores which add up to 0: one column less to multiply."""
    return np.linalg.qr(np.eye(count) - 1 / count)[0][:, :-1]


def one_hot(classes: Integers, count: int) -> Floats:
    return (np.arange(count)[:, None] == classes).astype(np.float64)


def by_nodes(step: Callable[..., Floats], *tables: Floats) -> Floats:
    """A `step` that takes each node by itself, on all cores. It keeps the first table's shape."""
    return by_rows(lambda *rows: step(*(x.T for x in rows)).T, *(x.T for x in tables)).T


def softmax(logits: Floats) -> Floats:
    return by_nodes(_softmax, logits)


def _softmax(logits: Floats) -> Floats:
    powers = logits - logits.max(axis=0)
    np.exp(powers, out=powers)
    powers /= powers.sum(axis=0)
    return powers


def reached(scores: Floats) -> NDArray[np.bool_]:
    """For each node, whether its scores stand above the error of the filter's polynomial."""
    spans = np.ptp(scores, axis=0)
    return spans > FAINT * spans.mean()


def typical(scores: Floats) -> float:
    """The usual span of a node's scores: the median, unless most nodes have next to nothing."""
    spans = np.ptp(scores, axis=0)
    return float(max(np.median(spans), LEAST_TYPICAL * spans.mean())) or 1.0


def compress(scores: Floats, knee: float) -> Floats:
    """Shrink each node's scores from their span `s` to `knee · asinh(s / knee)`."""
    return by_nodes(partial(_compress, knee=knee), scores)


def _compress(scores: Floats, knee: float) -> Floats:
    spans = np.maximum(np.ptp(scores, axis=0) / knee, 1e-6)
    return scores * (np.arcsinh(spans) / spans)


def standardise(scores: Floats, unit: float) -> Floats:
    """Compressed scores, in which a node whose span was `unit` has a span of 1."""
    shrunk = compress(scores, KNEE * unit)
    shrunk /= float(KNEE * unit * np.arcsinh(1 / KNEE))
    return shrunk


def noise_grid(count: int, given: float | None, points: int) -> tuple[Floats, Floats]:
    """The noise rates to try, and the logarithm of their prior."""
    if given is not None:
        return np.array([max(given, LEAST_NOISE)]), np.zeros(1)
    # Closer together towards 0, where a rate is known more precisely.
    roots = (np.arange(points) + 0.5) / points
    prior = log_normalised(np.log(roots) - NOISE_DECAY * roots**2)
    return roots**2 * MOST_NOISE * (1 - 1 / count), prior


def channel(classes: Integers, count: int, noise: float) -> Floats:
    """The chance of each seed's given class, for each true one. A wrong class is any other."""
    return np.where(one_hot(classes, count) > 0, 1 - noise, noise / (count - 1))


def posterior(beliefs: Floats, classes: Integers, noise: float) -> Floats:
    """The seeds' true classes, from what others say of them and from their given classes."""
    joint = np.maximum(beliefs, 1e-30) * channel(classes, len(beliefs), noise)
    return joint / joint.sum(axis=0)


def log_likelihood(expected: Floats, classes: Integers, rates: Floats) -> Floats:
    """The log-chance of the given classes under the `expected` ones, at each noise rate."""
    right = expected[classes, np.arange(len(classes))]
    wrong = (rates / (len(expected) - 1)).astype(right.dtype)[:, None]
    chances = (1 - len(expected) * wrong) * right
    chances += wrong
    # A logarithm costs ten products. No chance is under 10⁻⁷, so four of them cannot vanish.
    even = len(right) - len(right) % 4
    products = chances[:, :even].reshape(len(rates), 4, even // 4).prod(axis=1)
    return np.log(products).sum(axis=1) + np.log(chances[:, even:]).sum(axis=1)


def log_total(logs: Floats) -> float:
    return float(logs.max() + np.log(np.exp(logs - logs.max()).sum()))


def log_sum(logs: Floats, axis: int | tuple[int, ...]) -> Floats:
    """SciPy's `logsumexp` for finite values, at a tenth of its cost on small arrays."""
    top = logs.max(axis=axis, keepdims=True)
    return np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis)


def log_mean(logs: Floats) -> float:
    return log_total(logs) - math.log(logs.size)


def log_normalised(logs: Floats) -> Floats:
    return logs - log_total(logs)
