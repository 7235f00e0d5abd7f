"""The work that a large graph is spared, where its seeds show that it would add nothing."""

from collections.abc import Iterable, Mapping

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.features import presence
from graphkin._methods.core import odds
from graphkin._methods.core.association import SIGNIFICANT, association, predicts, shared_neighbours
from graphkin._methods.core.effort import STEADY
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.core.problem import Problem
from graphkin._methods.experts.screening import ENOUGH_PAIRS, SURE, residuals_of
from graphkin._methods.features.blocks import NARROW, quantities
from graphkin._methods.stacking.stacker import HELPING, LEADING, Stacker

CALIBRATED = 0.75
"""Where a generative model is true, its log odds get a weight of about 1. Short loops and smaller
communities inside the classes make it too sure, and its weight then falls below this."""


def merged_links_silent(problem: Problem) -> bool:
    """Whether there are seeds enough to show communities, and they show none.

    The diffusion searches longest there. With `s` seeds among `n` nodes, the faintest communities
    that it can find give the test of common neighbours about `s / √(2n)`.
    """
    faintest = len(problem.validation.scored) / np.sqrt(2 * problem.graph.links.size)
    return bool(_large(problem) and faintest >= SIGNIFICANT and _alike(problem)[0] < faintest)


def features_needless(problem: Problem, calibrated: ExpertLogits) -> bool:
    """Whether the links are all but sure of every node, and no plain number shows their errors."""
    features, seeds = problem.graph.features.values(), problem.seeds[problem.validation.scored]
    tables = [x for x in features if isinstance(x, np.ndarray) and x.shape[1] <= NARROW]
    if problem.effort.cheap or problem.members or len(tables) < len(features):
        return False
    sample = odds.softmax(calibrated.logits[problem.sample])
    # A rare class may be missed altogether, so the doubt must be small beside the smallest class.
    unsure = 1 - sample.max(axis=1).mean() > (1 - SURE) * sample.mean(axis=0).min()
    unlinked = problem.targets & ~problem.linked
    if unsure or len(seeds) < STEADY or any(presence(x[unlinked]).any() for x in tables):
        return False
    residuals, everyone = residuals_of(problem, calibrated), np.ones(len(seeds), bool)
    scores = (quantities(own, presence(own), everyone) for own in (x[seeds.nodes] for x in tables))
    return all(association(np.hstack([x, x**2]), residuals) < SIGNIFICANT for x in scores)


def nearby_first(problem: Problem) -> bool:
    """Whether the seeds could show that the views which look far are not needed."""
    return _large(problem) and problem.seeds.lists is None and _alike(problem)[1] >= ENOUGH_PAIRS


def decisive(problem: Problem, found: Iterable[ExpertLogits]) -> bool:
    """Whether one of these has found the classes, and with them what the merged links say."""
    scored = problem.validation.scored
    classes = problem.seeds.classes[scored]
    return any(predicts(one.held_out[scored], classes) >= SIGNIFICANT**2 for one in found)


def explained(problem: Problem, found: Mapping[str, ExpertLogits], generative: list[str]) -> bool:
    """Whether the best of the `generative` experts is rightly sure, and needs no help.

    Seeds with a common neighbour must not err alike either: a far view could mend that.
    """
    if not decisive(problem, (found[name] for name in generative)):
        return False
    stacker = Stacker.on(problem, {name: one.held_out for name, one in found.items()})
    alone = stacker.average([{name: LEADING} for name in generative]).best
    ((name, weight),) = alone.weights.items()
    helped = stacker.fit(dict.fromkeys(found, HELPING) | {name: LEADING})
    gained, gain = alone.evidence - stacker.by_chance(alone), helped.evidence - alone.evidence
    noise = problem.noise.at(alone.rate_or(problem.noise.rate))
    beliefs, seeds = odds.softmax(alone.logits(stacker.held_out)), problem.seeds
    return (
        weight > CALIBRATED
        and gain < odds.NEGLIGIBLE * gained
        and _alike(problem, noise.residuals(beliefs, seeds[problem.validation.scored]))[0]
        < SIGNIFICANT
    )


def _large(problem: Problem) -> bool:
    large = problem.graph.relations and not (problem.effort.sums or problem.members)
    return bool(large and problem.rows)


def _alike(problem: Problem, residuals: Floats | None = None) -> tuple[float, int]:
    residuals = residuals_of(problem, None) if residuals is None else residuals
    first, *others = (rows for _, rows in problem.rows)
    return shared_neighbours(sum(others, first), residuals - residuals.mean(axis=0))
