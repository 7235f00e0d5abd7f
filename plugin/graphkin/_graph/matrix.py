"""The operator for a graph that is held in this process."""

import os
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import cache, cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.assembly import pairs_of
from graphkin._graph.bands import Band, by_columns, by_rows, outgrows_cache
from graphkin._graph.components import components_around_hub, components_of

LARGE = 1_000_000
"""From this many entries on, a product is bound by memory: use single precision and threads."""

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
    if scale == 1 and weights.min(initial=1) == 1:
        return weights.astype(dtype, copy=False)
    scaled = (weights / scale).astype(dtype, copy=False)
    return np.maximum(scaled, np.sqrt(np.finfo(dtype).tiny), out=scaled)


class MatrixOperator:
    """An `Operator` on a symmetric CSR matrix with positive entries and an empty diagonal."""

    def __init__(self, matrix: sp.csr_array) -> None:
        self.size: int = matrix.shape[0]
        self.scale = float(matrix.data.max()) if matrix.nnz else 1.0
        self.dtype = precision(matrix.nnz)
        self.neighbours: Integers = np.diff(matrix.indptr)
        self._weighted = bool(matrix.nnz and matrix.data.min() < self.scale)
        large = matrix.nnz >= LARGE
        if self._weighted or not (large and outgrows_cache(self.size)):
            matrix = _with_data(matrix, rescale(matrix.data, self.scale, self.dtype))
        if large and outgrows_cache(self.size):
            self._bands = by_columns(matrix, self.dtype, weighted=self._weighted)
        else:
            self._bands = by_rows(matrix, cores() if large else 1)
        self._starts = np.cumsum([0, *(band.shape[0] for band in self._bands)])[:-1]
        self.components = (
            components_around_hub(matrix, self.product) if large else components_of(matrix)
        )

    @cached_property
    def degrees(self) -> Floats:
        sums = self.product(np.ones(self.size)) if self._weighted else self.neighbours
        return sums.astype(np.float64)

    def pairs(self, rows: Integers) -> tuple[Integers, Integers]:
        """The row and the column of each entry in some distinct rows."""
        found = []
        for band, start in zip(self._bands, self._starts, strict=True):
            inside = rows[(start <= rows) & (rows < start + band.shape[0])] - start
            if band.format == "csr":
                own, others = pairs_of(band, inside)
            else:
                chosen = np.isin(band.row, inside, kind="table")
                own, others = band.row[chosen], band.col[chosen]
            found.append((own + start, others))
        own, others = map(np.concatenate, zip(*found, strict=True))
        return own, others

    def product(self, x: Floats) -> Floats:
        return self._multiply(self._bands, x)

    def unweighted_product(self, x: Floats) -> Floats:
        if not self._weighted:
            return self.product(x)
        ones = np.ones(max(band.nnz for band in self._bands), self.dtype)
        return self._multiply([_with_data(band, ones[: band.nnz]) for band in self._bands], x)

    def _multiply(self, bands: list[Band], x: Floats) -> Floats:
        # SciPy's kernel for one column is more than twice as fast as its kernel for two.
        by_column = x.ndim == 2 and x.shape[1] <= NARROW
        x = np.asarray(x, self.dtype, order="F" if by_column else "C")
        if len(bands) == 1 and not by_column:
            return bands[0] @ x
        result = np.empty_like(x)

        def fill(band: Band, start: int) -> None:
            rows = result[start : start + band.shape[0]]
            if by_column:
                for column in range(x.shape[1]):
                    rows[:, column] = band @ x[:, column]
            else:
                rows[:] = band @ x

        list((threads().map if len(bands) > 1 else map)(fill, bands, self._starts))
        return result


def _with_data(matrix: Band, data: Floats) -> Any:
    twin = copy(matrix)
    twin.data = data
    return twin
