"""The links of one type, held in this process."""

from functools import cached_property

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Mask

_PIECE = 250_000
"""A pass over the links takes so many at a time, which bounds its memory."""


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

    The matrix is not copied, and its transpose is never formed. Products have its precision.
    """

    def __init__(self, matrix: sp.csr_array) -> None:
        self.matrix = matrix

    @cached_property
    def counts(self) -> tuple[Integers, Integers]:
        outwards = np.diff(self.matrix.indptr)
        inwards = np.zeros_like(outwards)
        np.add.at(inwards, self.matrix.indices, inwards.dtype.type(1))
        return outwards, inwards

    def forward(self, x: Floats) -> Floats:
        return self.matrix @ np.asarray(x, self.matrix.dtype)

    def backward(self, x: Floats) -> Floats:
        return self.matrix.T @ np.asarray(x, self.matrix.dtype)

    def rows(self, nodes: Integers) -> sp.csr_array:
        return self.matrix[nodes]

    def columns(self, nodes: Integers) -> sp.csr_array:
        return self.matrix[:, nodes].T.tocsr()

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
