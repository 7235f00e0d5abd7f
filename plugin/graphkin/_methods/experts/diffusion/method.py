"""The steps of the diffusion, in order."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.combine import sizes
from graphkin._methods.core import odds
from graphkin._methods.core.fitted import Fitted
from graphkin._methods.core.logits import ExpertLogits, credit_to_type
from graphkin._methods.core.noise import MOST_NOISE
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Seeds, seeded
from graphkin._methods.experts.diffusion import fallback, spreading
from graphkin._methods.experts.diffusion.partition import partition
from graphkin._methods.experts.membership import background
from graphkin._methods.experts.membership.members import Membership, find_members
from graphkin._methods.experts.membership.sampling import OVERSAMPLED, rare_classes

PARAMETERS = "steps", "weights_ignored", "mu", "delta", "homophily", "rounds"


def fit(problem: Problem, hint: ExpertLogits | None = None) -> Fitted:
    """What the merged links say. The probabilities are even where no seed reaches.

    With a rest, another expert's `hint` may rank the nodes too.
    """
    links, count, rest = problem.graph.links, problem.seeds.count, problem.settings.rest
    if rest is not None:
        # A class stands out from the components that have no seed, too.
        members = _members(problem, sorted(set(range(count)) - {rest}), hint)
        found = background.combine(problem, members, None)
        if hint is None:
            found.probabilities[~problem.reached] = 1 / count
        return found
    part, rows = problem.on_components(seeded(links, problem.seeds))
    if part is problem:
        return _divide(problem)
    share = sizes.within(problem.settings.share, part.targets.sum() / problem.targets.sum())
    found = _divide(replace(part, settings=replace(problem.settings, share=share)))
    probabilities = np.full((links.size, count), 1 / count, links.dtype)
    probabilities[rows], inside = found.probabilities, found.influence
    assert inside

    def influence(node: int) -> Floats:
        return inside(int(np.searchsorted(rows, node)))

    apart = None if found.unseeded is None else np.isin(np.arange(links.size), rows[found.unseeded])
    return replace(found, probabilities=probabilities, influence=influence, unseeded=apart)


def opinion(problem: Problem, fitted: Fitted) -> ExpertLogits:
    """Its answer as log odds. Where no link leads to a seed, it knows only the classes' sizes."""

    def log_odds(probabilities: Floats) -> Floats:
        return odds.centred(np.log(np.maximum(probabilities, 1e-4), dtype=np.float32))

    linked, probabilities = (
        problem.reached & (problem.graph.links.neighbours > 0),
        fitted.probabilities,
    )
    logits, held_out = log_odds(probabilities), log_odds(fitted.held_out)
    usual = log_odds(probabilities[linked].mean(axis=0, keepdims=True)) if linked.any() else 0
    logits[~linked] = held_out[~linked[problem.seeds.nodes]] = usual
    return ExpertLogits(logits, held_out, {credit_to_type(None): logits * linked[:, None]})


def _divide(problem: Problem) -> Fitted:
    """Take the rare classes one by one, and divide the rest of the graph among the others."""
    seeds, share = problem.seeds, sizes.completed(problem.settings.share, problem.seeds.count)
    model, without = spreading.fit(problem)
    clarity, limits = model.fit.clarity, seeds.sizes / len(seeds) / OVERSAMPLED
    rare = rare_classes(problem, without, model.linked, clarity)
    for own, known in share.items():
        rare[own] = known < limits[own]
    # A class that seemed rare is so only if its own fit agrees.
    members = {
        own: one
        for own, one in _members(
            problem, [] if rare.all() else np.flatnonzero(rare).tolist()
        ).items()
        if own in share or (one.logits > 0).mean(where=problem.targets) < limits[own]
    }
    if members:
        del model, without
        found = background.combine(problem, members, _among(problem, list(members)))
        communities = found.probabilities.argmax(axis=1)
    else:
        found, communities = partition(problem, model, without)
    return fallback.blend(problem, found, communities, clarity)


def _members(
    problem: Problem, classes: Iterable[int], hint: ExpertLogits | None = None
) -> dict[int, Membership]:
    return {own: find_members(problem, own, hint) for own in classes}


def _among(problem: Problem, apart: list[int]) -> Fitted | None:
    """The classes that are not `apart`, from their own seeds, unless there is only one."""
    kept, noise = problem.seeds[~np.isin(problem.seeds.classes, apart)], problem.settings.noise
    common, classes = np.unique(kept.classes, return_inverse=True)
    if len(common) < 2:
        return None
    if noise is not None:
        noise = min(noise, MOST_NOISE * (1 - 1 / len(common)))
    seeds = Seeds(kept.nodes, classes, len(common), kept.sources)
    inner = Problem.of(problem.graph, seeds, replace(problem.settings, noise=noise, share={}))
    return partition(inner, *spreading.fit(inner))[0]
