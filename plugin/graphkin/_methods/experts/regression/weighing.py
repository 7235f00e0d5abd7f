"""The views' weights and `σ²` that maximise the marginal likelihood of some seeds.

A kernel is held packed: only its lower triangle, in single precision.
"""

import math

import numpy as np
from scipy.linalg import blas, lapack

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.threads import side_by_side
from graphkin._methods.experts.regression.views import Vectors

FLATTERED = 300
"""Up to so many seeds, the views are weighed again without each fold. Weights that had seen a fold
would predict it too well."""

SIGNAL, UNEXPLAINED = 0.25, 0.5
"""The usual sum of the views' weights, and the usual `σ²`."""

WIDTH = 1.5
"""The prior deviation of the logarithm of a weight."""

INTERCEPT = 0.1
"""The variance of a class's share around an even one."""

JITTER = 1e-3
"""This share of the mean variance is added to `σ²`, so that a rounded covariance is positive."""


def kernels_of(vectors: list[Vectors], chosen: Integers) -> Floats:
    """A row for each view, with the products of the `chosen` seeds' vectors."""
    kernels = np.empty((len(vectors), len(chosen) * (len(chosen) + 1) // 2), np.float32)

    def fill(view: int) -> None:
        rows = vectors[view][chosen]
        gram = rows @ rows.T if isinstance(rows, np.ndarray) else (rows @ rows.T).toarray()
        kernels[view] = _packed(gram.T)

    side_by_side(fill, range(len(vectors)), worth=len(chosen) > FLATTERED)
    return kernels


def unpacked(kernel: Floats) -> Floats:
    """With zeros above the diagonal."""
    return lapack.stpttr(math.isqrt(2 * len(kernel)), kernel, "L")[0]


def _packed(square: Floats | Mask) -> Floats:
    return lapack.strttp(square, "L")[0]


def weigh_runs(
    kernels: Floats, given: Floats, runs: list[Mask], chosen: Integers
) -> tuple[Floats, list[float]]:
    """For each run, the weights and `σ²`, from the kernels of the `chosen` seeds."""
    if len(given) > FLATTERED:
        fits = [weigh(kernels, given[chosen])] * len(runs)
    else:
        parts = (kernels.compress(_packed(np.outer(x, x)) > 0, axis=1) for x in runs)
        fits = [weigh(part, given[kept]) for part, kept in zip(parts, runs, strict=True)]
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
    centre, widths = np.log(np.append(usual, UNEXPLAINED)), np.append(np.full(count, WIDTH), 1)
    diagonal, given = np.flatnonzero(_packed(np.eye(size))), given.astype(np.float32)

    def loss(standard: Floats) -> tuple[float, Floats]:
        weights = np.exp(centre + widths * standard)
        covariance = weights[:-1].astype(np.float32) @ kernels + INTERCEPT
        covariance[diagonal] += weights[-1] + JITTER * covariance[diagonal].mean()
        root = lapack.spotrf(unpacked(covariance), lower=True, clean=False, overwrite_a=True)[0]
        volume = np.log(root.diagonal(), dtype=np.float64).sum()
        duals = lapack.spotrs(root, given, lower=True)[0]
        precision = lapack.spotri(root, lower=True, overwrite_c=True)[0]
        slope = _packed(blas.ssyrk(-1, duals, freedom, precision, lower=True, overwrite_c=True))
        trace = slope[diagonal].sum()
        slope[diagonal] /= 2
        slopes = np.append(kernels @ slope, trace / 2)
        value = (duals * given).sum(dtype=np.float64) / 2 + freedom * volume
        return value + standard @ standard / 2, widths * weights * slopes + standard

    bounds, options = [(-5, 5)] * (count + 1), {"maxiter": 25, "ftol": 1e-5}
    best = minimize(loss, np.zeros(count + 1), jac=True, bounds=bounds, options=options).x
    weights = np.exp(centre + widths * best)
    return weights[:-1], float(weights[-1] + JITTER * weights.sum())
