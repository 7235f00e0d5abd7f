"""The sample of an audit, and the intervals from its checks."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import binomtest

from graphkin._methods.assess import sampling
from graphkin._methods.assess.audit import Audit


def population(sizes, precisions, seed=0):
    """Communities of these sizes, whose wrong members truly are of the next class."""
    labels = np.repeat(np.arange(len(sizes)), sizes)
    right = np.random.default_rng(seed).random(len(labels)) < np.array(precisions)[labels]
    return labels, np.where(right, labels, (labels + 1) % len(sizes))


def audit_of(labels, truth, rows):
    return Audit(labels, np.where(np.isin(np.arange(len(truth)), rows), truth, -1))


POPULATIONS = {
    "unequal": ([900, 500, 300, 200, 100], [0.9, 0.8, 0.7, 0.5, 0.95]),
    "rare": ([4950, 50], [0.995, 0.6]),
    "many": ([40] * 60, [0.8] * 60),
}


@pytest.mark.parametrize("uniform", [False, True])
@pytest.mark.parametrize("name", POPULATIONS)
def test_the_intervals_hold_the_truth_and_the_estimates_are_unbiased(name, uniform):
    labels, truth = population(*POPULATIONS[name])
    rng, found = np.random.default_rng(1), []
    for _ in range(200):
        audit = audit_of(labels, truth, sampling.draw(labels * (not uniform), 100, rng))
        size, precision = audit.size(1) / len(truth), audit.precision(labels, 1)
        found.append([audit.accuracy(labels), size, precision, audit.recall(labels, 1)])
    right = labels == truth
    actual = right.mean(), np.mean(truth == 1), right[labels == 1].mean(), right[truth == 1].mean()
    for place, (true, measured) in enumerate(zip(actual, zip(*found, strict=True), strict=True)):
        assert np.mean([x.low <= true <= x.high for x in measured if x]) >= 0.9
        if place < 2:
            assert np.mean([x.value for x in measured]) == pytest.approx(true, abs=0.01)
            assert np.mean([x.high - x.low for x in measured]) < 0.2


def test_a_rare_class_gets_enough_checks_for_its_precision():
    labels, truth = population(*POPULATIONS["rare"])
    rows = sampling.draw(labels, 100)
    assert np.sum(labels[rows] == 1) == 25
    precision = audit_of(labels, truth, rows).precision(labels, 1)
    assert precision.high - precision.low < 0.35
    assert 5 < np.sum(labels[rows[:50]] == 1) < 20, "half of the list is a sample too"


def test_among_very_many_nodes_the_interval_is_that_of_clopper_and_pearson():
    labels, truth = np.zeros(1_000_000, int), np.full(1_000_000, -1)
    truth[:40] = np.arange(40) < 9
    found, exact = Audit(labels, truth).accuracy(labels), binomtest(31, 40).proportion_ci()
    assert (found.value, found.low, found.high) == pytest.approx((31 / 40, *exact), abs=1e-4)


@settings(max_examples=60)
@given(st.lists(st.integers(1, 60), min_size=2, max_size=8), st.integers(1, 200), st.integers(0, 9))
def test_any_sample_gives_ordered_figures_and_a_census_the_truth(sizes, size, seed):
    labels, truth = population(sizes, [0.7] * len(sizes), seed)
    labels[: seed % 3] = -1
    rows = sampling.draw(labels, size)
    assert len(set(rows)) == len(rows) == min(size, len(labels))
    assert rows.tolist() == sampling.draw(labels, size).tolist()
    audit = audit_of(labels, truth, rows)
    shares = [audit.accuracy(labels), audit.size(1) / len(labels)]
    for x in filter(None, [*shares, audit.precision(labels, 1), audit.recall(labels, 1)]):
        assert -1e-9 <= x.low <= x.value + 1e-9 <= x.high + 2e-9 <= 1 + 3e-9
    if size >= len(labels):
        for x, true in zip(shares, [np.mean(labels == truth), np.mean(truth == 1)], strict=True):
            assert (x.low, x.high) == pytest.approx((true, true))


def test_a_larger_sample_holds_a_smaller_and_another_result_gets_another():
    labels = population(*POPULATIONS["unequal"])[0]
    first = set(sampling.draw(labels, 100))
    assert first < set(sampling.draw(labels, 200))
    labels[0] = 1
    assert len(first & set(sampling.draw(labels, 100))) < 20


def test_chosen_nodes_are_told_from_a_random_sample():
    labels = population(*POPULATIONS["unequal"])[0]
    rng, places = np.random.default_rng(0), np.arange(len(labels))
    traits = {"sure": rng.random(len(labels)) + labels, "tied": rng.integers(3, size=len(labels))}

    def faults(rows):
        checked = np.isin(places, rows)
        strata = sampling.strata_of(labels, checked)
        return sampling.passed_over(strata, checked).any(), sampling.untypical(
            strata, checked, traits
        )

    assert all(faults(sampling.draw(labels, 100, rng)) == (False, []) for _ in range(30))
    assert faults(np.argsort(traits["sure"] - labels)[:100]) == (False, ["sure"])
    assert faults(rng.choice(places[traits["tied"] == 2], 100)) == (False, ["tied"])
    assert faults(rng.choice(places[labels == 1], 100)) == (True, [])
