"""`spectral` as a user calls it."""

import math

import numpy as np
import pytest
import scipy.sparse as sp

from graphkin import classify
from graphkin._base.choices import RELAXATIONS
from graphkin._graph import matrix
from graphkin._graph.graph import Graph
from graphkin._methods.classify import predict
from graphkin._methods.core.seeds import Settings
from graphkin._methods.reference.spectral import sphere
from graphkin.generators import block_model, noisy_seeds
from tests.methods.small_graphs import Rounded, apart, barbell, clique, path, seeds_at, star
from tests.support import shared


@pytest.fixture(scope="module")
def planted():
    adjacency, truth = block_model([400, 400], 0.06, 0.015, degrees="pareto", rng=1)
    return adjacency, truth, noisy_seeds(truth, 60, 0.2, rng=1)


@pytest.mark.parametrize("relaxation", RELAXATIONS)
def test_recovers_a_block_model(planted, relaxation):
    adjacency, truth, seeds = planted
    result = classify(adjacency, seeds, "spectral", 0.2, relaxation=relaxation)
    assert (result.labels == truth).mean() > 0.97
    assert result.parameters["relaxation"] == relaxation
    assert result.parameters["converged"] is True
    assert result.warnings == ()


def test_wrong_seeds_are_the_most_suspect(planted):
    adjacency, truth, seeds = planted
    suspicion = classify(adjacency, seeds, "spectral", 0.2).suspicion[seeds >= 0]
    wrong = (seeds != truth)[seeds >= 0]
    assert ((suspicion > 0.5) == wrong).mean() > 0.9


def test_confidence_is_low_where_the_seeds_ignore_the_graph(planted):
    adjacency, truth, seeds = planted
    random = noisy_seeds(np.random.default_rng(0).permutation(truth), 200, 0, rng=0)
    assert classify(adjacency, random, "spectral", 0.2).probabilities.max(axis=1).mean() < 0.62
    assert classify(adjacency, seeds, "spectral", 0.2).probabilities.max(axis=1).mean() > 0.9


def test_says_which_noise_it_assumed(planted):
    result = classify(planted[0], planted[2], "spectral")
    assert result.noise == 0.1
    assert "assumed that 10%" in result.warnings[0]


def test_each_parameter_can_be_overridden_alone(planted):
    def chosen(**options):
        parameters = classify(planted[0], planted[2], "spectral", 0.2, **options).parameters
        return parameters["tau"], parameters["lambda"]

    tau, lambda_ = chosen()
    assert chosen(tau=0) == (0, lambda_)
    assert chosen(lambda_=7) == (tau, 7)


@pytest.mark.parametrize("options", [{"noise": 0}, {"noise": 0.2, "lambda_": math.inf}])
def test_a_perfect_oracle_is_never_overruled(planted, options):
    adjacency, truth, seeds = planted
    result = classify(adjacency, seeds, "spectral", **options)
    np.testing.assert_array_equal(result.labels[seeds >= 0], seeds[seeds >= 0])
    assert np.nanmax(result.suspicion) == 0
    assert (result.labels == truth)[seeds < 0].mean() > 0.95
    assert result.parameters["hard_constraints"] is ("lambda_" in options)


def test_one_against_the_rest():
    adjacency, truth = block_model([150] * 4, 0.15, 0.01, rng=2)
    result = classify(adjacency, noisy_seeds(truth, 120, 0.1, rng=2), "spectral", 0.1)
    assert (result.labels == truth).mean() > 0.95


@pytest.mark.parametrize("relaxation", RELAXATIONS)
@pytest.mark.parametrize(
    ("adjacency", "seeds", "labels"),
    [
        (clique(2), {0: 0, 1: 1}, [0, 1]),
        (path(4), {0: 0, 3: 1}, [0, 0, 1, 1]),
        (barbell(4), {0: 1, 7: 0}, [1] * 4 + [0] * 4),
        (apart(clique(4), clique(4)), {0: 1, 7: 0}, [1] * 4 + [0] * 4),
        (apart(*[clique(3)] * 3), {0: 1, 7: 0}, [1] * 3 + [-1] * 3 + [0] * 3),
        (apart(path(4), clique(1), clique(1)), {0: 0, 3: 1, 4: 1}, [0, 0, 1, 1, 1, -1]),
        (sp.csr_array((3, 3)), {0: 0, 2: 1}, [0, -1, 1]),
    ],
)
def test_degenerate_graphs(adjacency, seeds, labels, relaxation):
    result = classify(adjacency, seeds_at(len(labels), seeds), "spectral", relaxation=relaxation)
    assert result.labels.tolist() == labels


