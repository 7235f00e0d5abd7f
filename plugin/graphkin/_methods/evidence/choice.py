"""Step 4: weigh the pools of experts against each other, and against plain `auto`."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.threads import by_rows
from graphkin._methods.evidence import odds
from graphkin._methods.evidence.pooling import Pool, Prior, Validation, fit_pool

LITTLE: Prior = {"blocks": (0.05, 3.0)}
"""The block model's weight beside other experts that look for clusters. Its prior is wide, because
the model is just as sure on a dense graph where it is wrong, and must then get next to nothing."""

POOLS: tuple[tuple[float, Prior], ...] = (
    (0.40, {"views": (0.4, 0.5), "discriminant": (0.3, 0.7), "plain": (0.1, 1.2), **LITTLE}),
    (0.25, {"views": (1.0, 0.4)}),
    (0.20, {"plain": (1.0, 0.4), "views": (0.1, 1.0), "discriminant": (0.1, 1.0), **LITTLE}),
    (0.15, {"blocks": (1.0, 0.3), "views": (0.1, 1.0)}),
)
"""Each pool's chance and its weights. On most graphs the views lead, and where the classes form no
clusters, the models that look for some add nothing to them. On some, plain `auto` is nearly right
and the others add a little. On one that is like a block model, that model is right."""

LINKS_ONLY: Prior = {"views": (0.6, 0.5), "plain": (0.25, 1.2), **LITTLE}
"""The first pool's weights where there are no features."""

PLAIN: Prior = {"plain": (1.0, 0.5)}

BAR = -3.0, 3.0
"""The log-odds by which the pools must beat plain `auto`: where it can only guess, and where it is
sure of every node. The more it knows, the more there is to lose."""

FEW_SEEDS, FEW_SEEDS_MOST = 150.0, 4.0
"""The bar is higher by this over the number of seeds, up to a limit. Plain `auto` has priors that
carry it where seeds are few, and those few cannot show that."""

ALLIED = 6.0
"""The bar is this much lower if a feature or the types go with plain `auto`'s classes. That is
seen on all the nodes, and so is surer than what the seeds show."""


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
        def mix(*tables: Floats) -> Floats:
            rows = dict(zip(logits, tables, strict=True))
            pairs = zip(self.chances, self.pools, strict=True)
            first, *others = (chance * pool.probabilities(rows) for chance, pool in pairs)
            return sum(others, first)

        return by_rows(mix, *logits.values())


def fit_mixture(seeds: Validation) -> Mixture:
    pools, logs = [], np.empty(0)
    for index, (chance, prior) in enumerate(POOLS):
        if index == 0 and "discriminant" not in seeds.held_out:
            prior = LINKS_ONLY
        if next(iter(prior)) in seeds.held_out:
            pools.append(fit_pool(seeds, {e: w for e, w in prior.items() if e in seeds.held_out}))
            logs = np.append(logs, np.log(chance) + pools[-1].evidence)
    chances = odds.softmax(logs[None])[0].tolist()
    return Mixture(pools, chances, float(np.logaddexp.reduce(logs)))


def gain(seeds: Validation, fitted: Mixture) -> float:
    """The log-odds by which these seeds favour the pools `fitted` to them over plain `auto`."""
    return fitted.evidence - fit_pool(seeds, PLAIN).evidence


def bar(plain: Floats, seeds: int, *, allied: bool) -> float:
    """The gain at which the odds are even, from plain `auto`'s probabilities on some nodes."""
    confidence = float(plain.max(axis=1).mean()) if len(plain) else 0.0
    usual = float(np.interp(confidence, (1 / plain.shape[1], 1), BAR))
    return usual + min(FEW_SEEDS / seeds, FEW_SEEDS_MOST) - ALLIED * allied


def chance_of_plain(lead: float) -> float:
    """Plain `auto`'s share of the answer, for this lead of the gain over the bar."""
    return float(expit(-lead)) if lead > 0 else 1.0


def over_chance(evidence: float, classes: Integers) -> float:
    """The log-odds by which this evidence beats a guess from the seeds' class sizes."""
    sizes = np.bincount(classes)
    guess = np.log(sizes[classes] / len(classes)).sum() - (np.count_nonzero(sizes) - 1) / 2
    return float(evidence - guess)
