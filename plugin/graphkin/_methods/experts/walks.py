"""The walks: the members of a class that is rare, or that has no rival but the rest.

The nodes are ranked by a walk from the class's seeds, and the seeds' ranks say how far down the
class goes. That is done twice. The first time weighs the walk's lengths, and finds the wrong seeds.
The second weighs what a node's neighbours and its degree add to the walk from the right ones.
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
from scipy.special import expit, logit

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.operator import Operator
from graphkin._methods.core import odds
from graphkin._methods.core.homophily import Homophily
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.unweighted import RIVAL_ODDS, Unweighted, uneven
from graphkin._methods.core.validation import Validation
from graphkin._methods.core.walks import LENGTHS, diffuse, walks
from graphkin._methods.experts.diffusion.rare import OVERSAMPLED
from graphkin._methods.experts.expert import Question
from graphkin._methods.ranking.membership import Membership, against_background
from graphkin._methods.ranking.rankings import Ranker, Ranking, posterior_of
from graphkin._methods.stacking import shares

LINK_WEIGHTS, DEGREE_WEIGHTS = (0, 1, 4), (0, 1, 3)
"""What the neighbours' vote and the logarithm of the degree may each count beside the walk."""

SLOPE = 3
"""The sharpness of the beliefs that nodes vote with. With softer ones, a small class would grow."""

EDGE_ROUNDS = 3
"""The number of votes that settle the edge of the class."""


@dataclass(frozen=True)
class _Walked:
    """One class, with the weight of each length of its walk."""

    membership: Membership
    lengths: Floats
    homophily: float


def predict(question: Question) -> ExpertLogits | None:
    """The classes that are not rare are divided as the calibrated log odds so far have them."""
    problem, earlier = question.problem.members or question.problem, question.calibrated
    seeds, rest = problem.seeds, problem.settings.rest
    if rest is None:
        found = _rare(problem, earlier) if earlier else {}
    else:
        found = {own: _walk(problem, own) for own in range(seeds.count) if own != rest}
    if not found:
        return None
    members = {own: one.membership for own, one in found.items()}
    others = earlier.logits if earlier and len(found) < seeds.count - 1 else None
    probabilities, calibration = against_background(problem, members, others)
    assert calibration.at_seeds is not None
    right = problem.noise.at(calibration.rate).posterior(calibration.at_seeds, seeds)

    def influence(node: int) -> Floats:
        nearest = max(found.values(), key=lambda one: float(one.membership.logits[node]))
        graph = nearest.membership.ranker.graph
        walked = diffuse(graph, np.array([node]), np.ones((1, 1)), nearest.lengths)
        return walked[seeds.nodes, 0] * right[np.arange(len(seeds)), seeds.classes]

    parameters = {
        "steps": max(LENGTHS[np.flatnonzero(one.lengths)[-1]] for one in found.values()),
        "weights_ignored": any(x.ranker.graph is not problem.graph.links for x in members.values()),
        "homophily": float(np.mean([one.homophily for one in found.values()])),
        "rounds": EDGE_ROUNDS,
    }
    # Without its fold, no walk reaches a seed that is alone in its component.
    linked = problem.linked.copy()
    linked[seeds.nodes] &= np.all([one.ranker.tested for one in members.values()], axis=0)
    calibration, nodes = replace(calibration, influence=influence), question.problem.seeds.nodes
    return ExpertLogits.of_links(probabilities, nodes, linked, calibration, parameters)


def _rare(problem: Problem, earlier: ExpertLogits) -> dict[int, _Walked]:
    """A class that seemed rare is so only if its own walk agrees, or its share was given."""
    seeds, reached = problem.seeds, problem.targets & problem.reached
    known = shares.completed(problem.settings.share, seeds.count)
    known = shares.within(known, reached.sum() / problem.targets.sum())
    assert earlier.calibration
    limits, rare = seeds.sizes / len(seeds) / OVERSAMPLED, earlier.calibration.oversampled
    rare = np.zeros(seeds.count, bool) if rare is None else rare.copy()
    for own, share in known.items():
        rare[own] = share < limits[own]
    found = {own: _walk(problem, own) for own in np.flatnonzero(rare & ~rare.all()).tolist()}
    return {
        own: one
        for own, one in found.items()
        if own in known or (one.membership.logits > 0).mean(where=reached) < limits[own]
    }


def _walk(problem: Problem, own: int) -> _Walked:
    """On the graph as it is or, if that is clearly better, with no weights."""
    graph = problem.graph.links
    found = _find(Ranker(problem, graph, own, anywhere=False))
    if not uneven(graph):
        return found
    rival = _find(Ranker(problem, Unweighted(graph), own, anywhere=False))
    return rival if rival.membership.evidence > found.membership.evidence + RIVAL_ODDS else found


def _find(ranker: Ranker) -> _Walked:
    lengths, inside = _weigh_walks(ranker)
    sources = _dealt(ranker.validation, inside * ranker.own)
    runs = _runs(diffuse(ranker.graph, ranker.nodes, sources, lengths))
    found = Membership.of(ranker, _refinements(ranker, runs, inside))
    tilts = [one.degree_weight for one in found.rankings]
    tilt = float(posterior_of(found.rankings).sum(axis=(1, 2)) @ tilts)
    logits, homophily = _settle_edge(ranker, found.logits, found.inside, tilt)
    return _Walked(replace(found, logits=logits) if found.edge else found, lengths, homophily)


def _weigh_walks(ranker: Ranker) -> tuple[Floats, Floats]:
    """The weight of each length, and each seed's chance of being a member."""
    rankings: list[Ranking] = []
    scores = []
    for block in walks(ranker.graph, ranker.nodes, _dealt(ranker.validation, ranker.own)):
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


def _refinements(ranker: Ranker, runs: Floats, inside: Floats) -> list[Ranking]:
    """The rankings by the walk, the neighbours' vote and the degree, in several mixes."""
    walked = ranker.rank(runs, [])
    assert walked is not None
    ranks = logit(ranker.model.sizes)
    levels = SLOPE * (posterior_of([walked]).sum(axis=(0, 1)) @ ranks - ranks)
    votes = np.empty_like(runs)
    for run, vote, kept in zip(runs, votes, ranker.validation.runs(), strict=True):
        run[:] = levels[ranker.cells(run)]
        beliefs = expit(run)
        beliefs[ranker.nodes[kept]] = inside[kept]
        vote[:] = _vote(ranker.graph, beliefs)[0]
    degrees, rankings = _log_degrees(ranker.graph), [walked]
    for link, degree in list(product(LINK_WEIGHTS, DEGREE_WEIGHTS))[1:]:
        mixed = runs + link * votes + degree * (1 + link) / 2 * degrees
        if ranking := ranker.rank(mixed, rankings, degree_weight=degree):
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
        votes, homophily = _vote(ranker.graph, beliefs)
        votes += degree_weight * (degrees - (beliefs * degrees).sum() / (beliefs.sum() or 1))
        found = logits + votes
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


def _dealt(validation: Validation, weights: Floats | Mask) -> Floats:
    """The seeds' weights, in a column for each fold."""
    return odds.one_hot(validation.folds, validation.count) * weights[:, None]


def _runs(block: Floats) -> Floats:
    """From a column for each fold, to a row without each fold and a last one with all."""
    count = block.shape[1]
    return (1 - np.eye(count + 1, count, dtype=block.dtype)) @ block.T


def _log_degrees(graph: Operator) -> Floats:
    return np.log(graph.neighbours + 0.5).astype(graph.dtype)
