"""The steps of the diffusion, in order."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Floats
from graphkin._methods.combine import sizes
from graphkin._methods.core import odds
from graphkin._methods.core.case import Case
from graphkin._methods.core.fitted import Fitted
from graphkin._methods.core.noise import MOST_NOISE
from graphkin._methods.core.opinion import Opinion, credit_to_type
from graphkin._methods.core.problem import Seeds, seeded
from graphkin._methods.experts.diffusion import fallback, spreading
from graphkin._methods.experts.diffusion.partition import partition
from graphkin._methods.experts.membership import background
from graphkin._methods.experts.membership.members import Membership, find_members
from graphkin._methods.experts.membership.sampling import OVERSAMPLED, rare_classes

PARAMETERS = "steps", "weights_ignored", "mu", "delta", "homophily", "rounds"


def fit(case: Case, hint: Opinion | None = None) -> Fitted:
    """What the merged links say. The probabilities are even where no seed reaches.

    With a rest, another expert's `hint` may rank the nodes too.
    """
    links, count, rest = case.graph.links, case.seeds.count, case.settings.rest
    if rest is not None:
        # A class stands out from the components that have no seed, too.
        members = _members(case, sorted(set(range(count)) - {rest}), hint)
        found = background.combine(case, members, None)
        if hint is None:
            found.probabilities[~case.reached] = 1 / count
        return found
    part, rows = case.on_components(seeded(links, case.seeds))
    if part is case:
        return _divide(case)
    share = sizes.within(case.settings.share, part.targets.sum() / case.targets.sum())
    found = _divide(replace(part, settings=replace(case.settings, share=share)))
    probabilities = np.full((links.size, count), 1 / count, links.dtype)
    probabilities[rows], inside = found.probabilities, found.influence
    assert inside

    def influence(node: int) -> Floats:
        return inside(int(np.searchsorted(rows, node)))

    apart = None if found.unseeded is None else np.isin(np.arange(links.size), rows[found.unseeded])
    return replace(found, probabilities=probabilities, influence=influence, unseeded=apart)


def opinion(case: Case, fitted: Fitted) -> Opinion:
    """Its answer as log odds. Where no link leads to a seed, it knows only the classes' sizes."""

    def log_odds(probabilities: Floats) -> Floats:
        return odds.centred(np.log(np.maximum(probabilities, 1e-4), dtype=np.float32))

    linked, probabilities = case.reached & (case.graph.links.neighbours > 0), fitted.probabilities
    logits, held_out = log_odds(probabilities), log_odds(fitted.held_out)
    usual = log_odds(probabilities[linked].mean(axis=0, keepdims=True)) if linked.any() else 0
    logits[~linked] = held_out[~linked[case.seeds.nodes]] = usual
    return Opinion(logits, held_out, {credit_to_type(None): logits * linked[:, None]})


def _divide(case: Case) -> Fitted:
    """Take the rare classes one by one, and divide the rest of the graph among the others."""
    seeds, share = case.seeds, sizes.completed(case.settings.share, case.seeds.count)
    model, without = spreading.fit(case)
    clarity, limits = model.fit.clarity, seeds.sizes / len(seeds) / OVERSAMPLED
    rare = rare_classes(case, without, model.linked, clarity)
    for own, known in share.items():
        rare[own] = known < limits[own]
    # A class that seemed rare is so only if its own fit agrees.
    members = {
        own: one
        for own, one in _members(case, [] if rare.all() else np.flatnonzero(rare).tolist()).items()
        if own in share or (one.logits > 0).mean(where=case.targets) < limits[own]
    }
    if members:
        del model, without
        found = background.combine(case, members, _among(case, list(members)))
        communities = found.probabilities.argmax(axis=1)
    else:
        found, communities = partition(case, model, without)
    return fallback.blend(case, found, communities, clarity)


def _members(
    case: Case, classes: Iterable[int], hint: Opinion | None = None
) -> dict[int, Membership]:
    return {own: find_members(case, own, hint) for own in classes}


def _among(case: Case, apart: list[int]) -> Fitted | None:
    """The classes that are not `apart`, from their own seeds, unless there is only one."""
    kept, noise = case.seeds[~np.isin(case.seeds.classes, apart)], case.settings.noise
    common, classes = np.unique(kept.classes, return_inverse=True)
    if len(common) < 2:
        return None
    if noise is not None:
        noise = min(noise, MOST_NOISE * (1 - 1 / len(common)))
    seeds = Seeds(kept.nodes, classes, len(common), kept.sources)
    inner = Case.of(case.graph, seeds, replace(case.settings, noise=noise, share={}))
    return partition(inner, *spreading.fit(inner))[0]
