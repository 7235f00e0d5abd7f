import numpy as np
import pytest

from graphkin import generators
from graphkin.errors import InputError
from graphkin.generators import block_model, noisy_seeds


@pytest.mark.parametrize("degrees", ["flat", "normal", "pareto"])
def test_a_simple_graph_with_the_asked_densities(degrees):
    adjacency, truth = block_model([1500, 1000, 500], 0.03, 0.01, degrees=degrees, rng=0)
    assert np.bincount(truth).tolist() == [1500, 1000, 500]
    assert (adjacency != adjacency.T).nnz == 0
    assert not adjacency.diagonal().any()
    assert set(adjacency.data) == {1}
    assert adjacency.indices.dtype == np.int32
    members = np.eye(3)[truth]
    density = members.T @ adjacency @ members / np.outer(*[members.sum(axis=0)] * 2)
    np.testing.assert_allclose(density, 0.01 + 0.02 * np.eye(3), rtol=0.12)


def test_the_degree_laws_have_their_spread():
    def spread(law):
        degrees = block_model([3000], 0.05, 0, degrees=law, rng=0)[0].sum(axis=1)
        return np.sqrt(max(degrees.var() - 0.95 * degrees.mean(), 0)) / degrees.mean()

    assert spread("flat") < 0.03
    assert spread("normal") == pytest.approx(0.25 * np.sqrt(1 - 2 / np.pi), abs=0.02)
    assert spread("pareto") > 0.4


def test_certain_and_impossible_links_across_batches(monkeypatch):
    monkeypatch.setattr(generators, "_BATCH", 7)
    adjacency, truth = block_model([9, 5], 1, 0, rng=0)
    np.testing.assert_array_equal(adjacency.toarray(), (truth[:, None] == truth) - np.eye(14))
    adjacency, truth = block_model([9, 5], 1e-300, 1, rng=0)
    np.testing.assert_array_equal(adjacency.toarray(), truth[:, None] != truth)


def test_the_work_follows_the_edges_and_not_the_pairs():
    assert block_model([200_000] * 2, 1e-7, 1e-7, rng=0)[0].nnz == pytest.approx(16_000, rel=0.05)


def test_the_same_seed_gives_the_same_graph():
    first, again, other = (block_model([50, 50], 0.2, 0.1, rng=seed)[0] for seed in (1, 1, 2))
    assert (first != again).nnz == 0
    assert (first != other).nnz > 0


def test_noisy_seeds_use_only_real_classes():
    truth = np.repeat([3, 7, 20], 100)
    seeds = noisy_seeds(truth, 100, 0.3, rng=0)
    assert set(seeds) == {-1, 3, 7, 20}
    assert ((seeds >= 0).sum(), (seeds == truth).sum()) == (100, 70)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: block_model([], 0.1, 0.1, rng=0), "sizes"),
        (lambda: block_model([5, 0], 0.1, 0.1, rng=0), "sizes"),
        (lambda: block_model([5], 2, 0.1, rng=0), "p_in"),
        (lambda: block_model([5], 0.1, np.nan, rng=0), "p_out"),
        (lambda: block_model([5], 0.1, 0.1, degrees="zipf", rng=0), "degrees"),
        (lambda: noisy_seeds([0, 1], 3, 0, rng=0), "count"),
        (lambda: noisy_seeds([0, -1], 1, 0, rng=0), "truth"),
        (lambda: noisy_seeds([0, 0], 2, 0.5, rng=0), "one class"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
