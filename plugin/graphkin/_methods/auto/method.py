"""The parts of `auto`, in order."""

from collections.abc import Iterable

import numpy as np

from graphkin._graph.graph import Graph
from graphkin._graph.operator import Operator
from graphkin._methods.auto import background, fallback, shares
from graphkin._methods.auto.effort import plan
from graphkin._methods.auto.estimate import Estimate
from graphkin._methods.auto.folds import make_folds
from graphkin._methods.auto.membership import Membership
from graphkin._methods.auto.partition import partition
from graphkin._methods.auto.sampling import OVERSAMPLED, rare_classes
from graphkin._methods.auto.spreading import fit
from graphkin._methods.prediction import Seeds, Settings, Solution
from graphkin._methods.spectral.parameters import paper_parameters, top_two

_UNPREDICTED = (
    "The graph predicts the seeds' classes little or no better than chance, so the communities "
    "are not to be relied on. Check the seeds, add more, or choose other relationships."
)
_UNWEIGHTED = (
    "The weights are very uneven, and the links predict the seeds better without them, so they "
    "were ignored. If they matter, try their logarithm."
)


def solve(graph: Graph, seeds: Seeds, settings: Settings) -> Solution:
    """`settings.rest` and the keys of `settings.share` are classes as `seeds` numbers them."""
    links = graph.links
    found, effort = estimate(links, seeds, settings), plan(links, seeds)
    found.probabilities[:, seeds.nodes] = found.posterior
    if effort.cheap:
        sigmas = top_two(links, 1e-3, 32)
    else:
        # τ and λ are only reported, so the eigenvalues of a block model like this graph will do.
        largest = float(links.degrees @ links.degrees / (links.degrees.sum() or 1))
        sigmas = largest, largest * found.parameters["homophily"]
    tau, lambda_ = paper_parameters(*sigmas, links.size, len(seeds.nodes), found.noise, seeds.count)
    parameters = {
        "tau": tau,
        "lambda": lambda_,
        "folds": effort.folds,
        **found.parameters,
        "noise_deviation": found.noise_deviation,
        "trust": found.trust,
    }
    warnings = {_UNPREDICTED: not found.convincing, _UNWEIGHTED: parameters["weights_ignored"]}
    return Solution(
        found.probabilities.T,
        1 - found.posterior[seeds.classes, np.arange(len(seeds.nodes))],
        found.noise,
        parameters,
        (*(text for text, applies in warnings.items() if applies), *found.warnings),
        found.held_out.T,
    )


def estimate(graph: Operator, seeds: Seeds, settings: Settings) -> Estimate:
    effort, noise = plan(graph, seeds), settings.noise
    folds = make_folds(graph, seeds, effort)
    share = shares.completed(settings.share, seeds.count)

    def members_of(classes: Iterable[int]) -> dict[int, Membership]:
        return {
            own: background.members_of(graph, seeds, own, folds, effort, noise, share.get(own))
            for own in classes
        }

    def against_background(members: dict[int, Membership]) -> Estimate:
        others = _among(graph, seeds, list(members), noise)
        return background.combine(graph, seeds, members, others, noise)

    if settings.rest is not None:
        found = against_background(members_of(sorted(set(range(seeds.count)) - {settings.rest})))
    else:
        model, without = fit(graph, seeds, folds, effort, noise)
        clarity = model.fit.clarity
        rare = rare_classes(graph, seeds, folds, without, noise, model.linked, clarity)
        limits = np.bincount(seeds.classes) / len(seeds.classes) / OVERSAMPLED
        for own, known in share.items():
            rare[own] = known < limits[own]
        # A class that seemed rare is so only if its own fit agrees.
        members = members_of([] if rare.all() else np.flatnonzero(rare).tolist())
        members = {
            own: one
            for own, one in members.items()
            if own in share or (one.logits > 0).mean() < limits[own]
        }
        if members:
            del model, without
            found = against_background(members)
        else:
            found = partition(model, without, seeds, folds, effort, noise)
        found = fallback.blend(graph, seeds, folds, found, clarity)
    return shares.impose(graph, seeds, found, share, settings.rest) if share else found


def _among(graph: Operator, seeds: Seeds, apart: list[int], noise: float | None) -> Estimate | None:
    """The classes that are not `apart`, from their own seeds, unless there is only one."""
    kept = ~np.isin(seeds.classes, apart)
    common, classes = np.unique(seeds.classes[kept], return_inverse=True)
    if len(common) < 2:
        return None
    seeds = Seeds(seeds.nodes[kept], classes, len(common))
    if noise is not None:
        noise = min(noise, 0.9 * (1 - 1 / seeds.count))
    effort = plan(graph, seeds)
    folds = make_folds(graph, seeds, effort)
    return partition(*fit(graph, seeds, folds, effort, noise), seeds, folds, effort, noise)
