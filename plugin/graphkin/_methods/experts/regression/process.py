"""A Gaussian process that regresses the seeds' classes on a weighted sum of the views.

    Y ~ N(0, Σ wᵥ Φᵥ Φᵥᵀ + σ² I + c 11ᵀ)

The weights `w` and `σ²` maximise the marginal likelihood, so a useless view gets next to none.
"""

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, cg

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.threads import is_large, side_by_side
from graphkin._methods.core.effort import SAMPLE
from graphkin._methods.core.logits import ExpertLogits, Parts, add_part
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.sampling import subsample
from graphkin._methods.experts.regression.drift import Drifting, fit_drift
from graphkin._methods.experts.regression.views import Vectors, View

FLATTERED = 300
"""Up to so many seeds, the views are weighed again without each fold. Weights that had seen a fold
would predict it too well."""

SIGNAL, UNEXPLAINED = 0.25, 0.5
"""The usual sum of the views' weights, and the usual `σ²`."""

WIDTH = 1.5
"""The prior deviation of the logarithm of a weight."""

INTERCEPT = 0.1
"""`c`: the variance of a class's share around an even one."""


def regress(views: list[View], problem: Problem, given: Floats) -> ExpertLogits:
    """`given` is `Y`, with a row a seed."""
    seeds, validation, effort = problem.seeds, problem.validation, problem.effort
    node_hashes = problem.graph.node_hashes[seeds.nodes]
    training = _stratified(SAMPLE, seeds.classes, node_hashes)
    classes, given, width = seeds.classes[training], given[training], given.shape[1]
    vectors = [view.vectors(seeds.nodes[training]) for view in views]
    runs = [kept[training] for kept in validation.runs()]
    weighing = _stratified(effort.weighing, classes, node_hashes[training])
    weights, variances = _weigh_runs(vectors, given, runs, weighing)
    totals = weights.sum(axis=0)
    order = np.argsort(totals)
    weights[:, order[np.cumsum(totals[order]) < effort.negligible * weights.sum()]] = 0

    drift = 0.0
    if problem.ages is not None:
        ages = np.nan_to_num(problem.ages.clip(0, 1) - 1 / 2).astype(np.float32)
        nodes, pairs = seeds.nodes[training], zip(weights[-1], vectors, strict=True)
        signal = sum(x * _gram(rows[weighing]).astype(float) for x, rows in pairs if x)
        rest = variances[-1] * np.eye(len(weighing)) + INTERCEPT
        if drift := fit_drift(np.asarray(signal), rest, ages[nodes[weighing]], given[weighing]):
            used = np.flatnonzero(weights.any(axis=0))
            more = [Drifting(views[view], ages) for view in used]
            vectors += [x.scaled(vectors[view], nodes) for x, view in zip(more, used, strict=True)]
            views, weights = [*views, *more], np.c_[weights, np.float32(drift) * weights[:, used]]

    solve = (_Direct if len(training) <= effort.weighing else _Iterative)(vectors).solve
    duals = np.zeros((len(training), len(runs), width), np.float32)
    for run, kept in enumerate(runs):
        if (rows := np.flatnonzero(kept)).size:
            duals[rows, run] = solve(rows, given[rows], weights[run], variances[run])
    del solve

    scores = np.tile(INTERCEPT * duals.sum(axis=0).ravel(), (problem.graph.links.size, 1))
    parts: Parts = {}

    def product(view: int) -> Floats:
        weighted = (duals * weights[:, view, None]).reshape(len(training), -1)
        return views[view].product(vectors[view].T @ weighted)

    used = np.flatnonzero(weights.any(axis=0))
    for pair in np.split(used, range(2, len(used), 2)):
        terms = side_by_side(product, pair, worth=is_large(*scores.shape))
        for view, term in zip(pair, terms, strict=True):
            scores += term
            add_part(parts, views[view].credit, term[:, -width:])
        del terms
    tables = np.hsplit(scores, len(runs))
    held_out, chosen = validation.held_out(tables, seeds.nodes), {"drift": drift} if drift else {}
    return ExpertLogits(tables[-1].copy(), held_out, parts, tables, parameters=chosen)


def _weigh_runs(
    vectors: list[Vectors], given: Floats, runs: list[Mask], chosen: Integers
) -> tuple[Floats, list[float]]:
    """For each run, the views' weights and `σ²`, from the `chosen` seeds."""
    kernels = np.empty((len(vectors), len(chosen), len(chosen)), np.float32)
    for kernel, rows in zip(kernels, vectors, strict=True):
        kernel[:] = _gram(rows[chosen])
    if len(given) > FLATTERED:
        fits = [weigh(kernels, given[chosen])] * len(runs)
    else:
        fits = [weigh(kernels[:, kept][:, :, kept], given[kept]) for kept in runs]
        # So few seeds leave the weights in doubt. The last run has them all, and takes the mean.
        fits[-1] = np.mean([w for w, _ in fits], axis=0), float(np.mean([v for _, v in fits]))
    weights, variances = zip(*fits, strict=True)
    return np.array(weights, np.float32), list(variances)


