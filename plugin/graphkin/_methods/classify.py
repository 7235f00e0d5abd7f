"""The common call of every method."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._base.wording import count, shown
from graphkin._graph.graph import Graph
from graphkin._methods.checks import check_lists, check_seeds, check_settings
from graphkin._methods.combine.ratings import Ratings
from graphkin._methods.core.odds import NEGLIGIBLE, one_hot
from graphkin._methods.core.seeds import Seeds, Settings, pose, restrict, seeded
from graphkin._methods.multi.choice import choose
from graphkin._methods.prediction import COLLAPSED, Inference, Method, Solution
from graphkin.errors import DataError

if TYPE_CHECKING:
    from graphkin._methods.combine.attribution import Contribution

__all__ = ["check_seeds", "check_settings", "find_method", "predict", "with_confusions"]

_MODULES = {"auto": "auto", "spectral": "reference.spectral"}


def find_method(name: str) -> Method:
    """The function of a method, imported on first use."""
    if name in _MODULES:
        return import_module(f"graphkin._methods.{_MODULES[name]}").solve
    return getattr(import_module("graphkin._methods.reference.baselines"), name)


def predict(
    graph: Graph,
    seed_table: SeedTable | Integers,
    method: str,
    settings: Settings,
    min_confidence: float = 0.0,
) -> Inference:
    """A node about which there is no evidence, or that is no target, stays unassigned."""
    check_settings(method, settings, min_confidence)
    seed_table = seed_table if isinstance(seed_table, SeedTable) else SeedTable.of(seed_table)
    given = seed_table.majority()
    check_seeds(seed_table.classes, settings)
    links, targets = graph.links, graph.targets
    if targets is not None and (strays := np.flatnonzero((given >= 0) & ~targets)).size:
        raise DataError(
            f"The node in row {strays[0]} is a seed but not a target. "
            "Make it a target, or give it no class."
        )
    every, posed, classes = pose(seed_table, settings)
    voted = np.flatnonzero(given >= 0)
    seeds = Seeds.of_one_source(voted, np.searchsorted(classes, given[voted]), every.count)
    solve = find_method(method)
    several = np.count_nonzero(np.bincount(seed_table.sources)) > 1
    if seed_table.multi:
        solution = _of_lists(graph, replace(seed_table, classes=every.classes), every.count, posed)
    elif method != "auto":
        solution = _reached(solve, graph, seeds, posed)
        checked = every[seed_table.checked]
        solution.probabilities[checked.nodes] = one_hot(checked.classes, every.count)
    elif several or seed_table.checked.any():
        from graphkin._methods.sources import method as sources

        solution = sources.solve(
            graph, replace(seed_table, classes=every.classes), every.count, posed
        )
    else:
        solution = solve(graph, seeds, posed)
    probabilities, reached = solution.probabilities.astype(links.dtype, copy=False), solution.known
    assert reached is not None
    reached = reached if targets is None else reached & targets
    columns = probabilities.argmax(axis=1)
    labels = np.where(reached, classes[columns], -1)
    if min_confidence > 0:
        labels[probabilities.max(axis=1) < min_confidence] = -1
    suspicion = np.full(links.size, np.nan)
    suspicion[given >= 0] = solution.suspicion
    others = 1 - probabilities[every.nodes, every.classes]
    if seed_table.multi:
        chosen = choose(probabilities, labels >= 0, given >= 0, graph.node_hashes)
        chosen &= probabilities >= min_confidence
        ratings = Ratings.of_lists(seed_table, every, others)
    else:
        doubt = np.where(
            seed_table.classes == given[seed_table.nodes], suspicion[seed_table.nodes], others
        )
        doubt[seed_table.checked] = suspicion[seed_table.nodes] = 0
        np.maximum.at(suspicion, seed_table.nodes, doubt)
        chosen, ratings = None, Ratings.of(seed_table, every, probabilities, doubt)
    warnings = solution.warnings
    # A rest, a class of known size, or one of several may well hold nearly all the nodes.
    if settings.rest is None and not settings.share and not seed_table.multi:
        warnings += _collapse(columns[reached], given[reached] >= 0)
    if graph.features and method != "auto":
        warnings += (f"The method {method!r} ignores features. Only 'auto' uses them.",)
    if several and method != "auto":
        warnings += (
            f"The method {method!r} takes the sources' majority. Only 'auto' learns how far to "
            "trust each.",
        )
    warnings += ratings.unchecked(links.size if targets is None else int(targets.sum()))
    named, counted = {*graph.relations, *graph.features}, solution.attribution
    return Inference(
        labels,
        probabilities,
        classes,
        suspicion,
        float(solution.noise),
        method,
        {name: _plain(value) for name, value in solution.parameters.items()},
        warnings,
        [as_record(p) for p in counted.overall if p.share or p.source in named] if counted else [],
        basis=solution.basis,
        sources=ratings.records(classes.tolist()),
        noise_interval=solution.fitted.noise.interval if solution.fitted else None,
        ratings=ratings,
        graph=solution.graph or graph,
        reached=reached,
        fitted=solution.fitted,
        attribution=counted,
        targets=targets,
        chosen=chosen,
    )


def _of_lists(graph: Graph, seed_table: SeedTable, count: int, settings: Settings) -> Solution:
    from graphkin._methods.multi import method as multi

    check_lists(seed_table, settings.noise)
    return multi.solve(graph, Seeds.of_lists(*seed_table.lists(count)), settings)


def _reached(solve: Method, graph: Graph, seeds: Seeds, settings: Settings) -> Solution:
    """A method on the merged links of the components that have a seed. The others get even rows."""
    links, chosen = graph.links, seeded(graph.links, seeds)
    part, inside, rows = restrict(links, seeds, chosen)
    solution = replace(solve(Graph(part), inside, settings), known=chosen[links.components])
    if part is links:
        return solution
    probabilities = np.full((links.size, seeds.count), 1 / seeds.count, links.dtype)
    probabilities[rows] = solution.probabilities
    return replace(solution, probabilities=probabilities)


def with_confusions(found: Inference, names: Sequence[Any]) -> Inference:
    """With the seeds' mistakes told by the classes' `names`, and a warning of any pattern."""
    found = replace(found, sources=found.ratings.records(names))
    confusions = found.fitted.noise.confusions if found.fitted else ()
    if not confusions:
        return found
    told = [
        f"seeds given as {shown(names[given])} are often {shown(names[true])} ({share:.0%} of them)"
        for true, given, share in confusions[:3]
    ]
    more = f"; and {count(len(confusions) - 3, 'more pair')}" * (len(confusions) > 3)
    warning = (
        f"By the graph's account, the seeds' mistakes have a pattern: {'; '.join(told)}{more}. "
        "The result allows for it. Check how those classes were given."
    )
    return replace(found, warnings=(*found.warnings, warning))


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
    if share < 1 - NEGLIGIBLE:
        return ()
    return (
        f"{COLLAPSED}, which holds {share:.1%} of the reached nodes{which}. "
        "Unless the other classes are that rare, add seeds for them, "
        "or check that these relationships tell the classes apart.",
    )
