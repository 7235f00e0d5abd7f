"""The work that a large graph is spared, where its seeds show that it would add nothing."""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._graph.features import presence
from graphkin._methods.combine.pool import HELPING, LEADING, Validation, fit_pool
from graphkin._methods.core import odds
from graphkin._methods.core.association import SIGNIFICANT, association, predicts, shared_neighbours
from graphkin._methods.core.effort import STEADY
from graphkin._methods.core.fitted import Fitted
from graphkin._methods.core.logits import BLOCK_MODEL, ExpertLogits
from graphkin._methods.core.problem import Problem
from graphkin._methods.experts import panel
from graphkin._methods.experts.expert import Samples
from graphkin._methods.experts.screening import ENOUGH_PAIRS, SURE
from graphkin._methods.features.blocks import NARROW, Block, quantities

CALIBRATED = 0.75
"""Where the block model is true, its log odds get a weight of about 1. Short loops and smaller
communities inside the classes make it too sure, and its weight then falls below this."""


def merged_links_silent(problem: Problem) -> bool:
    """Whether there are seeds enough to show communities, and they show none.

    The diffusion searches longest there. With `s` seeds among `n` nodes, the faintest communities
    that it can find give the test of common neighbours about `s / √(2n)`.
    """
    faintest = len(problem.judges) / np.sqrt(2 * problem.graph.links.size)
    return bool(_large(problem) and faintest >= SIGNIFICANT and _alike(problem, 0)[0] < faintest)


def features_needless(problem: Problem, spread: Fitted) -> bool:
    """Whether the diffusion is all but sure of every node, and no plain number shows its errors."""
    features, seeds = problem.graph.features.values(), problem.seeds[problem.judges]
    tables = [x for x in features if isinstance(x, np.ndarray) and x.shape[1] <= NARROW]
    if problem.effort.cheap or len(tables) < len(features) or len(seeds) < STEADY:
        return False
    unlinked = problem.targets & ~(problem.reached & (problem.graph.links.neighbours > 0))
    sure = spread.probabilities[problem.sample].max(axis=1).mean()
    # A rare class may be missed altogether, so the doubt must be small beside the smallest class.
    smallest = spread.probabilities[problem.sample].mean(axis=0).min()
    if 1 - sure > (1 - SURE) * smallest or any(presence(x[unlinked]).any() for x in tables):
        return False
    residuals = odds.one_hot(seeds.classes, seeds.count)
    residuals -= spread.noise.as_given(spread.held_out[problem.judges], seeds)
    everyone = np.ones(len(seeds), bool)
    scores = (quantities(own, presence(own), everyone) for own in (x[seeds.nodes] for x in tables))
    return all(association(np.hstack([x, x**2]), residuals) < SIGNIFICANT for x in scores)


def consult(problem: Problem, types: Samples, blocks: list[Block]) -> dict[str, ExpertLogits]:
    """The opinions from the nearby views, if the block model then leaves nothing to find."""
    if _large(problem) and _alike(problem, 0)[1] >= ENOUGH_PAIRS:
        opinions = panel.consult(replace(problem, effort=problem.effort.nearby()), types, blocks)
        if decisive(problem, opinions) and _explained(problem, opinions):
            return opinions
        del opinions
    return panel.consult(problem, types, blocks)


def decisive(problem: Problem, opinions: dict[str, ExpertLogits]) -> bool:
    """Whether the block model has found the classes, and with them what the merged links say."""
    held_out = opinions[BLOCK_MODEL].held_out[problem.judges]
    return predicts(held_out, problem.seeds.classes[problem.judges]) >= SIGNIFICANT**2


def _explained(problem: Problem, opinions: dict[str, ExpertLogits]) -> bool:
    """Whether the block model is rightly sure, and needs no help.

    Seeds with a common neighbour must not err alike either: a far view could mend that.
    """
    held_out = {name: opinion.held_out for name, opinion in opinions.items()}
    judges = Validation(held_out, problem.seeds, problem.settings.noise)[problem.judges]
    alone = fit_pool(judges, {BLOCK_MODEL: LEADING})
    helped = fit_pool(judges, dict.fromkeys(opinions, HELPING) | {BLOCK_MODEL: LEADING})
    expected = alone.noise.as_given(odds.softmax(alone.logits(judges.held_out)), judges.seeds)
    return (
        alone.weights[BLOCK_MODEL] > CALIBRATED
        and helped.evidence - alone.evidence < odds.NEGLIGIBLE * (alone.evidence - alone.chance)
        and _alike(problem, expected)[0] < SIGNIFICANT
    )


def _large(problem: Problem) -> bool:
    return bool(problem.graph.relations and not problem.effort.sums and problem.rows)


def _alike(problem: Problem, expected: Floats | float) -> tuple[float, int]:
    residuals = odds.one_hot(problem.seeds.classes[problem.judges], problem.seeds.count) - expected
    first, *others = (rows for _, rows in problem.rows)
    return shared_neighbours(sum(others, first), residuals - residuals.mean(axis=0))
