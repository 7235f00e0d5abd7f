"""Whether the held-out seeds are predicted better than by chance, and what holds if not."""

import math

import numpy as np
from scipy.special import expit

from graphkin._base.arrays import Floats
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.noise import LEAST_NOISE
from graphkin._methods.core.seeds import Seeds

THRESHOLD = 0.02, math.log(30)
"""The fit must beat chance by so much a seed, or by odds of 30 in all."""


def trust(evidence: float, tested: int) -> tuple[bool, float]:
    """Whether these log odds on so many seeds beat chance, and the probability that they do.

    Ten seeds can do little better than the threshold, so there it leaves odds of ten for the graph.
    A hundred should, and it leaves even odds.
    """
    lead = evidence - min(THRESHOLD[0] * tested, THRESHOLD[1]) if tested else 0.0
    benefit = math.log(FEWEST**2 / np.clip(tested, FEWEST, FEWEST**2))
    # Some trust is always left, so that a guess of even shares does not erase the classes.
    return lead >= 0, max(float(expit(lead + benefit)), LEAST_NOISE)


def guess(seeds: Seeds, noise: float) -> Floats:
    """The classes' shares, from the seeds' counts, which the noise has drawn towards even ones.

    It is the best linear estimate, under a Dirichlet prior with three nodes a class.
    """
    count, total = seeds.count, max(len(seeds), 1)
    signal = 1 - noise * count / (count - 1)
    excess = (seeds.sizes - len(seeds) / count) / total
    shares = 1 / count + excess * signal / (signal**2 + (3 * count + 1) / total)
    return odds.normalise(np.maximum(shares, odds.NEGLIGIBLE)[None])[0]
