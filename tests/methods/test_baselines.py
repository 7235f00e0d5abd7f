"""Each baseline against its linear system, solved densely."""

import numpy as np
import pytest

from graphkin import classify
from graphkin._graph import matrix
from graphkin._methods.reference import baselines
from graphkin.generators import block_model, noisy_seeds
from tests.methods.small_graphs import apart, barbell, clique, connected, path, seeds_at

NAMES = ["poisson", "centered", "spreading", "harmonic"]


def dense_scores(name, a, seeds):
    known, free, size = seeds >= 0, seeds < 0, len(a)
    y = np.eye(seeds.max() + 1)[seeds] * known[:, None]
    centred = y - known[:, None] * y[known].mean(axis=0)
    d = a.sum(axis=1)
    laplacian = np.diag(d) - a
    if name == "poisson":
        return np.linalg.solve(laplacian + np.outer(d, d), centred)[free]
    if name == "spreading":
        return np.linalg.solve(np.eye(size) - 0.95 * a / np.sqrt(np.outer(d, d)), y)[free]
    if name == "harmonic":
        return np.linalg.solve(laplacian[free][:, free], a[free] @ y)
    kernel = (np.eye(size) - 1 / size) @ a @ (np.eye(size) - 1 / size)
    inner = kernel[free][:, free]
    shift = 1.05 * np.linalg.eigvalsh(inner)[-1] * np.eye(len(inner))
    return np.linalg.solve(shift - inner, kernel[free] @ centred)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("classes", [2, 3, 11])
def test_matches_the_dense_system(name, classes):
    adjacency = connected(120, 0.05, np.random.default_rng(classes), weighted=True)
    seeds = seeds_at(120, {5 * index: index % classes for index in range(23)})
    result = classify(adjacency, seeds, name)
    expected = dense_scores(name, adjacency.toarray(), seeds).argmax(axis=1)
    np.testing.assert_array_equal(result.labels[seeds < 0], expected)
    assert result.parameters["converged"] is True


@pytest.mark.parametrize("name", NAMES)
def test_a_component_takes_only_the_classes_of_its_own_seeds(name):
    seeds = seeds_at(15, {0: 0, 9: 1, 10: 2, 14: 1})
    labels = classify(apart(barbell(5), clique(4), clique(1)), seeds, name).labels
    assert labels.tolist() == [0] * 5 + [1] * 5 + [2] * 4 + [1]


@pytest.mark.parametrize("name", NAMES)
def test_single_precision_converges_to_the_same_classes(name, monkeypatch):
    adjacency, truth = block_model([300, 300], 0.06, 0.01, rng=0)
    seeds = noisy_seeds(truth, 60, 0.1, rng=0)
    expected = classify(adjacency, seeds, name).labels
    monkeypatch.setattr(matrix, "LARGE", 1)
    result = classify(adjacency, seeds, name)
    assert result.parameters["converged"] is True
    assert (result.labels == expected).mean() > 0.995


def test_warnings(monkeypatch):
    seeds = seeds_at(10, {0: 0, 9: 1})
    assert classify(barbell(5), seeds, "poisson").warnings == ()
    assert "every seed as right" in classify(barbell(5), seeds, "poisson", 0.2).warnings[0]
    monkeypatch.setattr(baselines, "MAX_STEPS", 1)
    monkeypatch.setattr(baselines, "POISSON_STEPS", (1, 1))
    for name in NAMES:
        assert (
            "did not converge" in classify(path(99), seeds_at(99, {0: 0, 9: 1}), name).warnings[0]
        )


def test_poisson_ends_on_a_bipartite_graph():
    result = classify(path(8), seeds_at(8, {0: 0, 7: 1}), "poisson")
    assert result.labels.tolist() == [0] * 4 + [1] * 4
    assert result.parameters["converged"] is True


@pytest.mark.parametrize("name", NAMES)
def test_many_classes_do_not_make_right_seeds_suspect(name):
    adjacency, truth = block_model([20] * 30, 0.6, 0.002, rng=0)
    result = classify(adjacency, noisy_seeds(truth, 250, 0, rng=0), name)
    assert (result.suspicion > 0.5).sum() <= 2
    assert np.median(result.probabilities.max(axis=1)) > 0.5
