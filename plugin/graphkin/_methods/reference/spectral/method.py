"""Algorithm 1 as a method: its parameters, any number of classes, and a graph in pieces."""

import math

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.graph import Graph
from graphkin._graph.operator import Operator
from graphkin._methods.core.lanczos import MAX_STEPS
from graphkin._methods.core.odds import softmax
from graphkin._methods.core.seeds import Seeds, Settings, restrict, votes
from graphkin._methods.prediction import Fit
from graphkin._methods.reference.baselines import spreading
from graphkin._methods.reference.spectral import confidence
from graphkin._methods.reference.spectral.parameters import paper_parameters, top_two
from graphkin._methods.reference.spectral.relaxation import Relaxation
from graphkin.errors import InputError

DEFAULT_NOISE = 0.1

MINOR = 0.1
"""A component under this share of the largest stays off the sphere. Cutting it off is free, so it
would take the whole radius and leave the large ones with nothing."""

LARGEST_PARAMETER = 1e6
"""Beyond this τ or λ, the graph's own part of a product is lost in the rounding."""

_ASSUMED = (
    f"No noise rate was given, so 'spectral' assumed that {DEFAULT_NOISE:.0%} of the seeds are "
    "wrong. Give the rate, or use the method 'auto', which estimates it."
)
_UNCONVERGED = (
    f"The solve did not converge in {MAX_STEPS:,} steps, so the classes are approximate. "
    "Long chains and an extreme tau or lambda cause this. The method 'auto' may do better."
)
_UNDECIDED = (
    "The seeds are balanced across the graph's leading cut, or far from it, so the choice of its "
    "sides is arbitrary. Add seeds, or use the method 'auto'."
)


def solve(graph: Graph, seeds: Seeds, settings: Settings) -> Fit:
    """Solve on the large components together; the others follow their own seeds."""
    links = graph.links
    _check_range(settings)
    noise = DEFAULT_NOISE if settings.noise is None else float(settings.noise)
    warnings = [_ASSUMED] if settings.noise is None else []
    counts, sizes = votes(links, seeds), np.bincount(links.components)
    disputed = (counts > 0).sum(axis=1) > 1
    major = sizes >= MINOR * sizes.max()
    if sizes.max() > 1:
        major &= sizes > 1
    core, core_seeds, rows = restrict(links, seeds, major)
    tau, lambda_ = _parameters(core, core_seeds, settings, noise)
    probabilities = _by_vote(counts, noise).astype(links.dtype)[links.components]
    suspicion = 1 - probabilities[seeds.nodes, seeds.classes]
    homes, converged = links.components[seeds.nodes], True

    if (minor := ~major & disputed).any():
        rest, rest_seeds, rest_rows = restrict(links, seeds, minor)
        spread = spreading(Graph(rest), rest_seeds, Settings())
        probabilities[rest_rows], suspicion[minor[homes]] = spread.probabilities, spread.suspicion
    if (major & disputed).any():
        relaxation = Relaxation(core, core_seeds.nodes, settings.relaxation, tau, lambda_)
        scores, fields, converged, hard = _one_against_rest(relaxation, core, core_seeds)
        found, wrong = confidence.weigh(scores, fields, core_seeds, noise)
        taken = disputed[links.components[rows]]
        probabilities[rows[taken]] = found[taken]
        suspicion[(major & disputed)[homes]] = wrong[taken[core_seeds.nodes]]
        if not converged:
            warnings.append(_UNCONVERGED)
        if hard:
            warnings.append(_UNDECIDED)
    if noise == 0 or math.isinf(lambda_):
        probabilities[seeds.nodes] = suspicion[:] = 0
        probabilities[seeds.nodes, seeds.classes] = 1

    parameters: dict[str, float | str | bool] = {
        "tau": tau,
        "lambda": lambda_,
        "relaxation": settings.relaxation,
        "hard_constraints": math.isinf(lambda_),
        "converged": converged,
    }
    return Fit(probabilities, suspicion, noise, parameters, tuple(warnings))


def _check_range(settings: Settings) -> None:
    if (settings.tau or 0) > LARGEST_PARAMETER:
        raise InputError(f"tau must be at most {LARGEST_PARAMETER:g}, not {settings.tau}.")
    lambda_ = settings.lambda_ or 1
    if math.isfinite(lambda_) and not 1 / LARGEST_PARAMETER <= lambda_ <= LARGEST_PARAMETER:
        raise InputError(
            f"lambda must be from {1 / LARGEST_PARAMETER:g} to {LARGEST_PARAMETER:g}, not "
            f"{lambda_}. To make the seeds hard constraints, give inf."
        )


def _parameters(
    graph: Operator, seeds: Seeds, settings: Settings, noise: float
) -> tuple[float, float]:
    tau, lambda_ = settings.tau, settings.lambda_
    if tau is None or lambda_ is None:
        sigmas = top_two(graph, 1e-2 if graph.dtype == np.float32 else 1e-6)
        paper = paper_parameters(*sigmas, graph.size, len(seeds.nodes), noise, seeds.count)
        tau, lambda_ = paper[0] if tau is None else tau, lambda_ or paper[1]
    return float(tau), float(lambda_)


def _by_vote(counts: Integers, noise: float) -> Floats:
    """For each component, the posterior of its class if all its nodes have the same one."""
    odds = (1 - noise) * (counts.shape[1] - 1) / max(noise, 1e-12)
    return softmax(counts * math.log(odds))


def _one_against_rest(
    relaxation: Relaxation, graph: Operator, seeds: Seeds
) -> tuple[Floats, Floats, bool, bool]:
    """Each class's solution and its field; whether all converged; whether any was a hard case."""
    scores = np.empty((graph.size, seeds.count), graph.dtype)
    fields = np.empty_like(scores)
    converged, hard = True, False
    for column in range(1 if seeds.count == 2 else seeds.count):
        found = relaxation.minimum(np.where(seeds.classes == column, 1.0, -1.0))
        scores[:, column], fields[:, column] = found.x, relaxation.field(found.x)
        converged, hard = converged and found.converged, hard or found.hard
    if seeds.count == 2:
        scores[:, 1], fields[:, 1] = -scores[:, 0], -fields[:, 0]
    if graph.dtype == np.float64:
        # Scores that a symmetry makes equal then stay equal, whatever the rounding.
        scores = scores.round(10)
    return scores, fields, converged, hard
