"""The common call of every method."""

from collections.abc import Mapping
from importlib import import_module
from typing import Any

import numpy as np

from graphkin._base.arrays import Integers
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods.inputs import as_matrix, as_seeds, check_seeds, check_settings
from graphkin._methods.prediction import Method, Prediction, Seeds, Settings
from graphkin._methods.problem import pose

__all__ = ["check_seeds", "check_settings", "classify", "find_method", "predict"]

COLLAPSED = 0.99
"""A result has collapsed when one community takes this share of the nodes that are not seeds."""


def classify(
    adjacency: Any,
    seeds: Any,
    method: str = "auto",
    noise: float | None = None,
    *,
    tau: float | None = None,
    lambda_: float | None = None,
    relaxation: str = "normalized",
    min_confidence: float = 0.0,
    rest: int | None = None,
    share: Mapping[int, float] | None = None,
) -> Prediction:
    """Infer every node's class from a graph and a few seeds, some of which may be wrong.

    >>> from graphkin.generators import block_model, noisy_seeds
    >>> adjacency, truth = block_model([500, 500], 0.05, 0.01, rng=0)
    >>> seeds = noisy_seeds(truth, 40, 0.1, rng=0)
    >>> result = classify(adjacency, seeds)
    >>> bool((result.labels == truth).mean() > 0.95)
    True

    Args:
        adjacency: A square SciPy sparse matrix of any format, with weights that are finite and not
            negative; it is not changed. Duplicate entries add up, and zeros and self-loops are
            dropped. Direction is ignored: where all weights are equal, a linked pair counts once;
            otherwise its two directions add up. Only the ratios of the weights matter.
        seeds: An integer for each node: its class, or -1 where that is unknown. There must be from
            2 to 256 classes, `rest` among them; their numbers need not be consecutive.
        method: "auto", the paper's "spectral", or one of the baselines "poisson", "centered",
            "spreading" and "harmonic".
        noise: The share of wrong seeds, where it is known: at least 0, and below 1 - 1/K for K
            classes. Without it, "auto" estimates it and "spectral" assumes 0.1.
        tau: For "spectral": the penalty on unequal classes, in units of the largest weight.
        lambda_: For "spectral": the weight of a seed, in units of the largest weight. Infinity
            makes the seeds hard constraints.
        relaxation: For "spectral": "normalized", "standard" or "degree".
        min_confidence: A node whose largest probability is below this stays unassigned, as does
            one that no seed can reach.
        rest: For "auto": the class of every node that belongs to none of the other classes. With
            it, one seeded class is enough. Seeds that have this class are known non-members.
        share: For "auto": from a class to its share of all the nodes, where that is known.

    Raises:
        graphkin.errors.InputError: An option is wrong, or an argument has the wrong type or shape.
        graphkin.errors.DataError: There are no seeds, one class or too many, or a bad weight.
    """
    settings = Settings(noise, tau, lambda_, relaxation, rest, {} if share is None else share)
    check_settings(method, settings, min_confidence)
    given = as_seeds(seeds)
    check_seeds(given, settings)
    graph = Graph(MatrixOperator(as_matrix(adjacency, len(given))))
    return predict(graph, given, method, settings, min_confidence)


def find_method(name: str) -> Method:
    """The function of a method, imported on first use."""
    if name in ("auto", "spectral"):
        return import_module(f"graphkin._methods.{name}").solve
    return getattr(import_module("graphkin._methods.baselines"), name)


def predict(
    graph: Graph, given: Integers, method: str, settings: Settings, min_confidence: float = 0.0
) -> Prediction:
    """Solve on the components that have a seed, and leave the others unassigned."""
    check_settings(method, settings, min_confidence)
    check_seeds(given, settings)
    links, problem = graph.links, pose(graph.links, given, settings)
    seeds, classes, whole = problem.seeds, problem.classes, problem.graph is links
    part = graph if whole else Graph(problem.graph)
    solution = find_method(method)(part, seeds, problem.settings)

    probabilities = solution.probabilities.astype(links.dtype, copy=False)
    columns = solution.probabilities.argmax(axis=1)
    labels = np.full(links.size, -1, np.int64)
    labels[problem.rows] = classes[columns]
    if not whole:
        probabilities = np.empty((links.size, len(classes)), links.dtype)
        probabilities[problem.rows] = solution.probabilities
    labels[~problem.reached], probabilities[~problem.reached] = -1, 1 / len(classes)
    if min_confidence > 0:
        labels[probabilities.max(axis=1) < min_confidence] = -1
    suspicion = np.full(links.size, np.nan)
    suspicion[given >= 0] = solution.suspicion
    # A rest, or a class of known size, may well hold nearly all the nodes.
    collapse = () if settings.rest is not None or settings.share else _collapse(columns, seeds)
    return Prediction(
        labels,
        probabilities,
        classes,
        suspicion,
        float(solution.noise),
        method,
        {name: _plain(value) for name, value in solution.parameters.items()},
        (*solution.warnings, *collapse),
    )


def _plain(value: Any) -> float | int | str | bool | None:
    """A scalar that JSON can hold, which an infinity is not."""
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _collapse(columns: Integers, seeds: Seeds) -> tuple[str, ...]:
    """Warn where one community takes nearly all. A handful of nodes may agree by right."""
    inferred = np.delete(columns, seeds.nodes)
    judged, which = (inferred, " that are not seeds") if len(inferred) >= 5 else (columns, "")
    share = np.bincount(judged).max() / len(judged)
    if share < COLLAPSED:
        return ()
    return (
        f"The result has collapsed into one community, which holds {share:.1%} of the reached "
        f"nodes{which}. Unless the other classes are that rare, add seeds for them, "
        "or check that these relationships tell the classes apart.",
    )
