"""Classes that stand against a background: the rare ones, or all that are not the rest."""

import math
from collections.abc import Mapping

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.operator import Operator
from graphkin._methods.auto import odds
from graphkin._methods.auto.calibration import trust
from graphkin._methods.auto.cuts import Sweep
from graphkin._methods.auto.diffusion import LENGTHS, diffuse
from graphkin._methods.auto.effort import Effort
from graphkin._methods.auto.estimate import Estimate
from graphkin._methods.auto.folds import Folds
from graphkin._methods.auto.membership import EDGE_ROUNDS, Membership, find_members
from graphkin._methods.auto.rankings import Ranker
from graphkin._methods.auto.search import RIVAL_ODDS
from graphkin._methods.auto.weights import Unweighted, uneven
from graphkin._methods.prediction import Seeds


def members_of(
    graph: Operator,
    seeds: Seeds,
    own: int,
    folds: Folds,
    effort: Effort,
    noise: float | None,
    share: float | None,
) -> Membership:
    """The class `own`, from the graph as it is or, if that is clearly better, with no weights."""

    def find(view: Operator) -> Membership:
        sweep = Sweep(view, effort.bands)
        return find_members(Ranker(sweep, seeds.nodes, seeds.classes == own, folds, noise, share))

    found = find(graph)
    if uneven(graph) and (rival := find(Unweighted(graph))).evidence > found.evidence + RIVAL_ODDS:
        return rival
    return found


def combine(
    graph: Operator,
    seeds: Seeds,
    members: Mapping[int, Membership],
    others: Estimate | None,
    noise: float | None,
) -> Estimate:
    """Each class in `members` has its odds against the background, which the `others` divide.

    `others` is an estimate of the remaining classes from their own seeds, if there are several.
    """
    apart, rows = list(members), np.arange(len(seeds.nodes))
    common = np.setdiff1d(np.arange(seeds.count), apart)
    background = np.isin(seeds.classes, common)
    logits = np.zeros((seeds.count, graph.size), graph.dtype)
    if others is not None:
        logits[common] = np.log(np.maximum(others.probabilities, 1e-30))
        logits[np.ix_(common, seeds.nodes[background])] = np.log(np.maximum(others.held_out, 1e-30))
    for own, found in members.items():
        logits[own] = found.logits
    probabilities = odds.softmax(logits)
    del logits

    # A seed of the background is wrong if it lies in any class apart, or in another common one.
    inside = np.array([found.inside for found in members.values()])
    right = np.prod(1 - inside, axis=0)
    if others is not None:
        own_rows = np.searchsorted(common, seeds.classes[background])
        right[background] *= others.posterior[own_rows, np.arange(len(own_rows))]
    for own, found in members.items():
        right[seeds.classes == own] = found.inside[seeds.classes == own]
    if noise == 0:
        right[:] = 1
    posterior = probabilities[:, seeds.nodes].astype(np.float64) + 1e-30
    posterior[seeds.classes, rows] = 0
    posterior *= (1 - right) / posterior.sum(axis=0)
    posterior[seeds.classes, rows] = right

    tested = sum(found.tested for found in members.values())
    convincing, trusted = trust(sum(found.evidence for found in members.values()), tested)
    probabilities *= trusted
    probabilities += (1 - trusted) / seeds.count

    def influence(node: int) -> Floats:
        nearest = max(members.values(), key=lambda found: float(found.logits[node]))
        return (
            diffuse(nearest.graph, np.array([node]), np.ones((1, 1)), nearest.walk)[seeds.nodes, 0]
            * right
        )

    steps = max(LENGTHS[np.flatnonzero(found.walk)[-1]] for found in members.values())
    homophily = float(np.mean([found.homophily for found in members.values()]))
    parameters = {
        "steps": steps,
        "damping": 0.0,
        "weights_ignored": any(found.graph is not graph for found in members.values()),
        "mu": homophily,
        "delta": 1 / steps,
        "homophily": homophily,
        "rounds": EDGE_ROUNDS,
    }
    deviations = [
        found.noise_deviation * np.mean(seeds.classes == own) for own, found in members.items()
    ]
    if others is not None:
        deviations.append(others.noise_deviation * background.mean())
    return Estimate(
        probabilities,
        probabilities.argmax(axis=0),
        probabilities[:, seeds.nodes],
        posterior,
        float(1 - right.mean()) if noise is None else noise,
        math.hypot(*deviations),
        trusted,
        convincing,
        influence,
        parameters if others is None else others.parameters,
        () if others is None else others.warnings,
    )
