"""One class against all other nodes: for a class that is rare, or that has no rival but the rest.

The nodes are ranked by a walk from the class's seeds, and `sizes` says how far down the class goes.
That is done twice. The first time weighs the walk's lengths, and finds the wrong seeds. The second
weighs what a node's neighbours and its degree add to the walk from the right ones.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.auto import odds
from graphkin._methods.auto.beliefs import HOMOPHILY
from graphkin._methods.auto.effort import Effort
from graphkin._methods.auto.folds import Folds, shared
from graphkin._methods.auto.sizes import RankModel, cut_prior
from graphkin._methods.prediction import Seeds

LENGTHS, LAZINESS = (5, 10, 20, 40), 0.25
"""The steps of the walks, and the chance of staying put, which evens out odd and even distances."""

LINK_WEIGHTS, DEGREE_WEIGHTS = (0, 1, 4), (0, 1, 3)
"""What the neighbours' vote and the logarithm of the degree may count beside the walk."""

DEGREE_COST = 1.0
"""The log-prior of a degree's weight falls by so much a unit: known cases are often the hubs."""

HOPELESS = 12.0
"""A ranking or a size whose log-likelihood is so far below the best is not worth its products."""

POINTS = 256
"""The number of sizes that are tried: 6% apart on 1,000 nodes, and 12% on a million."""

SIZE_POWER = 2

POLISH, POLISH_ROUNDS = 0.6, 2


@dataclass(frozen=True)
class Membership:
    """What is known of one class.

    Attributes:
        logits: Each node's log-odds of being a member; for a seed, without its own class.
        inside: Each seed's chance of being a member, given its class.
        noise_deviation: That of the share of wrong seeds among those given this class.
        evidence: The log-odds of the held-out seeds' ranks against random ones.
        tested: The number of seeds that this rests on.
        walk: The weight of each of `LENGTHS`.
    """

    logits: Floats
    inside: Floats
    noise_deviation: float
    evidence: float
    tested: int
    walk: Floats
    homophily: float


@dataclass(frozen=True)
class _Ranking:
    """Each node's cell, each seed's without its fold, and their log-chance by slope and size."""

    cells: Integers
    held_out: Integers
    likelihood: Floats
    prior: Floats
    degree_weight: float


def walks(graph: Operator, rows: Integers, sources: Floats) -> Iterator[Floats]:
    """For each of `LENGTHS`, the walk's chance of being at each node, over the node's degree."""
    inverse = (1 / np.where(graph.degrees > 0, graph.degrees, 1)).astype(graph.dtype)[:, None]
    block = np.zeros((graph.size, sources.shape[1]), graph.dtype)
    block[rows] = sources * inverse[rows]
    inverse *= 1 - LAZINESS
    for step in range(1, LENGTHS[-1] + 1):
        heard = graph.product(block)
        heard *= inverse
        heard += LAZINESS * block
        block = heard
        if step in LENGTHS:
            yield block


def spread(graph: Operator, rows: Integers, sources: Floats, weights: Floats) -> Floats:
    """The weighted sum of the walks. Those after the last weight above 0 are not taken."""
    steps = zip(np.trim_zeros(weights, "b").tolist(), walks(graph, rows, sources), strict=False)
    total = np.zeros((graph.size, sources.shape[1]), graph.dtype)
    for weight, block in steps:
        total += weight * block
    return total


