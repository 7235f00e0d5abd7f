"""The common call of every method."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._graph.graph import Graph
from graphkin._methods.checks import check_seeds, check_settings
from graphkin._methods.prediction import Inference, Method, Settings, Solution
from graphkin._methods.problem import pose
from graphkin.errors import DataError

if TYPE_CHECKING:
    from graphkin._methods.evidence import Contribution

__all__ = ["check_seeds", "check_settings", "find_method", "predict"]

COLLAPSED = 0.99
"""A result has collapsed when one community takes this share of the nodes that are not seeds."""


def find_method(name: str) -> Method:
    """The function of a method, imported on first use."""
    if name in ("auto", "spectral"):
        return import_module(f"graphkin._methods.{name}").solve
    return getattr(import_module("graphkin._methods.baselines"), name)


def predict(
    graph: Graph, given: Integers, method: str, settings: Settings, min_confidence: float = 0.0
) -> Inference:
    """A node about which there is no evidence, or that is no target, stays unassigned."""
    check_settings(method, settings, min_confidence)
    check_seeds(given, settings)
    links, targets = graph.links, graph.targets
    if targets is not None and (strays := np.flatnonzero((given >= 0) & ~targets)).size:
        raise DataError(
            f"The node in row {strays[0]} is a seed but not a target. "
            "Make it a target, or give it no class."
        )
    weighs = method == "auto" and bool(graph.relations or graph.features)
    problem, sources = pose(links, given, settings, whole=weighs, targets=targets), None
    classes, reached = problem.classes, problem.reached
    solution: Solution
    if weighs:
        from graphkin._methods import evidence

        solution = evidence.solve(graph, problem.seeds, problem.settings)
        reached, sources = solution.known, solution.evidence
    else:
        solution = find_method(method)(Graph(problem.graph), problem.seeds, problem.settings)

    probabilities = solution.probabilities.astype(links.dtype, copy=False)
    if problem.graph is not links:
        probabilities = np.empty((links.size, len(classes)), links.dtype)
        probabilities[problem.rows] = solution.probabilities
    unreached = ~reached if targets is None else ~reached & (targets | ~problem.reached)
    probabilities[unreached] = 1 / len(classes)
    reached = reached if targets is None else reached & targets
    columns = probabilities.argmax(axis=1)
    labels = np.where(reached, classes[columns], -1)
    if min_confidence > 0:
        labels[probabilities.max(axis=1) < min_confidence] = -1
    suspicion = np.full(links.size, np.nan)
    suspicion[given >= 0] = solution.suspicion
    warnings = solution.warnings
    # A rest, or a class of known size, may well hold nearly all the nodes.
    if settings.rest is None and not settings.share:
        warnings += _collapse(columns[reached], given[reached] >= 0)
    if graph.features and not weighs:
        warnings += (f"The method {method!r} ignores features. Only 'auto' uses them.",)
    named = {*graph.relations, *graph.features}
    return Inference(
        labels,
        probabilities,
        classes,
        suspicion,
        float(solution.noise),
        method,
        {name: _plain(value) for name, value in solution.parameters.items()},
        warnings,
        [as_record(p) for p in sources.overall if p.share or p.source in named] if sources else [],
        reached=reached,
        sources=sources,
        targets=targets,
        by_merged_links=getattr(solution, "plain", True),
    )


def as_record(part: "Contribution") -> dict[str, Any]:
    return {"source": part.source, "kind": part.kind, "share": round(part.share, 4)}


def _plain(value: Any) -> float | int | str | bool | None:
    """A scalar that JSON can hold, which an infinity is not."""
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _collapse(columns: Integers, seeded: Mask) -> tuple[str, ...]:
    """Warn where one community takes nearly all. A handful of nodes may agree by right."""
    inferred = columns[~seeded]
    judged, which = (inferred, " that are not seeds") if len(inferred) >= 5 else (columns, "")
    share = np.bincount(judged).max() / len(judged)
    if share < COLLAPSED:
        return ()
    return (
        f"The result has collapsed into one community, which holds {share:.1%} of the reached "
        f"nodes{which}. Unless the other classes are that rare, add seeds for them, "
        "or check that these relationships tell the classes apart.",
    )
