"""A Gaussian process that regresses the seeds' classes on a weighted sum of the views.

    Y ~ N(0, Σ wᵥ Φᵥ Φᵥᵀ + σ² I + c 11ᵀ)

The weights `w` and `σ²` maximise the marginal likelihood, so a useless view gets next to none.
"""

import numpy as np

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.threads import side_by_side
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.logits import ExpertLogits, Parts, add_part
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.sampling import subsample
from graphkin._methods.experts.regression.drift import Drifting, fit_drift
from graphkin._methods.experts.regression.solvers import directly, iteratively
from graphkin._methods.experts.regression.views import View
from graphkin._methods.experts.regression.weighing import (
    INTERCEPT,
    kernels_of,
    unpacked,
    weigh_runs,
)

NONLINEAR = 1 - 2 / np.pi
"""This share of the variance of a score's sign is not linear in the score. It is the least `σ²`
with more seeds than weighed the views: among those few, a node's own links pass for that part."""


def regress(views: list[View], problem: Problem, given: Floats) -> ExpertLogits:
    """`given` is `Y`, with a row a seed."""
    seeds, validation, effort = problem.seeds, problem.validation, problem.effort
    node_hashes = problem.graph.node_hashes[seeds.nodes]
    training = _stratified(SAMPLE, seeds.classes, node_hashes)
    classes, given, width = seeds.classes[training], given[training], given.shape[1]
    nodes = seeds.nodes[training]
    vectors = side_by_side(lambda view: view.vectors(nodes), views)
    runs = [kept[training] for kept in validation.runs()]
    weighing = _stratified(effort.weighing, classes, node_hashes[training])
    kernels = kernels_of(vectors, weighing)
    weights, variances = weigh_runs(kernels, given, runs, weighing)
    totals = weights.sum(axis=0)
    order = np.argsort(totals)
    weights[:, order[np.cumsum(totals[order]) < effort.negligible * weights.sum()]] = 0

    drift = 0.0
    if problem.ages is not None:
        ages = np.nan_to_num(problem.ages.clip(0, 1) - 1 / 2).astype(np.float32)
        signal = unpacked(weights[-1] @ kernels)
        rest = variances[-1] * np.eye(len(weighing)) + INTERCEPT
        if drift := fit_drift(signal, rest, ages[nodes[weighing]], given[weighing]):
            used = np.flatnonzero(weights.any(axis=0))
            more = [Drifting(views[view], ages) for view in used]
            vectors += [x.scaled(vectors[view], nodes) for x, view in zip(more, used, strict=True)]
            views, weights = [*views, *more], np.c_[weights, np.float32(drift) * weights[:, used]]
            kernels = kernels_of(vectors, weighing)

    if len(weighing) == len(training):
        duals = directly(kernels, given, runs, weights, variances)
    else:
        least = NONLINEAR * float(given.var(axis=0).sum()) / (width - 1)
        duals = iteratively(vectors, given, runs, weights[-1], max(variances[-1], least))
    del kernels

    # A linking node takes its classes from its neighbours, later.
    rows = slice(None) if problem.graph.targets is None else np.flatnonzero(problem.targets)
    scores = np.tile(INTERCEPT * duals.sum(axis=0).ravel(), (problem.graph.links.size, 1))
    parts: Parts = {}

    def product(view: int) -> Floats:
        weighted = (duals * weights[:, view, None]).reshape(len(training), -1)
        return views[view].product(vectors[view].T @ weighted, rows)

    used, last = np.flatnonzero(weights.any(axis=0)), np.zeros((len(scores), width), np.float32)
    for pair in np.split(used, range(2, len(used), 2)):
        terms = side_by_side(product, pair)
        for view, term in zip(pair, terms, strict=True):
            scores[rows] += term
            last[rows] = term[:, -width:]
            add_part(parts, views[view].credit, last)
        del terms
    tables = np.hsplit(scores, len(runs))
    held_out, chosen = validation.held_out(tables, seeds.nodes), {"drift": drift} if drift else {}
    return ExpertLogits(tables[-1].copy(), held_out, parts, tables, parameters=chosen)


def _stratified(count: int, classes: Integers, node_hashes: Integers) -> Integers:
    """The positions of about so many seeds, with some of every class."""
    members = [np.flatnonzero(classes == k) for k in np.unique(classes)]
    shares = [
        subsample(-(-count * len(rows) // len(classes)), rows, node_hashes) for rows in members
    ]
    return np.sort(np.concatenate(shares))
