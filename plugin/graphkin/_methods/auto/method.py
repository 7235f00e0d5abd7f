"""The parts of `auto`, in order."""

from dataclasses import replace

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._graph.graph import Graph
from graphkin._graph.operator import Operator
from graphkin._methods.auto import background, fallback, shares
from graphkin._methods.auto.effort import plan
from graphkin._methods.auto.estimate import Estimate
from graphkin._methods.auto.folds import make_folds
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

    def against_background(apart: Integers) -> Estimate:
        members = {
            own: background.members_of(graph, seeds, own, folds, effort, noise, share.get(own))
            for own in apart.tolist()
        }
        return background.combine(graph, seeds, members, _among(graph, seeds, apart, noise), noise)

    if settings.rest is not None:
        found = against_background(np.delete(np.arange(seeds.count), settings.rest))
    else:
        model, without = fit(graph, seeds, folds, effort, noise)
        clarity = model.fit.clarity
        rare = rare_classes(graph, seeds, folds, without, noise, clarity)
        for own, known in share.items():
            rare[own] = OVERSAMPLED * known < np.mean(seeds.classes == own)
        if rare.any() and not rare.all():
            del model, without
            found = against_background(np.flatnonzero(rare))
        else:
            found = partition(model, without, seeds, folds, effort, noise)
        found = fallback.blend(graph, seeds, folds, found, clarity)
    return _with_shares(graph, seeds, found, share) if share else found


def _among(graph: Operator, seeds: Seeds, apart: Integers, noise: float | None) -> Estimate | None:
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


def _with_shares(
    graph: Operator, seeds: Seeds, found: Estimate, share: dict[int, float]
) -> Estimate:
    free = np.isin(graph.components, graph.components[seeds.nodes])
    free[seeds.nodes] = False
    seeded = np.bincount(found.posterior.argmax(axis=0), minlength=seeds.count)
    wanted = {own: known * graph.size - seeded[own] for own, known in share.items()}
    factors = shares.factors(found.probabilities, np.flatnonzero(free), wanted)[:, None]
    probabilities, held_out = found.probabilities, found.held_out * factors
    probabilities *= factors
    probabilities /= probabilities.sum(axis=0)
    return replace(found, held_out=held_out / held_out.sum(axis=0))
