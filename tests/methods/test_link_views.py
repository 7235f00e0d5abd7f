"""The regression's views of the links, on graphs with linking nodes."""

from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp

from graphkin._methods.core.channels import one_way
from graphkin._methods.experts.regression.directions import leading_directions
from graphkin._methods.experts.regression.link_views import _is_bipartite
from graphkin._methods.inputs import as_graph

TARGETS = np.arange(600) < 100


def purchases(*further, weighted=False):
    rng = np.random.default_rng(0)
    buyers = rng.integers(100, size=900)
    ends = np.c_[[buyers, 100 + 250 * (buyers % 2) + rng.integers(250, size=900)], *further]
    matrix = sp.csr_array((rng.uniform(1, 5, ends.shape[1]), ends), shape=(600, 600))
    return as_graph({"BOUGHT": matrix if weighted else matrix.sign()}, 600, targets=TARGETS)


@pytest.mark.parametrize("weighted", [False, True])
def test_a_few_nodes_rows_give_the_directions_that_the_whole_graph_does(weighted):
    graph = purchases(weighted=weighted)
    channel = one_way("BOUGHT", graph.relations["BOUGHT"])[0]
    by_rows, by_products = (
        leading_directions([own], TARGETS, 4, graph.node_hashes).astype(float)
        for own in (channel, replace(channel, fetch=None))
    )
    assert abs(np.corrcoef(by_rows[TARGETS, 0], np.arange(100) % 2)[0, 1]) > 0.8
    np.testing.assert_allclose(by_rows @ by_rows.T, by_products @ by_products.T, atol=0.02)


def test_triangles_are_counted_unless_every_link_joins_a_target_and_a_linking_node():
    graphs = purchases(), purchases([0, 1]), purchases([200, 201])
    assert [_is_bipartite(own.links, TARGETS) for own in graphs] == [True, False, False]
