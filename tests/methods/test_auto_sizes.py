"""`auto` where the seeds are no fair sample: rare classes, a rest, and known shares."""

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import graphkin
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods.assess.influence import influence
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin.generators import block_model, noisy_seeds
from tests.methods.small_graphs import apart, clique, connected, seeds_at


def planted(sizes, inner, outer, draw=0):
    """Blocks whose nodes have `inner` links inside, and `outer` to random nodes of the first."""
    rng, starts = np.random.default_rng(draw), np.cumsum([0, *sizes])
    blocks = [
        block_model([size], links / size, 0, rng=rng)[0]
        for size, links in zip(sizes, inner, strict=True)
    ]
    sources = np.repeat(np.arange(sizes[0], starts[-1]), outer)
    ends = sources, rng.integers(sizes[0], size=len(sources))
    across = sp.csr_array((np.ones(len(sources)), ends), shape=(starts[-1],) * 2)
    return (apart(*blocks) + across + across.T).sign(), np.repeat(range(len(sizes)), sizes)


def first_of(truth, counts):
    """So many right seeds for each class."""
    seeds = np.full(len(truth), -1)
    for own, count in counts.items():
        seeds[np.flatnonzero(truth == own)[:count]] = own
    return seeds


def f1(result, truth, seeds, own):
    found, wanted = (result.labels == own)[seeds < 0], (truth == own)[seeds < 0]
    return 2 * (found & wanted).sum() / (found.sum() + wanted.sum())


@pytest.fixture(scope="module")
def ring():
    """A ring of 40, with 18 right seeds and two wrong ones, and three nodes that none reaches."""
    adjacency, truth = planted([960, 40], [8, 6], 2)
    adjacency, truth = apart(adjacency, clique(3)), np.r_[truth, 0, 0, 0]
    seeds = first_of(truth, {1: 18})
    seeds[[0, 1]] = 1
    return adjacency, truth, seeds, graphkin.classify(adjacency, seeds, rest=0)


@pytest.mark.parametrize("background", [3, 8, 20])
def test_a_ring_is_found_from_its_own_seeds(background):
    adjacency, truth = planted([1960, 40], [background, 6], 2, background)
    seeds = first_of(truth, {1: 18})
    result = graphkin.classify(adjacency, seeds, rest=0)
    assert f1(result, truth, seeds, 1) >= 0.9
    assert [text[:13] for text in result.warnings] == ["Members alone"]


def test_a_rest_has_a_column_and_the_seeds_that_do_not_belong_are_named(ring):
    _, truth, seeds, result = ring
    assert result.classes.tolist() == [0, 1]
    assert result.probabilities[:1000, 1].sum() == pytest.approx(40, rel=0.25)
    assert np.flatnonzero(result.suspicion > 0.5).tolist() == [0, 1]
    assert result.noise == pytest.approx(0.1, abs=0.03)
    assert result.labels[[0, 1, -3, -2, -1]].tolist() == [0, 0, -1, -1, -1]
    assert f1(result, truth, seeds, 1) >= 0.9


def test_neither_the_order_of_nodes_nor_the_number_of_the_rest_matters(ring):
    adjacency, _, seeds, plain = ring
    order = np.random.default_rng(0).permutation(len(seeds))
    moved = graphkin.classify(adjacency[order][:, order] * 1e6, seeds[order], rest=70)
    assert moved.classes.tolist() == [1, 70]
    assert moved.probabilities[:, ::-1] == pytest.approx(plain.probabilities[order], abs=1e-4)
    assert moved.parameters.keys() == graphkin.classify(clique(2), [0, 1]).parameters.keys()


def test_seeds_of_the_rest_are_known_non_members_that_may_be_wrong(ring):
    adjacency, truth, *_ = ring
    seeds = first_of(truth, {0: 15, 1: 18})
    seeds[999] = 0
    result = graphkin.classify(adjacency, seeds, rest=0)
    assert f1(result, truth, seeds, 1) >= 0.9
    assert np.flatnonzero(result.suspicion > 0.5).tolist() == [999]


def test_a_seed_is_held_out_without_its_own_class(ring):
    adjacency, _, seeds, _ = ring
    graph = Graph(MatrixOperator(adjacency))
    held_out = predict(graph, seeds, "auto", Settings(rest=0)).fit.held_out
    assert held_out.sum(axis=1) == pytest.approx(np.ones(20))
    assert held_out[:2, 1].max() < 0.1
    assert np.median(held_out[2:, 1]) > 0.8


@pytest.mark.parametrize("share", [{}, {1: 0.04}])
def test_a_member_is_explained_by_right_seeds(ring, share):
    adjacency, truth, seeds, _ = ring
    graph = Graph(MatrixOperator(adjacency))
    result = predict(graph, seeds, "auto", Settings(rest=0, share=share))
    weights = influence(graph.links, seeds, result, 999)
    assert not weights[seeds < 0].any()
    assert weights[(seeds == 1) & (truth == 1)].min() > weights[[0, 1]].max()


def test_weights_that_drown_a_ring_are_ignored(ring):
    adjacency, truth, seeds, _ = ring
    upper = sp.triu(adjacency, format="csr")
    upper.data = np.random.default_rng(0).lognormal(0, 4, upper.nnz)
    result = graphkin.classify(upper + upper.T, seeds, rest=0)
    assert result.parameters["weights_ignored"]
    assert f1(result, truth, seeds, 1) >= 0.9


