"""What `classify` is given, put in the one form that the methods take."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Integers
from graphkin.errors import DataError, InputError


def as_seeds(seeds: Any) -> Integers:
    """The seeds as a vector of 64-bit integers."""
    wanted = "seeds must hold one integer a node: its class, from 0 up, or -1 for unknown."
    try:
        given = np.asarray(seeds)
    except ValueError:
        raise InputError(wanted) from None
    if given.ndim != 1:
        raise InputError(f"{wanted} It has the shape {given.shape}.")
    if given.dtype.kind not in "iuf":
        raise InputError(f"{wanted} It holds {given.dtype} values; pandas.factorize numbers them.")
    with np.errstate(invalid="ignore"):
        whole = given.astype(np.int64)
    if (bad := np.flatnonzero((whole != given) | (whole < -1))).size:
        raise InputError(f"{wanted} seeds[{bad[0]}] is {given[bad[0]]}.")
    return whole


def as_directed(which: str, given: Any, size: int) -> sp.csr_array:
    """A new matrix with positive entries and an empty diagonal. Errors call it `which`."""
    if not (sp.issparse(given) or isinstance(given, np.ndarray)):
        raise InputError(
            f"{which} must be a SciPy sparse matrix, not a {type(given).__name__}. "
            "Convert it with scipy.sparse.csr_array."
        )
    if given.shape != (size, size):
        raise InputError(
            f"{which} has the shape {given.shape} and seeds has {size:,} entries. Give a square "
            "matrix, with a row and an entry of seeds for each node, linking ones too."
        )
    if given.dtype.kind not in "biuf":
        raise DataError(f"The weights of {which} are of type {given.dtype}. Give real numbers.")
    entries = sp.coo_array(given if sp.issparse(given) else given.astype(np.float64))
    rows, columns, weights = entries.row, entries.col, entries.data.astype(np.float64)
    if (bad := np.flatnonzero(~np.isfinite(weights) | (weights < 0))).size:
        raise DataError(
            f"The weight of {which} at row {rows[bad[0]]}, column {columns[bad[0]]} is "
            f"{weights[bad[0]]}. Weights must be finite and not negative: correct or remove it."
        )
    if not (kept := (rows != columns) & (weights > 0)).all():
        rows, columns, weights = rows[kept], columns[kept], weights[kept]
    ends = rows.astype(np.int32, copy=False), columns.astype(np.int32, copy=False)
    return sp.csr_array((weights, ends), shape=(size, size))


def as_matrix(adjacency: Any, size: int) -> sp.csr_array:
    """The same, made symmetric."""
    matrix = _undirected(as_directed("adjacency", adjacency, size))
    if not np.isfinite(matrix.data).all():
        raise DataError("The weights of a pair add up to infinity. Divide them all by a constant.")
    return matrix


def _undirected(matrix: sp.csr_array) -> sp.csr_array:
    mirrored = matrix.T.tocsr()
    if (matrix != mirrored).nnz == 0:
        return matrix
    unweighted = matrix.data.min() == matrix.data.max()
    return matrix.maximum(mirrored) if unweighted else matrix + mirrored
