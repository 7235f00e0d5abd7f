"""From a stream of directed relationships to matrices."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from operator import add

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Links, Typed
from graphkin._graph.tally import Tally
from graphkin.errors import DataError


class _Pile:
    """Relationships on their way into one matrix."""

    def __init__(self) -> None:
        self._ends: list[Integers] = [np.empty((2, 0), np.int32)]
        self._weights: list[Floats] = []
        self._loops = self._zeros = 0

    def add(self, source: Integers, target: Integers, weight: Floats | None) -> None:
        keep = source != target
        self._loops += len(keep) - int(keep.sum())
        if weight is not None:
            self._zeros += int((keep & (weight == 0)).sum())
            keep &= weight > 0
            self._weights.append(weight[keep])
        ends = np.array([source, target], np.int32)
        self._ends.append(ends if keep.all() else ends.compress(keep, axis=1))

    def matrix(self, size: int) -> tuple[sp.csr_array, Tally]:
        """Each pair once: as true, or as the sum of its weights. It empties the pile."""
        ends, self._ends = np.concatenate(self._ends, axis=1), []
        kept, weighted = ends.shape[1], bool(self._weights)
        weights = np.concatenate(self._weights) if weighted else np.ones(kept, bool)
        self._weights = []
        matrix = _finite(sp.csr_array((weights, tuple(ends)), shape=(size, size)))
        return matrix, Tally(matrix.nnz, kept - matrix.nnz, self._loops, self._zeros)


def upper_triangle(size: int, chunks: Iterable[Links]) -> tuple[sp.csr_array, Tally]:
    """Each linked pair once, above the diagonal."""
    pile = _Pile()
    for source, target, weight in chunks:
        pile.add(np.minimum(source, target), np.maximum(source, target), weight)
    return pile.matrix(size)


def by_type(size: int, chunks: Iterable[Typed]) -> tuple[dict[str, sp.csr_array], Tally]:
    """A directed matrix for each type that has links. The tally's pairs are their entries."""
    piles: defaultdict[str, _Pile] = defaultdict(_Pile)
    for name, links in chunks:
        piles[name].add(*links)
    built = {name: piles[name].matrix(size) for name in sorted(piles)}
    matrices = {name: matrix for name, (matrix, _) in built.items() if matrix.nnz}
    return matrices, sum((tally for _, tally in built.values()), Tally())


def merged(size: int, matrices: Iterable[sp.csr_array], weighted: bool) -> sp.csr_array:
    """One symmetric matrix, in which a pair counts once or with the sum of its weights."""
    total = reduce(add, list(matrices) or [sp.csr_array((size, size), dtype=bool)])
    total = total + total.T
    if not weighted:
        total.data.fill(1)
    return _finite(total)


def entries(matrices: Iterable[sp.csr_array], weighted: bool) -> Iterator[Links]:
    for matrix in matrices:
        found = matrix.tocoo(copy=False)
        yield found.row, found.col, found.data if weighted else None


def _finite(matrix: sp.csr_array) -> sp.csr_array:
    if not np.isfinite(matrix.data.max(initial=0)):
        raise DataError(
            "The weights of some parallel relationships add up to infinity. Scale them down."
        )
    return matrix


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
