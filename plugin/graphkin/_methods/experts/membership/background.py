"""Classes that stand against a background: the rare ones, or all that are not the rest."""

from collections.abc import Mapping

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.combine.trust import trust
from graphkin._methods.core import odds
from graphkin._methods.core.fitted import Fitted
from graphkin._methods.core.logits import DIFFUSION, REGRESSION
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.experts.membership.members import EDGE_ROUNDS, Membership
from graphkin._methods.experts.membership.walks import LENGTHS, diffuse

_ASSUMED = (
    "The seeds do not show where their class ends. It was taken to be the whole community around "
    "them, which few links leave. If it is only a part of that, far too many nodes are named: give "
    "its --share, or add some checked non-members to the seeds."
)


def combine(problem: Problem, members: Mapping[int, Membership], others: Fitted | None) -> Fitted:
    """Each class in `members` has its odds against the background, which the `others` divide.

    `others` is a fit of the remaining classes to their own seeds, if there are several.
    """
    graph, seeds, noise = problem.graph.links, problem.seeds, problem.settings.noise
    common, rows = np.setdiff1d(np.arange(seeds.count), list(members)), np.arange(len(seeds))
    background = np.isin(seeds.classes, common)
    # A seed of the background is wrong if it lies in any class apart, or in another common one.
    right = np.prod([1 - found.inside for found in members.values()], axis=0)
    logits = np.zeros((graph.size, seeds.count), graph.dtype, order="F")
    if others is not None:
        logits[:, common] = odds.log(others.probabilities)
        logits[np.ix_(seeds.nodes[background], common)] = odds.log(others.held_out)
        columns = np.searchsorted(common, seeds.classes[background])
        right[background] *= others.probabilities[seeds.nodes[background], columns]
    for own, found in members.items():
        logits[:, own] = found.logits
        right[seeds.classes == own] = found.inside[seeds.classes == own]
    probabilities = odds.softmax(logits)
    del logits
    if noise == 0:
        right[:] = 1
    posterior = probabilities[seeds.nodes].astype(np.float64) + odds.TINY
    posterior[rows, seeds.classes] = 0
    posterior = odds.normalise(posterior) * (1 - right)[:, None]
    posterior[rows, seeds.classes] = right

    tested = sum(found.tested for found in members.values())
    evidence = sum(found.evidence for found in members.values())
    convincing, trusted = trust(evidence, tested)
    if sized := all(found.sized for found in members.values()):
        probabilities *= trusted
        probabilities += (1 - trusted) / seeds.count
    else:
        convincing = evidence > odds.STRONG
    held_out = probabilities[seeds.nodes]
    probabilities[seeds.nodes] = posterior

    def influence(node: int) -> Floats:
        nearest = max(members.values(), key=lambda found: float(found.logits[node]))
        walked = diffuse(nearest.graph, np.array([node]), np.ones((1, 1)), nearest.walk)
        return walked[seeds.nodes, 0] * right

    steps = max(LENGTHS[np.flatnonzero(found.walk)[-1]] for found in members.values())
    homophily = float(np.mean([found.homophily for found in members.values()]))
    parameters = {
        "steps": steps,
        "weights_ignored": any(found.graph is not graph for found in members.values()),
        "homophily": homophily,
        "rounds": EDGE_ROUNDS,
    }
    rate = float(1 - right.mean()) if noise is None else noise
    assumed = sized and any(found.assumed for found in members.values())
    hinted = float(np.mean([found.hinted for found in members.values()]))
    return Fitted(
        probabilities,
        held_out,
        problem.folds,
        NoiseModel.uniform(seeds, rate),
        convincing,
        trusted,
        {DIFFUSION: 1 - hinted} | ({REGRESSION: hinted} if hinted else {}),
        parameters if others is None else others.parameters,
        influence if hinted < 0.5 else None,
        (_ASSUMED,) * assumed + (() if others is None else others.warnings),
        sized=sized,
    )
