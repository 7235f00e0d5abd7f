"""Steps from scores to probabilities that `spectral` and the baselines share."""

import numpy as np

from graphkin._base.arrays import Floats


def softmax(scores: Floats) -> Floats:
    powers = np.exp(scores - scores.max(axis=1, keepdims=True))
    powers /= powers.sum(axis=1, keepdims=True)
    return powers


def typical_margin(scores: Floats) -> float:
    """The median lead of a node's best class over its second, among the nodes that have one."""
    best = np.partition(scores, -2, axis=1)[:, -2:]
    leads = best[:, 1] - best[:, 0]
    return float(np.median(leads[leads > 0])) if leads.any() else 1.0
