"""From the experts' opinions to one answer for every node.

Several pools are averaged by their evidence. They replace the diffusion's own answer only if they
beat it by a bar, and they answer alone where no link leads to a seed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.threads import by_rows
from graphkin._methods.combine import sizes
from graphkin._methods.combine.mistakes import fit_noise
from graphkin._methods.combine.pool import (
    FREE_BIAS,
    HELPING,
    LEADING,
    Pool,
    Prior,
    Validation,
    fit_pool,
)
from graphkin._methods.combine.trust import trust
from graphkin._methods.core import odds
from graphkin._methods.core.channels import with_linking_nodes
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.fitted import Fitted
from graphkin._methods.core.logits import DIFFUSION, ExpertLogits
from graphkin._methods.core.problem import Problem

BAR, SURER = 3.0, 6.0
"""The log odds by which the pools must beat the diffusion where it is sure of every node. Where it
can only guess, they may be as far behind: the more it knows, the more there is to lose. The bar is
lower by the second where the experts are `allied`, and higher where the seeds lie together, since
those flatter whatever looks only nearby."""

FEW_SEEDS = 150.0
"""The bar is also higher by this over the number of seeds. The diffusion's priors carry it where
seeds are few, and those few cannot show that."""


@dataclass(frozen=True)
class Mixture:
    """Some pools, each with the probability that it is the right one."""

    pools: list[Pool]
    chances: list[float]
    evidence: float

    @classmethod
    def fit(cls, judges: Validation, priors: Sequence[Prior]) -> "Mixture":
        pools = [fit_pool(judges, prior) for prior in priors]
        logs = np.array([pool.evidence for pool in pools]) - np.log(len(pools))
        return cls(pools, np.exp(odds.log_normalised(logs)).tolist(), float(odds.log_sum(logs)))

    def weight(self, expert: str) -> float:
        return float(np.dot(self.chances, [pool.weights.get(expert, 0) for pool in self.pools]))

    def probabilities(self, logits: Mapping[str, Floats]) -> Floats:
        def mix(*tables: Floats) -> Floats:
            rows = dict(zip(logits, tables, strict=True))
            pairs = zip(self.chances, self.pools, strict=True)
            first, *others = (chance * odds.softmax(pool.logits(rows)) for chance, pool in pairs)
            return sum(others, first)

        return by_rows(mix, *logits.values())


def pools_of(usual: Prior) -> list[Prior]:
    """One of all the experts at their `usual` weights, and one that each of them leads."""
    return [usual, *(dict.fromkeys(usual, HELPING) | {name: LEADING} for name in usual)]


def pooled(
    problem: Problem,
    spread: Fitted | None,
    opinions: Mapping[str, ExpertLogits],
    usual: Prior,
    known: Mask,
    *,
    allied: bool,
) -> tuple[Fitted, Floats]:
    """The answer, and for each node the share that the diffusion's own, `spread`, has in it.

    `allied` says that a feature or the types go with the diffusion's classes. That is seen on all
    the nodes, and so is surer than what the seeds show.
    """
    seeds, links = problem.seeds, problem.graph.links
    free = known & problem.targets
    free[seeds.nodes] = False
    others = problem.some(SAMPLE, free)
    held_out = {name: opinion.held_out for name, opinion in opinions.items()}
    # Seeds that lie together differ from the other nodes in more than their mix of classes.
    clustered = spread is not None and spread.clustered
    unfair = not clustered and any(
        sizes.unfair(odds.softmax(opinion.held_out), odds.softmax(opinion.logits[others]))
        for opinion in opinions.values()
    )
    everyone = Validation(held_out, seeds, problem.settings.noise, FREE_BIAS * unfair)
    judges = everyone[problem.judges]
    # Without a pattern, each pool has its own rate of noise, and is judged together with it.
    if (noise := fit_noise(judges, usual))[0].confusions:
        judges = replace(judges, noise=noise)
    mixture = Mixture.fit(judges, pools_of(usual))
    best = mixture.pools[np.argmax(mixture.chances)]
    verdict = trust(mixture.evidence - best.chance, len(judges.seeds))

    linked, share = problem.reached & (links.neighbours > 0), 0.0
    sample = others[linked[others]]
    if spread and len(sample):
        sure = float(spread.probabilities[sample].max(axis=1).mean())
        bar = np.interp(sure, (1 / seeds.count, 1), (-BAR, BAR))
        bar += min(FEW_SEEDS / len(seeds), BAR)
        lead = _gain(problem, judges, mixture, usual) - bar + SURER * (allied - clustered)
        share = float(expit(-lead)) if lead > 0 else 1.0
    shares = np.where(known, linked * np.float32(share), 1)
    if spread and (shares == 1).all():
        return spread, shares

    probabilities = mixture.probabilities({name: o.logits for name, o in opinions.items()})
    expected = mixture.probabilities(held_out)
    if unfair and sizes.unfair(expected, probabilities[others]):
        shifts = sizes.estimated_shifts(expected, probabilities[others])
        probabilities = sizes.shifted(probabilities, shifts)
    if (doubt := 1 - verdict[1]) > odds.NEGLIGIBLE:
        # The experts may have beaten chance by luck, and then only the classes' sizes are known.
        # Those overrule the experts' choice only where one class has most of the nodes.
        blind = probabilities.mean(axis=0)
        for table in (probabilities, expected):
            table += doubt * ((blind if blind.max() > 1 / 2 else 1 / seeds.count) - table)
    probabilities = probabilities.astype(links.dtype, copy=False)
    weights = {name: mixture.weight(name) for name in opinions}
    found = Fitted(probabilities, expected, problem.folds, best.noise, *verdict, weights, {})
    if spread:
        probabilities *= 1 - shares[:, None]
        probabilities += shares[:, None] * spread.probabilities
        expected += shares[seeds.nodes, None] * (spread.held_out - expected)
        found = replace(found, parameters=spread.parameters, unseeded=spread.unseeded)
        if share == 1 and 2 * len(sample) > len(others):
            found = replace(spread, probabilities=probabilities, held_out=expected, weights=weights)
    pooled_seeds = shares[seeds.nodes] < 1
    probabilities[seeds.nodes[pooled_seeds]] = found.noise.posterior(expected, seeds)[pooled_seeds]
    if share < 1:
        with_linking_nodes(probabilities, links, problem.targets)
    return found, shares


def _gain(problem: Problem, judges: Validation, mixture: Mixture, usual: Prior) -> float:
    """The log odds for the pools over the diffusion, on the seeds that it could have predicted."""
    if not (testable := problem.folds.testable[problem.judges]).all():
        judges = judges[np.flatnonzero(testable)]
        mixture = Mixture.fit(judges, pools_of(usual))
    return mixture.evidence - fit_pool(judges, {DIFFUSION: LEADING}).evidence
