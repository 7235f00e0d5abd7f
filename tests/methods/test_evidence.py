"""`auto` on property graphs, each drawn so that one kind of evidence holds the classes."""

from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_limits

from graphkin import classify
from graphkin._graph.relation import MatrixRelation
from graphkin._methods.classify import predict
from graphkin._methods.core.channels import channels
from graphkin._methods.core.effort import plan
from graphkin._methods.core.seeds import Settings
from graphkin._methods.experts.registry import EXPERTS
from graphkin._methods.experts.regression import solvers, weighing
from graphkin._methods.inputs import as_graph
from graphkin.errors import DataError
from graphkin.generators import noisy_seeds
from tests.support import blocks

SIZE = 600
TRUTH = np.arange(SIZE) % 3
ALIKE, ANY, ONWARDS = np.eye(3) * 12 + 1, np.ones((3, 3)), [[1, 2, 0], [0, 1, 2], [2, 0, 1]]


@pytest.fixture(autouse=True, scope="module")
def _one_thread():
    with threadpool_limits(1):
        yield


def planted(rates, each, seed=0, truth=TRUTH):
    """About `each` links out of a node, from class `a` to `b` at the relative `rates[a][b]`."""
    chances = np.array(rates, float)[truth][:, truth]
    lots = np.random.default_rng(seed).random(chances.shape)
    return sp.csr_array(lots < chances * each / chances.sum(axis=1).mean())


def measured(truth=TRUTH, width=4, gap=3.0):
    noise = np.random.default_rng(1).normal(size=(len(truth), width))
    return noise + gap * (truth[:, None] == np.arange(width))


GIVEN = noisy_seeds(TRUTH, 60, 0.1, rng=0)


def run(links, features=None, targets=None, given=GIVEN, **options):
    return classify(links, given, features=features, targets=targets, **options)


def inferred(links, features=None, given=GIVEN):
    """With what `explain` and the report read, which `classify` does not hand out."""
    return predict(as_graph(links, len(given), features), given, "auto", Settings())


@pytest.fixture
def asked(monkeypatch):
    """Each expert's questions, and its last answer."""
    calls = defaultdict(list)
    for name, entry in EXPERTS.items():

        def noted(question, name=name, expert=entry.expert):
            calls[name].append((question, answer := expert(question)))
            return answer

        monkeypatch.setitem(EXPERTS, name, entry._replace(expert=noted))
    return calls


def right(solution, rows=slice(SIZE), truth=TRUTH):
    return np.mean(solution.probabilities.argmax(axis=1)[rows] == truth[rows])


def few_weigh(monkeypatch, count):
    """More seeds than weigh the views are solved for by conjugate gradients."""
    fewer = lambda *given: replace(plan(*given), weighing=count)  # noqa: E731
    monkeypatch.setattr("graphkin._methods.core.problem.plan", fewer)


def shares(found):
    return {part["source"]: part["share"] for part in found.evidence}


@pytest.fixture(scope="module")
def typed():
    return {"SHIPS": planted(ONWARDS, 6), "VIEWED": planted(ANY, 8, 1)}


@pytest.fixture(scope="module")
def directed(typed):
    return run(typed)


def test_direction_alone_tells_the_classes(typed, directed):
    assert np.mean(classify(sum(typed.values()), GIVEN).labels == TRUTH) < 0.5
    assert right(directed) > 0.95
    assert directed.probabilities.max(axis=1).mean() == pytest.approx(right(directed), abs=0.04)
    assert not directed.warnings


def test_the_block_model_hears_degrees_where_they_alone_part_two_classes(asked):
    run({"PAYS": planted([[1, 1, 0], [6, 6, 0], [0, 0, 6]], 10)})
    assert np.mean(asked["block model"][-1][1].logits.argmax(axis=1) == TRUTH) > 0.95


def test_wrong_seeds_are_found(typed, directed):
    wrong = (GIVEN != TRUTH)[GIVEN >= 0]
    assert np.mean((directed.suspicion[GIVEN >= 0] > 0.5) == wrong) > 0.95
    assert directed.noise == pytest.approx(0.1, abs=0.05)
    assert np.mean(inferred(typed).fit.held_out.argmax(axis=1) == TRUTH[GIVEN >= 0]) > 0.9


