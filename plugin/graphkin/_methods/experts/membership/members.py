"""The members of one class.

The nodes are ranked by a walk from the class's seeds, and `ranks` says how far down the class goes.
That is done twice. The first time weighs the walk's lengths, and finds the wrong seeds. The second
weighs what a node's neighbours, its degree and its features add to the walk from the right ones.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.core import odds
from graphkin._methods.core.folds import Folds
from graphkin._methods.core.homophily import Homophily
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.unweighted import RIVAL_ODDS, Unweighted, uneven
from graphkin._methods.experts.membership import extent
from graphkin._methods.experts.membership.rankings import Ranker, Ranking, posterior_of
from graphkin._methods.experts.membership.walks import diffuse, walks

LINK_WEIGHTS, DEGREE_WEIGHTS = (0, 1, 4), (0, 1, 3)
"""What the neighbours' vote and the logarithm of the degree may each count beside the walk."""

SLOPE = 3
"""The sharpness of the beliefs that nodes vote with. With softer ones, a small class would grow."""

EDGE_ROUNDS = 3
"""The number of votes that settle the edge of the class."""


@dataclass(frozen=True)
class Membership:
    """What is known of one class.

    Attributes:
        graph: The graph that was walked.
        walk: The weight of each length of the walk.
        logits: Each node's log odds of being a member; for a seed, without its own class.
        inside: Each seed's chance of being a member, given its class.
        evidence: The log odds of the held-out seeds' ranks against random ones.
        tested: The number of the class's seeds that this rests on.
        hinted: The share of the ranking that is the hint's.
        sized: Whether its size is known. If not, only the order of the `logits` holds.
        assumed: Whether that size rests on its being a community, which the seeds do not show.
    """

    graph: Operator
    walk: Floats
    logits: Floats
    inside: Floats
    evidence: float
    tested: int
    homophily: float
    hinted: float
    sized: bool
    assumed: bool


def find_members(problem: Problem, own: int, hint: ExpertLogits | None) -> Membership:
    """The class `own`, from the graph as it is or, if that is clearly better, with no weights."""
    graph, rest = problem.graph.links, problem.settings.rest
    scores = np.array([run[:, own] - run[:, rest] for run in hint.runs]) if hint else None
    found = _find(Ranker(problem, graph, own, anywhere=hint is not None), scores)
    if uneven(graph):
        rival = _find(Ranker(problem, Unweighted(graph), own, anywhere=hint is not None), scores)
        return rival if rival.evidence > found.evidence + RIVAL_ODDS else found
    return found


def _find(ranker: Ranker, hint: Floats | None) -> Membership:
    graph, folds = ranker.graph, ranker.folds
    walk, inside = _weigh_walks(ranker)
    block = diffuse(graph, ranker.nodes, _dealt(folds, inside * ranker.own), walk)
    rankings = _refinements(ranker, _runs(block), inside, hint)
    tested = int((ranker.tested & ranker.own).sum())
    if not (edge := extent.edge_of(ranker.model, rankings, tested)):
        rankings = [extent.fading(ranker.model, one) for one in rankings]
    inside = ranker.inside(rankings)
    mixes = [(one.degree_weight, one.hinted) for one in rankings]
    tilt, hinted = (posterior_of(rankings).sum(axis=(1, 2)) @ mixes).tolist()
    logits, homophily = _settle_edge(ranker, ranker.logits(rankings), inside, tilt, 1 - hinted)
    joint = np.array([one.likelihood + one.prior for one in rankings])
    evidence = float(odds.log_sum(joint) - odds.log_sum(np.array([one.prior for one in rankings])))
    if not (sized := bool(edge) or ranker.sized):
        right, clear = inside[ranker.own].sum(), evidence > odds.STRONG
        logits = extent.ranked(logits, ranker.others, right, name=clear)
    assumed = edge == "cut" and not ranker.sized
    found = evidence, tested, homophily, hinted
    return Membership(graph, walk, logits, inside, *found, sized, assumed)


