"""What `auto` promises its users."""

import json
import math

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree

import graphkin
from graphkin._graph import matrix
from graphkin._graph.graph import Graph
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin.generators import block_model, noisy_seeds
from tests.methods.small_graphs import Rounded, apart, barbell, clique, connected, path, seeds_at
from tests.support import shared

BASELINES = ["poisson", "centered", "spreading", "harmonic"]


def accuracy(result, truth, seeds):
    return np.mean((result.labels == truth)[seeds < 0])


def balanced(result, truth, seeds):
    right = result.labels == truth
    return np.mean([right[(seeds < 0) & (truth == c)].mean() for c in np.unique(truth)])


def reweighted(adjacency, weights):
    upper = sp.triu(adjacency, format="csr").astype(float)
    upper.data = weights(upper.nnz)
    return upper + upper.T


@pytest.fixture(scope="module")
def blocks():
    return block_model([500, 500], 0.06, 0.02, degrees="pareto", rng=0)


@pytest.fixture(scope="module")
def hard():
    """Sparse enough that about one node in seven is wrong."""
    return block_model([700, 700, 700], 0.006, 0.0008, rng=1)


@pytest.mark.parametrize("noise", [0, 0.1, 0.3])
def test_it_finds_the_classes_the_noise_and_the_wrong_seeds(blocks, noise):
    adjacency, truth = blocks
    seeds = noisy_seeds(truth, 100, noise, rng=0)
    result = graphkin.classify(adjacency, seeds)
    seeded = seeds >= 0
    assert accuracy(result, truth, seeds) > 0.98
    assert result.noise == pytest.approx(noise, abs=0.03)
    assert np.sum((result.suspicion[seeded] > 0.5) != (seeds != truth)[seeded]) <= 2
    assert result.suspicion[seeded] == pytest.approx(
        1 - result.probabilities[seeded, seeds[seeded]]
    )
    assert result.warnings == ()


def test_a_given_noise_is_kept_and_zero_binds_the_seeds(blocks):
    adjacency, truth = blocks
    seeds = noisy_seeds(truth, 60, 0.1, rng=0)
    assert graphkin.classify(adjacency, seeds, noise=0.25).noise == 0.25
    sure = graphkin.classify(adjacency, seeds, noise=0)
    assert (sure.labels == seeds)[seeds >= 0].all()
    assert not sure.suspicion[seeds >= 0].any()


def test_it_reports_plain_values_and_none_of_an_expert_that_it_did_not_use(blocks):
    adjacency, truth = blocks
    found = graphkin.classify(adjacency, noisy_seeds(truth, 60, 0.1, rng=0), noise=0.1).parameters
    assert (found["tau"], found["lambda"]) == (None, None)
    assert found["homophily"] == pytest.approx(0.5, abs=0.03)
    assert json.loads(json.dumps(found, allow_nan=False)) == found


def test_where_the_papers_solver_has_a_part_its_parameters_are_reported():
    adjacency, truth = block_model([400, 400], 0.025, 0.01, rng=0)
    used = 0
    for draw in range(8):
        seeds = noisy_seeds(truth, 20, 0.4, rng=draw)
        found = graphkin.classify(adjacency, seeds, noise=0.4).parameters
        if found["tau"] is not None:
            used, paper = used + 1, graphkin.classify(adjacency, seeds, "spectral", 0.4).parameters
            for name in ("tau", "lambda"):
                assert found[name] == pytest.approx(paper[name], 0.01)
    assert used


def test_the_probabilities_are_calibrated(hard):
    adjacency, truth = hard
    seeds = noisy_seeds(truth, 300, 0.1, rng=0)
    result = graphkin.classify(adjacency, seeds)
    judged = (seeds < 0) & (result.labels >= 0)
    confidence, right = result.probabilities.max(axis=1)[judged], (result.labels == truth)[judged]
    for low, high in [(0, 0.7), (0.7, 0.9), (0.9, 1)]:
        band = (low < confidence) & (confidence <= high)
        assert band.sum() > 100
        assert right[band].mean() == pytest.approx(confidence[band].mean(), abs=0.08)


