"""The steps of `auto`, each against dense algebra or a case worked by hand."""

import numpy as np
import pytest

from graphkin._graph import matrix
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods.core import lanczos, odds
from graphkin._methods.core.homophily import Homophily, leaders
from graphkin._methods.core.noise import NoiseModel
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.propagation import propagate
from graphkin._methods.core.seeds import Seeds, Settings
from graphkin._methods.experts.diffusion import spreading, walk
from graphkin._methods.experts.diffusion.partition import naming
from graphkin._methods.experts.diffusion.scores import undecided_share
from graphkin._methods.ranking import cuts, ranks
from graphkin.generators import block_model
from tests.methods.small_graphs import apart, clique, connected, path

ROWS = np.array([1, 7, 20, 33, 41])


def resolvent(x):
    return 1 / (1.1 - x)


@pytest.fixture
def pieces():
    rng = np.random.default_rng(0)
    return apart(connected(30, 0.2, rng), connected(15, 0.3, rng))


@pytest.mark.parametrize("columns", [1, 2, 6])
def test_the_walk_solves_the_linear_system_that_its_filter_stands_for(pieces, columns):
    sources = np.random.default_rng(0).normal(size=(5, columns))
    placed = np.zeros((45, columns))
    placed[ROWS] = sources
    dense = pieces.toarray()
    expected = np.linalg.solve(1.1 * np.diag(dense.sum(axis=1)) - dense, placed)
    found = walk.spread(walk.Walk(MatrixOperator(pieces)), ROWS, sources, resolvent, 40)
    assert found == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("kept", [0, 1, 2, 5])
def test_a_basis_that_is_not_kept_is_made_again_exactly(pieces, monkeypatch, kept):
    arguments = walk.Walk(MatrixOperator(pieces)), ROWS, np.eye(5), resolvent, 9
    expected = walk.spread(*arguments)
    monkeypatch.setattr(lanczos, "KEPT_BYTES", (kept * expected.nbytes, 0))
    assert (walk.spread(*arguments) == expected).all()


def test_the_scores_without_a_fold_do_not_hear_its_seeds():
    graph = MatrixOperator(apart(clique(5), clique(5), clique(5)))
    seeds = Seeds(np.array([0, 1, 2, 5, 6, 7, 10]), np.array([0, 0, 0, 1, 1, 1, 1]), 2)
    problem = Problem.of(Graph(graph), seeds, Settings())
    dealt, without = problem.validation, spreading.fit(problem)[1]
    assert dealt.testable.tolist() == [True] * 6 + [False]
    assert [scores[10:].any() for scores in without] == [
        fold != dealt.folds[-1] for fold in range(dealt.count)
    ]


def test_folds_share_out_each_class_evenly():
    classes = np.repeat([0, 1, 2], [23, 7, 2])
    graph = Graph(MatrixOperator(connected(32, 0.2, np.random.default_rng(0))))
    fold = Problem.of(graph, Seeds(np.arange(32), classes, 3), Settings()).validation.folds
    table = np.bincount(classes * 5 + fold, minlength=15).reshape(3, 5)
    assert np.ptp(table, axis=1).max() == np.ptp(table.sum(axis=0)) == 1


@pytest.mark.parametrize("count", [1000, 12_000])
def test_among_many_seeds_a_few_new_ones_leave_the_folds_as_they_were(count):
    adjacency, truth = block_model([10_000] * 2, 8e-4, 2e-4, degrees="pareto", rng=0)
    graph = MatrixOperator(adjacency.astype(float))
    chosen = np.random.default_rng(0).permutation(len(truth))

    def dealt(nodes):
        seeds = Seeds(np.sort(nodes), truth[np.sort(nodes)], 2)
        found = Problem.of(Graph(graph), seeds, Settings()).validation
        table = np.bincount(seeds.classes * found.count + found.folds).reshape(2, found.count)
        assert np.ptp(table, axis=1).max() <= 1
        return set(zip(seeds.nodes, found.folds, strict=True)), set(seeds.nodes[found.scored])

    for before, after in zip(dealt(chosen[:count]), dealt(chosen[: count + 10]), strict=True):
        assert len(before - after) < 0.03 * count


