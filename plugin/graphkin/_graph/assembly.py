"""From a stream of directed relationships to matrices."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import scipy.sparse as sp

from graphkin._base.arrays import Floats, Integers, Links, Typed
from graphkin._graph.tally import Tally
from graphkin.errors import DataError


def sound(links: Links) -> tuple[Links, Tally]:
    """Without self-loops and zero weights. The tally counts each that is kept as a pair."""
    source, target, weight = links
    keep = source != target
    apart = np.count_nonzero(keep)
    if weight is not None:
        keep &= weight > 0
    kept = np.count_nonzero(keep)
    if kept < len(keep):
        links = source[keep], target[keep], None if weight is None else weight[keep]
    return links, Tally(int(kept), 0, int(len(keep) - apart), int(apart - kept))


def require_finite(sums: Floats) -> None:
    if not np.isfinite(sums.max(initial=0)):
        raise DataError(
            "The weights of some parallel relationships add up to infinity. Scale them down."
        )


class _Pile:
    """Relationships on their way into one matrix."""

    def __init__(self) -> None:
        self._ends: list[Integers] = [np.empty((2, 0), np.int32)]
        self._weights: list[Floats] = []
        self._tally = Tally()

    def add(self, links: Links) -> None:
        (source, target, weight), tally = sound(links)
        self._tally += tally
        self._ends.append(np.array([source, target], np.int32))
        if weight is not None:
            self._weights.append(weight)

    def matrix(self, size: int) -> tuple[sp.csr_array, Tally]:
        """Each pair once: as true, or as the sum of its weights. It empties the pile."""
        ends, self._ends = np.concatenate(self._ends, axis=1), []
        weights = np.concatenate(self._weights) if self._weights else np.ones(ends.shape[1], bool)
        self._weights = []
        matrix = sp.csr_array((weights, tuple(ends)), shape=(size, size))
        require_finite(matrix.data)
        return matrix, self._tally.with_pairs(matrix.nnz)


def upper_triangle(size: int, chunks: Iterable[Links]) -> tuple[sp.csr_array, Tally]:
    """Each linked pair once, above the diagonal."""
    pile = _Pile()
    for source, target, weight in chunks:
        pile.add((np.minimum(source, target), np.maximum(source, target), weight))
    return pile.matrix(size)


def by_type(size: int, chunks: Iterable[Typed]) -> tuple[dict[str, sp.csr_array], Tally]:
    """A directed matrix for each type that has links. The tally's pairs are their entries."""
    piles: defaultdict[str, _Pile] = defaultdict(_Pile)
    for name, links in chunks:
        piles[name].add(links)
    built = {name: piles[name].matrix(size) for name in sorted(piles)}
    matrices = {name: matrix for name, (matrix, _) in built.items() if matrix.nnz}
    return matrices, sum((tally for _, tally in built.values()), Tally())


def entries(matrices: Iterable[sp.csr_array], weighted: bool) -> Iterator[Links]:
    for matrix in matrices:
        found = matrix.tocoo(copy=False)
        yield found.row, found.col, found.data if weighted else None