def test_a_wrong_seed_on_a_dangling_chain_cannot_vouch_for_itself(blocks):
    adjacency, truth = blocks
    joined = apart(adjacency, path(3)).tolil()
    joined[0, 1000] = joined[1000, 0] = 1
    seeds = np.r_[noisy_seeds(truth, 100, 0.2, rng=0), -1, 1 - truth[0], -1]
    result = graphkin.classify(joined.tocsr(), seeds)
    assert result.suspicion[1001] > result.noise


@pytest.mark.parametrize(
    ("sizes", "p_in", "p_out"),
    [([100, 2000], 0.04, 0.004), ([100, 2000], 0.1, 0.005), ([100, 500, 2000], 0.03, 0.003)],
)
def test_classes_of_one_to_twenty_beat_each_baseline(sizes, p_in, p_out):
    adjacency, truth = block_model(sizes, p_in, p_out, rng=2)
    seeds = noisy_seeds(truth, 120, 0.1, rng=2)
    scores = [
        balanced(graphkin.classify(adjacency, seeds, method), truth, seeds)
        for method in ["auto", *BASELINES]
    ]
    assert scores[0] >= max(0.85, *scores[1:])


def test_wrong_seeds_do_not_give_a_small_class_the_large_community():
    adjacency, truth = block_model([100, 2000], 0.08, 0.003, rng=0)
    for draw in range(8, 12):
        seeds = noisy_seeds(truth, 60, 0.3, rng=draw)
        assert accuracy(graphkin.classify(adjacency, seeds), truth, seeds) > 0.95


