"""Each seed's weight on one node, from the linear system of the method that classified it.

Every system here is symmetric. So one solve from the node gives its row of the inverse, where a
solve from each seed would give only a column.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.operator import Operator
from graphkin._methods.core.lanczos import MAX_STEPS
from graphkin._methods.core.seeds import Seeds, restrict, seeded
from graphkin._methods.prediction import Inference, Prediction
from graphkin._methods.reference.baselines import SPREADING_ALPHA, first_visits
from graphkin._methods.reference.spectral.method import MINOR
from graphkin._methods.reference.spectral.relaxation import LEAST_DEGREE, Relaxation


def influence(graph: Operator, given: Integers, prediction: Inference, node: int) -> Floats:
    """For each seed, what it adds to `node`'s score for the seed's own class; 0 elsewhere.

    Only the ratios have a meaning. For `auto` these are the scores before the neighbours refine
    them, and all are 0 where types or features decided. Seeds in other components get 0: they act
    only through the class sizes. With several classes a node no such system exists, and the weight
    only says how near the seed is, by a diffusion from the node.
    """
    nodes, home = np.flatnonzero(given >= 0), graph.components[node]
    present, classes = np.unique(given[nodes], return_inverse=True)
    weights, everyone = np.zeros(graph.size), Seeds(nodes, classes, len(present))
    if home in graph.components[nodes]:
        part, seeds, rows = restrict(graph, everyone, seeded(graph, everyone))
        row = int(np.searchsorted(rows, node))
        if prediction.chosen is not None:
            weights[nodes] = _spreading(part, seeds, row, prediction)
        elif prediction.method == "auto":
            weights[nodes] = prediction.fit.influence(node) if prediction.fit.influence else 0
        elif prediction.method == "spectral":
            weights[nodes] = _spectral(part, seeds, row, prediction, node)
        else:
            weights[nodes] = _BASELINES[prediction.method](part, seeds, row, prediction)
    return np.where(graph.components == home, weights, 0)


def _spectral(graph: Operator, seeds: Seeds, node: int, prediction: Prediction, row: int) -> Floats:
    """The system of the node's own class against the rest, at its root γ."""
    sizes = np.bincount(graph.components)
    major = (sizes >= MINOR * sizes.max()) & (sizes > 1)
    if not major[graph.components[node]]:
        return _spreading(graph, seeds, node, prediction)
    core, inside, rows = restrict(graph, seeds, major)
    parameters, name = prediction.parameters, str(prediction.parameters["relaxation"])
    lambda_ = math.inf if parameters["hard_constraints"] else float(parameters["lambda"] or 0)
    relaxation = Relaxation(core, inside.nodes, name, float(parameters["tau"] or 0), lambda_)
    unit, free = _unit(core, int(np.searchsorted(rows, node))), _free(core, inside)
    if math.isfinite(lambda_) or unit @ free:
        signs = np.where(inside.classes == prediction.probabilities[row].argmax(), 1.0, -1.0)
        gamma = relaxation.minimum(signs).gamma
        mass = np.maximum(core.degrees, LEAST_DEGREE * core.degrees.mean())
        # Just below the root, because in the hard case the system is singular at it.
        shift = (gamma - 1e-7 * max(abs(gamma), 1)) * (mass if name == "degree" else 1)
        if math.isfinite(lambda_):
            diagonal = lambda_ * (1 - free) - shift
            unit = _solve(lambda z: diagonal * z - relaxation.field(z), unit)
        else:
            unit = relaxation.field(
                _solve(lambda z: -free * (relaxation.field(z) + shift * z), unit)
            )
    weights = np.zeros(len(seeds.nodes))
    weights[major[graph.components[seeds.nodes]]] = unit[inside.nodes]
    return weights


def _poisson(graph: Operator, seeds: Seeds, node: int, prediction: Prediction) -> Floats:
    unit, degrees, scores = _unit(graph, node), _degrees(graph), np.zeros(graph.size)
    for _ in range(int(prediction.parameters["steps"] or 0)):
        scores = (unit + graph.product(scores)) / degrees
    near = graph.components[seeds.nodes] == graph.components[node]
    # The sources are centred, so the seeds weigh by how far they stand above their mean.
    return scores[seeds.nodes] - (scores[seeds.nodes[near]].mean() if near.sum() > 1 else 0)


def _centered(graph: Operator, seeds: Seeds, node: int, prediction: Prediction) -> Floats:
    unit, free = _unit(graph, node), _free(graph, seeds)
    if not free[node]:
        return unit[seeds.nodes]
    alpha = float(prediction.parameters["alpha"] or 1)

    def kernel(x: Floats) -> Floats:
        spread = graph.product(x - x.mean())
        return spread - spread.mean()

    weights = kernel(_solve(lambda x: alpha * x - free * kernel(x), unit))[seeds.nodes]
    return weights - weights.mean()


def _spreading(graph: Operator, seeds: Seeds, node: int, prediction: Prediction) -> Floats:
    inverse = _degrees(graph) ** -0.5

    def system(x: Floats) -> Floats:
        return x - SPREADING_ALPHA * inverse * graph.product(inverse * x)

    return _solve(system, inverse * _unit(graph, node))[seeds.nodes]


def _harmonic(graph: Operator, seeds: Seeds, node: int, prediction: Prediction) -> Floats:
    return first_visits(graph, seeds, node)


_BASELINES = {
    "poisson": _poisson,
    "centered": _centered,
    "spreading": _spreading,
    "harmonic": _harmonic,
}


def _solve(system: Callable[[Floats], Floats], target: Floats) -> Floats:
    operator = LinearOperator((len(target),) * 2, system, dtype=np.float64)
    return cg(operator, target, rtol=1e-6, maxiter=MAX_STEPS)[0]


def _unit(graph: Operator, node: int) -> Floats:
    unit = np.zeros(graph.size)
    unit[node] = 1
    return unit


def _free(graph: Operator, seeds: Seeds) -> Floats:
    free = np.ones(graph.size)
    free[seeds.nodes] = 0
    return free


def _degrees(graph: Operator) -> Floats:
    return np.where(graph.degrees > 0, graph.degrees, 1)
