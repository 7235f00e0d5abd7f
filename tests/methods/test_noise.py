"""The model of the seeds' mistakes, and the calibration that is fitted with it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

import graphkin
from benchmarks.property_graphs import load
from graphkin._methods.core import odds
from graphkin._methods.core.noise import NoiseModel, rate_at
from graphkin._methods.core.seeds import Seeds
from graphkin._methods.noise.pattern import count_confusions
from graphkin._methods.stacking.likelihood import Categorical
from graphkin._methods.stacking.stacker import Stacker
from graphkin.generators import block_model, noisy_seeds
from tests.support import blocks, shared
from tests.support.blocks import links


def drawn(chances, rng):
    return (rng.random((len(chances), 1)) > chances.cumsum(axis=1)).sum(axis=1)


def given_by(matrices, size, rng):
    """The result on a clear graph, where sources with these confusion matrices take turns."""
    count = matrices.shape[1]
    truth = rng.integers(count, size=max(size + 200, 600))
    seeds, nodes = np.full((len(truth), len(matrices)), -1), np.arange(size)
    seeds[nodes, nodes % len(matrices)] = drawn(matrices[nodes % len(matrices), truth[:size]], rng)
    return graphkin.classify(links(truth, 6, 0.85, rng), pd.DataFrame(seeds).add_prefix("source"))


def next_class(count, rate):
    return (1 - rate) * np.eye(count) + rate * np.roll(np.eye(count), 1, axis=1)


def patterns(found):
    return [text for text in found.warnings if "pattern" in text]


def test_each_source_gets_its_own_confusion_matrix():
    found = given_by(np.array([next_class(4, 0.4), np.eye(4)]), 4000, np.random.default_rng(0))
    confused, right = (
        {(one["true"], one["said"]): one["share"] for one in source["confusions"]}
        for source in found.sources
    )
    assert [confused.pop((k, (k + 1) % 4)) for k in range(4)] == pytest.approx([0.4] * 4, abs=0.08)
    assert max([0, *confused.values(), *right.values()]) < 0.08
    assert found.noise == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize("size", [20, 200, 2000])
@pytest.mark.parametrize("count", [2, 5])
def test_mistakes_without_a_pattern_keep_the_one_rate(size, count):
    matrix = 0.8 * np.eye(count) + 0.2 * (1 - np.eye(count)) / (count - 1)
    for draw in range(5):
        found = given_by(matrix[None], size, np.random.default_rng(draw))
        assert patterns(found) == []
        assert found.noise == pytest.approx(0.2, abs=1.5 / size**0.5)


def test_a_matrix_departs_from_the_one_rate_only_as_far_as_the_seeds_show():
    def learned(repeats):
        true, said = np.tile([[0, 0, 1, 1, 2, 2], [0, 1, 1, 1, 2, 2]], repeats)
        return count_confusions(odds.one_hot(true, 3), said, None)[0]

    assert learned(1).matrices[0, 0, 1] < 0.2
    assert learned(500).matrices[0, 0, 1] == pytest.approx(0.5, abs=0.01)
    assert learned(500).confusions == ((0, 1, pytest.approx(1 / 3)),)


def test_the_unbiased_rows_undo_the_mistakes_on_average():
    matrix, seeds = next_class(3, 0.3), Seeds(np.arange(3), np.arange(3), 3)
    model = replace(NoiseModel.of(matrix[None], 0.3), confusions=((0, 1, 0.3),))
    np.testing.assert_allclose(matrix @ model.unbiased(seeds), np.eye(3), atol=1e-9)


@settings(derandomize=True, deadline=None, max_examples=15)
@given(st.integers(0, 10**6), st.integers(2, 5), st.sampled_from([5, 50, 500]))
def test_the_stacker_finds_the_mode_that_scipy_finds(number, count, size):
    rng, noise = np.random.default_rng(number), NoiseModel.uniform(count)
    logits, weights = 4 * rng.normal(size=(size, count)), rng.choice([0, 0.5, 2], size)
    seeds = Seeds(np.arange(size), drawn(odds.softmax(logits) @ next_class(count, 0.1), rng), count)

    def loss(x):
        beliefs = odds.softmax(np.exp(0.4 * x[0]) * logits)
        model = replace(noise, rate=rate_at(x[1], noise.most)[0])
        return x @ x / 2 - weights @ model.log_chances(beliefs, seeds)

    free = Categorical(seeds.indicators, (noise.slopes[0].T[seeds.classes],), noise.most)
    found = Stacker.of({"expert": logits}, free, weights).fit({"expert": (1.0, 0.4)})
    assert loss(found.deviates) < minimize(loss, np.zeros(2)).fun + 0.02


def test_a_pattern_is_found_told_by_name_and_allowed_for():
    adjacency, truth = block_model([400] * 4, 0.016, 0.002, rng=0)
    seeds = noisy_seeds(truth, 400, 0, rng=0)
    seeds[(seeds == 2) & (np.random.default_rng(0).random(1600) < 0.45)] = 3
    names = np.array(["oak", "elm", "ash", "yew"])
    found = graphkin.classify(adjacency, {i: names[seeds[i]] for i in np.flatnonzero(seeds >= 0)})
    (warning,) = found.warnings
    assert "seeds given as 'yew' are often 'ash'" in warning
    assert warning.count("often") == 1
    assert found.noise == pytest.approx(np.mean((seeds != truth)[seeds >= 0]), abs=0.04)
    assert np.mean(found.labels[truth == 2] == "ash") > 0.85


@pytest.mark.parametrize("noise", [0, 0.2])
def test_the_methods_own_mistakes_on_cora_are_no_pattern_in_the_seeds(noise):
    adjacency, truth = shared.graph("cora")
    for draw in range(3):
        assert graphkin.classify(adjacency, noisy_seeds(truth, 400, noise, rng=draw)).warnings == ()


def after_and_before(found, seeds, truth):
    return (np.mean((x == truth)[seeds >= 0]) for x in (found.labels, seeds))


@pytest.mark.parametrize(("count", "noise"), [(100, 0), (100, 0.2), (1200, 0), (1200, 0.2)])
def test_where_the_graph_says_little_the_seeds_are_left_no_worse(count, noise):
    for draw in range(3):
        adjacency, truth = block_model([500] * 3, 0.0065, 0.003, rng=draw)
        seeds = noisy_seeds(truth, count, noise, rng=draw)
        found = graphkin.classify(adjacency, seeds)
        after, before = after_and_before(found, seeds, truth)
        assert after >= before - 0.01
        least, most = found.noise_interval
        assert least <= found.noise <= min(most, noise + 0.05)
        assert least - 0.005 <= noise <= most
        claimed = found.probabilities.max(axis=1) - (found.labels == truth)
        assert claimed[seeds < 0].mean() < 0.1


def test_a_small_class_keeps_most_of_its_members_that_nothing_sets_apart():
    losses = []
    for draw in range(10):
        rng = np.random.default_rng(draw)
        truth = (rng.random(1200) < 0.2).astype(int)
        graph = links(truth * (rng.random(1200) > 0.25), 5, 0.75, rng)
        seeds = blocks.drawn(truth, [80, 20], rng)
        after, before = after_and_before(graphkin.classify(graph, seeds), seeds, truth)
        losses.append(before - after)
    assert np.mean(losses) < 0.02


def test_seeds_that_are_not_shown_to_be_wrong_are_still_ranked():
    adjacency, truth = block_model([500] * 3, 0.008, 0.003, rng=0)
    seeds = noisy_seeds(truth, 300, 0.2, rng=0)
    found = graphkin.classify(adjacency, seeds)
    assert np.nanmax(found.suspicion) < 0.5
    first = np.argsort(-np.nan_to_num(found.suspicion))[:40]
    assert np.mean(seeds[first] != truth[first]) > 0.3


@pytest.mark.parametrize(("count", "noise"), [(10, 0.3), (20, 0.4), (200, 0.1)])
def test_a_clear_graph_proves_the_noise_with_few_seeds(count, noise):
    adjacency, truth = block_model([500, 500], 0.06, 0.005, rng=0)
    seeds = noisy_seeds(truth, count, noise, rng=0)
    found = graphkin.classify(adjacency, seeds)
    assert (found.labels == truth).all()
    assert found.noise == pytest.approx(noise, abs=0.05)
    assert found.noise_interval[1] - found.noise_interval[0] < 10 / count


def test_a_noise_that_is_given_or_assumed_has_no_interval():
    adjacency, truth = block_model([100, 100], 0.1, 0.01, rng=0)
    seeds = noisy_seeds(truth, 20, 0.1, rng=0)
    assert graphkin.classify(adjacency, seeds, noise=0.1).noise_interval is None
    assert graphkin.classify(adjacency, seeds, method="spectral").noise_interval is None


def test_a_pattern_in_which_a_class_is_mostly_wrong_is_not_believed():
    matrix = np.array([[0.35, 0.65, 0], [0, 1, 0], [0, 0, 1]])
    assert patterns(given_by(matrix[None], 4000, np.random.default_rng(0))) == []


@pytest.mark.parametrize(("sizes", "inside", "between"), [(1000, 0.04, 0.02), (250, 0.08, 0.03)])
def test_in_the_papers_own_case_auto_is_as_good_as_spectral_told_the_noise(sizes, inside, between):
    for draw in range(3):
        adjacency, truth = block_model([sizes] * 2, inside, between, rng=draw)
        seeds = noisy_seeds(truth, 20, 0.4, rng=draw)
        told = graphkin.classify(adjacency, seeds, method="spectral", noise=0.4)
        right = np.mean(graphkin.classify(adjacency, seeds).labels == truth)
        assert right > np.mean(told.labels == truth) - 0.03


def test_the_mistakes_of_an_expert_that_has_no_say_are_no_pattern():
    """The diffusion takes one role for another. The regression knows better."""
    graph = load(shared.folder("airports", "property/data"))
    for draw in range(3):
        found = graphkin.classify(graph.links, noisy_seeds(graph.truth, 120, 0, rng=draw))
        assert patterns(found) == []