def test_a_clear_cut_survives_eight_wrong_seeds_of_twenty():
    rng = np.random.default_rng(0)
    truth = np.arange(300) // 150
    points = rng.normal(size=(300, 3)) + np.outer(truth, [5, 0, 0])
    nearest = KDTree(points).query(points, 9)[1].ravel()
    adjacency = sp.csr_array((np.ones(2700), (np.arange(2700) // 9, nearest)))
    for draw in range(8):
        seeds = noisy_seeds(truth, 20, 0.4, rng=draw)
        assert accuracy(graphkin.classify(adjacency, seeds), truth, seeds) > 0.97


def test_where_heavy_noise_hides_a_small_class_the_large_one_is_the_guess():
    adjacency, truth = block_model([150, 1350], 0.005, 0.004, rng=0)
    seeds = noisy_seeds(truth, 1000, 0.4, rng=0)
    assert accuracy(graphkin.classify(adjacency, seeds), truth, seeds) > 0.85


def test_the_noise_and_the_wrong_seeds_are_found_among_many_classes():
    adjacency, truth = block_model([120] * 8, 0.04, 0.002, rng=0)
    seeds = noisy_seeds(truth, 200, 0.2, rng=0)
    result = graphkin.classify(adjacency, seeds)
    assert result.noise == pytest.approx(0.2, abs=0.04)
    assert np.mean(result.suspicion[(seeds >= 0) & (seeds != truth)] > 0.5) > 0.7


def test_a_class_with_one_seed_keeps_its_community_and_its_seed():
    adjacency, truth = block_model([250] * 4, 0.06, 0.006, rng=0)
    seeds = noisy_seeds(truth, 80, 0.1, rng=0)
    lone = np.flatnonzero(truth == 3)[0]
    seeds[(seeds == 3) | (truth == 3)] = -1
    seeds[lone] = 3
    result = graphkin.classify(adjacency, seeds)
    assert balanced(result, truth, seeds) > 0.97
    assert result.suspicion[lone] == pytest.approx(result.noise)


def test_two_hundred_classes():
    adjacency, truth = block_model([12] * 200, 0.8, 0.0005, rng=0)
    seeds = np.full(len(truth), -1)
    rows = np.argsort(truth, kind="stable").reshape(200, 12)[:, :2]
    seeds[rows] = truth[rows]
    assert accuracy(graphkin.classify(adjacency, seeds), truth, seeds) > 0.97


@pytest.mark.parametrize("draw", range(3))
def test_seeds_that_ignore_the_graph_give_a_warning_and_low_confidence(blocks, draw):
    adjacency, truth = blocks
    shuffled = np.random.default_rng(draw).permutation(truth)
    result = graphkin.classify(adjacency, noisy_seeds(shuffled, 100, 0, rng=draw))
    assert "no better than chance" in result.warnings[0]
    assert result.probabilities.max(axis=1).mean() < 0.75


@pytest.mark.parametrize("count", [2, 3])
def test_like_linking_to_unlike_is_named_and_solved(count):
    adjacency, truth = block_model([300] * count, 0.003, 0.04, rng=0)
    seeds = noisy_seeds(truth, 30 * count, 0.1, rng=0)
    result = graphkin.classify(adjacency, seeds)
    assert ["like links to unlike" in text for text in result.warnings] == [True]
    assert accuracy(result, truth, seeds) > 0.97


def test_weights_that_drown_the_links_are_ignored_with_a_warning(blocks):
    adjacency, truth = blocks
    wild = reweighted(adjacency, lambda size: np.random.default_rng(0).lognormal(0, 4, size))
    seeds = noisy_seeds(truth, 80, 0.1, rng=0)
    result = graphkin.classify(apart(wild, clique(3)), np.r_[seeds, -1, -1, -1])
    assert result.parameters["weights_ignored"]
    assert "weights are very uneven" in result.warnings[0]
    assert np.mean(result.labels[:1000] == truth) > 0.98


def test_uneven_weights_that_hold_the_classes_are_used():
    adjacency, truth = block_model([300, 300], 0.05, 0.05, rng=0)
    rows, columns = sp.triu(adjacency, format="csr").nonzero()
    inside = np.where(truth[rows] == truth[columns], 1000, 1)
    rng = np.random.default_rng(0)
    weighted = reweighted(adjacency, lambda size: inside * rng.lognormal(0, 1.8, size))
    seeds = noisy_seeds(truth, 40, 0.1, rng=0)
    result = graphkin.classify(weighted, seeds)
    assert not result.parameters["weights_ignored"]
    assert accuracy(result, truth, seeds) > 0.98


def test_each_component_may_have_its_own_scale_of_weights(blocks):
    adjacency, truth = blocks
    truth = np.r_[truth, truth]
    seeds = noisy_seeds(truth, 80, 0.1, rng=0)
    result = graphkin.classify(apart(adjacency, adjacency * 1e-9), seeds)
    assert accuracy(result, truth, seeds) > 0.98


def test_small_components_follow_their_own_seed(blocks):
    adjacency, truth = blocks
    seeds = np.r_[noisy_seeds(truth, 60, 0.1, rng=0), 0, -1, -1, 1, -1, -1, -1, 1]
    result = graphkin.classify(apart(adjacency, path(3), clique(4), clique(1)), seeds)
    assert result.labels[1000:].tolist() == [0, 0, 0, 1, 1, 1, 1, 1]


def test_a_chain_longer_than_the_walk_is_split_in_the_middle():
    result = graphkin.classify(path(2000), seeds_at(2000, {0: 0, 1999: 1}))
    assert np.sum(result.labels != np.arange(2000) // 1000) <= 2


def test_a_grid_with_few_seeds_is_as_good_as_the_harmonic_function():
    grid = sp.kronsum(path(100), path(100), format="csr")
    truth = np.arange(10_000) % 100 // 50
    seeds = noisy_seeds(truth, 12, 0, rng=0)
    found, harmonic = (graphkin.classify(grid, seeds, name) for name in ("auto", "harmonic"))
    assert accuracy(found, truth, seeds) > accuracy(harmonic, truth, seeds) - 0.03


def test_the_smallest_graphs():
    assert graphkin.classify(path(2), [0, 1]).labels.tolist() == [0, 1]
    result = graphkin.classify(barbell(4), seeds_at(8, {0: 0, 7: 1}))
    assert result.labels.tolist() == [0] * 4 + [1] * 4


def test_the_order_of_nodes_and_the_names_of_classes_change_nothing(hard):
    adjacency, truth = hard
    seeds = noisy_seeds(truth, 90, 0.2, rng=0)
    order, names = np.random.default_rng(0).permutation(len(truth)), np.array([2, 0, 1, -1])
    plain = graphkin.classify(adjacency, seeds)
    moved = graphkin.classify(1e6 * adjacency[order][:, order], names[seeds[order]])
    assert (moved.labels == names[plain.labels[order]]).all()
    assert moved.probabilities[:, names[:3]] == pytest.approx(plain.probabilities[order], abs=1e-4)


def test_single_precision_in_any_order_of_sums_agrees_with_double(blocks, monkeypatch):
    adjacency, truth = blocks
    seeds = noisy_seeds(truth, 100, 0.2, rng=0)
    double = graphkin.classify(adjacency, seeds)
    monkeypatch.setattr(matrix, "LARGE", 1)
    for kind in (matrix.MatrixOperator, Rounded):
        single = predict(Graph(kind(adjacency)), seeds, "auto", Settings())
        assert single.probabilities.dtype == np.float32
        assert (single.labels == double.labels).all()


def test_a_large_graph_with_many_seeds_takes_few_products():
    adjacency, truth = block_model([75_000] * 2, 16 / 75_000, 4 / 75_000, degrees="pareto", rng=0)
    columns = []

    class Counted(matrix.MatrixOperator):
        def _multiply(self, blocks, x):
            columns.append(x.size // len(x))
            return super()._multiply(blocks, x)

    seeds = noisy_seeds(truth, 1500, 0.2, rng=0)
    result = predict(Graph(Counted(adjacency)), seeds, "auto", Settings())
    assert accuracy(result, truth, seeds) > 0.99
    assert sum(columns) <= 45


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 10**6), st.integers(2, 5), st.sampled_from([None, 0, 0.3]), st.booleans())
def test_any_small_graph_gets_probabilities(number, count, noise, weighted):
    rng = np.random.default_rng(number)
    pieces = [
        connected(size, rng.random(), rng, weighted=weighted) if size > 1 else clique(1)
        for size in [count, *rng.integers(1, 12, rng.integers(4))]
    ]
    adjacency = apart(*pieces)
    size = adjacency.shape[0]
    seeds = np.where(rng.random(size) < rng.random(), rng.integers(count, size=size), -1)
    seeds[rng.choice(size, count, replace=False)] = range(count)
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        result = graphkin.classify(adjacency, seeds, noise=noise)
    assert result.probabilities.min() >= 0
    assert result.probabilities.sum(axis=1) == pytest.approx(1)
    assert ((result.suspicion >= 0) & (result.suspicion <= 1))[seeds >= 0].all()
    assert 0 <= result.noise < 1 - 1 / count
    unused = {name for name, value in result.parameters.items() if value is None}
    assert unused <= {"tau", "lambda"}
    assert all(math.isfinite(result.parameters[name]) for name in result.parameters.keys() - unused)


@pytest.mark.parametrize(
    ("name", "count", "least"),
    [("polblogs", 30, 0.94), ("mnist-7-8", 10, 0.99), ("cora", 140, 0.6)],
)
def test_public_graphs_with_three_seeds_in_ten_wrong(name, count, least):
    adjacency, truth = shared.graph(name)
    seeds = noisy_seeds(truth, count, 0.3, rng=0)
    assert accuracy(graphkin.classify(adjacency, seeds), truth, seeds) > least


def test_the_answer_does_not_depend_on_how_the_work_is_cut(monkeypatch):
    adjacency, truth = block_model([300] * 3, 0.04, 0.008, rng=0)
    seeds = noisy_seeds(truth, 60, 0.1, rng=0)
    whole = graphkin.classify(adjacency, seeds).probabilities
    monkeypatch.setattr("graphkin._graph.threads.CELLS", 2000)
    np.testing.assert_allclose(graphkin.classify(adjacency, seeds).probabilities, whole, atol=1e-9)


def test_a_class_that_shows_only_in_the_neighbours_of_neighbours():
    """Friends are of both classes, yet each person prefers one."""
    rng = np.random.default_rng(0)
    truth, prefers = rng.integers(2, size=800), rng.beta(5, 5, 800)
    liking = np.where(truth == 1, prefers[:, None], 1 - prefers[:, None])
    adjacency = sp.csr_array(np.triu(rng.random((800, 800)) < 0.3 * liking * liking.T, 1))
    seeds = noisy_seeds(truth, 200, 0.1, rng=0)
    assert accuracy(graphkin.classify(adjacency, seeds), truth, seeds) > 0.9
