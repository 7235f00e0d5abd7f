"""Cross-validation, suggestions and the seeds' influence."""

import numpy as np
import pytest
import scipy.sparse as sp

import graphkin
from graphkin._graph.graph import Graph
from graphkin._graph.matrix import MatrixOperator
from graphkin._methods.assess.estimates import Reference
from graphkin._methods.assess.expectation import held_out_labels
from graphkin._methods.assess.holding_out import hold_out, median_rank
from graphkin._methods.assess.influence import influence
from graphkin._methods.assess.metrics import wilson
from graphkin._methods.assess.suggest import suggest
from graphkin._methods.classify import predict
from graphkin._methods.core.noise import without_noise
from graphkin._methods.core.problem import Problem
from graphkin._methods.core.seeds import Settings
from graphkin.generators import block_model, noisy_seeds
from tests.methods.small_graphs import (
    apart,
    barbell,
    clique,
    connected,
    dense_minimum,
    dense_problem,
    path,
    seeds_at,
    star,
)
from tests.support import shared
from tests.support.rings import ring_among

METHODS = ["auto", "spectral", "poisson", "centered", "spreading", "harmonic"]


@pytest.fixture(scope="module")
def blocks():
    adjacency, truth = block_model([600, 400], 0.012, 0.003, rng=0)
    return MatrixOperator(adjacency), truth, noisy_seeds(truth, 300, 0.2, rng=0)


def validate(graph, given, method="auto", settings=None):
    """The reference, what it says of the method, the method's classes, and the held-out ones."""
    graph, settings = Graph(graph), settings or Settings()
    auto = predict(graph, given, "auto", settings)
    held_out = held_out_labels(auto)
    reference, labels = Reference(auto), auto.labels
    if method != "auto":
        other = predict(graph, given, method, settings)
        labels, held_out = other.labels, hold_out(graph, other, settings, other.tested)
    return reference, reference.assess(labels, held_out), labels, held_out


def test_a_result_that_assigns_no_node_still_has_a_baseline(blocks):
    graph, given = Graph(blocks[0]), blocks[2]
    found = predict(graph, given, "auto", Settings(), min_confidence=1.0)
    assert (found.labels < 0).all()
    assert Reference(found).majority == pytest.approx(0.6, abs=0.05)


@pytest.mark.parametrize(("method", "noise"), [("auto", None), ("poisson", 0.2)])
def test_the_estimate_allows_for_the_wrong_seeds(blocks, method, noise):
    graph, truth, given = blocks
    reference, found, _, held_out = validate(graph, given, method, Settings(noise))
    actual = np.mean((held_out == truth)[given >= 0])
    assert found.agreement == np.mean((held_out == given)[given >= 0]) < actual - 0.08
    assert found.estimated_accuracy == pytest.approx(actual, abs=0.06)
    assert found.interval[0] < actual < found.interval[1]
    assert reference.majority == pytest.approx(0.6, abs=0.08)
    assert (held_out[given < 0] == -1).all()


def test_a_rare_class_is_judged_on_the_graph_and_not_on_its_seeds():
    """On its seeds, a method that takes half of the graph for the class would seem as good."""
    given = seeds_at(1000, {**dict.fromkeys(range(15), 0), **dict.fromkeys(range(985, 1000), 1)})
    errors = []
    for draw in range(3):
        adjacency, truth = ring_among(1000, 30, np.random.default_rng(draw))
        scores = {}
        for method in ("auto", "centered"):
            reference, found, labels, _ = validate(MatrixOperator(adjacency), given, method)
            precision, recall = np.mean(truth[labels == 1]), np.mean(labels[truth == 1] == 1)
            errors.append(
                [
                    found.precision[1] - precision,
                    found.recall[1] - recall,
                    reference.majority - 0.97,
                ]
            )
            scores[method] = found.f1
        assert scores["auto"] > scores["centered"] + 0.2
    assert (np.median(np.abs(errors), axis=0) < [0.1, 0.1, 0.01]).all()


