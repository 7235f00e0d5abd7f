"""One class against all other nodes: for a class that is rare, or that has no rival but the rest.

The nodes are ranked by a walk from the class's seeds, and `sizes` says how far down the class goes.
That is done twice. The first time weighs the walk's lengths, and finds the wrong seeds. The second
weighs what a node's neighbours and its degree add to the walk from the right ones.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.auto import odds
from graphkin._methods.auto.diffusion import diffuse, vote, walks
from graphkin._methods.auto.folds import Folds
from graphkin._methods.auto.rankings import Ranker, Ranking, posterior_of

LINK_WEIGHTS, DEGREE_WEIGHTS = (0, 1, 4), (0, 1, 3)
"""What the neighbours' vote and the logarithm of the degree may count beside the walk."""

SLOPE = 3
"""The sharpness of the beliefs that nodes vote with. With softer ones, a small class would grow."""

EDGE_ROUNDS, EDGE_WEIGHT, EDGE_MARGIN = 3, 1.2, 0.08
"""The last votes: their number, their weight beside the ranks, and the share of the sum that a
node keeps as its log-odds where the ranks alone give it less."""

SLIGHT = 0.01
"""A length with less of the posterior is not walked again."""


@dataclass(frozen=True)
class Membership:
    """What is known of one class.

    Attributes:
        graph: The graph that was walked.
        walk: The weight of each length of the walk.
        logits: Each node's log-odds of being a member; for a seed, without its own class.
        inside: Each seed's chance of being a member, given its class.
        noise_deviation: That of the share of wrong seeds among those given this class.
        evidence: The log-odds of the held-out seeds' ranks against random ones.
        tested: The number of the class's seeds that this rests on.
    """

    graph: Operator
    walk: Floats
    logits: Floats
    inside: Floats
    noise_deviation: float
    evidence: float
    tested: int
    homophily: float


def find_members(ranker: Ranker) -> Membership:
    graph, folds = ranker.graph, ranker.folds
    walk, inside = _weigh_walks(ranker)
    block = diffuse(graph, ranker.nodes, _dealt(folds, inside * ranker.own), walk)
    rankings = _refinements(ranker, _views(block), inside)
    inside, deviation = ranker.inside(rankings)
    tilt = posterior_of(rankings).sum(axis=(1, 2)) @ [one.degree_weight for one in rankings]
    logits, homophily = _settle_edge(ranker, ranker.logits(rankings), inside, float(tilt))
    joint = np.array([one.likelihood + one.prior for one in rankings])
    priors = np.array([one.prior for one in rankings])
    evidence = odds.log_mean(joint) - odds.log_mean(priors)
    tested = int((ranker.tested & ranker.own).sum())
    return Membership(graph, walk, logits, inside, deviation, evidence, tested, homophily)


def _weigh_walks(ranker: Ranker) -> tuple[Floats, Floats]:
    """The weight of each length, and each seed's chance of being a member."""
    rankings: list[Ranking] = []
    scores = []
    for block in walks(ranker.graph, ranker.nodes, _dealt(ranker.folds, ranker.own)):
        views = _views(block)
        if (ranking := ranker.rank(views, rankings)) is None:
            break
        rankings.append(ranking)
        scores.append(views[-1].copy())
    posterior = posterior_of(rankings)
    weights = posterior.sum(axis=(1, 2))
    weights[weights < SLIGHT] = 0
    for index in np.flatnonzero(weights):
        # In units of the score at the class's edge.
        within = rankings[index].cells <= posterior[index].sum(axis=0).argmax()
        score = scores[index]
        weights[index] /= score.min(where=within & (score > 0), initial=score.max()) or 1
    return weights / weights.max(), ranker.inside(rankings)[0]


def _refinements(ranker: Ranker, views: Floats, inside: Floats) -> list[Ranking]:
    """The rankings by the walk, the neighbours' vote and the degree, in several mixtures."""
    plain = ranker.rank(views, [])
    assert plain is not None
    ranks = logit(ranker.model.sizes)
    levels = SLOPE * (posterior_of([plain]).sum(axis=(0, 1)) @ ranks - ranks)
    votes = np.empty_like(views)
    for fold, view in enumerate(views):
        view[:] = levels[ranker.cells(view)]
        beliefs, kept = expit(view), ranker.folds.of != fold
        beliefs[ranker.nodes[kept]] = inside[kept]
        votes[fold] = vote(ranker.graph, beliefs)[0]
    degrees, rankings = _log_degrees(ranker.graph), [plain]
    for link, degree in list(product(LINK_WEIGHTS, DEGREE_WEIGHTS))[1:]:
        mixed = views + link * votes + degree * (1 + link) / 2 * degrees
        if ranking := ranker.rank(mixed, rankings, degree):
            rankings.append(ranking)
    return rankings


def _settle_edge(
    ranker: Ranker, logits: Floats, inside: Floats, degree_weight: float
) -> tuple[Floats, float]:
    """Let the neighbours choose the side of the nodes at the edge, which ranks place only roughly.

    The ranks still say how sure it is: a region votes firmly for itself, right or wrong.
    """
    degrees, found = _log_degrees(ranker.graph), logits
    for _ in range(EDGE_ROUNDS):
        beliefs = expit(SLOPE * found)
        beliefs[ranker.nodes] = inside
        votes, homophily = vote(ranker.graph, beliefs)
        votes += degree_weight * (degrees - (beliefs * degrees).sum() / (beliefs.sum() or 1))
        found = logits + EDGE_WEIGHT * votes
    found = np.sign(found) * np.maximum(np.sign(found) * logits, EDGE_MARGIN * np.abs(found))
    # A seed's neighbours have heard it, so their vote is not held out.
    found[ranker.nodes] = logits[ranker.nodes]
    return found, homophily


def _dealt(folds: Folds, weights: Floats | Mask) -> Floats:
    """The seeds' weights, in a column for each fold."""
    return (odds.one_hot(folds.of, folds.count) * weights).T


def _views(block: Floats) -> Floats:
    """From a column for each fold, to a row without each fold and a last one with all."""
    count = block.shape[1]
    return (1 - np.eye(count + 1, count, dtype=block.dtype)) @ block.T


def _log_degrees(graph: Operator) -> Floats:
    return np.log(graph.neighbours + 0.5).astype(graph.dtype)