def test_it_says_what_counted_and_who_links_to_whom(typed, directed):
    first, second = directed.evidence
    assert (first["source"], first["kind"]) == ("SHIPS", "relationship")
    assert first["share"] > 0.9
    assert first["share"] + second["share"] == pytest.approx(1, abs=1e-3)
    table = inferred(typed).attribution.class_links["SHIPS"]
    np.testing.assert_allclose(table / table.sum() * 9, ONWARDS, atol=0.25)
    assert directed.parameters.keys() == classify(typed["SHIPS"], GIVEN).parameters.keys()


class Split:
    """A relation as a sum of two blocks of links, as a cluster holds it."""

    def __init__(self, matrix):
        self.parts = [MatrixRelation(half(matrix, format="coo")) for half in (sp.tril, sp.triu)]
        self.counts = tuple(np.add(*(part.counts for part in self.parts)))

    def __getattr__(self, name):
        return lambda x: getattr(self.parts[0], name)(x) + getattr(self.parts[1], name)(x)

    def sample(self, share):
        return tuple(np.hstack([part.sample(share) for part in self.parts]))


def test_the_answer_does_not_depend_on_what_holds_the_links(typed, directed):
    graph = as_graph(typed, SIZE)
    split = {name: Split(relation.matrix) for name, relation in reversed(graph.relations.items())}
    found = predict(replace(graph, relations=split), GIVEN, "auto", Settings())
    np.testing.assert_allclose(found.probabilities, directed.probabilities, atol=1e-3)


def test_the_effort_for_a_large_graph_finds_the_same_classes(typed, monkeypatch, asked):
    monkeypatch.setattr("graphkin._methods.core.effort.BUDGET", 1)
    few_weigh(monkeypatch, 45)
    monkeypatch.setattr(weighing, "FLATTERED", 20)
    assert right(run(typed, measured(gap=1))) > 0.95
    assert not asked["regression"][-1][0].problem.effort.sums


@pytest.mark.parametrize("heavy", [3, 100])
def test_conjugate_gradients_agree_with_the_direct_solution(monkeypatch, heavy):
    rng = np.random.default_rng(0)
    vectors = [rng.normal(size=(80, 5)), sp.random_array((80, 50), density=0.1, format="csr")]
    given, weights = rng.normal(size=(80, 3)), np.float32([0.3, 0.2])
    runs = [np.arange(80) < 70, np.arange(80) % 3 > 0]
    kernels = weighing.kernels_of(vectors, np.arange(80))
    exact = solvers.directly(kernels, given, runs, np.array([weights] * 2), [0.5] * 2)
    assert np.abs(exact[70:, 0]).max() == 0 < np.abs(exact[70:, 1]).max()
    monkeypatch.setattr(solvers, "HEAVY", heavy)
    found = solvers.iteratively(vectors, given, runs, weights, 0.5)
    np.testing.assert_allclose(found, exact, atol=0.1)


@pytest.mark.parametrize("features", [None, measured(width=20, gap=0)], ids=["types", "noise"])
def test_where_nothing_is_added_the_answer_is_plain_autos(features):
    links = {name: planted(ALIKE, 3, seed) for seed, name in enumerate("ABC")}
    found, merged = run(links, features), sum(links.values())
    np.testing.assert_array_equal(found.probabilities, classify(merged, GIVEN).probabilities)
    assert [shares(found)[name] for name in "ABC"] == pytest.approx([1 / 3] * 3, abs=0.08)


def test_on_a_large_graph_no_expert_is_asked_without_a_sign(monkeypatch, asked):
    monkeypatch.setattr("graphkin._methods.core.effort.BUDGET", 1)
    links = {name: planted(np.eye(3) * 3 + 1, 3, seed) for seed, name in enumerate("AB")}
    found = run(links, given=noisy_seeds(TRUTH, 300, 0.1, rng=0))
    assert {EXPERTS[name].kind for name in asked} == {"links"}
    assert found.probabilities[np.isnan(found.suspicion)].max(axis=1).mean() < 0.95


