"""The operator for a graph that is held in this process."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers
from graphkin._graph import bands as banded
from graphkin._graph.bands import Band, with_data
from graphkin._graph.components import components_around_hub, components_of
from graphkin._graph.threads import cores, side_by_side

LARGE = 1_000_000
"""From this many entries on, a product is bound by memory: use single precision and threads."""

NARROW = 3
"""Up to this many columns are multiplied one at a time."""


def precision(entries: int) -> np.dtype[np.floating[Any]]:
    """The precision in which a matrix with so many entries is held."""
    return np.dtype(np.float32 if entries >= LARGE else np.float64)


def rescale(weights: Floats, scale: float, dtype: np.dtype[np.floating[Any]]) -> Floats:
    """Divide by `scale`, and keep a positive weight from vanishing in `dtype`."""
    if scale == 1 and weights.min(initial=1) == 1:
        return weights.astype(dtype, copy=False)
    scaled = (weights / scale).astype(dtype, copy=False)
    return np.maximum(scaled, np.sqrt(np.finfo(dtype).tiny), out=scaled)


class BandOperator:
    """An `Operator` on the bands of a symmetric matrix with positive entries and an empty diagonal.

    The weights are already divided by `scale`. If they are not `weighted`, they are all 1.
    """

    def __init__(self, bands: list[Band], scale: float, *, weighted: bool) -> None:
        self._bands, self.scale, self._weighted = bands, scale, weighted
        self.size: int = bands[0].shape[1]
        self.dtype: np.dtype[np.floating[Any]] = bands[0].dtype
        self._starts = np.cumsum([0, *(band.shape[0] for band in bands)]).tolist()

    @cached_property
    def neighbours(self) -> Integers:
        return np.concatenate(side_by_side(banded.row_lengths, self._bands))

    @cached_property
    def degrees(self) -> Floats:
        sums = self.product(np.ones(self.size)) if self._weighted else self.neighbours
        return sums.astype(np.float64)

    @cached_property
    def components(self) -> Integers:
        if self.neighbours.sum() >= LARGE:
            found = components_around_hub(self.neighbours, self.product, self._entries)
            if found is not None:
                return found
        patterns = (with_data(band, np.ones(band.nnz, bool)).tocsr() for band in self._bands)
        return components_of(sp.vstack(list(patterns), format="csr"))

    def first_and_last(self) -> Integers:
        """Each node's lowest neighbour in one row, and its highest in another; -1 for none."""
        return np.hstack(side_by_side(banded.first_and_last, self._bands))

    def pairs(self, rows: Integers) -> tuple[Integers, Integers]:
        """The row and the column of each entry in some distinct rows, in rising order."""
        own, others = self._entries(rows)
        order = np.argsort(own, kind="stable")
        return own[order], others[order]

    def _entries(self, rows: Integers) -> tuple[Integers, Integers]:
        def search(number: int) -> tuple[Integers, Integers]:
            start, stop = self._starts[number : number + 2]
            inside = rows[(start <= rows) & (rows < stop)] - start
            own, others = banded.entries_in(self._bands[number], inside)
            return own + start, others

        found = side_by_side(search, range(len(self._bands)))
        own, others = map(np.concatenate, zip(*found, strict=True))
        return own, others

    def product(self, x: Floats) -> Floats:
        return self._multiply(self._bands, x)

    def unweighted_product(self, x: Floats) -> Floats:
        if not self._weighted:
            return self.product(x)
        ones = np.ones(max(band.nnz for band in self._bands), self.dtype)
        return self._multiply([with_data(band, ones[: band.nnz]) for band in self._bands], x)

    def _multiply(self, bands: list[Band], x: Floats) -> Floats:
        # SciPy's kernel for one column is more than twice as fast as its kernel for two.
        by_column = x.ndim == 2 and x.shape[1] <= NARROW
        x = np.asarray(x, self.dtype, order="F" if by_column else "C")
        if len(bands) == 1 and not by_column:
            return bands[0] @ x
        result = np.empty_like(x)

        def fill(number: int) -> None:
            band, rows = bands[number], result[self._starts[number] : self._starts[number + 1]]
            if by_column:
                for column in range(x.shape[1]):
                    rows[:, column] = band @ x[:, column]
            else:
                rows[:] = band @ x

        side_by_side(fill, range(len(bands)))
        return result


class MatrixOperator(BandOperator):
    """The same on a CSR matrix."""

    def __init__(self, matrix: sp.csr_array) -> None:
        scale = float(matrix.data.max()) if matrix.nnz else 1.0
        dtype, weighted = precision(matrix.nnz), bool(matrix.nnz and matrix.data.min() < scale)
        large = matrix.nnz >= LARGE
        in_strips = large and banded.outgrows_cache(matrix.shape[0])
        if weighted or not in_strips:
            matrix = with_data(matrix, rescale(matrix.data, scale, dtype))
        if in_strips:
            bands = banded.by_columns(matrix, dtype, weighted=weighted)
        else:
            bands = banded.by_entries(matrix, cores() if large else 1)
        super().__init__(bands, scale, weighted=weighted)