@pytest.mark.parametrize("adjacency", [star(9), clique(9)])
def test_no_second_community_leaves_the_seeds_as_given(adjacency):
    result = classify(adjacency, seeds_at(9, {1: 0, 2: 1}), "spectral", 0.1)
    assert result.labels[[1, 2]].tolist() == [0, 1]
    assert 0 < result.parameters["lambda"] < math.inf


def test_communities_that_are_components_overrule_their_wrong_seeds():
    adjacency, truth = block_model([200, 200], 0.1, 0, rng=3)
    result = classify(adjacency, noisy_seeds(truth, 40, 0.2, rng=3), "spectral", 0.2)
    assert (result.labels == truth).mean() > 0.99


def test_small_seeded_components_leave_the_large_one_alone(planted):
    adjacency, _, seeds = planted
    extra = [seeds_at(30, {0: 1}), seeds_at(20, {0: 0, 19: 1})]
    whole = apart(adjacency, clique(30), barbell(10))
    labels = classify(whole, np.concatenate([seeds, *extra]), "spectral", 0.2).labels
    np.testing.assert_array_equal(labels[:800], classify(adjacency, seeds, "spectral", 0.2).labels)
    assert labels[800:].tolist() == [1] * 30 + [0] * 10 + [1] * 10


def test_the_hard_case_is_reported_with_low_confidence():
    result = classify(barbell(30), seeds_at(60, {0: 0, 1: 1, 58: 1, 59: 0}), "spectral", 0.3)
    assert any("arbitrary" in warning for warning in result.warnings)
    assert np.median(result.probabilities.max(axis=1)) < 0.75


def test_a_solve_that_is_cut_short_says_so(planted, monkeypatch):
    monkeypatch.setattr(sphere, "MAX_STEPS", 4)
    result = classify(planted[0], planted[2], "spectral", 0.2)
    assert result.parameters["converged"] is False
    assert any("did not converge" in warning for warning in result.warnings)


@pytest.mark.parametrize("large", [1, matrix.LARGE])
def test_precision_rounding_and_node_order_do_not_change_the_classes(planted, large, monkeypatch):
    adjacency, _, seeds = planted
    expected = classify(adjacency, seeds, "spectral", 0.2).labels
    monkeypatch.setattr(matrix, "LARGE", large)
    order = np.random.default_rng(0).permutation(800)
    graph = Rounded(adjacency[order][:, order])
    result = predict(Graph(graph), seeds[order], "spectral", Settings(0.2))
    np.testing.assert_array_equal(result.labels, expected[order])
    assert result.probabilities.dtype == graph.dtype


@pytest.mark.parametrize("flip", [0, 1])
def test_a_faint_pull_still_orients_a_large_graph_in_single_precision(flip, monkeypatch):
    monkeypatch.setattr(matrix, "LARGE", 1)
    adjacency, truth = block_model([20_000] * 2, 8e-4, 1e-4, rng=0)
    seeds = noisy_seeds(truth ^ flip, 400, 0.495, rng=0)
    # The side that the seeds favour, where each counts as it does in the leading eigenvector.
    votes = np.sqrt(adjacency.sum(axis=1)) * np.where(seeds == truth, 1, -1)
    expected = truth if votes[seeds >= 0].sum() > 0 else 1 - truth
    result = classify(adjacency, seeds, "spectral", 0.499)
    assert (result.labels == expected).mean() > 0.98
    assert result.warnings == ()


def test_few_seeds_do_not_ask_for_more_than_single_precision_gives(monkeypatch):
    monkeypatch.setattr(matrix, "LARGE", 1)
    monkeypatch.setattr(sphere, "MAX_STEPS", 80)
    adjacency, truth = block_model([20_000] * 2, 8e-4, 2e-4, degrees="pareto", rng=0)
    result = classify(adjacency, noisy_seeds(truth, 10, 0.3, rng=0), "spectral", 0.3)
    assert result.parameters["converged"] is True
    assert (result.labels == truth).mean() > 0.98


def test_polblogs():
    adjacency, truth = shared.graph("polblogs")
    result = classify(adjacency, noisy_seeds(truth, 30, 0, rng=0), "spectral", 0)
    assert (result.labels == truth).mean() > 0.94