@pytest.mark.parametrize(
    ("rates", "gap", "runs"), [(ANY, 4, False), (ANY, 0, True), (ALIKE, 4, True)]
)
def test_plain_auto_is_spared_only_where_it_has_nothing_to_add(
    monkeypatch, directed, rates, gap, runs
):
    monkeypatch.setattr("graphkin._methods.core.effort.BUDGET", 1)
    found = run(
        {"A": planted(rates, 4)}, measured(gap=gap), given=noisy_seeds(TRUTH, 400, 0, rng=0)
    )
    assert found.parameters.keys() == directed.parameters.keys()
    assert (found.parameters["steps"] is not None) == runs
    assert (right(found) > 0.95) == (gap > 0)


def far_views_are_made(monkeypatch, asked, links, features, given):
    monkeypatch.setattr("graphkin._methods.core.effort.BUDGET", 1)
    few_weigh(monkeypatch, 100)
    found = run(links, features, given=given)
    efforts = [question.problem.effort for question, _ in asked["regression"]]
    assert efforts[0] == efforts[0].nearby()
    return efforts[-1].spread > 0, found


MANY = np.arange(1500) % 3


def test_a_large_graph_gets_no_far_views_where_the_block_model_is_true(monkeypatch, asked):
    links = {"SHIPS": planted(ONWARDS, 4, truth=MANY), "VIEWED": planted(ANY, 4, 1, MANY)}
    given = noisy_seeds(MANY, 700, 0.1, rng=0)
    made, found = far_views_are_made(monkeypatch, asked, links, measured(MANY, gap=1), given)
    assert not made
    assert right(found, given < 0, MANY) > 0.93


def test_far_views_are_made_where_the_block_model_misses_something(monkeypatch, asked):
    # Class 1 lies on both sides of class 0, which a linear discriminant cannot tell.
    sides = np.where(MANY == 1, np.resize([-4, 4], len(MANY)), 0)
    features = measured(MANY, 1, 0) + sides[:, None]
    links = {"KNOWS": planted([[1, 1, 0], [1, 1, 0], [0, 0, 2]], 6, truth=MANY)}
    given = noisy_seeds(MANY, 700, 0.1, rng=0)
    made, found = far_views_are_made(monkeypatch, asked, links, features, given)
    assert made
    assert right(found, given < 0, MANY) > 0.9


@pytest.mark.parametrize("most", [10, 10**6])
def test_the_mean_at_some_nodes_is_that_of_the_whole_product(typed, monkeypatch, most):
    monkeypatch.setattr("graphkin._methods.core.channels.MOST_ENTRIES", most)
    graph = as_graph({name: m * np.arange(SIZE) for name, m in typed.items()}, SIZE)
    nodes, values = np.array([0, 7, 599]), measured()
    for channel in channels(graph, ["SHIPS"], np.ones(SIZE, bool), sums=True):
        expected = channel.mean(values)[nodes]
        np.testing.assert_allclose(channel.mean_at(values, nodes), expected, atol=1e-12)


def test_a_path_with_a_seed_at_each_end_is_cut_in_the_middle():
    found = run({"NEXT": sp.eye_array(6, k=1)}, given=np.array([0, -1, -1, -1, -1, 1]))
    assert found.probabilities.argmax(axis=1).tolist() == [0, 0, 0, 1, 1, 1]


def test_linking_nodes_join_the_targets_and_get_no_class():
    everyone = np.r_[TRUTH, np.arange(150) % 3]
    targets = np.arange(len(everyone)) < SIZE
    between = np.outer(targets, ~targets)
    links = {
        "WROTE": planted(ALIKE, 20, truth=everyone) * between,
        "IN": planted(ANY, 60, 1, everyone) * between,
    }
    given = np.r_[GIVEN, np.full(150, -1)]
    found = run(links, targets=targets, given=given)
    assert right(found) > 0.85
    assert found.evidence[0]["source"] == "WROTE"
    assert (found.labels >= 0).tolist() == targets.tolist()


