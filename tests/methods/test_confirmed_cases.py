"""Rare classes and confirmed cases: what is found, and what is claimed."""

import numpy as np
import pytest
import scipy.sparse as sp

from graphkin import classify
from tests.support.blocks import drawn, links
from tests.support.rings import ring_among


def risky(gap, size=2000, share=0.1, seed=0):
    """One number sets a class so many deviations apart. The links say nothing."""
    rng = np.random.default_rng(seed)
    truth = (rng.random(size) < share).astype(int)
    features = rng.normal(size=(size, 3))
    features[:, 0] += gap * truth
    return truth, links(truth, 2, 0, rng), features, rng


def named(found, seeds):
    return (found.labels == 1) & (seeds < 0)


@pytest.fixture(scope="module")
def faint():
    truth, graph, features, rng = risky(1.2)
    return truth, graph, features, drawn(truth, [0, 90], rng)


def test_a_class_that_fades_out_is_only_ranked(faint):
    truth, graph, features, seeds = faint
    found = classify(graph, seeds, features=features, rest=0)
    risk = found.probabilities[:, 1]
    assert found.basis == "ranking"
    assert "--share" in found.warnings[-1]
    assert "non-members" in found.warnings[-1]
    assert 0 < named(found, seeds).sum() <= 90
    assert risk[seeds < 0].max() < 0.55
    assert risk[named(found, seeds)].min() >= risk[(seeds < 0) & ~named(found, seeds)].max()
    assert truth[named(found, seeds)].mean() > 3 * truth[seeds < 0].mean()


def test_a_share_settles_it_and_no_list_is_mostly_wrong(faint):
    truth, graph, features, seeds = faint
    found = classify(graph, seeds, features=features, rest=0, share={1: truth.mean()})
    assert found.basis == "seeds"
    assert found.probabilities[:, 1].mean() == pytest.approx(truth.mean(), rel=0.05)
    assert named(found, seeds).sum() < truth[seeds < 0].sum() / 2
    assert "fewer were named" in found.warnings[0]


def test_checked_non_members_settle_it_too(faint):
    truth, graph, features, _ = faint
    seeds = drawn(truth, [300, 40], np.random.default_rng(1))
    found = classify(graph, seeds, features=features, rest=0)
    assert found.basis == "seeds"
    assert found.probabilities[:, 1].mean() == pytest.approx(truth.mean(), abs=0.05)


def test_a_class_that_stands_apart_is_found_whole_though_no_precision_is_claimed():
    truth, graph, features, rng = risky(5)
    seeds = drawn(truth, [0, 40], rng)
    found = classify(graph, seeds, features=features, rest=0)
    assert found.basis == "ranking"
    assert np.mean(found.labels == truth) > 0.97


@pytest.mark.parametrize("count", [15, 200])
def test_cases_that_nothing_sets_apart_accuse_nobody(count):
    truth, graph, _, rng = risky(0, share=0.2)
    seeds = drawn(truth, [0, count], rng)
    found = classify(graph, seeds, rest=0)
    assert found.basis == "ranking"
    assert not named(found, seeds).any()


def test_confirmed_cases_use_the_types_and_the_direction():
    truth, others, _, rng = risky(0, size=1000)
    collects = links(0 * truth, 12, 0, rng).multiply(truth[None, :]).tocsr()
    pays = links(0 * truth, 12, 0, rng).multiply(truth[None, :] == 0).tocsr()
    seeds = drawn(truth, [0, 30], rng)
    found = classify({"COLLECTS": collects, "PAYS": pays + others}, seeds, rest=0)
    assert np.mean(found.labels == truth) > 0.97


@pytest.mark.parametrize("features", [None, np.arange(1000.0) % 3])
def test_a_direction_that_sets_the_known_members_apart_does_not_shrink_a_ring(features):
    ring, truth = ring_among(1000, 40, np.random.default_rng(5))
    seeds = np.where((truth == 1) & (np.arange(1000) < 978), 1, -1)
    found = classify({"TO_YOUNGER": sp.triu(ring)}, seeds, features=features, rest=0)
    assert (found.labels != truth).sum() <= 3


@pytest.mark.parametrize("scale", [np.asarray, np.exp])
def test_three_seeds_find_a_rare_class_that_one_number_shows(scale):
    truth, graph, features, rng = risky(6, share=0.015, seed=1)
    seeds = drawn(truth, [200, 3], rng)
    found = classify(graph, seeds, features=scale(features))
    assert (found.labels != truth).sum() <= 0.2 * truth.sum()


def test_the_trees_find_a_rule_among_many_numbers():
    rng = np.random.default_rng(0)
    features = rng.random((1500, 40))
    truth = ((features[:, 3] > 0.5) & (features[:, 17] < 0.4)).astype(int)
    found = classify({}, np.where(np.arange(1500) < 300, truth, -1), features=features)
    assert np.mean(found.labels == truth) > 0.96
