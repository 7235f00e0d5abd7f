"""The links that the report draws through linking nodes."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from graphkin._graph.bands import entries_in
from graphkin._outputs.report.linking import through_linking_nodes


def test_the_members_of_a_linking_node_form_a_chain():
    sources, targets = [0, 1, 2, 3, *range(10, 100)], [5, 100, 100, 100, *[101] * 90]
    half = sp.csr_array((np.ones(94), (sources, targets)), shape=(102, 102))
    matrix = half + half.T
    pairs = partial(through_linking_nodes, partial(entries_in, matrix), np.diff(matrix.indptr), 100)
    found = set(zip(*pairs(np.array([0, 2, 10, 50])), strict=True))
    assert found == {(0, 5), (2, 1), (2, 3), (10, 50), (50, 10)}
