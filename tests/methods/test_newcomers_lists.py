"""The model for new nodes with several classes a node, with no database."""

import json
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import new_nodes
from benchmarks.new_lists import as_seeds
from benchmarks.property_graphs import PropertyGraph
from graphkin._base.around import held_of
from graphkin._base.seed_table import SeedTable
from graphkin._methods.inductive import fit, plain
from graphkin._methods.inductive.seeds import SourceWeights
from graphkin._methods.inductive.target import SeveralClasses
from tests.support import interests

SIZE = 300


@pytest.fixture(scope="module")
def case():
    """A run, its model, the surroundings of three nodes, and the true classes."""
    adjacency, truth, seeds = interests.generate(SIZE)
    truth = np.array([[k in own for k in interests.CLASSES] for own in truth])
    links = sp.csr_array(
        sp.triu(adjacency).multiply(np.random.default_rng(0).random((SIZE, SIZE)) < 0.4)
    )
    links.eliminate_zeros()
    graph = PropertyGraph({"KNOWS": links}, None, np.zeros(SIZE, int))
    run = new_nodes.run(graph, as_seeds(truth & np.isin(np.arange(SIZE), list(seeds))[:, None]))
    memory = new_nodes.Memory(graph, held_of(run.chosen, run.probabilities))
    sample = fit.draw_sample(run)
    model = fit.fit(run, sample, memory.surroundings(sample.rows), run.graph, plain=False)
    return run, model, memory.surroundings(np.array([1, 2, 4])), truth


def table_of(size, lists, trusted):
    """From each source's name to a table with a row a node."""
    sources, nodes, classes = np.nonzero(list(lists.values()))
    checked = np.isin(list(lists), trusted)
    return SeedTable(size, nodes, classes, sources, tuple(lists), checked, multi=True)


def test_the_stored_bar_chooses_as_the_run_did(case):
    run, model, seen, _ = case
    again = plain.from_plain(json.loads(json.dumps(plain.as_plain(model))), 4)
    seeded = np.isin(np.arange(SIZE), run.ratings.seed_table.nodes)
    assert 0.2 < again.target.bar < 0.5
    np.testing.assert_array_equal(again.target.choose(run.probabilities, seeded), run.chosen)
    np.testing.assert_array_equal(*(own.answer(seen).probabilities for own in (model, again)))


def test_the_rest_stands_alone():
    chances = np.array([[0.9, 0.5, 0.45], [0.45, 0.1, 0.5]])
    chosen = SeveralClasses(0.3, rest=2).choose(chances, np.zeros(2, bool))
    assert chosen.tolist() == [[True, True, False], [False, False, True]]


def test_the_better_sources_list_wins_and_a_copy_adds_nothing(case):
    run, model, _, truth = case
    rng = np.random.default_rng(0)
    good, poor = (truth ^ (rng.random(truth.shape) < wrong) for wrong in (0.03, 0.3))

    def fitted(**lists):
        ratings = replace(run.ratings, seed_table=table_of(SIZE, lists, []))
        known = replace(run, ratings=ratings, probabilities=truth.astype(float))
        return SourceWeights.fit(known, model.target)

    said = table_of(1, {"poor": [[1, 1, 0, 0]], "good": [[0, 1, 1, 0]]}, [])
    assert np.sign(fitted(good=good, poor=poor).logits(said)).tolist() == [[-1, 1, 1, -1]]
    assert fitted(good=good, poor=poor).overlap < 0.5 < fitted(one=poor, copy=poor).overlap


LISTS = st.lists(st.lists(st.booleans(), min_size=4, max_size=4), min_size=3, max_size=3)


@settings(max_examples=40)
@given(LISTS, LISTS, LISTS, st.sampled_from([0, 0.6, 1]))
def test_a_trusted_list_is_kept_whatever_else_is_said(case, checked, first, second, least):
    _, model, seen, _ = case
    said = table_of(3, {"seeds": first, "checked": checked, "new": second}, ["checked"])
    answer, checked = model.answer(seen, said, least), np.array(checked)
    kept = checked.any(axis=1)
    np.testing.assert_array_equal(answer.chosen[kept], checked[kept])
    np.testing.assert_array_equal(answer.probabilities[kept], checked[kept])
    assert (answer.probabilities[answer.chosen] >= least).all()
    disputed = [(own != checked).any(axis=1) & own.any(axis=1) for own in np.array([first, second])]
    np.testing.assert_array_equal(answer.suspicion[kept], np.any(disputed, axis=0)[kept])
