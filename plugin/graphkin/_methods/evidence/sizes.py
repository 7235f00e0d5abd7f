"""The classes' sizes, where the user knows them or the seeds are no fair sample of them.

The pools are fitted to the seeds, so they take on the seeds' mix of classes. A factor for each
class turns that into the mix of all the nodes.
"""

from collections.abc import Mapping

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.evidence.screening import SIGNIFICANT, association

UNEVEN = 0.1
"""A smaller difference between two mixes, in total variation, is not worth mending."""

PULL = 0.01
"""The weight of the seeds' mix in the estimate. It keeps a faint class from vanishing."""

ROUNDS = 50


def unfair(at_seeds: Floats, elsewhere: Floats) -> bool:
    """Whether the held-out seeds' probabilities differ from those of the other nodes."""
    if not len(elsewhere) or np.abs(at_seeds.mean(0) - elsewhere.mean(0)).sum() < 2 * UNEVEN:
        return False
    seeded = np.arange(len(at_seeds) + len(elsewhere)) < len(at_seeds)
    return association(np.vstack([at_seeds, elsewhere]), seeded[:, None] * 1.0) > SIGNIFICANT


def estimated_factors(at_seeds: Floats, elsewhere: Floats) -> Floats:
    """The most likely mix of the other nodes over that of the seeds, by EM."""
    sizes = sampled = at_seeds.mean(axis=0)
    for _ in range(ROUNDS):
        scaled = elsewhere * (sizes / sampled)
        found = (scaled / scaled.sum(axis=1, keepdims=True)).mean(axis=0)
        sizes = (1 - PULL) * found + PULL * sampled
    return sizes / sampled


def known_factors(probabilities: Floats, share: Mapping[int, float]) -> Floats:
    """The factors with which each class of known size leads on its share of these nodes."""
    logs = np.log(np.maximum(probabilities, 1e-30), dtype=np.float64)
    shifts = np.zeros(logs.shape[1])
    for _ in range(ROUNDS if len(share) > 1 else 1):
        for own, known in share.items():
            rivals = np.delete(logs + shifts, own, axis=1).max(axis=1)
            shifts[own] = np.quantile(rivals - logs[:, own], np.clip(known, 0, 1))
    return np.exp(np.maximum(shifts - shifts.max(), -30))