@pytest.mark.parametrize("draw", range(3))
def test_seeds_that_have_nothing_to_do_with_the_graph_get_no_estimate(draw):
    adjacency, truth = block_model([100, 100], 0.14, 0.01, rng=draw)
    given = np.random.default_rng(draw).permutation(noisy_seeds(truth, 40, 0, rng=draw))
    reference, found, *_ = validate(MatrixOperator(adjacency), given)
    assert (found.estimated_accuracy, found.interval, found.f1) == (None, None, None)
    assert "chance" in found.reason
    assert reference.majority == np.bincount(given[given >= 0]).max() / 40


def test_hidden_seeds_rank_about_as_the_other_members_do():
    adjacency, truth = ring_among(1000, 60, np.random.default_rng(0))
    given = np.where(np.arange(1000) >= 975, 1, -1)
    found = predict(Graph(MatrixOperator(adjacency)), given, "auto", Settings(rest=0))
    scores = found.probabilities[given < 0, 1]
    actual = np.mean(scores > np.median(scores[truth[given < 0] == 1]))
    assert median_rank(found) == pytest.approx(actual, abs=0.02)


def test_the_formulas_give_the_worked_values():
    assert without_noise(0.9 * 0.8 + 0.1 * 0.05, 0.2, 5) == pytest.approx(0.9)
    assert wilson(0.8, 10) == pytest.approx((0.490, 0.943), abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_classes_of_one_seed_and_seeds_that_nothing_reaches(method):
    graph = MatrixOperator(apart(barbell(4), path(2)))
    _, two, _, held_out = validate(graph, seeds_at(10, {0: 0, 7: 1}), method)
    assert held_out[[0, 7]].tolist() == ([-1, -1] if method == "auto" else [1, 0])
    assert (two.agreement, two.estimated_accuracy) == (None, None)
    assert "two seeds" in two.reason
    given = seeds_at(10, {0: 0, 1: 0, 6: 1, 7: 1, 8: 2})
    assert validate(graph, given, method, Settings(0.6))[3][8] == -1


def test_auto_is_evaluated_and_explained_without_another_solve(blocks, monkeypatch):
    graph, truth, given = blocks
    found = predict(Graph(graph), given, "auto", Settings())
    monkeypatch.setattr(Problem, "of", lambda *_: pytest.fail("auto was solved again"))
    assert np.mean((held_out_labels(found) == truth)[given >= 0]) > 0.85
    node = int(np.where(given < 0, found.probabilities[:, 0], 0).argmax())
    weights = influence(graph, given, found, node)
    assert weights[given == 0].sum() > max(weights[given == 1].sum(), 0)


def test_suggestions_end_with_the_nodes_that_have_no_links():
    graph = Graph(MatrixOperator(apart(barbell(6), sp.csr_array((3, 3)))))
    given = seeds_at(15, {0: 0, 1: 0, 10: 1, 11: 1})
    nodes = suggest(graph, given < 0, predict(graph, given, "auto", Settings()), 11)[0]
    assert set(nodes[-3:]) == {12, 13, 14}


def test_the_suspects_on_cora_are_mostly_wrong_seeds():
    adjacency, truth = shared.graph("cora")
    seeds = noisy_seeds(truth, 400, 0.2, rng=0)
    top = np.argsort(-np.nan_to_num(graphkin.classify(adjacency, seeds).suspicion))[:40]
    assert np.mean(seeds[top] != truth[top]) >= 0.75


def test_suggestions_give_each_seedless_component_its_hub_largest_first():
    graph = MatrixOperator(apart(barbell(6), star(20), star(40), star(10)))
    given = seeds_at(82, {0: 0, 1: 0, 10: 1, 11: 1})
    nodes, scores = suggest(
        Graph(graph), given < 0, predict(Graph(graph), given, "auto", Settings()), 3
    )
    assert nodes.tolist() == [32, 12, 72]
    assert scores[0] > scores[1] > scores[2] > 0


@pytest.mark.parametrize("top", [0, 1, 30, 690, 5000])
def test_suggestions_are_distinct_nodes_that_are_no_seeds(blocks, top):
    graph, _, given = blocks
    nodes, scores = suggest(
        Graph(graph), given < 0, predict(Graph(graph), given, "spreading", Settings()), top
    )
    assert len(set(nodes)) == len(scores) == min(top, 700)
    assert (given[nodes] < 0).all()
    assert (np.diff(scores) <= 0).all()


def test_suggestions_find_the_communities_that_have_no_seed():
    adjacency, groups = block_model([60] * 12, 0.25, 0.001, rng=0)
    given = np.where(groups < 6, noisy_seeds(groups % 2, 120, 0, rng=0), -1)
    graph = MatrixOperator(adjacency)
    nodes = suggest(Graph(graph), given < 0, predict(Graph(graph), given, "auto", Settings()), 10)[
        0
    ]
    assert len(set(groups[nodes]) & set(range(6, 12))) >= 5


@pytest.mark.parametrize("method", METHODS)
def test_the_weightiest_seeds_are_those_of_the_nodes_own_community(method):
    graph = MatrixOperator(apart(path(2), barbell(8), clique(3)))
    given = seeds_at(21, {2: 0, 3: 0, 16: 1, 17: 1, 18: 0})
    prediction = predict(Graph(graph), given, method, Settings())
    weights = influence(graph, given, prediction, 5)
    assert weights[2] == pytest.approx(weights[3])
    assert weights[2] > max(weights[16], weights[17], 0)
    assert set(np.flatnonzero(weights)) <= {2, 3, 16, 17}
    assert not influence(graph, given, prediction, 0).any()
    for node in (2, 19):
        assert influence(graph, given, prediction, node).max() > 0


@pytest.fixture
def small():
    adjacency = connected(40, 0.1, np.random.default_rng(0), weighted=True)
    return adjacency, seeds_at(40, {0: 0, 9: 0, 14: 0, 22: 1, 30: 1, 39: 1})


def votes(adjacency, given, method, settings):
    """Each free node's weights summed with the seeds' signs, and its log-odds for class 0."""
    graph = MatrixOperator(adjacency)
    prediction = predict(Graph(graph), given, method, settings)
    signs, free = (given == 0) * 1.0 - (given == 1), np.flatnonzero(given < 0)
    found = [influence(graph, given, prediction, node) @ signs for node in free]
    return np.array(found), np.log(np.divide(*prediction.probabilities[free].T)), prediction


@pytest.mark.parametrize("method", ["poisson", "centered", "spreading", "harmonic"])
def test_a_baselines_weights_add_up_to_its_scores(small, method):
    found, logits, _ = votes(*small, method, Settings())
    assert found / np.abs(found).max() == pytest.approx(logits / np.abs(logits).max(), abs=1e-3)


@pytest.mark.parametrize("relaxation", ["normalized", "standard", "degree"])
def test_the_spectral_weights_add_up_to_the_dense_solution(small, relaxation):
    adjacency, given = small
    found, _, prediction = votes(*small, "spectral", Settings(0.1, relaxation=relaxation))
    tau, lambda_ = prediction.parameters["tau"], prediction.parameters["lambda"]
    signs = (given == 0) * 1.0 - (given == 1)
    exact = dense_minimum(*dense_problem(adjacency, signs, relaxation, tau, lambda_))[0]
    assert lambda_ * found == pytest.approx(exact[given < 0], abs=1e-2)


def test_the_weights_of_auto_fall_along_a_path():
    graph, given = MatrixOperator(path(30)), seeds_at(30, {2: 0, 6: 0, 10: 0, 20: 1, 24: 1, 28: 1})
    weights = influence(graph, given, predict(Graph(graph), given, "auto", Settings()), 12)
    assert weights[10] > weights[6] > weights[2] > 0


@pytest.mark.parametrize("count", [2, 80])
def test_the_expected_accuracy_is_evaluates_and_gives_way_to_the_held_out_seeds(count):
    adjacency, truth = block_model([2400 // count] * count, count / 600, 0.0012, rng=0)
    given = noisy_seeds(truth, 400, 0, rng=0)
    given[np.unique(truth, return_index=True)[1]] = range(count)
    found = predict(Graph(MatrixOperator(adjacency)), given, "auto", Settings())
    reference, free = Reference(found), (given < 0) & (found.labels >= 0)
    estimate = reference.assess(found.labels, held_out_labels(found))
    assert reference.expected_accuracy() == estimate.estimated_accuracy / estimate.answered
    actual = np.mean((found.labels == truth)[free])
    assert reference.expected_accuracy() == pytest.approx(actual, abs=0.08)
    found.probabilities[free] = np.eye(count)[found.labels[free]]
    assert Reference(found).expected_accuracy() < actual + 0.08