def weigh(kernels: Floats, given: Floats) -> tuple[Floats, float]:
    """The most probable weight of each kernel, and `σ²`."""
    from scipy.optimize import minimize

    count, size, freedom = len(kernels), len(given), given.shape[1] - 1
    usual = np.full(count, SIGNAL / count)
    if not size:  # LAPACK would complain on standard output
        return usual, UNEXPLAINED
    flat, centre = kernels.reshape(count, -1), np.log(np.append(usual, UNEXPLAINED))
    widths = np.append(np.full(count, WIDTH), 1)

    def loss(standard: Floats) -> tuple[float, Floats]:
        weights = np.exp(centre + widths * standard)
        covariance = (weights[:-1].astype(np.float32) @ flat).reshape(size, size).astype(float)
        covariance += INTERCEPT
        # The floor keeps the matrix positive, though the kernels are in single precision.
        covariance.flat[:: size + 1] += weights[-1] + 1e-3 * covariance.trace() / size
        root = la.cholesky(covariance, lower=True, check_finite=False)
        half = la.lapack.dpotri(root, lower=True)[0]
        precision = half + half.T - np.diag(half.diagonal())
        duals = precision @ given
        slope = freedom * precision - duals @ duals.T
        slopes = np.append(flat @ slope.ravel().astype(np.float32), slope.trace())
        value = (duals * given).sum() / 2 + freedom * np.log(root.diagonal()).sum()
        return value + standard @ standard / 2, widths * weights * slopes / 2 + standard

    bounds, options = [(-5, 5)] * (count + 1), {"maxiter": 25, "ftol": 1e-5}
    best = minimize(loss, np.zeros(count + 1), jac=True, bounds=bounds, options=options).x
    weights = np.exp(centre + widths * best)
    return weights[:-1], float(weights[-1] + 1e-3 * weights.sum())


def _stratified(count: int, classes: Integers, node_hashes: Integers) -> Integers:
    """The positions of about so many seeds, with some of every class."""
    members = [np.flatnonzero(classes == k) for k in np.unique(classes)]
    shares = [
        subsample(-(-count * len(rows) // len(classes)), rows, node_hashes) for rows in members
    ]
    return np.sort(np.concatenate(shares))


def _gram(rows: Vectors) -> Floats:
    return rows @ rows.T if isinstance(rows, np.ndarray) else (rows @ rows.T).toarray()


class _Direct:
    """Solves with the covariance of some of the seeds, which is formed."""

    def __init__(self, vectors: list[Vectors]) -> None:
        self._kernels = np.empty((len(vectors), *(vectors[0].shape[0],) * 2), np.float32)
        for kernel, rows in zip(self._kernels, vectors, strict=True):
            kernel[:] = _gram(rows)

    def solve(self, rows: Integers, given: Floats, weights: Floats, variance: float) -> Floats:
        signal = np.tensordot(weights, self._kernels, 1)[np.ix_(rows, rows)]
        return la.cho_solve(la.cho_factor(signal + variance * np.eye(len(rows)) + INTERCEPT), given)


class _Iterative:
    """The same by conjugate gradients. Woodbury's identity inverts all but the sparse views."""

    def __init__(self, vectors: list[Vectors]) -> None:
        self._vectors = vectors

    def solve(self, rows: Integers, given: Floats, weights: Floats, variance: float) -> Floats:
        pairs = zip(self._vectors, np.sqrt(weights), strict=True)
        parts = [part[rows] * root for part, root in pairs if root]
        parts += [np.full((len(rows), 1), np.sqrt(INTERCEPT)), sp.csr_array((len(rows), 0))]
        dense = np.hstack([part for part in parts if not sp.issparse(part)], dtype=np.float32)
        sparse = sp.hstack([part for part in parts if sp.issparse(part)], "csr")
        sparse = sparse[:, np.unique(sparse.indices)]
        del parts
        diagonal = variance + sparse.multiply(sparse).sum() / len(rows)
        core = la.cho_factor(dense.T @ dense + diagonal * np.eye(dense.shape[1]))

        def covariance(flat: Floats) -> Floats:
            x = flat.reshape(given.shape).astype(np.float32)
            return (dense @ (dense.T @ x) + sparse @ (sparse.T @ x) + variance * x).ravel()

        def guess(flat: Floats) -> Floats:
            x = flat.reshape(given.shape).astype(np.float32)
            return (
                x - dense @ la.cho_solve(core, dense.T @ x).astype(np.float32)
            ).ravel() / diagonal

        system, inverse = (
            LinearOperator((given.size,) * 2, f, dtype=float) for f in (covariance, guess)
        )
        return cg(system, given.ravel(), rtol=1e-2, maxiter=30, M=inverse)[0].reshape(given.shape)