class OneClass:
    """The fit of the class `own`, whose `share` of the nodes may be known."""

    def __init__(
        self,
        graph: Operator,
        seeds: Seeds,
        folds: Folds,
        effort: Effort,
        own: int,
        noise: float | None,
        share: float | None,
    ) -> None:
        self._graph, self._nodes, self._folds, self._bands = graph, seeds.nodes, folds, effort.bands
        self._own: Mask = seeds.classes == own
        self._tested = ~self._own
        homes = graph.components[seeds.nodes[self._own]]
        self._tested[self._own] = shared(homes, folds.of[self._own])
        self._others = np.ones(graph.size, bool)
        self._others[seeds.nodes[self._own]] = False
        count = int(self._others.sum())
        self._model = model = RankModel(count, noise, POINTS)
        self._size_prior = odds.log_normalised(SIZE_POWER * np.log1p(-model.sizes))
        if share is not None:
            left = share * graph.size - self._own.sum() * (1 - (noise or 0))
            self._size_prior = model.near(left / max(count, 1), 0.05)

    def fit(self) -> Membership:
        weights, inside = self._weigh_walks()
        block = spread(self._graph, self._nodes, self._sources(inside), weights)
        rankings = self._refinements(self._views(block), inside)
        posterior = _posterior(rankings)
        logits = self._logits(rankings, posterior)
        inside, deviation = self._inside(rankings, posterior)
        tilt = posterior.sum(axis=(1, 2)) @ [ranking.degree_weight for ranking in rankings]
        logits, homophily = self._polish(logits, inside, float(tilt))
        priors = np.array([ranking.prior for ranking in rankings])[:, None]
        likelihoods = np.array([ranking.likelihood for ranking in rankings])
        evidence = odds.log_total(likelihoods + priors) - odds.log_total(priors + 0 * likelihoods)
        tested = int((self._tested & self._own).sum())
        return Membership(logits, inside, deviation, float(evidence), tested, weights, homophily)

    def _weigh_walks(self) -> tuple[Floats, Floats]:
        """The weight of each length, and each seed's chance of being a member."""
        rankings: list[_Ranking] = []
        scores = []
        for block in walks(self._graph, self._nodes, self._sources(self._own)):
            views = self._views(block)
            if (ranking := self._rank(views, rankings)) is None:
                break
            rankings.append(ranking)
            scores.append(views[-1].copy())
        posterior = _posterior(rankings)
        weights = posterior.sum(axis=(1, 2))
        weights[weights < 0.01] = 0
        for index in np.flatnonzero(weights):
            # In units of the score at the class's edge.
            edge = posterior[index].sum(axis=0).argmax()
            above = scores[index][(rankings[index].cells <= edge) & (scores[index] > 0)]
            weights[index] /= above.min() if len(above) else scores[index].max()
        return weights / weights.max(), self._inside(rankings, posterior)[0]

    def _refinements(self, views: Floats, inside: Floats) -> list[_Ranking]:
        """The rankings by the walk, the neighbours' vote and the degree, in several mixtures."""
        plain = self._rank(views, [])
        assert plain is not None
        size = float(_posterior([plain]).sum(axis=(0, 1)) @ logit(self._model.sizes))
        ranks = logit(self._model.sizes).astype(views.dtype)
        votes = np.empty_like(views)
        for fold, view in enumerate(views):
            view[:] = SLOPE * (size - ranks[self._model.cells(view, view[self._others])])
            beliefs, kept = expit(view), self._folds.of != fold
            beliefs[self._nodes[kept]] = inside[kept]
            votes[fold] = _vote(self._graph, beliefs)[0]
        degrees = np.log(self._graph.neighbours + 0.5, dtype=views.dtype)
        rankings = [plain]
        for link, degree in list(product(LINK_WEIGHTS, DEGREE_WEIGHTS))[1:]:
            mixed = views + link * votes + degree * (1 + link) / 2 * degrees
            if ranking := self._rank(mixed, rankings, degree):
                rankings.append(ranking)
        return rankings

    def _sources(self, weights: Floats | Mask) -> Floats:
        dealt = np.zeros((len(self._nodes), self._folds.count))
        dealt[np.arange(len(dealt)), self._folds.of] = weights * self._own
        return dealt

    def _views(self, block: Floats) -> Floats:
        """From a column for each fold, to a row without each fold and a last one with all."""
        count = self._folds.count
        return (1 - np.eye(count + 1, count, dtype=block.dtype)) @ block.T

    def _rank(self, views: Floats, rivals: list[_Ranking], degree: float = 0) -> _Ranking | None:
        """Score a ranking, unless it is hopeless beside its `rivals`."""
        model, tested = self._model, self._tested
        held_out = np.empty(len(self._nodes), np.intp)
        for fold, view in enumerate(views):
            # A seed that no other can reach is ranked by its own walk, which a large component
            # dilutes. It is no evidence.
            chosen = (self._folds.of == fold) & tested if fold < len(views) - 1 else ~tested
            if chosen.any():
                held_out[chosen] = model.spans(view[self._nodes[chosen]], view[self._others])
        likelihood = sum(
            odds.log_sum(model.likelihood(held_out[chosen], members=members), 0)
            for members, chosen in ((True, self._own & tested), (False, ~self._own))
        )
        profile = likelihood.max(axis=0) + self._size_prior
        bests = [(rival.likelihood + self._size_prior).max() for rival in rivals]
        if profile.max() < max(bests, default=-np.inf) - HOPELESS:
            return None
        cells = model.cells(views[-1], views[-1][self._others]).astype(np.uint8)
        first, *_, last = np.repeat(np.flatnonzero(profile > profile.max() - HOPELESS), 2)
        edges = np.unique(
            np.linspace(first, last, min(self._bands, (last - first) // 2 + 1)).astype(np.intp)
        )
        cuts = cut_prior(self._graph, cells, edges, POINTS)
        return _Ranking(
            cells, held_out, likelihood, self._size_prior + cuts - DEGREE_COST * degree, degree
        )

    def _logits(self, rankings: list[_Ranking], posterior: Floats) -> Floats:
        chances = np.zeros(self._graph.size)
        at_seeds = np.zeros(len(self._nodes))
        for ranking, weights in zip(rankings, posterior, strict=True):
            table = np.tensordot(weights, self._model.membership, 2)
            chances += table[ranking.cells]
            at_seeds += table[self._model.middles(ranking.held_out)]
        chances[self._nodes] = np.where(self._tested, at_seeds, 0.5)
        return logit(np.clip(chances, 1e-30, 1 - 1e-9)).astype(self._graph.dtype)

    def _polish(self, logits: Floats, inside: Floats, tilt: float) -> tuple[Floats, float]:
        """Let the neighbours settle the nodes at the class's edge, which ranks place only roughly."""
        degrees, found = np.log(self._graph.neighbours + 0.5, dtype=logits.dtype), logits
        for _ in range(POLISH_ROUNDS):
            beliefs = expit(SLOPE * found)
            beliefs[self._nodes] = inside
            votes, homophily = _vote(self._graph, beliefs)
            votes += tilt * (degrees - float(beliefs @ degrees / (beliefs.sum() or 1)))
            found = (logits + POLISH * votes).astype(logits.dtype)
        # A seed's neighbours have heard it, so their vote is not held out.
        found[self._nodes] = logits[self._nodes]
        return found, homophily

    def _inside(self, rankings: list[_Ranking], posterior: Floats) -> tuple[Floats, float]:
        """Each seed's chance of being a member, and the deviation of the class's noise."""
        model, wrong = self._model, np.zeros(len(self._nodes))
        chances = np.zeros(len(model.rates))
        for ranking, weights in zip(rankings, posterior, strict=True):
            if weights.sum() < 1e-4:
                continue
            for members, chosen in ((True, self._own), (False, ~self._own)):
                logs = model.likelihood(ranking.held_out[chosen & self._tested], members=members)
                joint = odds.softmax(logs) * weights
                wrong[chosen] += model.wrong(ranking.held_out[chosen], joint, members=members)
                chances += members * joint.sum(axis=(1, 2))
        wrong, chances = np.minimum(wrong / chances.sum(), 1), chances / chances.sum()
        deviation = float(np.sqrt(chances @ (model.rates - chances @ model.rates) ** 2))
        return np.where(self._own, 1 - wrong, wrong), deviation


SLOPE = 3
KNEE = 4


def _posterior(rankings: list[_Ranking]) -> Floats:
    """Over the rankings, the slopes and the sizes."""
    logs = np.array([ranking.likelihood + ranking.prior for ranking in rankings])
    return np.exp(odds.log_normalised(logs))


def _vote(graph: Operator, beliefs: Floats) -> tuple[Floats, float]:
    """Each node's log-odds from its neighbours' `beliefs`, in a block model of two classes."""
    total = float(graph.degrees.sum()) or 1.0
    volume = min(max(float(beliefs @ graph.degrees) / total, 1e-9), 1 - 1e-6)
    inner = float(beliefs @ graph.product(beliefs)) / total
    homophily = (inner - volume**2) / (volume * (1 - volume))
    h = float(np.clip(homophily, *HOMOPHILY[1]))
    sent = np.log((h / volume * beliefs + 1 - h) / (h / (1 - volume) * (1 - beliefs) + 1 - h))
    heard = graph.product(sent) * graph.neighbours / np.where(graph.degrees > 0, graph.degrees, 1)
    return KNEE * np.arcsinh((heard + logit(max(float(beliefs.mean()), 1e-9))) / KNEE), homophily