def test_a_seed_must_be_a_target():
    with pytest.raises(DataError, match="row 2 is a seed but not a target"):
        classify({}, np.array([0, -1, 1]), targets=np.array([True, True, False]))


def test_features_classify_with_no_links_and_a_node_with_nothing_stays_unknown():
    features = measured(width=40)
    features[:30][GIVEN[:30] < 0] = np.nan
    found = run({}, features)
    assert right(found, slice(30, None)) > 0.85
    assert (found.labels >= 0).tolist() == (~np.isnan(features[:, 0])).tolist()
    assert inferred({}, features).attribution.of(int(found.labels.argmin())) == ()


@pytest.mark.parametrize("width", [20, 80])
def test_one_telling_column_is_found_among_noise_whatever_its_units(width):
    frame = pd.DataFrame(measured(width=width, gap=0)).add_prefix("noise")
    frame["amount"] = 10.0 ** (40 * (TRUTH + np.random.default_rng(2).normal(0, 0.2, SIZE)))
    found = run({}, frame)
    assert right(found) > 0.85
    assert shares(found)["amount"] > 0.8


def test_each_node_is_explained_by_what_it_has():
    linked = np.arange(SIZE) < SIZE / 2
    features = np.where(linked[:, None], np.nan, measured())
    found = inferred({"KNOWS": planted(ALIKE, 12) * np.outer(linked, linked)}, features)
    assert right(found) > 0.9
    firsts = np.array([found.attribution.of(node)[0].source for node in range(0, SIZE, 10)])
    assert np.mean((firsts == "KNOWS") == linked[::10]) > 0.9


def test_tags_score_as_their_matrix():
    rng = np.random.default_rng(0)
    matrix = rng.random((SIZE, 90)) < np.where(TRUTH[:, None] == np.arange(90) % 3, 0.2, 0.02)
    tags = pd.DataFrame({"tags": [[f"t{j}" for j in np.flatnonzero(row)] for row in matrix]})
    found = run({}, tags)
    assert right(found) > 0.9
    for same in (sp.csr_array(matrix), matrix):
        np.testing.assert_allclose(run({}, same).probabilities, found.probabilities, atol=0.01)


def test_identifiers_are_ignored_and_a_copy_of_the_seeds_does_no_harm():
    frame = pd.DataFrame(measured()).assign(
        number=np.arange(SIZE),
        name=[f"n{node}" for node in range(SIZE)],
        copy=[f"c{own}" if own >= 0 else None for own in GIVEN],
        absent=None,
    )
    found = run({}, frame)
    assert right(found) > 0.9
    starts = ["'number' is different", "'name' is different", "'copy' gives", "'absent' has no"]
    for start, warning in zip(starts, found.warnings, strict=True):
        assert start in warning


def test_evidence_that_says_nothing_gets_a_warning_and_low_confidence():
    found = run({"A": planted(ANY, 4)}, measured(gap=0))
    assert "no better than chance" in found.warnings[0]
    assert found.probabilities[GIVEN < 0].max(axis=1).mean() < 0.5


