"""Sparse matrices in an order that lets a product stay in the processor's cache.

Row by row, a product reads the vector at random, and waits for memory once the vector outgrows the
cache. Within a band of rows that is taken column by column, it reads the vector in order, and the
part of the result that it adds to is short. Each row still meets its columns in rising
order, so the sums are the very same.
"""

from copy import copy
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.threads import in_pieces

Band: TypeAlias = sp.csr_array | sp.coo_array

MOST_BITS = 17
"""A band has at most 2 to this power of rows, which is half a megabyte of the result."""

BANDS = 8
"""A large matrix has at least so many bands, for the threads to share."""


def outgrows_cache(size: int) -> bool:
    return size > 1 << MOST_BITS


def band_bits(size: int) -> int:
    """A band of a large matrix has 2 to this power of rows, and a strip as many columns."""
    return min(max(size // BANDS, 1).bit_length() - 1, MOST_BITS)


def _by_strips(matrix: sp.csr_array, values: Any) -> sp.csc_array:
    """A column for each strip, which holds the `values` of its entries, row by row."""
    bits = band_bits(matrix.shape[1])
    shape = matrix.shape[0], ((matrix.shape[1] - 1) >> bits) + 1
    # SciPy's change of format is a stable counting sort, and it keeps repeated entries.
    return sp.csr_array((values, matrix.indices >> bits, matrix.indptr), shape=shape).tocsc()


def by_columns(matrix: sp.csr_array, dtype: np.dtype[Any], *, weighted: bool) -> list[Band]:
    """The bands of a symmetric matrix, which are its strips turned over."""
    size, strips = matrix.shape[0], _by_strips(matrix, matrix.indices)
    weights = _by_strips(matrix, matrix.data).data if weighted else None
    ones = np.ones(0 if weighted else np.diff(strips.indptr).max(), dtype)
    height = 1 << band_bits(size)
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


def in_strips(matrix: sp.csr_array) -> sp.coo_array:
    """One list of entries, whose order suits the products of the matrix and of its transpose."""
    if not outgrows_cache(matrix.shape[0]):
        return matrix.tocoo(copy=False)
    weights, strips = _by_strips(matrix, matrix.data).data, _by_strips(matrix, matrix.indices)
    return listed(matrix.shape, strips.indices, strips.data, weights)


def listed(shape: tuple[int, int], rows: Integers, columns: Integers, data: Floats) -> sp.coo_array:
    """A matrix on these very arrays, which the constructor would check and might copy."""
    matrix = sp.coo_array(shape, dtype=data.dtype)
    matrix.coords, matrix.data, matrix.has_canonical_format = (rows, columns), data, False
    return matrix


def with_data(matrix: Band, data: Floats) -> Any:
    """The same entries with other values. Nothing is copied."""
    twin = copy(matrix)
    twin.data = data
    return twin


def by_entries(matrix: sp.csr_array, count: int) -> list[Band]:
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


def row_lengths(band: Band) -> Integers:
    if band.format == "csr":
        return np.diff(band.indptr)
    return np.bincount(band.row, minlength=band.shape[0]).astype(np.int32)


def entries_in(band: Band, rows: Integers) -> tuple[Integers, Integers]:
    """The row and the column of each entry in some distinct rows."""
    if band.format == "csr":
        part = band[rows]
        return np.repeat(rows, np.diff(part.indptr)), part.indices
    chosen = among(band.row, rows, band.shape[0])
    return band.row[chosen], band.col[chosen]


def among(ends: Integers, nodes: Integers, size: int) -> Integers:
    """The positions of the `ends` that are one of the `nodes`."""
    if not (len(nodes) and len(ends)):
        return np.empty(0, np.intp)
    wanted = np.zeros(size, bool)
    wanted[nodes] = True
    found = in_pieces(lambda at: at.start + np.flatnonzero(wanted.take(ends[at])), len(ends), 1)
    return np.concatenate(found)


def first_and_last(band: Band) -> Integers:
    """The columns of each row's first entry, and those of its last; -1 in an empty row."""
    ends = np.full((2, band.shape[0]), -1, np.int32)
    if band.format == "csr":
        starts, stops = band.indptr[:-1], band.indptr[1:]
        filled = stops > starts
        ends[:, filled] = band.indices[starts[filled]], band.indices[stops[filled] - 1]
    else:
        # Where an index is repeated, NumPy keeps the last value.
        ends[0][band.row[::-1].astype(np.intp)] = band.col[::-1].copy()
        ends[1][band.row.astype(np.intp)] = band.col
    return ends
