"""A share of a graph's linked pairs, and what can be computed from it alone."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from graphkin._base.arrays import Floats, Integers
from graphkin._graph.bands import among, entries_in, with_data
from graphkin._graph.matrix import NARROW, rescale
from graphkin._graph.relation import MatrixRelation
from graphkin._graph.summaries import Summaries
from graphkin._graph.tally import Tally

_PIECE = 500_000


@dataclass(frozen=True)
class Block:
    """`scale * (U + Uᵀ)`, for an upper triangular `U`. The blocks of a graph add up to `A`.

    Each pair is in one block only, so their sum is symmetric even if they were read at different
    moments from a changing database.
    """

    upper: sp.csr_array
    scale: float
    tally: Tally
    digest: str
    relations: Mapping[str, MatrixRelation]
    type_scales: Mapping[str, float]
    """The same pairs by type and direction, each type divided by its own scale."""
    summaries: Summaries | None = None

    def __sizeof__(self) -> int:
        arrays = [self.upper.data, self.upper.indices, self.upper.indptr]
        for relation in self.relations.values():
            arrays += [relation.matrix.data, *relation.matrix.coords]
        arrays += self.summaries.totals.values() if self.summaries else ()
        return sum(array.nbytes for array in arrays)

    def summarised(self) -> Summaries | None:
        return self.summaries

    def of_type(self, name: str, question: str, *arguments: Any) -> Any:
        """What a `Relation` answers, or `None` if this block has no link of that type."""
        if name not in self.relations:
            return None
        found = getattr(self.relations[name], question)
        return found(*arguments) if arguments else found

    def product(self, x: Floats) -> Floats:
        return _both_ways(self.upper, x)

    def unweighted_product(self, x: Floats) -> Floats:
        return _both_ways(with_data(self.upper, np.ones_like(self.upper.data)), x)

    def neighbours(self) -> Integers:
        counts = np.diff(self.upper.indptr)
        for start in range(0, self.upper.nnz, _PIECE):
            np.add.at(counts, self.upper.indices[start : start + _PIECE], counts.dtype.type(1))
        return counts

    def components(self) -> Integers:
        """Found a piece at a time: SciPy would take several times the block's memory at once."""
        size, total = self.upper.shape[0], self.upper.nnz
        labels: Integers = np.arange(size, dtype=np.int32)
        step = max(size, _PIECE)
        for start in range(0, total, step):
            entries = np.arange(start, min(start + step, total), dtype=self.upper.indptr.dtype)
            labels = join(labels, self._rows(entries), self.upper.indices[entries])
        return labels

    def pairs(self, rows: Integers) -> tuple[Integers, Integers]:
        low, high = entries_in(self.upper, rows)
        entries = among(self.upper.indices, rows, self.upper.shape[0])
        return np.r_[low, self.upper.indices[entries]], np.r_[high, self._rows(entries)]

    def _rows(self, entries: Integers) -> Integers:
        return np.searchsorted(self.upper.indptr, entries, side="right") - 1


def _both_ways(upper: sp.csr_array, x: Floats) -> Floats:
    if x.ndim == 2 and x.shape[1] <= NARROW:
        return np.column_stack([_both_ways(upper, column) for column in x.T])
    result = upper @ x
    result += upper.T @ x
    return result


def make_block(
    upper: sp.csr_array,
    tally: Tally,
    dtype: np.dtype[np.floating],
    typed: Mapping[str, sp.csr_array],
) -> Block:
    """The matrices are rescaled in place."""
    scales, digest = [], hashlib.sha256(repr(list(typed)).encode())
    for matrix in (upper, *typed.values()):
        scales.append(float(matrix.data.max(initial=0)))
        matrix.data = rescale(matrix.data, scales[-1] or 1.0, dtype)
        for array in (scales[-1], matrix.indptr, matrix.indices, matrix.data):
            digest.update(np.ascontiguousarray(array).data)
    relations = {name: MatrixRelation(matrix.tocoo(copy=False)) for name, matrix in typed.items()}
    type_scales = dict(zip(typed, scales[1:], strict=True))
    return Block(upper, scales[0], tally, digest.hexdigest(), relations, type_scales)


def join(labels: Integers, first: Integers, second: Integers) -> Integers:
    """The components, numbered from 0, once these pairs of nodes are linked too."""
    first, second = labels[first], labels[second]
    apart = first != second
    ends = (first[apart], second[apart])
    links = sp.csr_array((np.ones(len(ends[0])), ends), shape=(int(labels.max()) + 1,) * 2)
    return connected_components(links, directed=False)[1][labels]
