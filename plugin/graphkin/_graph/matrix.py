"""The operator for a graph that is held in this process."""

import os
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from graphkin._base.arrays import Floats, Integers

LARGE = 1_000_000
"""From this many entries on, a product is bound by memory: use single precision and threads."""

HOPS = 8
"""The products that are tried before the components are searched for."""

NARROW = 3
"""Up to this many columns are multiplied one at a time."""


def cores() -> int:
    """The number of processors that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _threads(process: int) -> ThreadPoolExecutor:
    """One pool for each process: a forked child does not inherit its parent's threads."""
    return ThreadPoolExecutor(cores(), thread_name_prefix="graphkin-product")


def threads() -> ThreadPoolExecutor:
    """The threads that all products share."""
    return _threads(os.getpid())


def precision(entries: int) -> np.dtype[np.floating[Any]]:
    """The precision in which a matrix with so many entries is held."""
    return np.dtype(np.float32 if entries >= LARGE else np.float64)


def rescale(weights: Floats, scale: float, dtype: np.dtype[np.floating[Any]]) -> Floats:
    """Divide by `scale`, and keep a positive weight from vanishing in `dtype`."""
    if scale == 1 and weights.dtype == dtype and weights.min(initial=1) == 1:
        return weights
    scaled = (weights / scale).astype(dtype, copy=False)
    return np.maximum(scaled, np.sqrt(np.finfo(dtype).tiny), out=scaled)


class MatrixOperator:
    """An `Operator` on a symmetric CSR matrix with positive entries and an empty diagonal."""

    def __init__(self, matrix: sp.csr_array) -> None:
        self.size: int = matrix.shape[0]
        self.scale = float(matrix.data.max()) if matrix.nnz else 1.0
        self.dtype = precision(matrix.nnz)
        data = rescale(matrix.data, self.scale, self.dtype)
        self.matrix = sp.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
        self._blocks = _row_blocks(self.matrix, cores() if matrix.nnz >= LARGE else 1)

    @cached_property
    def degrees(self) -> Floats:
        return self.product(np.ones(self.size)).astype(np.float64)

    @cached_property
    def neighbours(self) -> Integers:
        return np.diff(self.matrix.indptr)

    @cached_property
    def components(self) -> Integers:
        if self.matrix.nnz < LARGE:
            return _components(self.matrix)
        # A few products from a hub reach most of most graphs, in a tenth of the time of a search.
        near = np.arange(self.size) == self.neighbours.argmax()
        for _ in range(HOPS):
            near |= self.product(near) > 0
            if self.neighbours[~near].sum() < self.matrix.nnz // 50:
                rest = np.flatnonzero(~near)
                outer = self.matrix[rest]
                found = np.zeros(self.size, np.int32)
                if len(rest):
                    pieces = _components(outer[:, rest])
                    apart = np.bincount(pieces, outer @ near) == 0
                    found[rest] = (np.cumsum(apart) * apart)[pieces]
                return found
        return _components(self.matrix)

    def product(self, x: Floats) -> Floats:
        return self._multiply(self._blocks, x)

    def unweighted_product(self, x: Floats) -> Floats:
        ones = np.ones(max(block.nnz for block in self._blocks), self.dtype)
        return self._multiply([_with_data(block, ones[: block.nnz]) for block in self._blocks], x)

    def _multiply(self, blocks: list[sp.csr_array], x: Floats) -> Floats:
        # SciPy's kernel for one column is more than twice as fast as its kernel for two.
        by_column = x.ndim == 2 and x.shape[1] <= NARROW
        x = np.asarray(x, self.dtype, order="F" if by_column else "C")
        if len(blocks) == 1 and not by_column:
            return blocks[0] @ x
        result = np.empty_like(x)
        ends = np.cumsum([block.shape[0] for block in blocks])

        def fill(block: sp.csr_array, end: int) -> None:
            rows = result[end - block.shape[0] : end]
            if by_column:
                for column in range(x.shape[1]):
                    rows[:, column] = block @ x[:, column]
            else:
                rows[:] = block @ x

        list((threads().map if len(blocks) > 1 else map)(fill, blocks, ends))
        return result


def _components(matrix: sp.csr_array) -> Integers:
    # SciPy would copy the weights to double precision, though it does not read them.
    links = _with_data(matrix, np.broadcast_to(1.0, matrix.nnz))
    # On a symmetric matrix the strong components are the same, and need no transpose.
    return connected_components(links, connection="strong")[1]


def _with_data(block: sp.csr_array, data: Floats) -> sp.csr_array:
    twin = copy(block)
    twin.data = data
    return twin


def _row_blocks(matrix: sp.csr_array, count: int) -> list[sp.csr_array]:
    """Views of consecutive rows, with about the same number of entries in each."""
    inner = np.searchsorted(matrix.indptr, np.arange(1, count) * matrix.nnz // count)
    blocks = []
    for first, last in pairwise([0, *inner, matrix.shape[0]]):
        start, stop = matrix.indptr[first], matrix.indptr[last]
        # Set after construction, because the constructor copies a small view of a large array.
        block = sp.csr_array((last - first, matrix.shape[1]), dtype=matrix.dtype)
        block.data, block.indices = matrix.data[start:stop], matrix.indices[start:stop]
        block.indptr = matrix.indptr[first : last + 1] - start
        blocks.append(block)
    return blocks
