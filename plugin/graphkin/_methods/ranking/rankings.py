"""Rankings of the nodes for one class: the evidence for each, and what they say together."""

from dataclasses import dataclass

import numpy as np
from scipy.special import logit

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.core import odds
from graphkin._methods.core.association import FEWEST
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.validation import shared
from graphkin._methods.ranking.cuts import Sweep
from graphkin._methods.ranking.ranks import RankModel
from graphkin._methods.stacking.shares import completed

POINTS = 256
"""The number of sizes that are tried: 6% apart on 1,000 nodes, and 11% on a million."""

DEGREE_COST = 0.5
"""The log-prior of the degree's weight falls by so much a unit: known cases are often just hubs."""

HOPELESS = 12.0
"""A ranking or a size whose log-likelihood is so far below the best is not worth its products."""


@dataclass(frozen=True)
class Ranking:
    """One order of the nodes.

    Attributes:
        cells: Each node's rank.
        spans: Each seed's rank without its fold.
        likelihood: The log-chance of those, for each slope and size.
        sizes, cuts: The log-prior of each size, up to a constant that all rankings share; and what
            a clean cut adds to it, for each slope.
        degree_weight: What the degree counts in it.
    """

    cells: Integers
    spans: Integers
    likelihood: Floats
    sizes: Floats
    cuts: Floats
    degree_weight: float

    @property
    def prior(self) -> Floats:
        return self.sizes + self.cuts

    @property
    def evidence(self) -> float:
        """The log odds of the seeds' ranks against random ones."""
        logs = self.likelihood + odds.log_normalised(self.sizes)
        return float(odds.log_sum(logs) - np.log(len(logs)))


def posterior_of(rankings: list[Ranking]) -> Floats:
    """Over the rankings, the slopes and the sizes."""
    logs = np.array([one.likelihood + one.prior for one in rankings])
    totals = odds.log_sum(logs, (1, 2))[:, None, None]
    logs += (_say(len(rankings[0].spans)) - 1) * totals
    return np.exp(odds.log_normalised(logs))


def _say(seeds: int) -> float:
    """What is left of a ranking's lead. None of them is the truth, and a blend of two that are
    nearly as good beats either, so no number of seeds chooses between such."""
    return min(FEWEST**2 / seeds, 1)


class Ranker:
    """For the class `own`, on the links of `graph`. The nodes are ranked among the targets.

    `anywhere` says that the rankings can find a seed that no link leads to.
    """

    def __init__(self, problem: Problem, graph: Operator, own: int, *, anywhere: bool) -> None:
        seeds, noise = problem.seeds, problem.settings.noise
        self.graph, self.nodes, self.validation = graph, seeds.nodes, problem.validation
        self.own, self._sweep = seeds.classes == own, Sweep(graph, problem.effort.bands)
        self.tested, members = ~self.own, seeds.nodes[self.own]
        homes = graph.components[members] * (not anywhere)
        self.tested[self.own] = shared(homes, problem.validation.folds[self.own])
        self.others = problem.targets.copy()
        self.others[members] = False
        count = int(self.others.sum())
        if (share := completed(problem.settings.share, seeds.count).get(own)) is not None:
            share = (share * problem.targets.sum() - len(members) * (1 - (noise or 0))) / max(
                count, 1
            )
        self.sized, rest = share is not None, problem.settings.rest
        members_only = rest is not None and not seeds.sizes[rest]
        self.model = RankModel(count, noise, POINTS, share, fading=members_only)
        # On the share `s` it is `(1 − s) / s`: all small scales alike, and large ones less.
        self._size_prior = np.log1p(-self.model.sizes) if share is None else self.model.near(share)

    def cells(self, scores: Floats) -> Integers:
        return self.model.cells(scores, scores[self.others]).astype(np.uint8)

    def rank(self, runs: Floats, rivals: list[Ranking], degree_weight: float = 0) -> Ranking | None:
        """From the scores without each fold and last with all; `None` if it is hopeless."""
        spans = np.empty(len(self.nodes), np.intp)
        for fold, run in enumerate(runs):
            # A seed that no other can reach is ranked by its own walk, which a large component
            # dilutes. It is no evidence.
            chosen = np.where(self.tested, self.validation.folds, self.validation.count) == fold
            if chosen.any():
                spans[chosen] = self.model.spans(run[self.nodes[chosen]], run[self.others])
        likelihood = odds.log_sum(self._likelihood(spans, members=True), 0)
        likelihood += odds.log_sum(self._likelihood(spans, members=False), 0)
        profile = likelihood.max(axis=0) + self._size_prior
        bests = [float((one.likelihood + self._size_prior).max()) for one in rivals]
        if profile.max() < max(bests, default=-np.inf) - HOPELESS / _say(len(spans)):
            return None
        cells = self.cells(runs[-1])
        cuts = self._sweep.prior(cells, profile > profile.max() - HOPELESS)
        sizes, cuts = (
            self._size_prior - DEGREE_COST * degree_weight,
            self.model.edged[:, None] * cuts,
        )
        return Ranking(cells, spans, likelihood, sizes, cuts, degree_weight)

    def logits(self, rankings: list[Ranking]) -> Floats:
        """Each node's log odds of being a member; for a seed, without its fold."""
        chances, at_seeds = np.zeros(self.graph.size), np.zeros(len(self.nodes))
        for ranking, weights in zip(rankings, posterior_of(rankings), strict=True):
            table = np.tensordot(weights, self.model.membership, 2)
            chances += table[ranking.cells]
            at_seeds += table[self.model.middles(ranking.spans)]
        chances[self.nodes] = np.where(self.tested, at_seeds, 0.5)
        return logit(np.clip(chances, odds.TINY, 1 - 1e-9)).astype(self.graph.dtype)

    def inside(self, rankings: list[Ranking]) -> Floats:
        """Each seed's chance of being a member."""
        wrong, total = np.zeros(len(self.nodes)), 0.0
        for ranking, weights in zip(rankings, posterior_of(rankings), strict=True):
            for members in (True, False) if weights.sum() > 1e-4 else ():
                chosen = self.own == members
                logs = self._likelihood(ranking.spans, members=members)
                joint = np.exp(logs - odds.log_sum(logs, 0)) * weights
                wrong[chosen] += self.model.wrong(ranking.spans[chosen], joint, members=members)
                total += members * joint.sum()
        wrong = np.minimum(wrong / total, 1)
        return np.where(self.own, 1 - wrong, wrong)

    def _likelihood(self, spans: Integers, *, members: bool) -> Floats:
        return self.model.likelihood(spans[self.tested & (self.own == members)], members=members)
