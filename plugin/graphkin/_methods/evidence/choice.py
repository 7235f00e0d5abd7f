"""Step 4: weigh the pools of experts against each other, and against plain `auto`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.evidence import odds
from graphkin._methods.evidence.pooling import Pool, Prior, fit_pool

POOLS: tuple[Prior, ...] = (
    {"views": (0.5, 0.7), "discriminant": (0.5, 0.7), "plain": (0.2, 1.0), "blocks": (0.05, 1.0)},
    {"blocks": (1.0, 0.3), "views": (0.1, 1.0)},
)
"""On most graphs every expert knows a little. On one that is like a block model, that model is
right as it stands and the others would only blur it."""

LINKS_ONLY: Prior = {"views": (0.6, 0.7), "plain": (0.4, 1.0), "blocks": (0.05, 1.0)}
"""The first pool where there are no features."""

PLAIN: Prior = {"plain": (1.0, 0.5)}


@dataclass(frozen=True)
class Mixture:
    """The pools, each with the probability that it is the right one."""

    pools: list[Pool]
    chances: list[float]
    evidence: float

    @property
    def best(self) -> Pool:
        return self.pools[int(np.argmax(self.chances))]

    def weight(self, expert: str) -> float:
        return float(np.dot(self.chances, [pool.weights.get(expert, 0) for pool in self.pools]))

    def probabilities(self, logits: Mapping[str, Floats]) -> Floats:
        pairs = zip(self.chances, self.pools, strict=True)
        first, *others = (chance * pool.probabilities(logits) for chance, pool in pairs)
        return sum(others, first)


def fit_mixture(held_out: Mapping[str, Floats], classes: Integers, noise: float | None) -> Mixture:
    priors = [POOLS[0] if "discriminant" in held_out else LINKS_ONLY]
    priors += [POOLS[1]] if "blocks" in held_out else []
    pools = [
        fit_pool(held_out, classes, {k: v for k, v in prior.items() if k in held_out}, noise)
        for prior in priors
    ]
    logs = np.array([pool.evidence for pool in pools])
    chances = odds.softmax(logs[None])[0].tolist()
    return Mixture(pools, chances, float(np.logaddexp.reduce(logs) - np.log(len(logs))))


def gain(held_out: Mapping[str, Floats], classes: Integers, noise: float | None) -> float:
    """The log-odds by which these seeds favour the pools over plain `auto`."""
    if not len(classes):
        return 0.0
    alone = fit_pool(held_out, classes, PLAIN, noise)
    return fit_mixture(held_out, classes, noise).evidence - alone.evidence
