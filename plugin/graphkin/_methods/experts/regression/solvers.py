"""Solve `(Σ wᵥ Φᵥ Φᵥᵀ + σ² I + c 11ᵀ) α = Y` on the seeds that each run of the folds may see.

The answer has a row a seed, then a place for each run, and a column a class.
"""

import numpy as np
import scipy.linalg as la
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Mask
from graphkin._graph.threads import side_by_side
from graphkin._methods.core import odds
from graphkin._methods.core.association import used_columns
from graphkin._methods.experts.regression.views import Vectors
from graphkin._methods.experts.regression.weighing import INTERCEPT, unpacked

HEAVY = 384
"""The preconditioner inverts so many columns exactly, by Woodbury's identity."""

STEPS, TOLERANCE = 30, 0.01
"""The most steps of conjugate gradients, and the relative residual at which they end."""


def directly(
    kernels: Floats, given: Floats, runs: list[Mask], weights: Floats, variances: list[float]
) -> Floats:
    """From the views' packed kernels, with a row of `weights` for each run."""
    duals = np.zeros((len(given), len(runs), given.shape[1]), np.float32)
    for run, kept in enumerate(runs):
        if kept.any():
            signal = unpacked(weights[run] @ kernels)[np.ix_(kept, kept)]
            covariance = signal + variances[run] * np.eye(kept.sum()) + INTERCEPT
            root = la.cho_factor(covariance, lower=True, check_finite=False)
            duals[kept, run] = la.cho_solve(root, given[kept], check_finite=False)
    return duals


def iteratively(
    vectors: list[Vectors], given: Floats, runs: list[Mask], weights: Floats, variance: float
) -> Floats:
    """By conjugate gradients, all runs at once, at a cost that is linear in the seeds."""
    size, seen = len(given), np.array(runs, np.float32).T[:, :, None]
    dense, sparse = _columns(vectors, weights, variance)
    energies = np.r_[np.einsum("nd,nd->d", dense, dense), sparse.power(2).sum(axis=0)]
    best = np.sort(np.argsort(-energies, kind="stable")[:HEAVY])
    first, second = best[best < dense.shape[1]], best[best >= dense.shape[1]] - dense.shape[1]
    heavy = np.hstack([dense.take(first, axis=1), sparse[:, second].toarray()])
    diagonal = variance + float(energies.sum() - energies[best].sum()) / size
    whole = (heavy.T @ heavy).astype(np.float64) + diagonal * np.eye(len(best))
    hidden = (heavy[~kept] for kept in runs)
    cores = np.array([la.inv(whole - rows.T @ rows, check_finite=False) for rows in hidden])

    def covariance(x: Floats) -> Floats:
        flat = x.reshape(size, -1)
        terms = side_by_side(lambda own: own @ (own.T @ flat), (dense, sparse))
        return (np.add(*terms).reshape(x.shape) + variance * x) * seen

    def guess(x: Floats) -> Floats:
        sums = (heavy.T @ x.reshape(size, -1)).reshape(-1, *x.shape[1:]).swapaxes(0, 1)
        fitted = heavy @ (cores @ sums).swapaxes(0, 1).reshape(len(best), -1).astype(np.float32)
        return (x - fitted.reshape(x.shape)) * seen / diagonal

    def dot(x: Floats, y: Floats) -> Floats:
        return np.einsum("nrk,nrk->r", x, y)[:, None] + odds.TINY

    residual = given.astype(np.float32)[:, None] * seen
    duals, enough = np.zeros_like(residual), TOLERANCE**2 * dot(residual, residual)
    direction = guess(residual)
    progress = dot(residual, direction)
    for _ in range(STEPS):
        image = covariance(direction)
        length = progress / dot(direction, image)
        duals += length * direction
        residual -= length * image
        if (dot(residual, residual) <= enough + odds.TINY).all():
            break
        step = guess(residual)
        before, progress = progress, dot(residual, step)
        direction = step + progress / before * direction
    return duals


def _columns(
    vectors: list[Vectors], weights: Floats, variance: float
) -> tuple[Floats, sp.csr_array]:
    """The weighted views side by side, without the dense columns that are slight beside `σ²`."""
    size = vectors[0].shape[0]
    dense = [np.full((size, 1), np.sqrt(INTERCEPT), np.float32)]
    sparse = [sp.csr_array((size, 0), dtype=np.float32)]
    for own, weight in zip(vectors, weights, strict=True):
        if weight and isinstance(own, np.ndarray):
            strong = weight * np.einsum("nd,nd->d", own, own) > odds.NEGLIGIBLE * variance
            dense.append(own.compress(strong, axis=1) * np.sqrt(weight))
        elif weight:
            sparse.append(used_columns(own)[1] * np.sqrt(weight))
    return np.hstack(dense, dtype=np.float32), sp.hstack(sparse, "csr", np.float32)
