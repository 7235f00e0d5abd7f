"""Sparse matrices in an order that lets a product stay in the processor's cache.

Row by row, a product reads the vector at random, and waits for memory once the vector outgrows the
cache. Within a band of rows that is taken column by column, it reads the vector in order, and the
part of the result that it adds to is small.
"""

from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers

Band: TypeAlias = sp.csr_array | sp.coo_array

FEWEST_BITS, MOST_BITS = 15, 17
"""A band has 2 to this power of rows: at most half a megabyte of the result. A taller band uses
more of each stretch of the vector that it reads."""

BANDS = 8
"""Where those limits allow, there are at least so many bands, for the threads to share."""


def outgrows_cache(size: int) -> bool:
    return size > 1 << MOST_BITS


def by_strips(matrix: sp.csr_array, *, weighted: bool) -> tuple[sp.csc_array, Floats | None, int]:
    """The entries by strips of columns, and row by row within each.

    Returns a matrix with a column for each strip, which holds the entries' columns; the weights in
    the same order; and a strip's width.
    """
    size = matrix.shape[1]
    bits = min(max((size // BANDS).bit_length() - 1, FEWEST_BITS), MOST_BITS)
    strips, shape = matrix.indices >> bits, (matrix.shape[0], ((size - 1) >> bits) + 1)

    def sort(values: Any) -> sp.csc_array:
        # SciPy's change of format is a stable counting sort, and it keeps repeated entries.
        return sp.csr_array((values, strips, matrix.indptr), shape=shape).tocsc()

    return sort(matrix.indices), sort(matrix.data).data if weighted else None, 1 << bits


def by_columns(matrix: sp.csr_array, dtype: np.dtype[Any], *, weighted: bool) -> list[Band]:
    """The bands of a symmetric matrix, which are its strips turned over."""
    (strips, weights, height), size = by_strips(matrix, weighted=weighted), matrix.shape[0]
    ones = np.ones(0 if weighted else np.diff(strips.indptr).max(), dtype)
    strips.data &= height - 1
    return [
        listed(
            (min(height, size - number * height), size),
            strips.data[start:stop],
            strips.indices[start:stop],
            ones[: stop - start] if weights is None else weights[start:stop],
        )
        for number, (start, stop) in enumerate(pairwise(strips.indptr))
    ]


def in_strips(matrix: sp.csr_array, dtype: np.dtype[Any]) -> sp.coo_array:
    """One list of entries, whose order suits the products of the matrix and of its transpose."""
    strips, weights, _ = by_strips(matrix, weighted=matrix.dtype != bool)
    data = np.ones(matrix.nnz, dtype) if weights is None else weights.astype(dtype, copy=False)
    return listed(matrix.shape, strips.indices, strips.data, data)


def listed(shape: tuple[int, int], rows: Integers, columns: Integers, data: Floats) -> sp.coo_array:
    """A matrix on these very arrays, which the constructor would check and might copy."""
    matrix = sp.coo_array(shape, dtype=data.dtype)
    matrix.coords, matrix.data, matrix.has_canonical_format = (rows, columns), data, False
    return matrix


def by_rows(matrix: sp.csr_array, count: int) -> list[Band]:
    """Views of consecutive rows, with about the same number of entries in each."""
    inner = np.searchsorted(matrix.indptr, np.arange(1, count) * matrix.nnz // count)
    bands = []
    for first, last in pairwise([0, *inner, matrix.shape[0]]):
        start, stop = matrix.indptr[first], matrix.indptr[last]
        # Set after construction, because the constructor copies a small view of a large array.
        band = sp.csr_array((last - first, matrix.shape[1]), dtype=matrix.dtype)
        band.data, band.indices = matrix.data[start:stop], matrix.indices[start:stop]
        band.indptr = matrix.indptr[first : last + 1] - start
        bands.append(band)
    return bands
