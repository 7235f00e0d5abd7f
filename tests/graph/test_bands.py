"""A large matrix is held in another order, and must answer like the plain one."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from graphkin._graph import bands, matrix, relation
from graphkin._graph.assembly import by_type, merged

SIZE = 19
NODE = st.integers(0, SIZE - 1)
LINKS = st.lists(st.tuples(NODE, NODE, st.integers(1, 5)))
SHAPES = st.sampled_from([(SIZE,), (SIZE, 2), (SIZE, 5), (SIZE, 11)])


def directed(links, weighted):
    source, target, weight = np.array([(0, SIZE - 1, 1), *links]).T
    chunk = source, target, weight.astype(float) if weighted else None
    return by_type(SIZE, [("A", chunk)])[0]["A"]


@pytest.fixture(scope="module", autouse=True)
def bands_of_four_rows():
    with (
        patch.multiple(bands, FEWEST_BITS=2, MOST_BITS=2),
        patch.object(matrix, "LARGE", 1),
        patch.object(relation, "LARGE", 1),
    ):
        yield


@given(LINKS, st.booleans(), SHAPES, st.sets(NODE))
def test_an_operator_in_bands(links, weighted, shape, rows):
    whole = merged(SIZE, [directed(links, weighted)], weighted)
    graph, dense = matrix.MatrixOperator(whole), whole.toarray() / whole.max()
    x = np.random.default_rng(0).random(shape)
    assert len(graph._bands) == 5
    assert graph.product(x) == pytest.approx(dense @ x, rel=1e-5)
    assert graph.unweighted_product(x) == pytest.approx((dense > 0) @ x, rel=1e-5)
    assert graph.degrees == pytest.approx(dense.sum(axis=1), rel=1e-5)
    assert sorted(zip(*graph.pairs(np.array(list(rows), int)), strict=True)) == [
        (row, column) for row, column in np.argwhere(dense) if row in rows
    ]


@given(LINKS, st.booleans(), SHAPES)
def test_a_relation_in_strips(links, weighted, shape):
    held = directed(links, weighted)
    dense, x = held.toarray().astype(float), np.random.default_rng(0).random(shape)
    links = relation.MatrixRelation(held, np.dtype(np.float32))
    assert links.forward(x) == pytest.approx(dense @ x, rel=1e-5)
    assert links.backward(x) == pytest.approx(dense.T @ x, rel=1e-5)
    assert np.array_equal(links.columns(np.array([3, 0])).toarray(), dense.T[[3, 0]])
