"""A graph is held in bands and tiles, and must answer like its plain matrices."""

from collections import deque
from contextlib import contextmanager
from unittest.mock import patch

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from graphkin._base import limits
from graphkin._graph import bands, components, matrix, relation, threads, tiles
from graphkin._graph.tally import Tally
from graphkin.errors import DataError

SIZE = 19
NODE = st.integers(0, SIZE - 1)
LINKS = st.lists(st.tuples(NODE, NODE, st.integers(0, 3), st.integers(0, 2)), min_size=1)
SHAPES = st.sampled_from([(SIZE,), (SIZE, 2), (SIZE, 5), (SIZE, 11)])


@contextmanager
def held_as(large):
    """A large graph has bands of two rows here."""
    least = 1 if large else matrix.LARGE
    with (
        patch.object(bands, "MOST_BITS", 2 if large else bands.MOST_BITS),
        patch.object(threads, "CELLS", 7 if large else threads.CELLS),
        patch.object(components, "FEW", 0.6),
        patch.object(matrix, "LARGE", least),
        patch.object(relation, "LARGE", least),
        patch.object(tiles, "LARGE", least),
        patch.object(tiles, "_NEAR", 0 if large == "huge" else tiles._NEAR),
    ):
        yield


def assemble(links, weighted):
    """What `tiles` makes of the links, and each type's dense matrix."""
    chunks, dense = deque(), {}
    for part in np.array_split(np.array(links, np.int32), 2):
        for kind in set(part[:, 3]):
            source, target, weight, _ = part[part[:, 3] == kind].T
            chunks.append((str(kind), (source, target, weight * 1.0 if weighted else None)))
            table = dense.setdefault(str(kind), np.zeros((SIZE, SIZE)))
            np.add.at(table, (source, target), (source != target) * (weight if weighted else 1))
    dense = {name: table if weighted else np.sign(table) for name, table in dense.items()}
    whole = sum(dense.values()) + sum(dense.values()).T
    return tiles.assemble(SIZE, chunks, typed=True), dense, whole if weighted else np.sign(whole)


@given(LINKS, st.booleans(), st.sampled_from([False, True, "huge"]), SHAPES, st.sets(NODE))
def test_the_merged_links(links, weighted, large, shape, rows):
    with held_as(large):
        (streamed, _, tally), _, whole = assemble(links, weighted)
        scale, x = whole.max() or 1, np.random.default_rng(0).random(shape)
        count, pieces = connected_components(whole)
        for graph in (streamed, matrix.MatrixOperator(sp.csr_array(whole))):
            assert graph.scale == scale
            assert graph.product(x) == pytest.approx(whole @ x / scale, rel=1e-5)
            assert graph.unweighted_product(x) == pytest.approx((whole > 0) @ x, rel=1e-5)
            assert graph.degrees == pytest.approx(whole.sum(axis=1) / scale, rel=1e-5)
            assert np.array_equal(graph.neighbours, (whole > 0).sum(axis=1))
            assert list(zip(*graph.pairs(np.array(list(rows), int)), strict=True)) == [
                (row, column) for row, column in np.argwhere(whole) if row in rows
            ]
            around = [np.flatnonzero(row).tolist() or [-1] for row in whole]
            assert graph.first_and_last().T.tolist() == [[row[0], row[-1]] for row in around]
            found = graph.components
            assert set(found) == set(range(count))
            assert np.array_equal(found[:, None] == found, pieces[:, None] == pieces)
    loops = sum(source == target for source, target, _, _ in links)
    zeros = sum(weighted and a != b and not weight for a, b, weight, _ in links)
    pairs = np.count_nonzero(whole) // 2
    assert tally == Tally(pairs, len(links) - pairs - loops - zeros, loops, zeros)


@given(LINKS, st.booleans(), st.booleans(), SHAPES)
def test_the_links_of_each_type(links, weighted, large, shape):
    with held_as(large):
        (_, relations, _), dense, _ = assemble(links, weighted)
        assert list(relations) == sorted(name for name, table in dense.items() if table.any())
        x, nodes = np.random.default_rng(0).random(shape), np.array([3, 0])
        for name, streamed in relations.items():
            table = dense[name] / dense[name].max()
            for held in (streamed, relation.MatrixRelation(bands.in_strips(sp.csr_array(table)))):
                assert held.forward(x) == pytest.approx(table @ x, rel=1e-5)
                assert held.backward(x) == pytest.approx(table.T @ x, rel=1e-5)
                assert held.rows(nodes).toarray() == pytest.approx(table[nodes])
                assert held.columns(nodes).toarray() == pytest.approx(table.T[nodes])
                assert np.array_equal(held.counts, [(table > 0).sum(axis) for axis in (1, 0)])


def test_a_graph_with_no_relationships():
    graph, relations, tally = tiles.assemble(3, deque(), typed=True)
    assert (graph.components.tolist(), relations, tally) == ([0, 1, 2], {}, Tally())


def test_weights_that_add_up_to_infinity_are_refused():
    links = np.array([0, 1]), np.array([1, 0]), np.full(2, 1e308)
    with pytest.raises(DataError, match="infinity"):
        tiles.assemble(2, deque([("A", links)]), typed=True)


def test_the_keys_have_room_for_the_limits():
    node = (limits.NODES - 1).bit_length()
    code = tiles._Code(node, bands.band_bits(limits.NODES), (2 * limits.TYPES + 1).bit_length())
    last = np.array([limits.NODES - 1], np.int32)
    keys = code.pack(last, last - 1, limits.TYPES)
    assert keys[0] > 0
    assert code.ends(keys, int(code.strips(keys)[0])) == (last - 1, last)