def test_members_that_are_scattered_at_random_give_a_warning(ring):
    result = graphkin.classify(ring[0], seeds_at(1003, dict.fromkeys(range(40), 1)), rest=0)
    assert "no better than chance" in result.warnings[0]


def test_a_class_may_be_half_the_graph_or_a_component_of_its_own():
    adjacency, truth = block_model([200, 200], 0.08, 0.005, rng=0)
    seeds = first_of(truth, {1: 10})
    assert f1(graphkin.classify(adjacency, seeds, rest=0), truth, seeds, 1) > 0.97
    result = graphkin.classify(apart(clique(12), adjacency), [1] * 4 + [-1] * 408, rest=0)
    assert result.labels.tolist() == [1] * 12 + [-1] * 400


def test_several_classes_beside_a_rest():
    scores = []
    for draw in range(4):
        adjacency, truth = planted([850, 50, 100], [8, 7, 7], 2, draw)
        seeds = first_of(truth, {1: 12, 2: 12})
        result = graphkin.classify(adjacency, seeds, rest=0)
        scores.append([f1(result, truth, seeds, own) for own in range(3)])
    assert np.mean(scores, axis=0).min() > 0.85


def test_non_members_that_lie_together_do_not_make_the_class_larger():
    adjacency, truth = planted([850, 50, 100], [8, 7, 7], 2)
    seeds = first_of(truth, {1: 12, 2: 80})
    assert f1(graphkin.classify(adjacency, seeds, rest=2), truth, seeds, 1) > 0.9


@pytest.mark.parametrize("sizes", [[1160, 40], [600, 560, 40], [1110, 40, 50]])
def test_a_rare_class_with_as_many_seeds_as_the_others(sizes):
    adjacency, truth = planted(sizes, [6] * len(sizes), 1)
    seeds = first_of(truth, dict.fromkeys(range(len(sizes)), 18))
    seeds[100], seeds[-1] = len(sizes) - 1, 0
    result = graphkin.classify(adjacency, seeds)
    assert min(f1(result, truth, seeds, own) for own in range(len(sizes))) > 0.85
    assert set(np.argsort(-np.nan_to_num(result.suspicion))[:2]) == {100, len(seeds) - 1}


def test_seeds_found_by_following_links_do_not_make_a_class_rare():
    adjacency, truth = block_model([500, 500], 0.016, 0.001, rng=0)
    seeds = np.full(1000, -1)
    for own, count in enumerate([40, 8]):
        start = np.flatnonzero(truth == own)[0]
        trail = sp.csgraph.breadth_first_order(adjacency, start, return_predecessors=False)[:count]
        seeds[trail] = truth[trail]
    assert np.mean(graphkin.classify(adjacency, seeds).labels == truth) > 0.95


@pytest.mark.parametrize(
    ("counts", "options"),
    [
        ({1: 18}, {"rest": 0, "share": {1: 0.06}}),
        ({1: 18}, {"rest": 0, "share": {0: 0.94}}),
        ({0: 18, 1: 18}, {"share": {1: 0.06}}),
    ],
)
def test_a_share_is_one_of_all_the_nodes(ring, counts, options):
    adjacency = apart(ring[0], sp.csr_array((497, 497)))
    truth = np.r_[ring[1], np.zeros(497, int)]
    labels = graphkin.classify(adjacency, first_of(truth, counts), **options).labels
    assert (labels == 1).sum() == pytest.approx(90, abs=2)
    assert (labels[truth == 1] == 1).all()


def test_shares_move_the_boundaries_of_common_classes():
    adjacency, truth = block_model([200] * 3, 0.04, 0.006, rng=0)
    seeds = noisy_seeds(truth, 60, 0.1, rng=0)
    labels = graphkin.classify(adjacency, seeds, share={0: 0.25, 2: 0.4}).labels
    assert np.bincount(labels).tolist() == pytest.approx([150, 210, 240], abs=3)
    assert (truth[labels == 0] == 0).mean() > 0.95


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 10**6), st.sampled_from([None, 0, 0.3]), st.sampled_from([None, 0, 5]))
def test_any_small_graph_gets_probabilities_with_a_rest_or_a_share(number, noise, rest):
    rng = np.random.default_rng(number)
    pieces = [
        connected(size, rng.random(), rng, weighted=rng.random() < 0.5) if size > 1 else clique(1)
        for size in rng.integers(1, 10, rng.integers(2, 5))
    ]
    adjacency = apart(*pieces)
    size = adjacency.shape[0]
    seeds = np.where(rng.random(size) < rng.random(), rng.integers(2, size=size), -1)
    seeds[:2] = 1, 0 if rest is None else -1
    share = {1: rng.uniform(0.01, 0.9)} if rest is None or rng.random() < 0.5 else None
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        result = graphkin.classify(adjacency, seeds, noise=noise, rest=rest, share=share)
    assert result.probabilities.min() >= 0
    assert result.probabilities.sum(axis=1) == pytest.approx(1)
    assert ((result.suspicion >= 0) & (result.suspicion <= (noise != 0)))[seeds >= 0].all()
    unused = {name for name, value in result.parameters.items() if value is None}
    assert unused <= {"tau", "lambda", "mu", "delta"}
    assert np.isfinite(
        [result.parameters[name] for name in result.parameters.keys() - unused]
    ).all()
