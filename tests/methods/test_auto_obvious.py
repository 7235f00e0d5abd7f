"""With a handful of right seeds, `auto` gives what anyone would see in a drawing of the graph."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import graphkin
from graphkin.generators import block_model, noisy_seeds
from tests.methods.small_graphs import apart, barbell, clique, path, seeds_at

LARGE, SIDES = block_model([60, 60], 0.25, 0.01, rng=0)
LARGE_SEEDS = noisy_seeds(SIDES, 30, 0, rng=0)


def obvious(adjacency, seeds):
    """The class that alone is nearest to a node, if 60% of its walks meet that class first."""
    dense, free = adjacency.toarray(), seeds < 0
    first = (seeds[:, None] == np.arange(seeds.max() + 1)).astype(float)
    steps = dense / dense.sum(axis=1, keepdims=True)
    first[free] = np.linalg.solve(np.eye(free.sum()) - steps[free][:, free], steps[free] @ first)
    hops = sp.csgraph.shortest_path(adjacency, unweighted=True)
    expected = np.full(len(seeds), -1)
    for node, own in enumerate(first.argmax(axis=1)):
        nearer = hops[node, seeds == own].min() < hops[node, ~free & (seeds != own)].min()
        if nearer and first[node, own] >= 0.6:
            expected[node] = own
    return expected


def assert_obvious(adjacency, seeds, *, beside=False):
    expected = obvious(adjacency, seeds)
    if beside:
        adjacency, seeds = apart(adjacency, LARGE), np.r_[seeds, LARGE_SEEDS]
        expected = np.r_[expected, SIDES]
    labels = graphkin.classify(adjacency, seeds).labels
    assert labels[expected >= 0].tolist() == expected[expected >= 0].tolist()


@pytest.mark.parametrize("beside", [False, True])
@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.integers(0, 10**6), st.integers(2, 24), st.sampled_from([0, 0.05, 0.2, 0.6]))
def test_a_small_random_graph(beside, number, size, density):
    rng = np.random.default_rng(number)
    links = np.tril(rng.random((size, size)) < density, -1)
    links[np.arange(1, size), rng.integers(np.arange(1, size))] = True
    nodes = rng.choice(size, rng.integers(2, min(size, 6) + 1), replace=False)
    seeds = np.full(size, -1)
    seeds[nodes] = np.arange(len(nodes)) % rng.integers(2, 4)
    assert_obvious(sp.csr_array(links + links.T, dtype=float), seeds, beside=beside)


@pytest.mark.parametrize("beside", [False, True])
def test_the_inner_nodes_of_a_path_of_four_follow_the_nearer_end(beside):
    seeds = seeds_at(4, {0: 0, 3: 1})
    assert obvious(path(4), seeds).tolist() == [0, 0, 1, 1]
    assert_obvious(path(4), seeds, beside=beside)


def test_many_paths_with_unlike_ends_do_not_pass_for_like_linking_to_unlike():
    result = graphkin.classify(apart(*[path(4)] * 15), [0, -1, -1, 1] * 15)
    assert result.labels.tolist() == [0, 0, 1, 1] * 15
    assert result.warnings == ()


def test_cliques_in_a_row_may_take_turns():
    bridges = sp.kron(path(6), sp.coo_array(([1.0], ([0], [0])), shape=(8, 8)))
    seeds = seeds_at(48, {8 * index + 1: index % 2 for index in range(6)})
    assert_obvious(sp.csr_array(apart(*[clique(8)] * 6) + bridges), seeds)


def test_a_community_of_agreeing_seeds_still_overrules_a_wrong_one():
    seeds = seeds_at(24, {0: 0, 1: 0, 2: 0, 3: 0, 4: 1, 20: 1, 21: 1, 22: 1, 23: 1})
    result = graphkin.classify(barbell(12), seeds)
    assert result.labels.tolist() == [0] * 12 + [1] * 12
    assert np.flatnonzero(result.suspicion > 0.5).tolist() == [4]


def test_small_components_show_together_that_their_seeds_should_agree():
    truth = np.arange(40 * 6) // 6 % 2
    seeds = np.where(np.arange(240) % 6 < 4, truth, -1)
    wrong = np.arange(0, 240, 30)
    seeds[wrong] = 1 - truth[wrong]
    result = graphkin.classify(apart(*[clique(6)] * 40), seeds)
    assert np.flatnonzero(result.suspicion > 5 * result.noise).tolist() == wrong.tolist()
