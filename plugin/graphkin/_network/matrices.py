"""The matrices of a graph that is held in this process."""

from collections import deque

from graphkin._base.arrays import Typed
from graphkin._db.ledger.neighbours import Ends
from graphkin._db.read.census import Census
from graphkin._graph.assembly import by_type, first_and_last, merged
from graphkin._graph.matrix import MatrixOperator, rescale
from graphkin._graph.relation import MatrixRelation
from graphkin._graph.tally import Tally


def build(
    size: int, census: Census, chunks: deque[Typed]
) -> tuple[MatrixOperator, dict[str, MatrixRelation], Ends, Tally]:
    """It empties `chunks`, to free their memory. The ends are rows."""
    typed, tally = by_type(size, (chunks.popleft() for _ in range(len(chunks))))
    matrix = merged(size, typed.values(), census.weighted)
    links, relations = MatrixOperator(matrix), {}
    for name, directed in typed.items() if census.types else ():
        if census.weighted:
            directed.data = rescale(directed.data, float(directed.data.max()), links.dtype)
        relations[name] = MatrixRelation(directed, links.dtype)
    return links, relations, first_and_last(matrix), tally.with_pairs(matrix.nnz // 2)
