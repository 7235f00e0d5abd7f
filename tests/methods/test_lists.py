"""Several classes a node: the engine, in memory."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import expit

from benchmarks.multi import draw, micro_f1
from graphkin import classify
from graphkin._methods.stacking.likelihood import Bernoulli
from graphkin._methods.stacking.stacker import Stacker
from graphkin._methods.targets.lists import above, f1_threshold
from graphkin.errors import DataError, InputError
from tests.support.blocks import links


def overlapping(size=2000, count=5, inside=0.85):
    """Half the nodes draw a second class. Each class that a node has brings it links."""
    rng = np.random.default_rng(0)
    first, second = rng.integers(count, size=(2, size))
    second = np.where(rng.random(size) < 0.5, first, second)
    truth = np.eye(count, dtype=bool)[first] | np.eye(count, dtype=bool)[second]
    graph = sp.random_array((size, size), density=20 * (1 - inside) / size, random_state=1)
    for members in (np.flatnonzero(column) for column in truth.T):
        ends = rng.choice(members, (2, round(10 * inside * len(members))))
        graph = graph + sp.csr_array((np.ones(ends.shape[1]), ends), shape=(size, size))
    return sp.csr_array(graph).sign(), truth


def infer(graph, lists, **options):
    """The prediction, and its classes as a table."""
    seeds = {int(node): np.flatnonzero(lists[node]) for node in np.flatnonzero(lists.any(axis=1))}
    found, chosen = classify(graph, seeds, multi=True, **options), np.zeros_like(lists)
    for node, classes in enumerate(found.labels):
        chosen[node, list(classes or ())] = True
    return found, chosen


@pytest.mark.parametrize("noise", [0, 0.3])
def test_it_finds_each_nodes_classes_and_knows_how_sure_it_is(noise):
    graph, truth = overlapping(inside=0.5)
    lists = draw(truth, noise, 0)
    (found, chosen), free = infer(graph, lists), ~lists.any(axis=1)
    likeliest = found.probabilities == found.probabilities.max(axis=1, keepdims=True)
    assert micro_f1(chosen[free], truth[free]) > micro_f1(likeliest[free], truth[free]) + 3 > 70
    named = chosen & free[:, None]
    assert found.probabilities[named].mean() == pytest.approx(truth[named].mean(), abs=0.07)
    wrong, (least, most) = (lists & ~truth).sum() / lists.sum(), found.noise_interval
    assert least <= found.noise <= wrong + 0.005
    assert wrong <= most < wrong + 0.12
    assert found.noise >= wrong / 2
    assert found.parameters["omitted"] == 0


def test_a_seed_loses_a_wrong_class_and_gets_the_right_one_back():
    graph, truth = overlapping()
    lists = draw(truth, 0.2, 0)
    found, chosen = infer(graph, lists)
    seeded = lists.any(axis=1)
    faulty = (lists != truth).any(axis=1)[seeded]
    assert (chosen[seeded] == truth[seeded]).all(axis=1)[faulty].mean() > 0.8
    assert ((found.suspicion[seeded] > 0.5) == faulty).mean() > 0.95


def test_lists_that_only_leave_classes_out_are_completed():
    graph, truth = overlapping(4000)
    lots = np.random.default_rng(1).random(truth.shape) * draw(truth, 0, 0)
    lists = (lots > 0.4) | (lots > 0) & (lots == lots.max(axis=1, keepdims=True))
    found, chosen = infer(graph, lists)
    lacking = (lots > 0) & ~lists
    assert lacking.sum() > 50
    assert chosen[lacking].mean() > 0.8
    assert found.noise < 0.03
    assert found.parameters["omitted"] > 0.2


def test_a_rare_class_is_found_through_the_class_that_it_goes_with():
    rng = np.random.default_rng(0)
    classes = rng.integers(4, size=2000)
    truth = np.eye(5, dtype=bool)[classes]
    truth[:, 4] = (classes == 0) & (rng.random(2000) < 0.7)
    found, _ = infer(links(classes, 3, 0.7, rng), draw(truth, 0, 0))
    assert found.probabilities[classes == 0, 4].mean() == pytest.approx(0.7, abs=0.15)
    assert found.probabilities[classes != 0, 4].mean() < 0.04


def test_one_class_a_node_costs_next_to_nothing():
    rng = np.random.default_rng(0)
    classes = rng.integers(4, size=2000)
    graph, truth = links(classes, 3, 0.55, rng), np.eye(4, dtype=bool)[classes]
    lists = draw(truth, 0.1, 0)
    plain = classify(graph, np.where(lists.any(axis=1), lists.argmax(axis=1), -1))
    assert micro_f1(infer(graph, lists)[1], truth) > 100 * (plain.labels == classes).mean() - 1.5


@pytest.mark.parametrize("evidence", ["features", "direction", "linking nodes"])
def test_it_uses_all_the_evidence(evidence):
    rng = np.random.default_rng(0)
    truth = rng.random((900, 3)) < 0.4
    truth[~truth.any(axis=1), 0] = True
    graph, options = {"NOISE": links(np.zeros(900, int), 2, 0, rng)}, {}
    # Each class has 30 hubs, among the first 90 nodes.
    nodes, classes = np.repeat(np.nonzero(truth), 5, axis=1)
    hubs = 30 * classes + rng.integers(30, size=len(nodes))
    if evidence == "features":
        options["features"] = truth + rng.normal(0, 0.25, truth.shape)
    elif evidence == "direction":
        graph["USES"] = sp.csr_array((np.ones(len(nodes)), (nodes, hubs)), (900, 900))
    else:
        graph = {"USES": sp.csr_array((np.ones(len(nodes)), (nodes, 900 + hubs)), (990, 990))}
        options["targets"], truth = np.arange(990) < 900, np.pad(truth, ((0, 90), (0, 0)))
    found, chosen = infer(graph, draw(truth, 0, 0), **options)
    assert micro_f1(chosen, truth) > 90
    assert found.evidence[0]["source"] == ("features" if evidence == "features" else "USES")


def test_a_graph_that_says_nothing_is_warned_of_and_gives_the_shares():
    graph, truth = overlapping(inside=0)
    lists = draw(truth, 0, 0)
    found, _ = infer(graph, lists)
    assert "no better than chance" in found.warnings[0]
    assert np.abs(found.probabilities[~lists.any(axis=1)] - truth.mean()).mean() < 0.05


def test_a_seed_in_each_clique_is_enough():
    cliques = [np.ones((8, 8))] * 3 + [np.zeros((1, 1))]
    found = classify(sp.block_diag(cliques), {0: ["a", "b"], 8: ["c"], 16: ["b", "d"]}, multi=True)
    sets = [own and set(own) for own in found.labels]
    assert sets == [{"a", "b"}] * 8 + [{"c"}] * 8 + [{"b", "d"}] * 8 + [None]


def test_sources_of_lists_are_rated_and_a_bad_one_or_a_copy_does_no_harm():
    (graph, truth), rng = overlapping(1000, inside=0.5), np.random.default_rng(0)

    def source(cover, noise):
        wrong = rng.random(truth.sum()) < noise
        nodes, classes = np.nonzero(truth)
        listed = pd.Series(np.where(wrong, rng.integers(5, size=len(nodes)), classes), nodes)
        return listed.groupby(level=0).agg(list)[rng.random(1000) < cover]

    def run(trusted=(), **sources):
        found = classify(graph, pd.DataFrame(sources), trusted=trusted, multi=True)
        return found, micro_f1(np.array([np.isin(range(5), own) for own in found.labels]), truth)

    good, model, junk = source(0.15, 0.1), source(1, 0.4), source(1, 1)
    alone, (found, both) = run(good=good)[1], run(good=good, model=model)
    assert both > alone + 2
    assert [own["accuracy"] for own in found.sources] == pytest.approx([0.93, 0.73], abs=0.05)
    assert run(good=good, model=model, copy=model)[1] > both - 1
    assert run(good=good, junk=junk)[1] > alone - 1.5
    kept = run(["good"], good=good, model=model)[0].labels
    assert all(set(kept[node]) == set(own) for node, own in good.items())


def test_columns_of_one_class_each_are_warned_of():
    frame = pd.DataFrame({"first": [["a"], ["b"], ["a"]], "second": [["c"], ["c"], ["b"]]})
    assert "rival opinions" in " ".join(classify(np.ones((3, 3)), frame, multi=True).warnings)


def test_shares_may_add_up_to_more_than_one_and_the_rest_stands_alone():
    graph, truth = overlapping(1000, inside=0.5)
    lists = draw(truth, 0, 0)
    found = infer(graph, lists, share={0: 0.5, 1: 0.6})[0]
    assert found.probabilities.mean(axis=0)[:2] == pytest.approx([0.5, 0.6], abs=1e-3)
    chosen = infer(graph, lists, rest=4)[1]
    assert set(chosen[chosen[:, 4]].sum(axis=1)) == {1}


def test_what_cannot_be_learned_is_refused():
    with pytest.raises(DataError, match="the same classes"):
        classify(np.ones((4, 4)), {0: [1, 2], 1: [2, 1]}, multi=True)
    with pytest.raises(InputError, match=r"below 0\.5"):
        classify(np.ones((4, 4)), {0: [1, 2], 1: [3]}, noise=0.6, multi=True)


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.integers(0, 2**32 - 1), st.sampled_from([0, 0.05, 0.5]), st.sampled_from([0, 0.6]))
def test_any_small_case_gets_a_sound_answer(number, density, least):
    rng = np.random.default_rng(number)
    size, count = rng.integers(3, 30), rng.integers(2, 6)
    lists = (rng.random((size, count)) < rng.random()) & (rng.random((size, 1)) < rng.random())
    lists[0], lists[1] = True, np.arange(count) == 0
    features = rng.normal(size=(size, 2)) if number % 2 else None
    graph = (rng.random((size, size)) < density).astype(float)
    found, chosen = infer(graph, lists, features=features, min_confidence=least)
    chances = found.probabilities
    assert ((chances >= 0) & (chances <= 1)).all()
    assert (chances[chosen] >= least).all()
    assert least or chosen[lists.any(axis=1)].any(axis=1).all()
    assert (np.where(chosen, chances, 1).min(axis=1) >= (chances * ~chosen).max(axis=1)).all()


@settings(derandomize=True, deadline=None, max_examples=20)
@given(st.integers(0, 2**32 - 1), st.booleans(), st.booleans(), st.sampled_from([None, 0, 0.2]))
def test_any_sources_of_lists_get_a_sound_answer(number, trusted, shared, noise):
    rng = np.random.default_rng(number)
    size, count, frame = rng.integers(4, 60), rng.integers(2, 5), {}
    for name in "abc"[: rng.integers(2, 4)]:
        lists = (rng.random((size, count)) < rng.random()) & (rng.random((size, 1)) < rng.random())
        if name == "a":
            lists[0], lists[1] = True, np.arange(count) == 0
        frame[name] = [np.flatnonzero(row).tolist() or None for row in lists]
    for name in set(frame) - {"a"}:
        frame[name][:2] = None, None
    found = classify(
        (rng.random((size, size)) < rng.choice([0, 0.05, 0.4])).astype(float),
        pd.DataFrame(frame),
        noise=noise,
        trusted=["a"] * trusted,
        share={1: 0.7} if shared else None,
        features=rng.normal(size=(size, 2)) if number % 2 else None,
        multi=True,
    )
    assert ((found.probabilities >= 0) & (found.probabilities <= 1)).all()
    for node, own in enumerate(frame["a"]):
        assert not own or found.labels[node]
        assert not (own and trusted) or set(found.labels[node]) == set(own)
    least, most = found.noise_interval or (found.noise, found.noise)
    assert 0 <= least <= found.noise <= most <= 1


def test_the_calibration_recovers_the_model_that_made_the_lists():
    rng = np.random.default_rng(0)
    term = rng.normal(size=(4000, 8))
    truth = rng.random(term.shape) < expit(5 * term - 5)
    stray = 0.15 * truth.mean() / (1 - truth.mean())
    lists = rng.random(term.shape) < np.where(truth, 0.85, stray)
    terms = {"true": term, "idle": rng.normal(size=term.shape)}
    stacker = Stacker.of(terms, Bernoulli.of(lists, None), np.ones(len(lists)), bias=3)
    found = stacker.fit(dict.fromkeys(terms, (1.0, 1.5)))
    assert found.weights == pytest.approx({"true": 5, "idle": 0}, abs=0.4)
    assert found.rates == pytest.approx([0.15], abs=0.03)


@pytest.mark.parametrize("number", range(5))
def test_no_other_choice_has_a_better_expected_f1(number):
    chances = np.random.default_rng(number).random((3, 3)) ** 2

    def expected(chosen):
        return chances[chosen].sum() / (chosen.sum() + chances.sum())

    tables = (np.reshape(cells, (3, 3)) for cells in product((False, True), repeat=9))
    best = max(expected(table) for table in tables if table.any(axis=1).all())
    chosen = above(chances, f1_threshold(chances))
    assert expected(chosen) == pytest.approx(best)
