"""Tests of whether two things go together. Each is about standard normal where they do not."""

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._methods.core import odds

SIGNIFICANT = 4.0
"""Chance passes this in one test of about 30,000, and a graph gets some tens of tests."""

FEWEST = 10
"""Fewer cases than this show nothing, however well they agree."""


def predicts(held_out: Floats, classes: Integers) -> float:
    """How clearly some held-out scores go with the seeds' classes."""
    given = odds.one_hot(classes, held_out.shape[1])
    return deviate(((given - given.mean(axis=0)) * (held_out - held_out.mean(axis=0))).sum(axis=1))


def association(x: Floats, y: Floats) -> float:
    """Pillai's trace between two sets of columns, as a normal deviate (Wilson and Hilferty)."""
    if len(x) < 2:
        return 0.0
    first, second = _basis(x), _basis(y)
    if not (freedom := first.shape[1] * second.shape[1]):
        return 0.0
    ratio = (len(x) - 1) * np.square(first.T @ second).sum() / freedom
    variance = 2 / (9 * freedom)
    return float((np.cbrt(ratio) - 1 + variance) / np.sqrt(variance))


def _basis(x: Floats) -> Floats:
    centred = x - x.mean(axis=0, dtype=np.float64)
    values, vectors = np.linalg.eigh(centred.T @ centred)
    kept = values > max(1e-6 * values.max(initial=0), 1e-9 * len(x))
    return centred @ (vectors[:, kept] / np.sqrt(values[kept]))


def deviate(terms: Floats) -> float:
    return float(terms.sum() / (np.linalg.norm(terms) + 1e-6))


def used_columns(rows: sp.csr_array) -> tuple[Integers, sp.csr_array]:
    """The columns that have an entry, and the matrix of those alone."""
    filled = np.zeros(rows.shape[1], bool)
    filled[rows.indices] = True
    used, columns = np.flatnonzero(filled), (np.cumsum(filled, dtype=np.int32) - 1)[rows.indices]
    return used, sp.csr_array((rows.data, columns, rows.indptr), (rows.shape[0], len(used)))


def shared_neighbours(rows: sp.csr_array, residuals: Floats) -> tuple[float, int]:
    """Whether seeds with a common neighbour err alike, and the number of such pairs."""
    narrow = used_columns(rows)[1].sign()
    sizes = narrow.sum(axis=0)
    sums = narrow.T @ residuals
    own = narrow.T @ np.square(residuals).sum(axis=1)
    # For each neighbour, the sum of the products over its pairs of seeds, which are not formed.
    products = (np.square(sums).sum(axis=1) - own) / np.maximum(sizes, 1)
    return deviate(products[sizes > 1]), int(np.maximum(sizes - 1, 0).sum())
