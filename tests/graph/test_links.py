"""Blocks of links, and the links between communities."""

from unittest.mock import patch

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from graphkin._graph.assembly import upper_triangle
from graphkin._graph.block import make_block
from graphkin._graph.communities import links_between
from graphkin._graph.matrix import MatrixOperator

PAIRS = st.lists(st.tuples(st.integers(0, 11), st.integers(0, 11), st.integers(0, 5)), min_size=1)


@given(PAIRS)
def test_a_block_answers_like_the_whole_matrix(links):
    source, target, weight = np.array(links).T
    upper, tally = upper_triangle(12, [(source, target, weight.astype(float))])
    assert tally.relationships == len(links)
    whole = MatrixOperator(sp.csr_array(upper + upper.T))
    block = make_block(upper, tally, whole.dtype, {})
    x = np.arange(24.0).reshape(12, 2)
    assert block.product(x) == pytest.approx(whole.product(x))
    assert block.unweighted_product(x) == pytest.approx(whole.unweighted_product(x))
    assert np.array_equal(block.neighbours(), whole.neighbours)
    together = [labels[:, None] == labels for labels in (block.components(), whole.components)]
    assert np.array_equal(*together)
    assert set(zip(*block.pairs(np.arange(12)), strict=True)) == set(
        zip(*(upper + upper.T).nonzero(), strict=True)
    )


@given(PAIRS, st.integers(0, 12))
def test_the_components_of_a_large_graph_are_found_from_its_hub(links, tie):
    source, target, _ = np.array([*links, (tie, 13, 0)]).T
    clique = np.transpose(np.triu_indices(60, 1)) + 13
    upper, _ = upper_triangle(73, [(source, target, None), (*clique.T, None)])
    whole = sp.csr_array(upper + upper.T)
    count, expected = connected_components(whole)
    with patch("graphkin._graph.matrix.LARGE", 1):
        found = MatrixOperator(whole).components
    assert set(found) == set(range(count))
    assert np.array_equal(found[:, None] == found, expected[:, None] == expected)


@given(PAIRS, st.lists(st.integers(-1, 3), min_size=12, max_size=12))
def test_links_between_communities(links, labels):
    source, target, _ = np.array(links).T
    upper, _ = upper_triangle(12, [(source, target, None)])
    graph, members = MatrixOperator(sp.csr_array(upper + upper.T)), np.eye(5)[labels]
    assert links_between(graph, np.array(labels), 4) == pytest.approx(
        members.T @ (upper + upper.T) @ members
    )