def test_the_share_of_low_margins_tells_two_humps_from_one():
    rng = np.random.default_rng(0)
    one = rng.normal(size=4000)
    two = np.sign(one) + 0.2 * rng.normal(size=4000)
    assert undecided_share(np.array([one, -one]).T, np.ones(2)) == pytest.approx(0.16, abs=0.02)
    assert undecided_share(np.array([two, -two]).T, np.ones(2)) < 0.002


def test_the_noise_model_is_bayes_rule():
    expected, seeds = np.array([[0.5, 0.3, 0.2]]), Seeds(ROWS[:1], np.array([1]), 3)
    noise = NoiseModel.uniform(3).at(0.2)
    assert noise.posterior(expected, seeds)[0] == pytest.approx(np.array([5, 24, 2]) / 31)
    assert noise.log_chances(expected, seeds) == pytest.approx(np.log(0.31))


def test_a_sweep_counts_the_links_among_the_first_nodes(pieces):
    cells, edges = np.random.default_rng(0).integers(10, size=45), np.array([2, 3, 7])
    found = cuts.Sweep(MatrixOperator(pieces), 3).inner(cells, edges, 10)
    exact = [(cells <= edge) @ pieces @ (cells <= edge) for edge in [*edges, 9]]
    assert found[[*edges, 9]] == pytest.approx(exact)


def test_the_likeliest_size_is_where_the_seeds_ranks_end():
    model, scores = ranks.RankModel(1000, None, 128), -np.arange(1000.0)
    spans = model.spans(np.r_[scores[:100:4], scores[[500, 900]]], scores)
    logs = model.likelihood(spans, members=True).max(axis=(0, 1))
    assert model.sizes[logs.argmax()] == pytest.approx(0.1, rel=0.15)


def test_a_rank_that_all_nodes_share_is_no_evidence():
    model = ranks.RankModel(1000, 0.1, 32)
    spans = model.spans(np.zeros(50), np.zeros(1000))
    assert model.likelihood(spans, members=True) == pytest.approx(0, abs=1e-4)


def test_beliefs_recover_a_block_model_from_a_poor_start():
    adjacency, truth = block_model([400] * 3, 0.04, 0.004, rng=0)
    start = odds.one_hot(truth, 3) + np.random.default_rng(0).normal(0, 2, (3, 1200)).T
    nobody = Seeds(np.empty(0, int), np.empty(0, int), 3)
    model = Homophily(MatrixOperator(adjacency), 1, leaders(start))
    logits = propagate(model, odds.softmax(start), nobody, NoiseModel.uniform(3).at(0.1))[0]
    assert np.mean(start.argmax(axis=1) == truth) < 0.55
    assert np.mean(logits.argmax(axis=1) == truth) > 0.99


def test_names_are_swapped_only_when_the_seeds_ask_for_it():
    given = np.repeat([0, 1, 2], 4)
    assert naming(given, given, 3).tolist() == [0, 1, 2]
    assert naming((given + 1) % 3, given, 3).tolist() == [1, 2, 0]
    assert naming(np.array([1]), np.array([0]), 2).tolist() == [0, 1]


def test_scores_are_carried_so_many_links_and_the_rest_is_reported():
    scores = np.zeros((10, 2))
    scores[0] = 1, -1
    left = spreading.extend(MatrixOperator(path(10)), scores, 6)
    assert scores[:, 0].tolist() == [1] * 7 + [0] * 3
    assert left.tolist() == [7, 8, 9]


@pytest.mark.parametrize("large", [1, 10**6])
@pytest.mark.parametrize("shape", [(), (1,), (2,), (7,)])
def test_the_operators_products_and_components(monkeypatch, large, shape):
    monkeypatch.setattr(matrix, "LARGE", large)
    rng = np.random.default_rng(0)
    adjacency = apart(path(3), connected(40, 0.4, rng, weighted=True), clique(1), path(2))
    graph, x = MatrixOperator(adjacency), rng.normal(size=(46, *shape))
    assert graph.product(x) == pytest.approx(adjacency @ x, abs=1e-5)
    assert graph.unweighted_product(x) == pytest.approx((adjacency > 0) @ x, abs=1e-5)
    sizes = np.bincount(graph.components)
    assert sizes[graph.components].tolist() == [3] * 3 + [40] * 40 + [1, 2, 2]
    assert len(sizes) == 4
