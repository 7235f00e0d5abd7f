"""The common call of every method."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

from graphkin._base.arrays import Integers, Mask
from graphkin._base.seed_table import SeedTable
from graphkin._base.spelling import spelled
from graphkin._base.wording import count, cut, shown, some
from graphkin._graph.graph import Graph
from graphkin._graph.threads import single_threaded_blas
from graphkin._methods.checks import check_seeds, check_settings
from graphkin._methods.core.noise import OFTEN
from graphkin._methods.core.odds import NEGLIGIBLE, one_hot
from graphkin._methods.core.seeds import Seeds, Settings, encode, restrict, seeded
from graphkin._methods.noise.ratings import Ratings
from graphkin._methods.prediction import COLLAPSED, Fit, Inference, Method
from graphkin.errors import DataError

if TYPE_CHECKING:
    from graphkin._methods.core.attribution import Contribution

__all__ = ["check_seeds", "check_settings", "find_method", "predict", "with_confusions"]

_MODULES = {"auto": "solve", "spectral": "reference.spectral"}


def find_method(name: str) -> Callable[..., Fit]:
    """The function of a method, imported on first use."""
    if name in _MODULES:
        return import_module(f"graphkin._methods.{_MODULES[name]}").solve
    return getattr(import_module("graphkin._methods.reference.baselines"), name)


def predict(
    graph: Graph,
    seeds: SeedTable | Integers,
    method: str,
    settings: Settings,
    min_confidence: float = 0.0,
) -> Inference:
    """A node about which there is no evidence, or that is no target, stays unassigned."""
    table = seeds if isinstance(seeds, SeedTable) else SeedTable.of(seeds)
    check_settings(method, settings, min_confidence, multi=table.multi)
    check_seeds(table, settings)
    links, targets, given = graph.links, graph.targets, table.majority()
    if targets is not None and (strays := np.flatnonzero((given >= 0) & ~targets)).size:
        raise DataError(
            f"The node in row {strays[0]} is a seed but not a target. "
            "Make it a target, or give it no class."
        )
    numbered, posed, classes = encode(table, settings)
    if method == "auto":
        solve = find_method(method)
        with single_threaded_blas():
            fit = solve(graph, numbered, posed)
    else:
        fit = _reached(find_method(method), graph, Seeds.voted(numbered, len(classes)), posed)
        checked = numbered[table.checked]
        fit.probabilities[checked.nodes] = one_hot(checked.classes, len(classes))
    probabilities, reached = fit.probabilities.astype(links.dtype, copy=False), fit.known
    assert reached is not None
    reached = reached if targets is None else reached & targets
    columns = probabilities.argmax(axis=1)
    labels = np.where(reached, classes[columns], -1)
    if min_confidence > 0:
        labels[probabilities.max(axis=1) < min_confidence] = -1
    suspicion = np.full(links.size, np.nan)
    suspicion[given >= 0] = fit.suspicion
    doubt = 1 - probabilities[table.nodes, numbered.classes].astype(np.float64)
    if not table.multi:
        doubt = np.where(table.classes == given[table.nodes], suspicion[table.nodes], doubt)
        doubt[table.checked] = suspicion[table.nodes] = 0
    np.maximum.at(suspicion, table.nodes, doubt)
    ratings = Ratings.of(table, numbered.classes, probabilities, doubt, fit.tested or table)
    warnings = fit.warnings
    # A rest, a class of known size, or one of several may well hold nearly all the nodes.
    if settings.rest is None and not settings.share and not table.multi:
        warnings += _collapse(columns[reached], given[reached] >= 0)
    if graph.features and method != "auto":
        warnings += (f"The method {method!r} ignores features. Only 'auto' uses them.",)
    if table.several and method != "auto":
        warnings += (
            f"The method {method!r} takes the sources' majority. Only 'auto' learns how far to "
            "trust each.",
        )
    warnings += ratings.unchecked(links.size if targets is None else int(targets.sum()))
    named, counted = {*graph.relations, *graph.features}, fit.attribution
    return Inference(
        labels,
        probabilities,
        classes,
        suspicion,
        float(fit.noise),
        method,
        {name: _plain(value) for name, value in fit.parameters.items()},
        warnings,
        [as_record(p) for p in counted.overall if p.share or p.source in named] if counted else [],
        basis=fit.basis,
        sources=ratings.records(classes.tolist()),
        noise_interval=fit.noise_model.interval if fit.noise_model else None,
        ratings=ratings,
        graph=fit.graph or graph,
        reached=reached,
        fit=fit,
        attribution=counted,
        targets=targets,
        min_confidence=min_confidence,
        chosen=None if fit.chosen is None else fit.chosen & (probabilities >= min_confidence),
    )


def _reached(solve: Method, graph: Graph, seeds: Seeds, settings: Settings) -> Fit:
    """A method on the merged links of the components that have a seed. The others get even rows."""
    links, chosen = graph.links, seeded(graph.links, seeds)
    part, inside, rows = restrict(links, seeds, chosen)
    fit = replace(solve(Graph(part), inside, settings), known=chosen[links.components])
    if part is links:
        return fit
    probabilities = np.full((links.size, seeds.count), 1 / seeds.count, links.dtype)
    probabilities[rows] = fit.probabilities
    return replace(fit, probabilities=probabilities)


def with_confusions(found: Inference, names: Sequence[Any]) -> Inference:
    """With the classes' `names` in what is told of the seeds: their mistakes, and any trend."""
    warnings = (*found.warnings, *_trends(found, names), *_nesting(found, names))
    found = replace(found, sources=found.ratings.records(names), warnings=warnings)
    model = found.fit.noise_model
    confusions = [one for one in model.confusions if one.share > OFTEN] if model else []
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


def _nesting(found: Inference, names: Sequence[Any]) -> list[str]:
    table = found.ratings.seed_table
    if table.multi or len(names) < 3 or found.method != "auto":
        return []
    from graphkin._methods.shift.nesting import nested

    numbered = replace(table, classes=np.searchsorted(found.classes, table.classes)).majority()
    return [
        f"The class {shown(names[whole])} seems to contain {some(names[own] for own in parts)}: "
        "its seeds link like a mix of theirs. If so, it takes their nodes: leave it out with "
        f"--unknown {shlex.quote(cut(spelled(names[whole]), 100))}, or --merge those into it."
        for whole, parts in nested(found.graph, numbered)[:3]
    ]


def _trends(found: Inference, names: Sequence[Any]) -> list[str]:
    if not (times := found.graph.times) or not found.fit.trends:
        return []
    from graphkin._graph.times import as_given

    told = [
        f"{shown(names[number])} has {'faded after' if faded else 'only appeared with'} "
        f"{shown(as_given(time, dated=times.dated))}"
        for number, faded, time in found.fit.trends[:5]
    ]
    left = len(found.fit.trends[5:])
    more = f"; and so for {count(left, 'more class', 'more classes')}" if left else ""
    return [
        f"By {times.name!r}, among the seeds {'; '.join(told)}{more}. If a class was only renamed, "
        "join the two with --merge."
    ]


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