RARE = (np.arange(1500) < 90).astype(int)
HALF_AND_HALF = np.where((np.arange(1500) - 60) // 60 == 0, RARE, -1)


def test_a_rare_class_keeps_its_size_though_half_the_seeds_have_it():
    found = run({}, measured(RARE, gap=2), given=HALF_AND_HALF)
    assert 60 < found.probabilities.argmax(axis=1).sum() < 130


def test_a_known_share_is_kept():
    found = run({}, measured(RARE, gap=2), given=HALF_AND_HALF, rest=0, share={1: 0.2})
    assert found.probabilities.argmax(axis=1).mean() == pytest.approx(0.2, abs=0.005)


def test_a_rest_with_no_seeds_is_told_apart_by_the_features():
    given = np.where(np.arange(1500) < 20, 1, -1)
    links = {"A": planted(np.ones((2, 2)), 3, truth=RARE)}
    found = classify(links, given, features=measured(RARE, gap=4), rest=0)
    assert np.mean(RARE[found.labels == 1]) > 0.95
    assert np.mean(found.labels[RARE == 1] == 1) > 0.75
    assert found.evidence[0]["source"] == "features"


def test_useless_features_do_not_harm_a_rest_with_no_seeds():
    links, given = planted(ALIKE, 6), np.where((GIVEN == 0), 0, -1)
    found = classify({"A": links}, given, features=measured(gap=0), rest=1)
    assert np.mean(found.labels == classify(links, given, rest=1).labels) > 0.99
    assert found.evidence[0]["source"] == "A"


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(2, 40), st.integers(0, 2), st.sampled_from([0, 1, 30]))
def test_any_small_graph_gets_probabilities(seed, size, types, width):
    rng = np.random.default_rng(seed)

    def scattered(columns):
        values = rng.choice([1, 1e-30, 1e30], (size, columns)) ** rng.integers(2)
        return values * (rng.random((size, columns)) < rng.choice([0, 0.03, 0.3, 1]))

    given = np.r_[0, 1, rng.choice([-1, 0, 1], size - 2)]
    targets = (given >= 0) | (rng.random(size) < 0.7)
    features = np.where(rng.random((size, 1)) < 0.2, np.nan, scattered(width))
    found = run({f"T{k}": scattered(size) for k in range(types)}, features, targets, given)
    np.testing.assert_allclose(found.probabilities.sum(axis=1), 1, atol=1e-4)
    assert found.probabilities.min() >= 0
    assert (found.labels[given >= 0] >= 0).all()
    assert ((found.suspicion > -1e-6) & (found.suspicion <= 1))[given >= 0].all()
    assert sum(shares(found).values()) in (0, pytest.approx(1, abs=1e-3))


@pytest.mark.parametrize("count", [60, 500])
def test_the_folds_follow_the_graph_and_not_the_order_of_its_nodes(count, asked):
    links, given = planted(ALIKE, 12), noisy_seeds(TRUTH, count, 0.1, rng=0)
    order = np.random.default_rng(0).permutation(SIZE)

    def folds(rows):
        run(links[rows][:, rows], given=given[rows])
        problem = asked["diffusion"][-1][0].problem
        found = np.full(SIZE, -1)
        found[rows[problem.seeds.nodes]] = problem.validation.folds
        return found

    first = folds(np.arange(SIZE))
    np.testing.assert_array_equal(folds(order), first)
    for own in range(3):
        assert np.ptp(np.bincount(first[given == own], minlength=5)) <= 1


def test_the_answer_does_not_depend_on_how_the_work_is_cut(typed, monkeypatch):
    whole = run(typed, measured(gap=1))
    monkeypatch.setattr("graphkin._graph.threads.CELLS", 500)
    monkeypatch.setattr("graphkin._graph.bands.MOST_BITS", 5)
    cut = run(typed, measured(gap=1))
    np.testing.assert_allclose(cut.probabilities, whole.probabilities, atol=1e-3)
    assert shares(cut) == pytest.approx(shares(whole), abs=1e-3)


@pytest.mark.parametrize("telling", [False, True])
def test_a_large_graph_is_spared_only_the_numbers_that_add_nothing(monkeypatch, asked, telling):
    """The links set two halves apart. A number may show a tenth of one to be of the other class."""
    rng, halves = np.random.default_rng(0), np.arange(3000) % 2
    truth = np.where(telling & (rng.random(3000) < 0.1), 1, halves)
    dear = lambda *given: replace(plan(*given), cheap=False)  # noqa: E731
    monkeypatch.setattr("graphkin._methods.core.problem.plan", dear)
    given, features = noisy_seeds(truth, 900, 0.1, rng=0), 6.0 * (truth != halves)
    found = run(blocks.links(halves, 8, 0.9, rng), features + rng.normal(size=3000), given=given)
    assert ("regression" in asked) == telling
    assert right(found, slice(None), truth) > 0.98
