"""The links of one type, held in this process."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.bands import in_strips, listed, outgrows_cache
from graphkin._graph.matrix import LARGE, NARROW, threads

_PIECE = 250_000
"""A pass over the links takes so many at a time, which bounds its memory."""

_FEW = 8
"""Up to so many long columns are multiplied one at a time, in threads: one alone fits the cache."""


def drawn(sources: Integers, targets: Integers, share: float) -> Mask:
    """Pick about this share of the links by a hash of their ends, so the same ones anywhere."""
    if share >= 1:
        return np.ones(len(sources), bool)
    lots = sources.astype(np.uint32) * np.uint32(0x9E3779B1)
    lots += targets.astype(np.uint32)
    lots ^= lots >> 15
    lots *= np.uint32(0x85EBCA6B)
    return lots < np.uint32(share * 2**32)


class MatrixRelation:
    """A `Relation` on a square CSR matrix with positive entries and an empty diagonal.

    Its transpose is never formed. Products have the precision `dtype`, or else the matrix's own.
    """

    def __init__(self, matrix: sp.csr_array, dtype: np.dtype[Any] | None = None) -> None:
        self.matrix, self._dtype = matrix, matrix.dtype if dtype is None else dtype

    @cached_property
    def counts(self) -> tuple[Integers, Integers]:
        outwards = np.diff(self.matrix.indptr)
        # Not zeros_like: with the dtype of an unpickled matrix, add.at is many times slower.
        inwards = np.zeros(len(outwards), outwards.dtype.type)
        np.add.at(inwards, self.matrix.indices, inwards.dtype.type(1))
        return outwards, inwards

    def forward(self, x: Floats) -> Floats:
        return self._multiply(x, backward=False)

    def backward(self, x: Floats) -> Floats:
        return self._multiply(x, backward=True)

    @cached_property
    def _both_ways(self) -> tuple[Any, Any]:
        """The matrix and its transpose, in the format that is fastest for products."""
        matrix = self.matrix
        if matrix.nnz >= LARGE // 4 and outgrows_cache(matrix.shape[0]):
            matrix = in_strips(matrix, self._dtype)
            return matrix, listed(matrix.shape, matrix.col, matrix.row, matrix.data)
        matrix = sp.csr_array(matrix, dtype=self._dtype)
        return matrix, matrix.T

    def _multiply(self, x: Floats, *, backward: bool) -> Floats:
        x = np.asarray(x, self._dtype)
        large, matrix = x.size >= LARGE, self._both_ways[backward]
        if x.ndim == 1 or x.shape[1] > (_FEW if large else NARROW):
            return matrix @ x
        columns = np.asfortranarray(x)
        result = np.empty_like(columns)

        def fill(column: int) -> None:
            result[:, column] = matrix @ columns[:, column]

        list((threads().map if large else map)(fill, range(x.shape[1])))
        return result if x.flags.f_contiguous else np.ascontiguousarray(result)

    def rows(self, nodes: Integers) -> sp.csr_array:
        return self.matrix[nodes].astype(self._dtype, copy=False)

    def columns(self, nodes: Integers) -> sp.csr_array:
        return self.matrix[:, nodes].T.tocsr().astype(self._dtype, copy=False)

    def sample(self, share: float) -> tuple[Integers, Integers]:
        starts, ends = self.matrix.indptr, self.matrix.indices
        cuts = np.searchsorted(starts, np.arange(_PIECE, len(ends), _PIECE))
        pieces = []
        for first, last in zip([0, *cuts], [*cuts, len(starts) - 1], strict=True):
            rows = np.arange(first, last, dtype=ends.dtype)
            sources = np.repeat(rows, np.diff(starts[first : last + 1]))
            targets = ends[starts[first] : starts[last]]
            kept = drawn(sources, targets, share)
            pieces.append((sources[kept], targets[kept]))
        sources, targets = np.concatenate(pieces, axis=1)
        return sources, targets
