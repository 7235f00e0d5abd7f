"""The links of one type, held in this process."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask
from graphkin._graph.bands import among, listed
from graphkin._graph.matrix import LARGE, NARROW
from graphkin._graph.threads import in_pieces, side_by_side

_FEW = 16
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
    """A `Relation` on a list of distinct, positive entries off the diagonal of a square matrix.

    The list is not copied, and serves the transpose too. Products have its precision.
    """

    def __init__(self, matrix: sp.coo_array) -> None:
        self.matrix = matrix

    @cached_property
    def _data(self) -> Floats:
        """Weights that are all the same may be held as one number, until a product needs them."""
        return np.ascontiguousarray(self.matrix.data)

    @cached_property
    def counts(self) -> tuple[Integers, Integers]:
        def count(ends: Integers) -> Integers:
            counts = np.zeros(self.matrix.shape[0], np.int32)
            np.add.at(counts, ends, np.int32(1))
            return counts

        outwards, inwards = side_by_side(count, self.matrix.coords, worth=self.matrix.nnz >= LARGE)
        return outwards, inwards

    def forward(self, x: Floats) -> Floats:
        return _multiply(listed(self.matrix.shape, self.matrix.row, self.matrix.col, self._data), x)

    def backward(self, x: Floats) -> Floats:
        return _multiply(listed(self.matrix.shape, self.matrix.col, self.matrix.row, self._data), x)

    def rows(self, nodes: Integers) -> sp.csr_array:
        return self._rows(nodes, self.matrix.row, self.matrix.col)

    def columns(self, nodes: Integers) -> sp.csr_array:
        return self._rows(nodes, self.matrix.col, self.matrix.row)

    def _rows(self, nodes: Integers, own: Integers, others: Integers) -> sp.csr_array:
        size = self.matrix.shape[0]
        chosen, places = among(own, nodes, size), np.empty(size, own.dtype)
        places[nodes] = np.arange(len(nodes))
        ends = places[own[chosen]], others[chosen]
        return sp.csr_array((self.matrix.data[chosen], ends), shape=(len(nodes), size))

    def sample(self, share: float) -> tuple[Integers, Integers]:
        def pick(piece: slice) -> tuple[Integers, Integers]:
            sources, targets = (ends[piece] for ends in self.matrix.coords)
            kept = np.flatnonzero(drawn(sources, targets, share))
            return sources[kept], targets[kept]

        pieces = in_pieces(pick, max(self.matrix.nnz, 1), 2)
        sources, targets = np.concatenate(pieces, axis=1)
        return sources, targets


def _multiply(matrix: sp.coo_array, x: Floats) -> Floats:
    x = np.asarray(x, matrix.dtype)
    large = x.size >= LARGE
    if x.ndim == 1 or x.shape[1] > (_FEW if large else NARROW):
        return matrix @ x
    columns = np.asfortranarray(x)
    result = np.empty_like(columns)

    def fill(column: int) -> None:
        result[:, column] = matrix @ columns[:, column]

    side_by_side(fill, range(x.shape[1]), worth=large)
    return result if x.flags.f_contiguous else np.ascontiguousarray(result)
