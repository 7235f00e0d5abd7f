"""Cheap tests on the seeds' own links: is anything left that the merged links have missed?

A seed's residual is its given class less what they expected without it. Each test asks whether
the residuals go with the links in some way.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.core import odds
from graphkin._methods.core.association import (
    FEWEST,
    SIGNIFICANT,
    association,
    deviate,
    predicts,
    shared_neighbours,
    used_columns,
)
from graphkin._methods.core.channels import inverse
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.logits import ExpertLogits
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.sampling import subsample
from graphkin._methods.experts.expert import Samples
from graphkin._methods.features.blocks import Block

ENOUGH_PAIRS = 2_000
"""So many pairs of seeds with a common neighbour show a correlation of a tenth."""

TESTED = 1024
"""The most columns of a block in one test, whose cost is their number's cube."""

SURE = 0.95
"""Above this confidence, the merged links leave too little to look for without a sign of it."""


@dataclass(frozen=True)
class Signs:
    """What the tests found.

    Attributes:
        types: The types with links, the most promising first.
        promising: Whether the links are worth a closer look.
        roles: Whether a node's numbers of links tell its class, even far from any seed.
    """

    types: list[str]
    promising: bool
    roles: bool


def screen(problem: Problem, calibrated: ExpertLogits | None) -> Signs:
    """`calibrated` is the answer of the merged links, where they were asked."""
    relations, seeds = problem.graph.relations, problem.seeds[problem.validation.scored]
    found = {name: 0.0 for name in sorted(relations) if relations[name].counts[0].any()}
    own = calibrated.calibration if calibrated else None
    if problem.members:
        # Within a community, types and direction only tell the seeds from its other members.
        if calibrated and own and own.sized and calibrated.parameters["homophily"] > 1 / 2:
            return Signs([], promising=False, roles=True)
        return Signs(list(found), promising=bool(found), roles=True)
    sure = bool(calibrated and odds.softmax(calibrated.held_out).max(axis=1).mean() >= SURE)
    if len(seeds) < FEWEST or (sure and not found) or not problem.rows:
        return Signs(list(found), promising=False, roles=False)
    residuals = residuals_of(problem, calibrated)
    residuals -= residuals.mean(axis=0)
    ways, rows = zip(*problem.rows, strict=True)
    whole = sum(rows[1:], rows[0])
    overall, pairs = shared_neighbours(whole, residuals)
    if not found:
        # With no types, a failure calls for more only if there are seeds enough to learn from.
        lost = own is not None and not own.convincing and len(seeds) >= FEWEST**2
        return Signs([], lost or overall > SIGNIFICANT, roles=False)

    heard = [_heard(part, calibrated) if calibrated else np.zeros_like(residuals) for part in rows]
    usual = sum(heard[1:], heard[0]) * inverse(whole.sum(axis=1))[:, None]
    roles = association(np.log1p(whole.sum(axis=1))[:, None], residuals)
    for way, part, sums in zip(ways, rows, heard, strict=True):
        degrees = association(np.log1p(way.counts[seeds.nodes])[:, None], residuals)
        # A seed sways all its neighbours alike, so this contrast does not hear it back.
        contrast = sums - part.sum(axis=1)[:, None] * usual
        found[str(way.name)] = max(
            found[str(way.name)],
            degrees,
            association(contrast, residuals),
            deviate((contrast * residuals).sum(axis=1)),
            shared_neighbours(part, residuals)[0],
        )
        roles = max(roles, degrees)
    sign = max(overall, roles, *found.values()) > SIGNIFICANT
    scored = problem.validation.scored
    held_out = odds.softmax(calibrated.held_out[scored]) if calibrated else None
    lost = held_out is None or predicts(held_out, seeds.classes) < SIGNIFICANT
    blind = problem.effort.curious or lost or pairs < ENOUGH_PAIRS
    promising = sign or (blind and not sure and problem.validation.testable.sum() >= FEWEST)
    return Signs(sorted(found, key=lambda name: -found[name]), bool(promising), roles > SIGNIFICANT)


def residuals_of(problem: Problem, calibrated: ExpertLogits | None) -> Floats:
    """Those of the scored seeds."""
    scored = problem.validation.scored
    if not (calibrated and calibrated.calibration):
        return odds.one_hot(problem.seeds.classes[scored], problem.seeds.count)
    noise = problem.noise.at(calibrated.calibration.rate)
    return noise.residuals(odds.softmax(calibrated.held_out[scored]), problem.seeds[scored])


def allied(problem: Problem, calibrated: ExpertLogits, types: Samples, blocks: list[Block]) -> bool:
    """Whether a feature goes with the merged links' classes, or some types keep to them more than
    others, though those saw neither."""

    def beliefs(nodes: Integers) -> Floats:
        return odds.softmax(calibrated.logits[nodes])

    rows = problem.some(SAMPLE, problem.reached & problem.targets)
    tests = []
    for block in blocks:
        columns = np.arange(block.values.shape[1])
        tests.append(
            (block.values[np.ix_(rows, subsample(TESTED, columns, columns))], beliefs(rows))
        )
    if len(types) > 1:
        alike = [np.einsum("lk,lk->l", beliefs(a), beliefs(b)) for a, b in types.values()]
        kinds = np.repeat(np.eye(len(alike)), [len(links) for links in alike], axis=0)
        tests.append((np.concatenate(alike)[:, None], kinds))
    return any(association(*test) > SIGNIFICANT for test in tests)


def _heard(rows: sp.csr_array, calibrated: ExpertLogits) -> Floats:
    """`rows @ probabilities`, without a copy of all of those."""
    used, narrow = used_columns(rows)
    return narrow @ odds.softmax(calibrated.logits[used]).astype(np.float64)