def _weigh_walks(ranker: Ranker) -> tuple[Floats, Floats]:
    """The weight of each length, and each seed's chance of being a member."""
    rankings: list[Ranking] = []
    scores = []
    for block in walks(ranker.graph, ranker.nodes, _dealt(ranker.folds, ranker.own)):
        runs = _runs(block)
        if (ranking := ranker.rank(runs, rankings)) is None:
            break
        rankings.append(ranking)
        scores.append(runs[-1].copy())
    posterior = posterior_of(rankings)
    weights = posterior.sum(axis=(1, 2))
    weights[weights < odds.NEGLIGIBLE] = 0
    for index in np.flatnonzero(weights):
        # In units of the score at the class's edge.
        within = rankings[index].cells <= posterior[index].sum(axis=0).argmax()
        score = scores[index]
        weights[index] /= score.min(where=within & (score > 0), initial=score.max()) or 1
    return weights / weights.max(), ranker.inside(rankings)


def _refinements(
    ranker: Ranker, runs: Floats, inside: Floats, hint: Floats | None
) -> list[Ranking]:
    """The rankings by the walk, the neighbours' vote, the degree and the hint, in several mixes."""
    walked = ranker.rank(runs, [])
    assert walked is not None
    ranks = logit(ranker.model.sizes)
    levels = SLOPE * (posterior_of([walked]).sum(axis=(0, 1)) @ ranks - ranks)
    votes = np.empty_like(runs)
    for run, vote, kept in zip(runs, votes, ranker.folds.runs(), strict=True):
        run[:] = levels[ranker.cells(run)]
        beliefs = expit(run)
        beliefs[ranker.nodes[kept]] = inside[kept]
        vote[:] = _vote(ranker.graph, beliefs)[0]
    degrees, rankings = _log_degrees(ranker.graph), [walked]
    for link, degree in list(product(LINK_WEIGHTS, DEGREE_WEIGHTS))[1:]:
        mixed = runs + link * votes + degree * (1 + link) / 2 * degrees
        if ranking := ranker.rank(mixed, rankings, degree_weight=degree):
            rankings.append(ranking)
    if hint is not None and (alone := ranker.rank(hint, rankings, hinted=1)):
        # Each counts by how far it sets the seeds apart, which goes with the root of its evidence.
        own, theirs = (max(one.evidence, odds.NEGLIGIBLE) ** 0.5 for one in (walked, alone))
        hinted = theirs / (own + theirs)
        mixed = runs + hinted * (np.array([levels[ranker.cells(run)] for run in hint]) - runs)
        rankings += filter(None, [alone, ranker.rank(mixed, rankings, hinted=hinted)])
    return rankings


def _settle_edge(
    ranker: Ranker, logits: Floats, inside: Floats, degree_weight: float, say: float
) -> tuple[Floats, float]:
    """Let the neighbours choose the side of the nodes at the edge, which ranks place only roughly.

    The ranks still say how sure it is: a region votes firmly for itself, right or wrong.
    """
    degrees, found = _log_degrees(ranker.graph), logits
    for _ in range(EDGE_ROUNDS):
        beliefs = expit(SLOPE * found)
        beliefs[ranker.nodes] = inside
        votes, homophily = _vote(ranker.graph, beliefs)
        votes += degree_weight * (degrees - (beliefs * degrees).sum() / (beliefs.sum() or 1))
        found = logits + say * votes
    found = np.sign(found) * np.maximum(np.sign(found) * logits, odds.TIE_BREAK * np.abs(found))
    # A seed's neighbours have heard it, so their vote is not held out.
    found[ranker.nodes] = logits[ranker.nodes]
    return found, homophily


def _vote(graph: Operator, beliefs: Floats) -> tuple[Floats, float]:
    """Each node's log odds from one round of belief propagation, and the class's homophily."""
    sides = np.array([beliefs, 1 - beliefs], graph.dtype).T
    links = Homophily(graph, 1, sides)
    logits = odds.compress(links.aggregate_messages(sides))
    return logits[:, 0] - logits[:, 1], links.overall


def _dealt(folds: Folds, weights: Floats | Mask) -> Floats:
    """The seeds' weights, in a column for each fold."""
    return odds.one_hot(folds.of, folds.count) * weights[:, None]


def _runs(block: Floats) -> Floats:
    """From a column for each fold, to a row without each fold and a last one with all."""
    count = block.shape[1]
    return (1 - np.eye(count + 1, count, dtype=block.dtype)) @ block.T


def _log_degrees(graph: Operator) -> Floats:
    return np.log(graph.neighbours + 0.5).astype(graph.dtype)
