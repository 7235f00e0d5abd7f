"""Probabilities for the relaxed solution, which the paper leaves as a sign."""

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.core.odds import softmax, typical_margin
from graphkin._methods.core.seeds import Seeds

SHARPNESS = np.geomspace(0.05, 12, 24)
"""The candidates for a typical node's log odds: from a toss-up to certainty, equally likely."""

MOST_SEEDS = 5000
"""More seeds than this do not change the one number that they are asked for."""


def weigh(scores: Floats, fields: Floats, seeds: Seeds, noise: float) -> tuple[Floats, Floats]:
    """Each node's probabilities, and each seed's probability of being wrong.

    The first is a softmax of `scores`, as sharp as the graph's agreement with the seeds justifies.
    `fields` is the pull of each node's neighbours. At a seed it stands in for the score that the
    node would have had without its own class, so that a seed does not vouch for itself.
    """
    held_out = _levelled(fields[seeds.nodes], typical_margin(fields)).astype(np.float64)

    def chances(sharpness: float, step: int = 1) -> tuple[Floats, Floats]:
        """For each seed, the chance of getting its class rightly, and wrongly."""
        classes = seeds.classes[::step]
        agrees = softmax(sharpness * held_out[::step])[np.arange(len(classes)), classes]
        return np.maximum(agrees * (1 - noise), 1e-12), (1 - agrees) * noise / (seeds.count - 1)

    step = -(-len(seeds.nodes) // MOST_SEEDS)
    evidence = np.array([np.log(np.add(*chances(value, step))).sum() for value in SHARPNESS])
    sharpness = float(np.exp(softmax(evidence[None])[0] @ np.log(SHARPNESS)))
    right, wrong = chances(sharpness)
    return softmax(sharpness * _levelled(scores, typical_margin(scores))), wrong / (right + wrong)


def _levelled(scores: Floats, margin: float) -> Floats:
    """In units of `margin`, and logarithmic beyond it: a few nodes can hold most of the sphere."""
    return np.arcsinh(scores / margin)
