"""From a stream of directed relationships to an undirected matrix."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Links
from graphkin.errors import DataError


@dataclass(frozen=True)
class Tally:
    """What became of the relationships: each is a pair's first, parallel, a self-loop or zero."""

    pairs: int = 0
    parallel: int = 0
    self_loops: int = 0
    zero_weight: int = 0

    @property
    def relationships(self) -> int:
        return sum(astuple(self))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))


def upper_triangle(size: int, chunks: Iterable[Links]) -> tuple[sp.csr_array, Tally]:
    """Each linked pair once, above the diagonal: as 1, or as the sum of its weights."""
    pairs, weights, loops, zeros = [np.empty(0, np.int64)], [], 0, 0
    for source, target, weight in chunks:
        keep = source != target
        loops += len(keep) - int(keep.sum())
        if weight is not None:
            zeros += int((keep & (weight == 0)).sum())
            keep &= weight > 0
            weights.append(weight[keep])
        low, high = np.minimum(source, target)[keep], np.maximum(source, target)[keep]
        pairs.append(low.astype(np.int64) << 32 | high)
    packed = np.concatenate(pairs)
    del pairs
    kept = len(packed)
    upper = _summed(size, packed, np.concatenate(weights)) if weights else _once(size, packed)
    return upper, Tally(upper.nnz, kept - upper.nnz, loops, zeros)


def _once(size: int, packed: Integers) -> sp.csr_array:
    # Sorting the packed pairs is several times faster than SciPy's sum over duplicates.
    packed.sort()
    repeated = np.flatnonzero(packed[1:] == packed[:-1])
    if len(repeated):
        packed = np.delete(packed, repeated)
    starts = np.searchsorted(packed, np.arange(size + 1, dtype=np.int64) << 32)
    if len(packed) < 2**31:
        starts = starts.astype(np.int32)
    ones = np.ones(len(packed), np.float32)
    return sp.csr_array((ones, packed.astype(np.int32), starts), shape=(size, size))


def _summed(size: int, packed: Integers, weights: Floats) -> sp.csr_array:
    ends = (packed >> 32).astype(np.int32), packed.astype(np.int32)
    upper = sp.csr_array((weights, ends), shape=(size, size))
    if not np.isfinite(upper.data).all():
        raise DataError(
            "The weights of some parallel relationships add up to infinity. Scale them down."
        )
    return upper


def pairs_of(matrix: sp.csr_array, rows: Integers) -> tuple[Integers, Integers]:
    """The row and the column of each entry in some rows."""
    part = matrix[rows]
    return np.repeat(rows, np.diff(part.indptr)), part.indices


def first_and_last(matrix: sp.csr_array) -> tuple[Integers, Integers]:
    """The columns of each row's first and last entry, or -1."""
    starts, stops = matrix.indptr[:-1], matrix.indptr[1:]
    ends = np.full((2, len(starts)), -1, np.int32)
    filled = stops > starts
    ends[:, filled] = matrix.indices[starts[filled]], matrix.indices[stops[filled] - 1]
    return ends[0], ends[1]
